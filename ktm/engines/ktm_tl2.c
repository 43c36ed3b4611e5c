// SPDX-License-Identifier: GPL-2.0
/*
 * TL2, by Dice, Shalev and Shavit, from the appendix of Imbs and Raynal, "A Lock-based
 * STM Protocol that Satisfies Opacity and Progressiveness".
 *
 * An attempt reads the state as of its start, and aborts on any line that is newer,
 * even if it has read nothing else. Departures from the listing:
 *
 *  - A read also checks the line's lock. Without that it could take a half-written
 *    commit for an old one.
 *  - A commit try-locks only what it writes. It therefore takes its time before it
 *    validates, and counts a rival's lock on a line that it read as a conflict.
 */
#include "clock.h"

static bool tl2_read(struct ktm_desc *d, struct ktm_read_entry *fresh)
{
	return (ktm_vlock_read(d, fresh) && ktm_gvc_in_snapshot(d, fresh)) ||
	       ktm_read_clash(d, fresh);
}

static struct ktm_method tl2 = {
	.name		= "tl2",
	.owner		= THIS_MODULE,
	.guarantees	= KTM_OPAQUE | KTM_SINGLE_VERSION | KTM_INVISIBLE_READS |
			  KTM_CONSTANT_READS | KTM_STRONG_PROGRESS,
	.features	= KTM_USUAL_FEATURES,
	.create		= ktm_alloc_counter,
	.begin		= ktm_gvc_sample,
	.read		= tl2_read,
	.validate	= ktm_vlock_validate,
	.commit		= ktm_gvc_commit,
};
module_ktm_engine(tl2, "tl2");

MODULE_DESCRIPTION("ktm engine: a global clock and a fixed snapshot");
MODULE_LICENSE("GPL");
