/* SPDX-License-Identifier: GPL-2.0 */
/* Each thread has a CPU to itself, so to sleep on a lock is to spin on it. */
#ifndef _EXPLORE_LINUX_MUTEX_H
#define _EXPLORE_LINUX_MUTEX_H

#include <linux/atomic.h>
#include <linux/lockdep.h>

struct mutex {
	atomic_t locked;
};

#define __MUTEX_INITIALIZER(name)	{ ATOMIC_INIT(0) }
#define DEFINE_MUTEX(name)		struct mutex name = __MUTEX_INITIALIZER(name)

#define mutex_init(mutex)			atomic_set(&(mutex)->locked, 0)
#define mutex_destroy(mutex)			((void)(mutex))
#define mutex_is_locked(mutex)			(atomic_read(&(mutex)->locked) != 0)
#define __mutex_init(mutex, name, key)		mutex_init(mutex)
#define mutex_lock_nested(mutex, subclass)	mutex_lock(mutex)

static inline int mutex_trylock(struct mutex *mutex)
{
	return !atomic_xchg_acquire(&mutex->locked, 1);
}

static inline void mutex_lock(struct mutex *mutex)
{
	might_sleep();
	while (!mutex_trylock(mutex))
		atomic_cond_read_relaxed(&mutex->locked, !VAL);
}

static inline void mutex_unlock(struct mutex *mutex)
{
	atomic_set_release(&mutex->locked, 0);
}

#endif
