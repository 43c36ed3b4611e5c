/* SPDX-License-Identifier: GPL-2.0 */
/*
 * struct list_head and struct hlist_head in transactions.
 *
 * Stores are made in the order that the _rcu variants use, so a reader under
 * rcu_read_lock() needs no transaction unless an operation says otherwise.
 * Whatever returns a value, and each iterator, may jump as ktm_read() does.
 */
#ifndef _LINUX_KTM_LIST_H
#define _LINUX_KTM_LIST_H

#include <linux/ktm/container.h>
#include <linux/rculist.h>

void ktm_list_add(struct ktm_tx *tx, struct list_head __force *entry,
		  struct list_head __force *head);
void ktm_list_add_tail(struct ktm_tx *tx, struct list_head __force *entry,
		       struct list_head __force *head);
void ktm_list_del(struct ktm_tx *tx, struct list_head __force *entry);
void ktm_list_del_init(struct ktm_tx *tx, struct list_head __force *entry);
void ktm_list_replace(struct ktm_tx *tx, struct list_head __force *old,
		      struct list_head __force *entry);
void ktm_list_move(struct ktm_tx *tx, struct list_head __force *entry,
		   struct list_head __force *head);
void ktm_list_move_tail(struct ktm_tx *tx, struct list_head __force *entry,
			struct list_head __force *head);
void ktm_list_splice_init(struct ktm_tx *tx, struct list_head __force *list,
			  struct list_head __force *head);
void ktm_list_splice_tail_init(struct ktm_tx *tx, struct list_head __force *list,
			       struct list_head __force *head);

/* The entry that the pointer at @link leads to. */
#define __ktm_list_follow(tx, link, type, member)				\
({										\
	struct list_head *__ktm_to = ktm_read(tx, __ktm_link(link));		\
										\
	__ktm_entry(__ktm_to, type, member);					\
})

#define __ktm_list_end(tx, head, end, type, member)				\
({										\
	const struct list_head *__ktm_head = __ktm_unmarked(head);		\
	struct list_head *__ktm_end = ktm_read(tx, &__ktm_head->end);		\
										\
	__ktm_end == __ktm_head ? NULL : __ktm_entry(__ktm_end, type, member);	\
})

#define __ktm_list_walk(tx, pos, head, member, way)				\
	for (pos = __ktm_list_follow(tx, &(head)->way, typeof(*(pos)), member);	\
	     (pos) != __ktm_entry(head, typeof(*(pos)), member);			\
	     pos = __ktm_list_follow(tx, &(pos)->member.way, typeof(*(pos)), member))

/**
 * ktm_list_empty() - test whether a list is empty
 * @tx: the transaction, as for ktm_read()
 * @head: the list
 *
 * Return: true if it is.
 */
#define ktm_list_empty(tx, head)						\
({										\
	const struct list_head *__ktm_list = __ktm_unmarked(head);		\
										\
	ktm_read(tx, &__ktm_list->next) == __ktm_list;				\
})

/**
 * ktm_list_first_entry_or_null() - get the first entry of a list
 * @tx: the transaction, as for ktm_read()
 * @head: the list
 * @type: the type of its entries
 * @member: the name of the list_head within @type
 *
 * Return: the entry, or %NULL if the list is empty.
 */
#define ktm_list_first_entry_or_null(tx, head, type, member)			\
	__ktm_list_end(tx, head, next, type, member)

/**
 * ktm_list_last_entry_or_null() - get the last entry of a list
 * @tx: the transaction, as for ktm_read()
 * @head: the list
 * @type: the type of its entries
 * @member: the name of the list_head within @type
 *
 * Return: the entry, or %NULL if the list is empty.
 */
#define ktm_list_last_entry_or_null(tx, head, type, member)			\
	__ktm_list_end(tx, head, prev, type, member)

/**
 * ktm_list_for_each_entry() - walk a list from first to last
 * @tx: the transaction, as for ktm_read()
 * @pos: the cursor, a pointer to the type of the entries
 * @head: the list
 * @member: the name of the list_head within that type
 */
#define ktm_list_for_each_entry(tx, pos, head, member)				\
	__ktm_list_walk(tx, pos, head, member, next)

