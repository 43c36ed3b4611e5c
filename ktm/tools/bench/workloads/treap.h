/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A search tree: a treap (Seidel and Aragon, "Randomized Search Trees") whose
 * priorities are hashes of the keys. Its shape depends only on the keys that it
 * holds, so a column that gets more done does not end up with another tree.
 */
#ifndef BENCH_TREAP_H
#define BENCH_TREAP_H

#include "../tm.h"

struct treap {
	long key;
	struct treap *left, *right;
	void *value;
};

TM_HELPER unsigned long treap_priority(long key)
{
	return bench_mix(key);
}

/* The node with @key, or NULL; and the link that points, or would point, to it. */
struct treap_place {
	struct treap **link;
	struct treap *node;
};

TM_HELPER struct treap_place treap_find(TM_TX tx, struct treap **link, long key)
{
	struct treap *node;

	while ((node = tm_read(link))) {
		long here = tm_read(&node->key);

		if (here == key)
			return (struct treap_place){ link, node };
		link = key < here ? &node->left : &node->right;
	}
tx_conflict:
	return (struct treap_place){ .link = link };
}

/* Share the nodes of @tree out between @less and @more, which are empty. */
TM_HELPER void treap_split(TM_TX tx, struct treap *tree, long key, struct treap **less,
			   struct treap **more)
{
	if (!tree)
		return;
	while (tree) {
		if (tm_read(&tree->key) < key) {
			tm_write(less, tree);
			less = &tree->right;
			tree = tm_read(less);
		} else {
			tm_write(more, tree);
			more = &tree->left;
			tree = tm_read(more);
		}
	}
	tm_write(less, NULL);
	tm_write(more, NULL);
tx_conflict:
	return;
}

static inline TM_PURE void treap_fill(struct treap *node, long key, void *value)
{
	*node = (struct treap){ .key = key, .value = value };
}

/* False if @key is there already. */
TM_HELPER bool treap_insert(TM_TX tx, struct treap **link, long key, void *value)
{
	struct treap *below, *node;

	while ((below = tm_read(link))) {
		long here = tm_read(&below->key);

		if (here == key)
			return false;
		if (treap_priority(here) < treap_priority(key))
			break;
		link = key < here ? &below->left : &below->right;
	}
	node = tm_alloc(sizeof(*node));
	treap_fill(node, key, value);
	treap_split(tx, below, key, &node->left, &node->right);
	tm_write(link, node);
	return true;
tx_conflict:
	return false;
}

/* Free @node, which @link points to, and merge its subtrees in its place. */
TM_HELPER void treap_unlink(TM_TX tx, struct treap **link, struct treap *node)
{
	struct treap *less = tm_read(&node->left);
	struct treap *more = tm_read(&node->right);

	while (less && more) {
		if (treap_priority(tm_read(&less->key)) > treap_priority(tm_read(&more->key))) {
			tm_write(link, less);
			link = &less->right;
			less = tm_read(link);
		} else {
			tm_write(link, more);
			link = &more->left;
			more = tm_read(link);
		}
	}
	tm_write(link, less ?: more);
	tm_free(node);
tx_conflict:
	return;
}

TM_HELPER bool treap_remove(TM_TX tx, struct treap **root, long key)
{
	struct treap_place place = treap_find(tx, root, key);

	if (place.node)
		treap_unlink(tx, place.link, place.node);
	return place.node;
}

#endif /* BENCH_TREAP_H */
