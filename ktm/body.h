/* SPDX-License-Identifier: GPL-2.0 */
/* The inline half of body.c, which has the reasoning. */
#ifndef KTM_BODY_H
#define KTM_BODY_H

#include <linux/preempt.h>
#include <linux/sched.h>
#include <linux/sched/task_stack.h>

#include "log.h"

void ktm_body_begin(struct ktm_desc *d);
bool ktm_body_pause(struct ktm_desc *d);
void ktm_body_resume(struct ktm_desc *d);
void ktm_body_end(struct ktm_desc *d);
bool ktm_in_other_attempt(struct ktm_desc *d);
bool ktm_may_wait_for_readers(struct ktm_desc *d);
void __ktm_check_frames(struct ktm_desc *d, unsigned int from, const void *caller_stack);

/* Names the running task, or the interrupt on top of it. A task is larger than 4 bytes. */
static __always_inline unsigned long ktm_thread_id(void)
{
	return (unsigned long)current + (in_hardirq() ? 2 : !!in_serving_softirq());
}

/* Could the task have been on another CPU since its RCU read-side section began? */
static __always_inline bool ktm_may_have_migrated(void)
{
#ifdef CONFIG_PREEMPT_RCU
	return READ_ONCE(current->rcu_read_unlock_special.b.blocked);
#else
	return false;
#endif
}

/* Take the slot of @cpu, which is this one, and is free. Preemption is off. */
static __always_inline void ktm_take_body_slot(struct ktm_desc *d, struct ktm_cpu *cpu)
{
	WRITE_ONCE(cpu->body, ktm_thread_id());
	d->body.slot = &cpu->body;
}

/* All of ktm_body_begin() for a block that is alone on its CPU, in RCU. False if it is not. */
static __always_inline bool ktm_body_begin_alone(struct ktm_desc *d)
{
	struct ktm_cpu *cpu = get_cpu_ptr(d->domain->cpus);
	/* Other CPUs only ever lower these, so an old value costs no more than the slow path. */
	bool alone = !data_race(cpu->body | cpu->more_bodies.counter) && !ktm_may_have_migrated();

	if (likely(alone))
		ktm_take_body_slot(d, cpu);
	put_cpu_ptr(d->domain->cpus);
	return alone;
}

/* The slot may be another CPU's by now. */
static __always_inline void ktm_free_body_slot(struct ktm_desc *d)
{
	WRITE_ONCE(*d->body.slot, 0);
	d->body.slot = NULL;
}

/* The caller's stack pointer. Below it lie only frames that have returned, and ktm's own. */
#ifdef __CHECKER__
#define KTM_CALLER_STACK NULL
#else
#define KTM_CALLER_STACK __builtin_dwarf_cfa()
#endif

/* Slab memory usually lies below every stack, so one comparison rules most blocks out. */
static __always_inline bool ktm_may_have_written_frames(const struct ktm_desc *d,
							const void *caller_stack)
{
	return d->tx.highest > (unsigned long)caller_stack - THREAD_SIZE;
}

/* Fails the attempt if its innermost level would store into a frame that has returned. */
static __always_inline void ktm_check_frames(struct ktm_desc *d, const void *caller_stack)
{
	if (ktm_may_have_written_frames(d, caller_stack))
		__ktm_check_frames(d, ktm_level_writes(d), caller_stack);
}

#endif /* KTM_BODY_H */
