// SPDX-License-Identifier: GPL-2.0
/* Two engines that are lp with something left out. They exist nowhere but here. */
#include "../../../engines/claims.h"
#include "engines.h"

static bool commit_with_two_barriers(struct ktm_desc *d, struct ktm_flight *flight)
{
	return ktm_claims_trylock(d) && ktm_claims_commit(d, flight);
}

/* As Ravi's Theorem 4.13 counts. */
static bool commit_with_one_barrier(struct ktm_desc *d, struct ktm_flight *flight)
{
	if (!ktm_claims_trylock(d))
		return false;
	ktm_vlock_set(d, flight);
	return ktm_claims_finish(d, flight);
}

/* His Algorithm 4.2. */
static bool read_without_validating(struct ktm_desc *d, struct ktm_read_entry *fresh)
{
	return ktm_vlock_read(d, fresh) || ktm_read_clash(d, fresh);
}

#define LP_VARIANT(...) {						\
	.max_records = KTM_CLAIMED_RECORDS, .create = ktm_claims_create,	\
	.destroy = ktm_claims_destroy, .validate = ktm_vlock_validate, __VA_ARGS__ }

static struct ktm_method one_barrier = LP_VARIANT(.name = "lp-one-barrier",
	.guarantees = KTM_OPAQUE, .read = ktm_claims_read, .commit = commit_with_one_barrier);
module_ktm_engine(one_barrier, "lp-one-barrier");

static struct ktm_method serializable = LP_VARIANT(.name = "lp-serializable",
	.read = read_without_validating, .commit = commit_with_two_barriers);
module_ktm_engine(serializable, "lp-serializable");

/* One barrier is enough only if no load can pass a store. lp_skew is this with two. */
ENGINE_TEST(lp_one_barrier_in_order, "lp-one-barrier", SCRIPT("[ra wb]", "[rb wa]"));
ENGINE_TEST(lp_one_barrier_weak, "lp-one-barrier", SCRIPT("[ra wb]", "[rb wa]"), .stale_loads = 1,
	    .must_fail = "opacity");

ENGINE_TEST(lp_serializable, "lp-serializable", SCRIPT("[wa wb]", "[ra rb] [ra rb wc]"),
	    .progress = true, .stale_loads = 1);
ENGINE_TEST(lp_serializable_is_not_opaque, "lp-serializable", SCRIPT("[wa wb]", "[ra rb]"),
	    .demands = KTM_OPAQUE, .must_fail = "opacity");
