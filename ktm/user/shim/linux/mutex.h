/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SHIM_LINUX_MUTEX_H
#define _SHIM_LINUX_MUTEX_H

#include <pthread.h>
#include <linux/lockdep.h>
#include <linux/types.h>

struct mutex {
	pthread_mutex_t lock;
	bool held;
};

#define __MUTEX_INITIALIZER(name)	{ PTHREAD_MUTEX_INITIALIZER, false }
#define DEFINE_MUTEX(name)		struct mutex name = __MUTEX_INITIALIZER(name)

static inline void mutex_init(struct mutex *mutex)
{
	*mutex = (struct mutex)__MUTEX_INITIALIZER(*mutex);
}

static inline void mutex_destroy(struct mutex *mutex)
{
	pthread_mutex_destroy(&mutex->lock);
}

static inline bool mutex_is_locked(struct mutex *mutex)
{
	return READ_ONCE(mutex->held);
}

static inline void mutex_lock(struct mutex *mutex)
{
	might_sleep();
	pthread_mutex_lock(&mutex->lock);
	WRITE_ONCE(mutex->held, true);
}

static inline int mutex_trylock(struct mutex *mutex)
{
	if (pthread_mutex_trylock(&mutex->lock))
		return 0;
	WRITE_ONCE(mutex->held, true);
	return 1;
}

static inline void mutex_unlock(struct mutex *mutex)
{
	WRITE_ONCE(mutex->held, false);
	pthread_mutex_unlock(&mutex->lock);
}

#define __mutex_init(mutex, name, key)		mutex_init(mutex)
#define mutex_lock_nested(mutex, subclass)	mutex_lock(mutex)

#endif
