/* SPDX-License-Identifier: GPL-2.0 */
/* One reader-writer lock. Like the kernel's rwlock_t, and unlike the C library's, it spins. */
#include <ck_rwlock.h>

#include "plain.h"

extern struct tm_global {
	alignas(BENCH_APART) ck_rwlock_t lock;
} tm_global;

static inline void tm_enter(bool read_only)
{
	if (read_only)
		ck_rwlock_read_lock(&tm_global.lock);
	else
		ck_rwlock_write_lock(&tm_global.lock);
}

static inline void tm_leave(bool read_only)
{
	if (read_only)
		ck_rwlock_read_unlock(&tm_global.lock);
	else
		ck_rwlock_write_unlock(&tm_global.lock);
}

#define tm_atomic(read_only, body) tm_between(tm_enter(read_only), body, tm_leave(read_only))

#ifdef TM_MAIN
struct tm_global tm_global;

static const struct bench_column tm_columns[] = {
	{ .name = "rwlock", .needs = BENCH_READERS },
};
#endif
