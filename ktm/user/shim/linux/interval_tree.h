/* SPDX-License-Identifier: GPL-2.0 */
/* Only the type, for transactions. */
#ifndef _SHIM_LINUX_INTERVAL_TREE_H
#define _SHIM_LINUX_INTERVAL_TREE_H

#include <linux/rbtree.h>

struct interval_tree_node {
	struct rb_node rb;
	unsigned long start, last, __subtree_last;
};

#endif
