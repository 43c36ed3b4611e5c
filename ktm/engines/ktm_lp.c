// SPDX-License-Identifier: GPL-2.0
/*
 * LP: Algorithm 4.1 of Ravi, "On the Cost of Concurrency in Transactional Memory".
 *
 * It uses no read-modify-write, never waits, and shares nothing between transactions on
 * different records. The price, which Ravi shows is unavoidable, is that each read validates
 * all those before it. It follows his prose and proofs, with these choices:
 *
 *  - Validation compares versions. Values would do only if none were ever written twice.
 *  - It also fails on a rival's lock. A commit that has validated comes before whoever
 *    overwrites its reads, though it has yet to store anything.
 *  - A commit has two barriers, not one; see ktm_claims_commit().
 */
#include "claims.h"

static bool lp_commit(struct ktm_desc *d, struct ktm_flight *flight)
{
	return ktm_claims_trylock(d) && ktm_claims_commit(d, flight);
}

static struct ktm_method lp = {
	.name		= "lp",
	.owner		= THIS_MODULE,
	.guarantees	= KTM_OPAQUE | KTM_CLOCK_FREE | KTM_SINGLE_VERSION | KTM_INVISIBLE_READS |
			  KTM_LATE_READS,
	.features	= KTM_USUAL_FEATURES | KTM_FEATURE_CHILD_RERUN,
	.max_records	= KTM_CLAIMED_RECORDS,
	.create		= ktm_claims_create,
	.destroy	= ktm_claims_destroy,
	.read		= ktm_claims_read,
	.validate	= ktm_vlock_validate,
	.commit		= lp_commit,
};
module_ktm_engine(lp, "lp");

MODULE_DESCRIPTION("ktm engine: progressive, with loads and stores only");
MODULE_LICENSE("GPL");
