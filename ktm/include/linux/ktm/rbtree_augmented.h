/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Red-black trees in which each node has a value that sums up its subtree.
 *
 * In place of the kernel's three callbacks there is one, of type ktm_rb_update_t. ktm calls it
 * for each node whose value may be out of date, children first, and stops where none changes.
 */
#ifndef _LINUX_KTM_RBTREE_AUGMENTED_H
#define _LINUX_KTM_RBTREE_AUGMENTED_H

#include <linux/ktm/rbtree.h>

/**
 * typedef ktm_rb_update_t - work a node's value out from its own data and its children's values
 * @tx: the transaction
 * @node: the node
 *
 * Return: whether the value has changed; anything once the attempt has failed.
 */
typedef bool (*ktm_rb_update_t)(struct ktm_tx *tx, struct rb_node *node);

void ktm_rb_insert_augmented(struct ktm_tx *tx, struct rb_node __force *node,
			     struct rb_root __force *root, ktm_rb_update_t update);
void ktm_rb_erase_augmented(struct ktm_tx *tx, struct rb_node __force *node,
			    struct rb_root __force *root, ktm_rb_update_t update);
void ktm_rb_propagate(struct ktm_tx *tx, struct rb_node __force *node, ktm_rb_update_t update);

/**
 * ktm_rb_insert_augmented_cached() - ktm_rb_insert_augmented() for a tree that keeps its least node
 * @tx: the transaction
 * @node: the node that was linked
 * @root: the tree
 * @leftmost: whether the search went left at every node
 * @update: the callback
 */
static inline void ktm_rb_insert_augmented_cached(struct ktm_tx *tx,
						  struct rb_node __force *node,
						  struct rb_root_cached __force *root,
						  bool leftmost, ktm_rb_update_t update)
{
	if (leftmost)
		ktm_write(tx, &root->rb_leftmost, node);
	ktm_rb_insert_augmented(tx, node, &root->rb_root, update);
}

/**
 * ktm_rb_erase_augmented_cached() - ktm_rb_erase_augmented() for a tree that keeps its least node
 * @tx: the transaction
 * @node: the node
 * @root: the tree
 * @update: the callback
 */
static inline void ktm_rb_erase_augmented_cached(struct ktm_tx *tx,
						 struct rb_node __force *node,
						 struct rb_root_cached __force *root,
						 ktm_rb_update_t update)
{
	__ktm_rb_uncache(tx, node, root);
	ktm_rb_erase_augmented(tx, node, &root->rb_root, update);
}

/**
 * KTM_RB_DEFINE_MAX() - define the callback for a value that is the greatest in its subtree
 * @name: of the function, which is static
 * @type: the type of the entries
 * @member: the name of the rb_node within @type
 * @greatest: the name of the value within @type
 * @own: own(tx, entry) gives an entry's own number, and may use ktm_read()
 */
#define KTM_RB_DEFINE_MAX(name, type, member, greatest, own)				\
static bool name(struct ktm_tx *tx, struct rb_node *node)				\
{											\
	type *entry = __ktm_entry(node, type, member);					\
	typeof(ktm_plain(&entry->greatest)) most = own(tx, entry), below;		\
											\
	for (int right = 0; right < 2; right++) {					\
		struct rb_node *child = ktm_read(tx, right ? &node->rb_right : &node->rb_left);	\
											\
		below = child ? ktm_read(tx, &__ktm_entry(child, type, member)->greatest) : most; \
		most = below > most ? below : most;					\
	}										\
	if (ktm_read(tx, &entry->greatest) == most)					\
		return false;								\
	ktm_write(tx, &entry->greatest, most);						\
tx_conflict:										\
	return true;									\
}

#endif /* _LINUX_KTM_RBTREE_AUGMENTED_H */
