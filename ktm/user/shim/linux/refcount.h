/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SHIM_LINUX_REFCOUNT_H
#define _SHIM_LINUX_REFCOUNT_H

#include <linux/atomic.h>
#include <linux/bug.h>

typedef atomic_t refcount_t;

#define refcount_set	atomic_set

static inline bool refcount_inc_not_zero(refcount_t *count)
{
	int users = atomic_read(count);

	while (users && !atomic_try_cmpxchg_relaxed(count, &users, users + 1))
		;
	return users;
}

static inline bool refcount_dec_and_test(refcount_t *count)
{
	int users = atomic_dec_return(count);

	WARN_ON_ONCE(users < 0);
	return !users;
}

#endif
