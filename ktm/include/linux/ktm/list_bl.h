/* SPDX-License-Identifier: GPL-2.0 */
/*
 * struct hlist_bl_head in transactions. The domain takes the place of the lock bit in each head.
 * That bit is left as it is, and no other CPU may change it while a transaction uses the chain.
 *
 * Stores are made in the order that the _rcu variants use. Whatever returns a value, and the
 * iterator, may jump as ktm_read() does.
 */
#ifndef _LINUX_KTM_LIST_BL_H
#define _LINUX_KTM_LIST_BL_H

#include <linux/ktm/container.h>
#include <linux/rculist_bl.h>

void ktm_hlist_bl_add_head(struct ktm_tx *tx, struct hlist_bl_node __force *node,
			   struct hlist_bl_head __force *head);
void ktm_hlist_bl_del(struct ktm_tx *tx, struct hlist_bl_node __force *node);
void ktm_hlist_bl_del_init(struct ktm_tx *tx, struct hlist_bl_node __force *node);

/**
 * ktm_hlist_bl_first() - get the first node of a chain
 * @tx: the transaction, as for ktm_read()
 * @head: the chain
 *
 * Return: the node, or %NULL if the chain is empty.
 */
#define ktm_hlist_bl_first(tx, head) \
	((struct hlist_bl_node *)((unsigned long)ktm_read(tx, &(head)->first) & ~1UL))

/**
 * ktm_hlist_bl_empty() - test whether a chain is empty
 * @tx: the transaction, as for ktm_read()
 * @head: the chain
 *
 * Return: true if it is.
 */
#define ktm_hlist_bl_empty(tx, head) (!ktm_hlist_bl_first(tx, head))

/**
 * ktm_hlist_bl_unhashed() - test whether a node is on no chain
 * @tx: the transaction, as for ktm_read()
 * @node: the node
 *
 * Return: true if it is zeroed, or was last given to ktm_hlist_bl_del_init().
 */
#define ktm_hlist_bl_unhashed(tx, node) (!ktm_read(tx, &(node)->pprev))

/**
 * ktm_hlist_bl_for_each_entry() - walk a chain
 * @tx: the transaction, as for ktm_read()
 * @entry: the cursor, a pointer to the type of the entries
 * @pos: a struct hlist_bl_node pointer; %NULL at the end
 * @head: the chain
 * @member: the name of the hlist_bl_node within that type
 *
 * The loop may delete @entry.
 */
#define ktm_hlist_bl_for_each_entry(tx, entry, pos, head, member)			\
	for (pos = ktm_hlist_bl_first(tx, head);					\
	     (pos) && (entry = __ktm_entry(pos, typeof(*(entry)), member), true);	\
	     pos = ktm_read(tx, __ktm_link(&(pos)->next)))

#endif /* _LINUX_KTM_LIST_BL_H */
