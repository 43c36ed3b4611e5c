/* SPDX-License-Identifier: GPL-2.0 */
/* What the parts of ktm_torture share. See Documentation/torture.rst. */
#ifndef KTM_TORTURE_H
#define KTM_TORTURE_H

#undef pr_fmt
#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <linux/atomic.h>
#include <linux/cache.h>
#include <linux/delay.h>
#include <linux/hrtimer.h>
#include <linux/ktm.h>
#include <linux/prandom.h>
#include <linux/printk.h>

#define TORTURE_MAX_THREADS	256

/* A domain's context allows a leading part of this list. */
enum torture_level {
	TORTURE_TASK,
	TORTURE_SOFTIRQ,
	TORTURE_HARDIRQ,
	TORTURE_NR_LEVELS
};

/* One thread of control: a task, or a timer that interrupts a task. */
struct torture_actor {
	char name[16];
	unsigned int id;
	enum torture_level level;
	bool (*step)(struct torture_actor *actor);	/* returns whether it made progress */
	struct rnd_state random;
	unsigned long done;
	unsigned long done_before_round;
	struct task_struct *task;
	struct hrtimer timer;
} ____cacheline_aligned;

/* main.c */
extern struct ktm_domain *torture_domain;
extern struct ktm_config torture_config;

unsigned long torture_patience(void);
__printf(1, 2) void torture_fail(const char *format, ...);
void torture_expect(const char *what, long found, long expected);

/* actors.c */
int torture_actors_start(unsigned int threads, u64 seed, bool hotplug, bool pressure);
void torture_actors_stop(void);
void torture_actors_free(void);
void torture_actors_begin_round(void);
bool torture_actors_progressed(bool complain);
void torture_actors_report(void);
unsigned int torture_nr_levels(void);
enum hrtimer_mode torture_timer_mode(enum torture_level level);

/* disturb.c */
bool torture_can_hotplug(void);
bool torture_hotplug(struct torture_actor *actor);
bool torture_pressure(struct torture_actor *actor);

/* mix.c */
int torture_mix_init(const char *mix);
bool torture_mix_suits(enum torture_level level);
bool torture_mix_step(struct torture_actor *actor);
void torture_mix_begin_round(void);
bool torture_mix_progressed(bool complain);
void torture_mix_report(void);

/* switching.c */
void torture_switching_init(void);
void torture_switching_step(struct torture_actor *actor);
void torture_switching_begin_round(void);
bool torture_switching_progressed(bool complain);
void torture_switching_report(void);

/* broken.c */
int torture_broken_init(const char *name);
bool torture_loses_write(void);
int torture_add(struct ktm_tx *tx, long *word, long amount);

/* accounts.c: the data that most operations share, so that they meet each other. */
struct torture_payment {
	unsigned int from, to;
	long amount;
};

struct torture_payment torture_payment(struct torture_actor *actor);
int torture_pay(struct ktm_tx *tx, void *payment);
int torture_pay_half(struct ktm_tx *tx, void *payment);
void torture_pay_plainly(const struct torture_payment *payment);
int torture_audit(struct ktm_tx *tx, void *unused);
int torture_book(int ret, const struct torture_payment *payment);
void torture_check_accounts(void);

/* nodes.c */
int torture_nodes_init(void);
void torture_nodes_exit(void);
int torture_replace(struct ktm_tx *tx, struct torture_actor *actor);
void torture_book_replacement(void);

/* flows.c */
int torture_flows_init(void);
void torture_flows_exit(void);

/*
 * The operations. Each returns 0 for progress, -EBUSY or -ENOMEM for none, and
 * -EOPNOTSUPP if the engine lacks what it needs. Any other result is a failure.
 */
int torture_op_transfer(struct torture_actor *actor);
int torture_op_audit(struct torture_actor *actor);
int torture_op_cancel(struct torture_actor *actor);
int torture_op_attempt(struct torture_actor *actor);
int torture_op_reruns(struct torture_actor *actor);
int torture_op_release(struct torture_actor *actor);
int torture_op_neighbours(struct torture_actor *actor);
int torture_op_sizes(struct torture_actor *actor);
int torture_op_large(struct torture_actor *actor);
int torture_op_replace(struct torture_actor *actor);
int torture_op_rcu(struct torture_actor *actor);
int torture_op_closed(struct torture_actor *actor);
int torture_op_open(struct torture_actor *actor);
int torture_op_parallel(struct torture_actor *actor);
int torture_op_handlers(struct torture_actor *actor);
int torture_op_wait(struct torture_actor *actor);
int torture_op_timeout(struct torture_actor *actor);
int torture_op_irrevocable(struct torture_actor *actor);
int torture_op_critical(struct torture_actor *actor);
int torture_op_privatize(struct torture_actor *actor);
int torture_op_nofail(struct torture_actor *actor);
int torture_op_atomics(struct torture_actor *actor);
int torture_op_bits(struct torture_actor *actor);
int torture_op_seqcount(struct torture_actor *actor);
int torture_op_flows(struct torture_actor *actor);
int torture_op_spinlocks(struct torture_actor *actor);
int torture_op_mutexes(struct torture_actor *actor);

/* Once all have stopped; @done is how often the operation returned 0. */
void torture_check_sizes(long done);
void torture_check_large(long done);
void torture_check_replace(long done);
void torture_check_atomics(long done);
void torture_check_bits(long done);
void torture_check_flows(long done);
void torture_check_open(long done);
void torture_check_irrevocable(long done);
void torture_check_privatize(long done);

static inline u32 torture_below(struct torture_actor *actor, u32 limit)
{
	return prandom_u32_state(&actor->random) % limit;
}

static inline bool torture_one_in(struct torture_actor *actor, u32 n)
{
	return !torture_below(actor, n);
}

/* Hold a window open, now and then for long enough that rivals fall into it. */
static inline void torture_linger(struct torture_actor *actor)
{
	udelay(torture_one_in(actor, 16) ? 50 : 1);
}

/* Flags that change no result. */
static inline unsigned int torture_flags(struct torture_actor *actor)
{
	return (torture_one_in(actor, 4) ? KTM_NO_HTM : 0) |
	       (actor->level == TORTURE_TASK && torture_one_in(actor, 2) ? KTM_MAY_SLEEP : 0);
}

#endif /* KTM_TORTURE_H */
