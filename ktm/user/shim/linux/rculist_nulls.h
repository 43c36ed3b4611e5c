/* SPDX-License-Identifier: GPL-2.0 */
/* Enough to walk a chain that transactions change. */
#ifndef _SHIM_LINUX_RCULIST_NULLS_H
#define _SHIM_LINUX_RCULIST_NULLS_H

#include <linux/rculist.h>

struct hlist_nulls_node {
	struct hlist_nulls_node *next, **pprev;
};

struct hlist_nulls_head {
	struct hlist_nulls_node *first;
};

#define INIT_HLIST_NULLS_HEAD(head, value)	((head)->first = (void *)(2UL * (value) + 1))
#define is_a_nulls(node)			((uintptr_t)(node) % 2)
#define get_nulls_value(node)			((uintptr_t)(node) / 2)

#define hlist_nulls_for_each_entry_rcu(entry, pos, head, member)			\
	for (pos = READ_ONCE((head)->first);						\
	     !is_a_nulls(pos) && (entry = container_of(pos, __typeof__(*(entry)), member));	\
	     pos = READ_ONCE((pos)->next))

#endif
