/* SPDX-License-Identifier: GPL-2.0 */
/* Only the types, for transactions. */
#ifndef _SHIM_LINUX_RCULIST_BL_H
#define _SHIM_LINUX_RCULIST_BL_H

#include <linux/rculist.h>

struct hlist_bl_node {
	struct hlist_bl_node *next, **pprev;
};

struct hlist_bl_head {
	struct hlist_bl_node *first;
};

#endif
