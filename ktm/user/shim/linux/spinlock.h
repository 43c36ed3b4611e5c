/* SPDX-License-Identifier: GPL-2.0 */
/* Not a queue lock: that collapses when the next in line has lost its processor. */
#ifndef _SHIM_LINUX_SPINLOCK_H
#define _SHIM_LINUX_SPINLOCK_H

#include <asm/processor.h>
#include <linux/atomic.h>
#include <linux/lockdep.h>
#include <linux/preempt.h>
#include <linux/spinlock_types.h>

static inline void spin_lock_init(spinlock_t *lock)
{
	atomic_set(&lock->locked, 0);
}

static inline bool spin_is_locked(spinlock_t *lock)
{
	return atomic_read(&lock->locked);
}

static inline bool spin_trylock(spinlock_t *lock)
{
	preempt_disable();
	if (likely(!atomic_xchg_acquire(&lock->locked, 1)))
		return true;
	preempt_enable();
	return false;
}

static inline void spin_lock(spinlock_t *lock)
{
	while (unlikely(!spin_trylock(lock)))
		atomic_cond_read_relaxed(&lock->locked, !VAL);
}

static inline void spin_unlock(spinlock_t *lock)
{
	atomic_set_release(&lock->locked, 0);
	preempt_enable();
}

#include <host/spinlock_variants.h>

#endif
