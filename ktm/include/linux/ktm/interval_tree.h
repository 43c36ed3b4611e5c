/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The kernel's interval trees in transactions. Intervals include both their ends, and may
 * overlap. Whatever returns a value may jump as ktm_read() does.
 */
#ifndef _LINUX_KTM_INTERVAL_TREE_H
#define _LINUX_KTM_INTERVAL_TREE_H

#include <linux/interval_tree.h>
#include <linux/ktm/rbtree_augmented.h>

/**
 * KTM_INTERVAL_TREE_DEFINE() - define an interval tree for a type of one's own
 * @type: the type of the entries
 * @member: the name of the rb_node within @type
 * @bound: the type of an interval's ends
 * @subtree_last: the name of a @bound within @type, for ktm's use
 * @start_of: start_of(tx, entry) gives an entry's first point, and may use ktm_read()
 * @last_of: the same for its last point
 * @prefix: of the functions
 *
 * Defines static functions like the four below, as @prefix with _insert, _remove, _iter_first
 * and _iter_next. The last two do not jump: once the attempt has failed they return %NULL.
 */
#define KTM_INTERVAL_TREE_DEFINE(type, member, bound, subtree_last, start_of, last_of, prefix)	\
KTM_RB_DEFINE_MAX(prefix##_update, type, member, subtree_last, last_of)			\
											\
static __maybe_unused void prefix##_insert(struct ktm_tx *tx, type *entry,		\
					   struct rb_root_cached __force *root)		\
{											\
	struct rb_node **link = &root->rb_root.rb_node, *parent = NULL, *at;		\
	bound start = start_of(tx, entry);						\
	bool leftmost = true;								\
											\
	while ((at = ktm_read(tx, link))) {						\
		bool left = start < start_of(tx, __ktm_entry(at, type, member));	\
											\
		parent = at;								\
		link = left ? &at->rb_left : &at->rb_right;				\
		leftmost &= left;							\
	}										\
	ktm_rb_link_node(tx, &entry->member, parent, link);				\
	ktm_rb_insert_augmented_cached(tx, &entry->member, root, leftmost, prefix##_update);	\
tx_conflict:										\
	return;										\
}											\
											\
static __maybe_unused void prefix##_remove(struct ktm_tx *tx, type *entry,		\
					   struct rb_root_cached __force *root)		\
{											\
	ktm_rb_erase_augmented_cached(tx, &entry->member, root, prefix##_update);	\
}											\
											\
/* The entry that @link leads to, if any interval below that reaches @start. */	\
static type *prefix##_reaching(struct ktm_tx *tx, struct rb_node *const __force *link,		\
			       bound start)						\
{											\
	struct rb_node *node = ktm_read(tx, link);					\
											\
	if (node && ktm_read(tx, &__ktm_entry(node, type, member)->subtree_last) >= start)	\
		return __ktm_entry(node, type, member);					\
tx_conflict:										\
	return NULL;									\
}											\
											\
/* The first overlap in the subtree of @entry, which prefix##_reaching() has returned. */	\
static type *prefix##_search(struct ktm_tx *tx, type *entry, bound start, bound last)	\
{											\
	while (entry) {									\
		type *left = prefix##_reaching(tx, &entry->member.rb_left, start);	\
											\
		if (left)								\
			entry = left;							\
		else if (start_of(tx, entry) > last)					\
			break;								\
		else if (last_of(tx, entry) >= start)					\
			return tx->error ? NULL : entry;				\
		else									\
			entry = prefix##_reaching(tx, &entry->member.rb_right, start);	\
	}										\
tx_conflict: __maybe_unused;								\
	return NULL;									\
}											\
											\
static __maybe_unused type *prefix##_iter_first(struct ktm_tx *tx,			\
						struct rb_root_cached __force *root,		\
						bound start, bound last)		\
{											\
	return prefix##_search(tx, prefix##_reaching(tx, &root->rb_root.rb_node, start),	\
			       start, last);						\
}											\
											\
static __maybe_unused type *prefix##_iter_next(struct ktm_tx *tx, type *entry, bound start,	\
					       bound last)				\
{											\
	for (;;) {									\
		type *right = prefix##_reaching(tx, &entry->member.rb_right, start);	\
		struct rb_node *above;							\
											\
		if (right)								\
			return prefix##_search(tx, right, start, last);			\
		above = __ktm_answer(tx, __ktm_rb_climb(tx, &entry->member, true));	\
		if (!above)								\
			break;								\
		entry = __ktm_entry(above, type, member);				\
		if (start_of(tx, entry) > last)						\
			break;								\
		if (last_of(tx, entry) >= start)					\
			return entry;							\
	}										\
tx_conflict:										\
	return NULL;									\
}

void ktm_interval_tree_insert(struct ktm_tx *tx, struct interval_tree_node __force *node,
			      struct rb_root_cached __force *root);
void ktm_interval_tree_remove(struct ktm_tx *tx, struct interval_tree_node __force *node,
			      struct rb_root_cached __force *root);

struct interval_tree_node *__ktm_interval_tree_first(struct ktm_tx *tx, struct rb_root_cached *root,
						     unsigned long start, unsigned long last);
struct interval_tree_node *__ktm_interval_tree_next(struct ktm_tx *tx,
						    struct interval_tree_node *node,
						    unsigned long start, unsigned long last);

/**
 * ktm_interval_tree_iter_first() - find the first interval that overlaps another
 * @tx: the transaction, as for ktm_read()
 * @root: the tree
 * @start: the first point of the other
 * @last: its last point
 *
 * Return: the overlapping node that starts first, or %NULL.
 */
#define ktm_interval_tree_iter_first(tx, root, start, last) \
	__ktm_answer(tx, __ktm_interval_tree_first(tx, __ktm_unmarked(root), start, last))

/**
 * ktm_interval_tree_iter_next() - find the next interval that overlaps another
 * @tx: the transaction, as for ktm_read()
 * @node: the one that was found before
 * @start: the first point of the other
 * @last: its last point
 *
 * Return: the node, or %NULL.
 */
#define ktm_interval_tree_iter_next(tx, node, start, last) \
	__ktm_answer(tx, __ktm_interval_tree_next(tx, __ktm_unmarked(node), start, last))

#endif /* _LINUX_KTM_INTERVAL_TREE_H */
