// SPDX-License-Identifier: GPL-2.0
/*
 * Algorithm 7.1 of Ravi, "On the Cost of Concurrency in Transactional Memory".
 *
 * A hardware read checks its line's record, and a hardware write checks none. Ravi shows
 * that no progressive hybrid can do less. hybrid.h has the software path.
 */
#include "hybrid.h"

static void hybrid_progressive_subscribe(struct ktm_desc *d, const void *addr, bool first)
{
	if (atomic64_read(ktm_record(d, addr)) & KTM_LOCKED)
		xabort(KTM_HTM_EXIT_RECORD);
}

static struct ktm_method hybrid_progressive = {
	.name		= "hybrid-progressive",
	.owner		= THIS_MODULE,
	.guarantees	= HYBRID_GUARANTEES,
	.features	= KTM_USUAL_FEATURES | KTM_FEATURE_CHILD_RERUN,
	.read		= hybrid_read,
	.validate	= hybrid_validate,
	.commit		= hybrid_commit,
	.hardware_read	= hybrid_progressive_subscribe,
};
module_ktm_engine(hybrid_progressive, "hybrid-progressive");

MODULE_DESCRIPTION("ktm engine: hardware reads check one record each");
MODULE_LICENSE("GPL");
