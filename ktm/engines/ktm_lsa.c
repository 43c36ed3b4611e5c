// SPDX-License-Identifier: GPL-2.0
/*
 * The lazy snapshot algorithm of Riegel, Felber and Fetzer, as the appendix of Imbs and
 * Raynal describes it: tl2, but a newer line moves the snapshot up if the reads still stand.
 *
 * The description is prose, of a version with real-time clocks, several versions of each
 * object and no locks. This one counts commits, keeps one version and commits as tl2
 * does, because a plain RCU reader must find the newest value in place.
 */
#include "clock.h"

static bool lsa_read(struct ktm_desc *d, struct ktm_read_entry *fresh)
{
	u64 old = *ktm_gvc_snapshot(d);
	struct ktm_read_entry *stale;

	if (!ktm_vlock_read(d, fresh))
		return ktm_read_clash(d, fresh);
	if (ktm_gvc_in_snapshot(d, fresh))
		return true;

	/* Extend the snapshot. The new read is validated too, as it may have changed again. */
	ktm_gvc_sample(d);
	stale = ktm_vlock_first_stale(d, fresh + 1, NULL);
	if (!stale)
		return true;
	/* Undo that: if only a child reruns, its parent's reads still need the old snapshot. */
	*ktm_gvc_snapshot(d) = old;
	return ktm_read_clash(d, stale);
}

static struct ktm_method lsa = {
	.name		= "lsa",
	.owner		= THIS_MODULE,
	.guarantees	= KTM_OPAQUE | KTM_SINGLE_VERSION | KTM_INVISIBLE_READS |
			  KTM_LATE_READS | KTM_STRONG_PROGRESS,
	.features	= KTM_USUAL_FEATURES | KTM_FEATURE_CHILD_RERUN,
	.create		= ktm_alloc_counter,
	.begin		= ktm_gvc_sample,
	.read		= lsa_read,
	.validate	= ktm_vlock_validate,
	.commit		= ktm_gvc_commit,
};
module_ktm_engine(lsa, "lsa");

MODULE_DESCRIPTION("ktm engine: a global clock and a snapshot that can be extended");
MODULE_LICENSE("GPL");
