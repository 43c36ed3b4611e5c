// SPDX-License-Identifier: GPL-2.0
/*
 * Hash chains that use the lowest bit of a pointer: in a hlist_nulls it marks the end, and in
 * the head of a hlist_bl it is a lock. Stores are ordered for lockless readers as in list.c.
 */
#include <linux/export.h>
#include <linux/ktm/list_bl.h>
#include <linux/ktm/list_nulls.h>
#include <linux/poison.h>

static void ktm_nulls_insert(struct ktm_tx *tx, struct hlist_nulls_node *node,
			     struct hlist_nulls_node **link)
{
	struct hlist_nulls_node *next = ktm_read(tx, link);

	ktm_write(tx, &node->next, next);
	ktm_write(tx, &node->pprev, link);
	ktm_write(tx, link, node);
	if (!is_a_nulls(next))
		ktm_write(tx, &next->pprev, &node->next);
tx_conflict:
	return;
}

/* Unlink @node unless it is on no chain, and set its "pprev" to @mark. */
static void ktm_nulls_unlink(struct ktm_tx *tx, struct hlist_nulls_node *node, void *mark)
{
	struct hlist_nulls_node **link = ktm_read(tx, &node->pprev), *next;

	if (!link)
		return;
	next = ktm_read(tx, &node->next);
	ktm_write(tx, link, next);
	if (!is_a_nulls(next))
		ktm_write(tx, &next->pprev, link);
	ktm_write(tx, &node->pprev, mark);
tx_conflict:
	return;
}

/**
 * ktm_hlist_nulls_add_head() - add a node at the front of a chain
 * @tx: the transaction
 * @node: the node, which is on no chain
 * @head: the chain
 */
void ktm_hlist_nulls_add_head(struct ktm_tx *tx, struct hlist_nulls_node *node,
			      struct hlist_nulls_head *head)
{
	ktm_nulls_insert(tx, node, &head->first);
}
EXPORT_SYMBOL_GPL(ktm_hlist_nulls_add_head);

/**
 * ktm_hlist_nulls_add_tail() - add a node at the end of a chain, which this walks
 * @tx: the transaction
 * @node: the node, which is on no chain
 * @head: the chain
 */
void ktm_hlist_nulls_add_tail(struct ktm_tx *tx, struct hlist_nulls_node *node,
			      struct hlist_nulls_head *head)
{
	struct hlist_nulls_node **link = &head->first, *next;

	while (!ktm_get(tx, next, link) && !is_a_nulls(next))
		link = &next->next;
	ktm_nulls_insert(tx, node, link);
}
EXPORT_SYMBOL_GPL(ktm_hlist_nulls_add_tail);

/**
 * ktm_hlist_nulls_del() - remove a node from its chain
 * @tx: the transaction
 * @node: the node
 *
 * As after hlist_nulls_del_rcu(), a lockless reader that stands on @node can go on.
 */
void ktm_hlist_nulls_del(struct ktm_tx *tx, struct hlist_nulls_node *node)
{
	ktm_nulls_unlink(tx, node, LIST_POISON2);
}
EXPORT_SYMBOL_GPL(ktm_hlist_nulls_del);

/**
 * ktm_hlist_nulls_del_init() - remove a node from its chain, if it is on one
 * @tx: the transaction
 * @node: the node, for which ktm_hlist_nulls_unhashed() is true afterwards
 */
void ktm_hlist_nulls_del_init(struct ktm_tx *tx, struct hlist_nulls_node *node)
{
	ktm_nulls_unlink(tx, node, NULL);
}
EXPORT_SYMBOL_GPL(ktm_hlist_nulls_del_init);

/* Make @link lead to @node. If it is a head, its lock bit stays. */
static void ktm_bl_set_link(struct ktm_tx *tx, struct hlist_bl_node **link,
			    struct hlist_bl_node *node)
{
	struct hlist_bl_node *old;

	if (!ktm_get(tx, old, link))
		ktm_write(tx, link, (void *)((unsigned long)node | ((unsigned long)old & 1)));
}

static void ktm_bl_unlink(struct ktm_tx *tx, struct hlist_bl_node *node, void *mark)
{
	struct hlist_bl_node **link, *next;

	if (ktm_get(tx, link, &node->pprev) || !link || ktm_get(tx, next, &node->next))
		return;
	ktm_bl_set_link(tx, link, next);
	if (next)
		ktm_write(tx, &next->pprev, link);
	ktm_write(tx, &node->pprev, mark);
}

/**
 * ktm_hlist_bl_add_head() - add a node at the front of a chain
 * @tx: the transaction
 * @node: the node, which is on no chain
 * @head: the chain
 */
void ktm_hlist_bl_add_head(struct ktm_tx *tx, struct hlist_bl_node *node,
			   struct hlist_bl_head *head)
{
	struct hlist_bl_node *first = ktm_hlist_bl_first(tx, head);

	ktm_write(tx, &node->next, first);
	ktm_write(tx, &node->pprev, &head->first);
	ktm_bl_set_link(tx, &head->first, node);
	if (first)
		ktm_write(tx, &first->pprev, &node->next);
tx_conflict:
	return;
}
EXPORT_SYMBOL_GPL(ktm_hlist_bl_add_head);

/**
 * ktm_hlist_bl_del() - remove a node from its chain
 * @tx: the transaction
 * @node: the node
 *
 * As after hlist_bl_del_rcu(), a lockless reader that stands on @node can go on.
 */
void ktm_hlist_bl_del(struct ktm_tx *tx, struct hlist_bl_node *node)
{
	ktm_bl_unlink(tx, node, LIST_POISON2);
}
EXPORT_SYMBOL_GPL(ktm_hlist_bl_del);

/**
 * ktm_hlist_bl_del_init() - remove a node from its chain, if it is on one
 * @tx: the transaction
 * @node: the node, for which ktm_hlist_bl_unhashed() is true afterwards
 *
 * Unlike hlist_bl_del_init(), this lets a lockless reader that stands on @node go on.
 */
void ktm_hlist_bl_del_init(struct ktm_tx *tx, struct hlist_bl_node *node)
{
	ktm_bl_unlink(tx, node, NULL);
}
EXPORT_SYMBOL_GPL(ktm_hlist_bl_del_init);
