/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The simulated machine: a few CPUs that take turns on one real thread.
 *
 * All that it does follows from a list of choices, so a run can be repeated. Its
 * state is __explore_data or on its heap, and both are put back before each run.
 */
#ifndef EXPLORE_MACHINE_H
#define EXPLORE_MACHINE_H

#include <explore.h>

/* A test's threads, then workers, then the CPU that loads ktm and runs ->setup(). */
#define MAX_THREADS	(EXPLORE_THREADS + 2)
#define BOOT_CPU	MAX_THREADS
#define NR_MACHINE_CPUS	(BOOT_CPU + 1)

/* choice.c. Option 0 is always free; any other is charged to the budget of its kind. */
enum choice_kind {
	CHOICE_FREE,
	CHOICE_PREEMPTION,
	CHOICE_STALE_LOAD,
	CHOICE_ACCIDENT,
	NR_CHOICE_KINDS
};

struct choice {
	enum choice_kind kind;
	unsigned int options;	/* that the budget allows */
	unsigned int taken;
	bool aborts;		/* of an XBEGIN: it was seen to end in @status */
	unsigned int status;
};

struct choice *make_choice(enum choice_kind kind, unsigned int options);
void choices_rewind(void);
void choices_cut_after(const struct choice *choice);
void choices_start_walk(const unsigned int budgets[NR_CHOICE_KINDS]);
bool choices_advance(void);
void choices_start_random(u64 seed);
bool choices_start_replay(const char *seed);
void choices_print_seed(void);

static inline unsigned int choose(enum choice_kind kind, unsigned int options)
{
	return options > 1 ? make_choice(kind, options)->taken : 0;
}

/* sched.c */
enum run_end {
	RUN_FINISHED,
	RUN_FAILED,
	RUN_RESTART,
};

extern unsigned int this_thread;	/* BOOT_CPU outside a run */

static inline bool in_run(void)
{
	return this_thread != BOOT_CPU;
}

enum run_end run_threads(void);
void end_run(enum run_end end) __noreturn;
int spawn_thread(void (*fn)(void *arg), void *arg);
void step(void);
bool block_on(const void *channel, bool may_time_out);
void wake_all_on(const void *channel);

/* memory.c */
struct word {
	unsigned long *addr;
	unsigned long initial;
	unsigned int newest;	/* store, or 0 */
	bool private;		/* last stored to outside any attempt */
};

struct word *word_at(const void *addr);
void memory_undo_stores(void);

/* views.c. A channel carries ordering that no access of the program shows. */
enum channel {
	CHANNEL_HISTORY,	/* from the end of an attempt to those that begin later */
	CHANNEL_RCU,		/* from the start of a grace period to later readers */
	CHANNEL_READERS,	/* from readers to the end of a grace period */
	CHANNEL_TASKS,		/* from waking a task or queueing work, and to flush_work() */
	NR_CHANNELS
};

void views_start(bool weak);
void views_send(enum channel channel);
void views_receive(enum channel channel);
unsigned int views_allocation(void);
bool views_could_know(unsigned int store);
unsigned long views_load(const struct word *word, unsigned long mask, int order, bool may_be_stale);
void views_store(struct word *word, unsigned long mask, int order, bool is_rmw);
void views_before_rmw(int order);
void views_after_rmw(int order);
void views_barrier(enum explore_barrier barrier);
bool views_loads_were_stale(void);

/* heap.c */
extern bool heap_bypassed;	/* the explorer itself is allocating */

void heap_check_access(const void *addr);
void machine_save(void);
void machine_restore(void);

/* rcu.c */
void rcu_invoke_due(void);
void rcu_check_idle(void);

/* rtm.c */
extern unsigned int hardware_depth;

void rtm_init(bool force_traps);
void rtm_abort(unsigned int status) __noreturn;

/* record.c */
struct recorder {
	unsigned int begin;	/* the event kept free for its next attempt's start */
	unsigned int nr_live;	/* attempts */
	struct block *ending;	/* whose end is running */
};

extern struct recorder recorders[NR_MACHINE_CPUS];

void record_init(void);

/* judge.c */
void judge_history(bool complete);

/* report.c */
extern bool narrating;

void narrate(const void *pc, const char *fmt, ...) __printf(2, 3);
void print_comment(const char *text);
void report_init(void);
void report_failure(void);
bool failure_mentions(const char *words);

/* modes.c */
void postpone_reviews(void);
void shrink_full_table(void);
void prepare_roll_call(bool wanted);

/* search.c */
struct search_options {
	const char *engine;
	const char *replay;
	unsigned int extra_preemptions;
	unsigned long random_runs;
	u64 seed;
	bool force_traps;
	bool verbose;
};

struct tally {
	unsigned long walked;
	unsigned long random;
	unsigned long histories;
	unsigned long hardware_commits;
	unsigned long hardware_aborts;
	unsigned long capacity_aborts;	/* by the rules of tracking.c */
	unsigned long conflict_aborts;
};

extern struct tally *tally;

bool search(const struct explore_test *test, const struct search_options *options);

#endif
