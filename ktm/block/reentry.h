/* SPDX-License-Identifier: GPL-2.0 */
/* The inline half of reentry.c, which has the reasoning. */
#ifndef KTM_BLOCK_REENTRY_H
#define KTM_BLOCK_REENTRY_H

#include <linux/preempt.h>
#include <linux/sched.h>

#include "part.h"

void ktm_body_begin(struct ktm_desc *d);
bool ktm_body_pause(struct ktm_desc *d);
void ktm_body_resume(struct ktm_desc *d);
void ktm_body_end(struct ktm_desc *d);
bool ktm_in_nofail_body(struct ktm_desc *d);
bool ktm_in_other_attempt(struct ktm_desc *d);
bool ktm_may_wait_for_readers(struct ktm_desc *d);

/* In a slot, beside the thread's name: its block has KTM_NOFAIL. */
#define KTM_SLOT_NOFAIL	4UL

/* Name the running task, or an interrupt on top of it, by an address inside the task. */
static __always_inline unsigned long ktm_thread_id(void)
{
	return (unsigned long)current + (likely(in_task()) ? 0 : in_hardirq() ? 2 : 1);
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

/* Take the slot of @cpu, which must be this one, and be free. */
static __always_inline void ktm_take_body_slot(struct ktm_desc *d, struct ktm_cpu *cpu,
					       unsigned int flags)
{
	lockdep_assert_preemption_disabled();
	WRITE_ONCE(cpu->body, ktm_thread_id() | (flags & KTM_NOFAIL ? KTM_SLOT_NOFAIL : 0));
	ktm_block(d)->body.slot = &cpu->body;
}

/* All of ktm_body_begin() for a block that is alone on its CPU, in RCU. False if it is not. */
static __always_inline bool ktm_body_begin_alone(struct ktm_desc *d, unsigned int flags)
{
	struct ktm_cpu *cpu = get_cpu_ptr(d->domain->cpus);
	/* Other CPUs only ever lower these, so an old value costs no more than the slow path. */
	bool alone = likely(!data_race(cpu->body | cpu->more_bodies.counter)) &&
		     likely(!ktm_may_have_migrated());

	if (alone)
		ktm_take_body_slot(d, cpu, flags);
	put_cpu_ptr(d->domain->cpus);
	return alone;
}

/* The slot may be another CPU's by now. */
static __always_inline void ktm_free_body_slot(struct ktm_desc *d)
{
	WRITE_ONCE(*ktm_block(d)->body.slot, 0);
	ktm_block(d)->body.slot = NULL;
}

#endif /* KTM_BLOCK_REENTRY_H */
