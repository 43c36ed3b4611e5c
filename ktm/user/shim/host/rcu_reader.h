/* SPDX-License-Identifier: GPL-2.0 */
/* Readers and grace periods: liburcu's, inline, for threads that never registered with it. */
#ifndef _SHIM_HOST_RCU_READER_H
#define _SHIM_HOST_RCU_READER_H

#include <urcu/static/urcu-memb.h>
#include <linux/compiler.h>

void synchronize_rcu(void) __shim(synchronize_rcu);
void shim_rcu_register(void) __shim(rcu_register) __attribute__((__cold__));

static __always_inline void rcu_read_lock(void)
{
	if (unlikely(!URCU_TLS(urcu_memb_reader).registered))
		shim_rcu_register();
	_urcu_memb_read_lock();
}

static __always_inline void rcu_read_unlock(void)
{
	_urcu_memb_read_unlock();
}

/* Here, to turn preemption off does not hold up a grace period. */
#define __ktm_implied_rcu_lock()	rcu_read_lock()
#define __ktm_implied_rcu_unlock()	rcu_read_unlock()

#define rcu_preempt_depth()	_urcu_memb_read_ongoing()
#define rcu_read_lock_held()	(rcu_preempt_depth() != 0)

#endif
