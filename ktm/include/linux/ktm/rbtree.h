/* SPDX-License-Identifier: GPL-2.0 */
/*
 * struct rb_root and struct rb_root_cached in transactions.
 *
 * A lockless search from the root meets only nodes that were in the tree, but may
 * miss any. Whatever returns a value may jump as ktm_read() does.
 *
 * Comparison functions are given the transaction, for keys that can change. Once
 * a read has failed in one, its result is not used.
 */
#ifndef _LINUX_KTM_RBTREE_H
#define _LINUX_KTM_RBTREE_H

#include <linux/ktm/container.h>
#include <linux/rbtree.h>

void ktm_rb_link_node(struct ktm_tx *tx, struct rb_node __force *node,
		      struct rb_node __force *parent, struct rb_node * __force *link);
void ktm_rb_insert_color(struct ktm_tx *tx, struct rb_node __force *node,
			 struct rb_root __force *root);
void ktm_rb_erase(struct ktm_tx *tx, struct rb_node __force *node,
		  struct rb_root __force *root);
void ktm_rb_replace_node(struct ktm_tx *tx, struct rb_node __force *old,
			 struct rb_node __force *node, struct rb_root __force *root);

void __ktm_rb_insert(struct ktm_tx *tx, struct rb_node __force *node,
		     struct rb_node __force *parent, struct rb_node * __force *link,
		     struct rb_root __force *root);
struct rb_node __force *__ktm_rb_end(struct ktm_tx *tx, const struct rb_root __force *root,
				     bool right);
struct rb_node __force *__ktm_rb_step(struct ktm_tx *tx, const struct rb_node __force *node,
				      bool right);
struct rb_node __force *__ktm_rb_climb(struct ktm_tx *tx, const struct rb_node __force *node,
				       bool right);

/**
 * ktm_rb_first() - find the least node of a tree
 * @tx: the transaction, as for ktm_read()
 * @root: the tree
 *
 * Return: the node, or %NULL if the tree is empty.
 */
#define ktm_rb_first(tx, root) __ktm_answer(tx, __ktm_rb_end(tx, root, false))

/**
 * ktm_rb_last() - find the greatest node of a tree
 * @tx: the transaction, as for ktm_read()
 * @root: the tree
 *
 * Return: the node, or %NULL if the tree is empty.
 */
#define ktm_rb_last(tx, root) __ktm_answer(tx, __ktm_rb_end(tx, root, true))

/**
 * ktm_rb_next() - find the node after another
 * @tx: the transaction, as for ktm_read()
 * @node: a node in a tree, or one that RB_CLEAR_NODE() has marked
 *
 * Return: the node, or %NULL if there is none.
 */
#define ktm_rb_next(tx, node) __ktm_answer(tx, __ktm_rb_step(tx, node, true))

/**
 * ktm_rb_prev() - find the node before another
 * @tx: the transaction, as for ktm_read()
 * @node: a node in a tree, or one that RB_CLEAR_NODE() has marked
 *
 * Return: the node, or %NULL if there is none.
 */
#define ktm_rb_prev(tx, node) __ktm_answer(tx, __ktm_rb_step(tx, node, false))

/* Returns whether @node is now the least. */
static __always_inline bool
__ktm_rb_add(struct ktm_tx *tx, struct rb_node *node, struct rb_root *root,
	     bool (*less)(struct ktm_tx *tx, struct rb_node *a, const struct rb_node *b))
{
	struct rb_node **link = &root->rb_node;
	struct rb_node *parent = NULL, *at;
	bool leftmost = true;

	while (!ktm_get(tx, at, __ktm_link(link)) && at) {
		parent = at;
		link = less(tx, node, at) ? &at->rb_left : &at->rb_right;
		leftmost &= link == &at->rb_left;
	}
	__ktm_rb_insert(tx, node, parent, link, root);
	return leftmost;
}

/**
 * ktm_rb_add() - insert a node, after any that equal it
 * @tx: the transaction
 * @node: the node, which is in no tree
 * @root: the tree
 * @less: whether its first node sorts before its second
 */
static __always_inline void
ktm_rb_add(struct ktm_tx *tx, struct rb_node __force *node, struct rb_root __force *root,
	   bool (*less)(struct ktm_tx *tx, struct rb_node *a, const struct rb_node *b))
{
	__ktm_rb_add(tx, node, root, less);
}

