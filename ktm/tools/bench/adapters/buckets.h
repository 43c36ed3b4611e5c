/* SPDX-License-Identifier: GPL-2.0 */
/* A spinlock in each bucket, account or cluster. */
#include "pair.h"
#include "plain.h"

#define tm_atomic_on(read_only, a, b, body) \
	tm_between(tm_lock_pair(a, b), body, tm_unlock_pair(a, b))

#ifdef TM_MAIN
static const struct bench_column tm_columns[] = {
	{ .name = "buckets", .needs = BENCH_BUCKETS },
};
#endif
