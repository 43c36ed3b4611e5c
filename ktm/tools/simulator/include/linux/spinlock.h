/* SPDX-License-Identifier: GPL-2.0 */
/* A queue lock, as the kernel's is: a test-and-set lock would flatter whatever avoids it. */
#ifndef _SIMULATE_LINUX_SPINLOCK_H
#define _SIMULATE_LINUX_SPINLOCK_H

#include <asm/processor.h>
#include <linux/atomic.h>
#include <linux/lockdep.h>
#include <linux/preempt.h>
#include <linux/spinlock_types.h>

#define spin_lock_init(lock)	atomic_set(&(lock)->locked, 0)
#define spin_is_locked(lock)	(atomic_read(&(lock)->locked) != 0)

bool spin_trylock(spinlock_t *lock);
void spin_lock(spinlock_t *lock);
void spin_unlock(spinlock_t *lock);

#include <host/spinlock_variants.h>

#endif