static __always_inline struct rb_node *
__ktm_rb_find(struct ktm_tx *tx, const void *key, const struct rb_root __force *root,
	      int (*cmp)(struct ktm_tx *tx, const void *key, const struct rb_node *node))
{
	struct rb_node *const *link = &root->rb_node;
	struct rb_node *at;

	while (!ktm_get(tx, at, __ktm_link(link)) && at) {
		int order = cmp(tx, key, at);

		if (!order)
			break;
		link = order < 0 ? &at->rb_left : &at->rb_right;
	}
	return at;
}

/**
 * ktm_rb_find() - find a node by its key
 * @tx: the transaction, as for ktm_read()
 * @key: passed to @cmp
 * @root: the tree
 * @cmp: int cmp(tx, key, node), which is negative if the key sorts before the
 *	node, positive if after, and 0 if it matches
 *
 * Return: a node that matches, or %NULL.
 */
#define ktm_rb_find(tx, key, root, cmp) __ktm_answer(tx, __ktm_rb_find(tx, key, root, cmp))

/**
 * ktm_rb_first_cached() - find the least node of a tree that keeps it
 * @tx: the transaction, as for ktm_read()
 * @root: the tree
 *
 * Return: the node, or %NULL if the tree is empty.
 */
#define ktm_rb_first_cached(tx, root) ktm_read(tx, &(root)->rb_leftmost)

/**
 * ktm_rb_insert_color_cached() - ktm_rb_insert_color() for a tree that keeps its least node
 * @tx: the transaction
 * @node: the node that was linked
 * @root: the tree
 * @leftmost: whether the search went left at every node
 */
static inline void ktm_rb_insert_color_cached(struct ktm_tx *tx, struct rb_node __force *node,
					      struct rb_root_cached __force *root,
					      bool leftmost)
{
	if (leftmost)
		ktm_write(tx, &root->rb_leftmost, node);
	ktm_rb_insert_color(tx, node, &root->rb_root);
}

/**
 * ktm_rb_add_cached() - ktm_rb_add() for a tree that keeps its least node
 * @tx: the transaction
 * @node: the node, which is in no tree
 * @root: the tree
 * @less: whether its first node sorts before its second
 */
static __always_inline void
ktm_rb_add_cached(struct ktm_tx *tx, struct rb_node __force *node,
		  struct rb_root_cached __force *root,
		  bool (*less)(struct ktm_tx *tx, struct rb_node *a, const struct rb_node *b))
{
	if (__ktm_rb_add(tx, node, &root->rb_root, less))
		ktm_write(tx, &root->rb_leftmost, node);
}

/* @node is about to be removed. */
static inline void __ktm_rb_uncache(struct ktm_tx *tx, struct rb_node *node,
				    struct rb_root_cached __force *root)
{
	struct rb_node *least;

	if (!ktm_get(tx, least, &root->rb_leftmost) && least == node)
		ktm_write(tx, &root->rb_leftmost, __ktm_rb_step(tx, node, true));
}

/**
 * ktm_rb_erase_cached() - ktm_rb_erase() for a tree that keeps its least node
 * @tx: the transaction
 * @node: the node
 * @root: the tree
 */
static inline void ktm_rb_erase_cached(struct ktm_tx *tx, struct rb_node __force *node,
				       struct rb_root_cached __force *root)
{
	__ktm_rb_uncache(tx, node, root);
	ktm_rb_erase(tx, node, &root->rb_root);
}

/**
 * ktm_rb_replace_node_cached() - ktm_rb_replace_node() for a tree that keeps its least node
 * @tx: the transaction
 * @old: the node to remove
 * @node: the node to add
 * @root: the tree
 */
static inline void ktm_rb_replace_node_cached(struct ktm_tx *tx, struct rb_node __force *old,
					      struct rb_node __force *node,
					      struct rb_root_cached __force *root)
{
	struct rb_node *least;

	ktm_rb_replace_node(tx, old, node, &root->rb_root);
	if (!ktm_get(tx, least, &root->rb_leftmost) && least == old)
		ktm_write(tx, &root->rb_leftmost, node);
}

#endif /* _LINUX_KTM_RBTREE_H */
