/* SPDX-License-Identifier: GPL-2.0 */
/* Spinlocks inside the data, taken one or two at a time. */
#include <ck_spinlock.h>

struct tm_lock {
	ck_spinlock_t spin;
};

/* For operations that name no lock. */
extern struct tm_global {
	alignas(BENCH_APART) struct tm_lock lock;
} tm_global;

/* In address order, so that no two threads wait for each other. */
static inline void tm_lock_pair(struct tm_lock *a, struct tm_lock *b)
{
	ck_spinlock_lock(&(a < b ? a : b)->spin);
	if (a != b)
		ck_spinlock_lock(&(a < b ? b : a)->spin);
}

static inline void tm_unlock_pair(struct tm_lock *a, struct tm_lock *b)
{
	ck_spinlock_unlock(&a->spin);
	if (a != b)
		ck_spinlock_unlock(&b->spin);
}

#define tm_atomic(read_only, body) tm_atomic_on(read_only, &tm_global.lock, &tm_global.lock, body)

#ifdef TM_MAIN
struct tm_global tm_global;
#endif
