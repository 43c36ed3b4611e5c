/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SHIM_LINUX_LLIST_H
#define _SHIM_LINUX_LLIST_H

#include <linux/atomic.h>
#include <linux/container_of.h>

struct llist_node {
	struct llist_node *next;
};

struct llist_head {
	struct llist_node *first;
};

#define llist_empty(head)	(!READ_ONCE((head)->first))
#define llist_del_all(head)	xchg(&(head)->first, NULL)

static inline bool llist_add(struct llist_node *node, struct llist_head *head)
{
	struct llist_node *first = READ_ONCE(head->first);

	do
		node->next = first;
	while (!try_cmpxchg(&head->first, &first, node));
	return !first;
}

/* This works only for a node that comes first in its entry. */
#define llist_for_each_entry_safe(pos, ahead, node, member)			\
	for (pos = (void *)(node); pos && (ahead = (void *)(pos)->member.next, true); pos = ahead)

#endif
