/* SPDX-License-Identifier: GPL-2.0 */
/* One spinlock around everything. */
#include <ck_spinlock.h>

#include "plain.h"

extern struct tm_global {
	alignas(BENCH_APART) ck_spinlock_t lock;
} tm_global;

#define tm_atomic(read_only, body) \
	tm_between(ck_spinlock_lock(&tm_global.lock), body, ck_spinlock_unlock(&tm_global.lock))

#ifdef TM_MAIN
struct tm_global tm_global;

static const struct bench_column tm_columns[] = {
	{ .name = "spinlock" },
};
#endif
