// SPDX-License-Identifier: GPL-2.0
/* Hash chains in transactions. Stores are ordered for lockless readers as in list.c. */
#include <linux/export.h>
#include <linux/ktm/list.h>
#include <linux/poison.h>

/* Make the pointer at @link lead to @node, and @node to @next. */
static void ktm_hlist_link(struct ktm_tx *tx, struct hlist_node *node, struct hlist_node **link,
			   struct hlist_node *next)
{
	ktm_write(tx, &node->next, next);
	ktm_write(tx, &node->pprev, link);
	ktm_write(tx, link, node);
	if (next)
		ktm_write(tx, &next->pprev, &node->next);
}

static void ktm_hlist_insert(struct ktm_tx *tx, struct hlist_node *node, struct hlist_node **link)
{
	struct hlist_node *next;

	if (!ktm_get(tx, next, link))
		ktm_hlist_link(tx, node, link, next);
}

/* Unlink @node, which @link points to, and set its "pprev" to @mark. */
static void ktm_hlist_unlink(struct ktm_tx *tx, struct hlist_node *node, struct hlist_node **link,
			     struct hlist_node **mark)
{
	struct hlist_node *next;

	if (ktm_get(tx, next, &node->next))
		return;
	ktm_write(tx, link, next);
	if (next)
		ktm_write(tx, &next->pprev, link);
	ktm_write(tx, &node->pprev, mark);
}

/**
 * ktm_hlist_add_head() - add a node at the front of a chain
 * @tx: the transaction
 * @node: the node, which is on no chain
 * @head: the chain
 *
 * If @node has just left another chain, a lockless reader that stands on it moves
 * with it: it misses the rest of the old chain, and walks the new one instead.
 */
void ktm_hlist_add_head(struct ktm_tx *tx, struct hlist_node *node, struct hlist_head *head)
{
	ktm_hlist_insert(tx, node, &head->first);
}
EXPORT_SYMBOL_GPL(ktm_hlist_add_head);

/**
 * ktm_hlist_add_before() - add a node before another
 * @tx: the transaction
 * @node: the node, which is on no chain
 * @next: the node that is to follow it
 */
void ktm_hlist_add_before(struct ktm_tx *tx, struct hlist_node *node, struct hlist_node *next)
{
	struct hlist_node **link;

	if (!ktm_get(tx, link, &next->pprev))
		ktm_hlist_link(tx, node, link, next);
}
EXPORT_SYMBOL_GPL(ktm_hlist_add_before);

/**
 * ktm_hlist_add_behind() - add a node after another
 * @tx: the transaction
 * @node: the node, which is on no chain
 * @prev: the node that it is to follow
 */
void ktm_hlist_add_behind(struct ktm_tx *tx, struct hlist_node *node, struct hlist_node *prev)
{
	ktm_hlist_insert(tx, node, &prev->next);
}
EXPORT_SYMBOL_GPL(ktm_hlist_add_behind);

/**
 * ktm_hlist_del() - remove a node from its chain
 * @tx: the transaction
 * @node: the node
 *
 * As after hlist_del_rcu(), a lockless reader that stands on @node can go on.
 */
void ktm_hlist_del(struct ktm_tx *tx, struct hlist_node *node)
{
	struct hlist_node **link;

	if (!ktm_get(tx, link, &node->pprev))
		ktm_hlist_unlink(tx, node, link, LIST_POISON2);
}
EXPORT_SYMBOL_GPL(ktm_hlist_del);

/**
 * ktm_hlist_del_init() - remove a node from its chain, if it is on one
 * @tx: the transaction
 * @node: the node, for which ktm_hlist_unhashed() is true afterwards
 *
 * As after hlist_del_init_rcu(), a lockless reader that stands on @node can go on.
 */
void ktm_hlist_del_init(struct ktm_tx *tx, struct hlist_node *node)
{
	struct hlist_node **link;

	if (!ktm_get(tx, link, &node->pprev) && link)
		ktm_hlist_unlink(tx, node, link, NULL);
}
EXPORT_SYMBOL_GPL(ktm_hlist_del_init);

/**
 * ktm_hlist_replace() - put one node in the place of another
 * @tx: the transaction
 * @old: the node to remove, as ktm_hlist_del() would
 * @node: the node to add, which is on no chain
 *
 * A lockless reader that passes the place sees exactly one of the two.
 */
void ktm_hlist_replace(struct ktm_tx *tx, struct hlist_node *old, struct hlist_node *node)
{
	struct hlist_node **link, *next;

	if (ktm_get(tx, link, &old->pprev) || ktm_get(tx, next, &old->next))
		return;
	ktm_hlist_link(tx, node, link, next);
	ktm_write(tx, &old->pprev, LIST_POISON2);
}
EXPORT_SYMBOL_GPL(ktm_hlist_replace);
