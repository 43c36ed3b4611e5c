/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SHIM_LINUX_LIST_H
#define _SHIM_LINUX_LIST_H

#include <linux/compiler.h>
#include <linux/container_of.h>
#include <linux/types.h>

struct list_head {
	struct list_head *next, *prev;
};

#undef LIST_HEAD	/* <sys/queue.h> has one too */
#define LIST_HEAD_INIT(name)	{ &(name), &(name) }
#define LIST_HEAD(name)		struct list_head name = LIST_HEAD_INIT(name)

static inline void shim_list_join(struct list_head *left, struct list_head *right)
{
	right->prev = left;
	WRITE_ONCE(left->next, right);
}

static inline void INIT_LIST_HEAD(struct list_head *head)
{
	shim_list_join(head, head);
}

static inline bool list_empty(const struct list_head *head)
{
	return READ_ONCE(head->next) == head;
}

static inline void list_add(struct list_head *node, struct list_head *after)
{
	shim_list_join(node, after->next);
	shim_list_join(after, node);
}

static inline void list_add_tail(struct list_head *node, struct list_head *head)
{
	list_add(node, head->prev);
}

static inline void list_del(struct list_head *node)
{
	shim_list_join(node->prev, node->next);
	*node = (struct list_head){ NULL, NULL };
}

static inline void list_del_init(struct list_head *node)
{
	shim_list_join(node->prev, node->next);
	INIT_LIST_HEAD(node);
}

static inline void list_move(struct list_head *node, struct list_head *after)
{
	shim_list_join(node->prev, node->next);
	list_add(node, after);
}

static inline void list_move_tail(struct list_head *node, struct list_head *head)
{
	shim_list_join(node->prev, node->next);
	list_add_tail(node, head);
}

#define list_entry(node, type, member)		container_of(node, type, member)
#define list_first_entry(head, type, member)	list_entry((head)->next, type, member)
#define list_last_entry(head, type, member)	list_entry((head)->prev, type, member)
#define list_first_entry_or_null(head, type, member)				\
	(list_empty(head) ? NULL : list_first_entry(head, type, member))

/* The entry that holds @node, or NULL at the head, which lies in no entry. */
#define __shim_entry(pos, node, head, member)					\
	((node) == (head) ? NULL : list_entry(node, __typeof__(*(pos)), member))

#define list_for_each_entry(pos, head, member)					\
	for (pos = __shim_entry(pos, (head)->next, head, member); pos;		\
	     pos = __shim_entry(pos, (pos)->member.next, head, member))

#define list_for_each_entry_safe(pos, ahead, head, member)			\
	for (pos = __shim_entry(pos, (head)->next, head, member);		\
	     pos && (ahead = __shim_entry(pos, (pos)->member.next, head, member), true);	\
	     pos = ahead)

#include <host/hlist.h>

#endif
