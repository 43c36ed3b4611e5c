/* SPDX-License-Identifier: GPL-2.0 */
/* The chains of <linux/list.h>. Every update is ordered for lockless readers. */
#ifndef _SHIM_HOST_HLIST_H
#define _SHIM_HOST_HLIST_H

#include <asm/barrier.h>
#include <linux/compiler.h>
#include <linux/container_of.h>
#include <linux/poison.h>
#include <linux/types.h>

struct hlist_node {
	struct hlist_node *next, **pprev;
};

struct hlist_head {
	struct hlist_node *first;
};

#define INIT_HLIST_HEAD(head)	((void)((head)->first = NULL))
#define hlist_empty(head)	(!READ_ONCE((head)->first))
#define hlist_unhashed(node)	(!(node)->pprev)

static inline void shim_hlist_join(struct hlist_node **link, struct hlist_node *node)
{
	if (node)
		node->pprev = link;
	/* Pairs with the address dependency in hlist_for_each_entry(). */
	smp_store_release(link, node);
}

static inline void hlist_add_head(struct hlist_node *node, struct hlist_head *head)
{
	shim_hlist_join(&node->next, head->first);
	shim_hlist_join(&head->first, node);
}

static inline void hlist_del(struct hlist_node *node)
{
	shim_hlist_join(node->pprev, node->next);
	node->pprev = LIST_POISON2;
}

static inline void hlist_del_init(struct hlist_node *node)
{
	if (node->pprev)
		shim_hlist_join(node->pprev, node->next);
	node->pprev = NULL;
}

#define hlist_entry(node, type, member)	container_of(node, type, member)
#define hlist_entry_safe(node, type, member)					\
({										\
	struct hlist_node *__node = (node);					\
										\
	__node ? hlist_entry(__node, type, member) : NULL;			\
})

#define __shim_follow(link, pos, member)					\
	hlist_entry_safe(READ_ONCE(link), __typeof__(*(pos)), member)

#define hlist_for_each_entry(pos, head, member)					\
	for (pos = __shim_follow((head)->first, pos, member); pos;		\
	     pos = __shim_follow((pos)->member.next, pos, member))

#define hlist_for_each_entry_safe(pos, ahead, head, member)			\
	for (pos = __shim_follow((head)->first, pos, member);			\
	     pos && (ahead = (pos)->member.next, true);				\
	     pos = __shim_follow(ahead, pos, member))

#endif
