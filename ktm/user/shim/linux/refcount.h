/* SPDX-License-Identifier: GPL-2.0 */
/* These warn of a mistake as the kernel's do, but never saturate. */
#ifndef _SHIM_LINUX_REFCOUNT_H
#define _SHIM_LINUX_REFCOUNT_H

#include <linux/atomic.h>
#include <linux/bug.h>

typedef struct {
	atomic_t refs;
} refcount_t;

#define REFCOUNT_INIT(users)	{ ATOMIC_INIT(users) }

static inline void refcount_set(refcount_t *count, int users)
{
	atomic_set(&count->refs, users);
}

static inline unsigned int refcount_read(const refcount_t *count)
{
	return atomic_read(&count->refs);
}

static inline bool refcount_inc_not_zero(refcount_t *count)
{
	int users = refcount_read(count);

	while (users && !atomic_try_cmpxchg_relaxed(&count->refs, &users, users + 1))
		;
	return users;
}

static inline void refcount_inc(refcount_t *count)
{
	WARN_ON_ONCE(!refcount_inc_not_zero(count));
}

static inline bool refcount_dec_not_one(refcount_t *count)
{
	int users = refcount_read(count);

	/* The release pairs with the last refcount_dec_and_test(). */
	while (users != 1 && !atomic_try_cmpxchg_release(&count->refs, &users, users - 1))
		;
	return users != 1;
}

static inline bool refcount_dec_and_test(refcount_t *count)
{
	int users = atomic_dec_return(&count->refs);

	WARN_ON_ONCE(users < 0);
	return !users;
}

static inline void refcount_dec(refcount_t *count)
{
	WARN_ON_ONCE(refcount_dec_and_test(count));
}

#endif