/**
 * ktm_list_for_each_entry_reverse() - walk a list from last to first
 * @tx: the transaction, as for ktm_read()
 * @pos: the cursor, a pointer to the type of the entries
 * @head: the list
 * @member: the name of the list_head within that type
 */
#define ktm_list_for_each_entry_reverse(tx, pos, head, member)			\
	__ktm_list_walk(tx, pos, head, member, prev)

/**
 * ktm_list_for_each_entry_safe() - walk a list, and let the loop remove or move @pos
 * @tx: the transaction, as for ktm_read()
 * @pos: the cursor, a pointer to the type of the entries
 * @n: another such pointer, which holds the next entry
 * @head: the list
 * @member: the name of the list_head within that type
 */
#define ktm_list_for_each_entry_safe(tx, pos, n, head, member)			\
	for (pos = __ktm_list_follow(tx, &(head)->next, typeof(*(pos)), member); \
	     (pos) != __ktm_entry(head, typeof(*(pos)), member) &&		\
	     (n = __ktm_list_follow(tx, &(pos)->member.next, typeof(*(pos)), member), true); \
	     pos = n)

void ktm_hlist_add_head(struct ktm_tx *tx, struct hlist_node __force *node,
			struct hlist_head __force *head);
void ktm_hlist_add_before(struct ktm_tx *tx, struct hlist_node __force *node,
			  struct hlist_node __force *next);
void ktm_hlist_add_behind(struct ktm_tx *tx, struct hlist_node __force *node,
			  struct hlist_node __force *prev);
void ktm_hlist_del(struct ktm_tx *tx, struct hlist_node __force *node);
void ktm_hlist_del_init(struct ktm_tx *tx, struct hlist_node __force *node);
void ktm_hlist_replace(struct ktm_tx *tx, struct hlist_node __force *old,
		       struct hlist_node __force *node);

#define __ktm_hlist_follow(tx, link, pos, member)				\
({										\
	struct hlist_node *__ktm_to = ktm_read(tx, __ktm_link(link));		\
										\
	__ktm_to ? __ktm_entry(__ktm_to, typeof(*(pos)), member) : NULL;	\
})

/**
 * ktm_hlist_empty() - test whether a chain is empty
 * @tx: the transaction, as for ktm_read()
 * @head: the chain
 *
 * Return: true if it is.
 */
#define ktm_hlist_empty(tx, head) (!ktm_read(tx, &(head)->first))

/**
 * ktm_hlist_unhashed() - test whether a node is on no chain
 * @tx: the transaction, as for ktm_read()
 * @node: the node
 *
 * Return: true if it is zeroed, or was last given to ktm_hlist_del_init().
 */
#define ktm_hlist_unhashed(tx, node) (!ktm_read(tx, &(node)->pprev))

/**
 * ktm_hlist_for_each_entry() - walk a chain
 * @tx: the transaction, as for ktm_read()
 * @pos: the cursor, a pointer to the type of the entries; %NULL at the end
 * @head: the chain
 * @member: the name of the hlist_node within that type
 */
#define ktm_hlist_for_each_entry(tx, pos, head, member)				\
	for (pos = __ktm_hlist_follow(tx, &(head)->first, pos, member); pos;	\
	     pos = __ktm_hlist_follow(tx, &(pos)->member.next, pos, member))

/**
 * ktm_hlist_for_each_entry_safe() - walk a chain, and let the loop remove or move @pos
 * @tx: the transaction, as for ktm_read()
 * @pos: the cursor, a pointer to the type of the entries; %NULL at the end
 * @n: a struct hlist_node pointer, which holds the next node
 * @head: the chain
 * @member: the name of the hlist_node within that type
 */
#define ktm_hlist_for_each_entry_safe(tx, pos, n, head, member)			\
	for (pos = __ktm_hlist_follow(tx, &(head)->first, pos, member);		\
	     (pos) && (n = ktm_read(tx, &(pos)->member.next), true);		\
	     pos = (n) ? __ktm_entry(n, typeof(*(pos)), member) : NULL)

#endif /* _LINUX_KTM_LIST_H */
