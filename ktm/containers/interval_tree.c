// SPDX-License-Identifier: GPL-2.0
/* Trees of struct interval_tree_node in transactions. */
#include <linux/export.h>
#include <linux/ktm/interval_tree.h>

#define ktm_start_of(tx, node)	ktm_read(tx, &(node)->start)
#define ktm_last_of(tx, node)	ktm_read(tx, &(node)->last)

KTM_INTERVAL_TREE_DEFINE(struct interval_tree_node, rb, unsigned long, __subtree_last,
			 ktm_start_of, ktm_last_of, ktm_intervals)

/**
 * ktm_interval_tree_insert() - add an interval, after any that start at the same point
 * @tx: the transaction
 * @node: the interval, which is in no tree and has its "start" and "last" set
 * @root: the tree
 */
void ktm_interval_tree_insert(struct ktm_tx *tx, struct interval_tree_node *node,
			      struct rb_root_cached *root)
{
	ktm_intervals_insert(tx, node, root);
}
EXPORT_SYMBOL_GPL(ktm_interval_tree_insert);

/**
 * ktm_interval_tree_remove() - remove an interval
 * @tx: the transaction
 * @node: the interval, which is not itself written
 * @root: the tree
 */
void ktm_interval_tree_remove(struct ktm_tx *tx, struct interval_tree_node *node,
			      struct rb_root_cached *root)
{
	ktm_intervals_remove(tx, node, root);
}
EXPORT_SYMBOL_GPL(ktm_interval_tree_remove);

struct interval_tree_node *__ktm_interval_tree_first(struct ktm_tx *tx, struct rb_root_cached *root,
						     unsigned long start, unsigned long last)
{
	return ktm_intervals_iter_first(tx, root, start, last);
}
EXPORT_SYMBOL_GPL(__ktm_interval_tree_first);

struct interval_tree_node *__ktm_interval_tree_next(struct ktm_tx *tx,
						    struct interval_tree_node *node,
						    unsigned long start, unsigned long last)
{
	return ktm_intervals_iter_next(tx, node, start, last);
}
EXPORT_SYMBOL_GPL(__ktm_interval_tree_next);
