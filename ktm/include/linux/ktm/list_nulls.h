/* SPDX-License-Identifier: GPL-2.0 */
/*
 * struct hlist_nulls_head in transactions. Stores are made in the order that the _rcu variants
 * use. Whatever returns a value, and the iterator, may jump as ktm_read() does.
 */
#ifndef _LINUX_KTM_LIST_NULLS_H
#define _LINUX_KTM_LIST_NULLS_H

#include <linux/ktm/container.h>
#include <linux/rculist.h>
#include <linux/rculist_nulls.h>

void ktm_hlist_nulls_add_head(struct ktm_tx *tx, struct hlist_nulls_node __force *node,
			      struct hlist_nulls_head __force *head);
void ktm_hlist_nulls_add_tail(struct ktm_tx *tx, struct hlist_nulls_node __force *node,
			      struct hlist_nulls_head __force *head);
void ktm_hlist_nulls_del(struct ktm_tx *tx, struct hlist_nulls_node __force *node);
void ktm_hlist_nulls_del_init(struct ktm_tx *tx, struct hlist_nulls_node __force *node);

/**
 * ktm_hlist_nulls_empty() - test whether a chain is empty
 * @tx: the transaction, as for ktm_read()
 * @head: the chain
 *
 * Return: true if it is.
 */
#define ktm_hlist_nulls_empty(tx, head) (!!is_a_nulls(ktm_read(tx, &(head)->first)))

/**
 * ktm_hlist_nulls_unhashed() - test whether a node is on no chain
 * @tx: the transaction, as for ktm_read()
 * @node: the node
 *
 * Return: true if it is zeroed, or was last given to ktm_hlist_nulls_del_init().
 */
#define ktm_hlist_nulls_unhashed(tx, node) (!ktm_read(tx, &(node)->pprev))

/**
 * ktm_hlist_nulls_for_each_entry() - walk a chain
 * @tx: the transaction, as for ktm_read()
 * @entry: the cursor, a pointer to the type of the entries
 * @pos: a struct hlist_nulls_node pointer, which has the chain's marker at the end
 * @head: the chain
 * @member: the name of the hlist_nulls_node within that type
 *
 * A transaction never strays into another chain, so it need not check the marker. The loop
 * may delete @entry.
 */
#define ktm_hlist_nulls_for_each_entry(tx, entry, pos, head, member)			\
	for (pos = ktm_read(tx, &(head)->first);					\
	     !is_a_nulls(pos) && (entry = __ktm_entry(pos, typeof(*(entry)), member), true);	\
	     pos = ktm_read(tx, __ktm_link(&(pos)->next)))

#endif /* _LINUX_KTM_LIST_NULLS_H */
