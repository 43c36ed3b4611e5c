// SPDX-License-Identifier: GPL-2.0
/* Cached trees and interval trees against the kernel's, down to their shapes and their sums. */
#include <linux/interval_tree_generic.h>
#include <linux/ktm/interval_tree.h>

#include "mirror.h"

#define NR_NODES	64
#define SPACE		300

#define start_of(node)	((node)->start)
#define last_of(node)	((node)->last)

/* A kernel has interval_tree_insert() and the rest only if something else has needed them. */
INTERVAL_TREE_DEFINE(struct interval_tree_node, rb, unsigned long, __subtree_last, start_of,
		     last_of, static __maybe_unused, plain_tree)

struct world {
	struct rb_root_cached root;
	struct interval_tree_node nodes[NR_NODES];
	bool linked[NR_NODES];
};

/* What an erase leaves in a node is not specified, so make it the same in both worlds. */
static void reset(struct ktm_tx *tx, void *plain, void *shared, struct interval_tree_node *node,
		  unsigned long start, unsigned long last)
{
	*node = (struct interval_tree_node){ .start = start, .last = last };
	ktm_write(tx, MIRRORED(node), *node);
}

static bool searches_agree(struct ktm_tx *tx, struct world *plain, struct world *shared,
			   unsigned long start, unsigned long last)
{
	struct interval_tree_node *theirs = plain_tree_iter_first(&plain->root, start, last);
	struct interval_tree_node *ours;

	for (ours = ktm_interval_tree_iter_first(tx, &shared->root, start, last); ours && theirs;
	     ours = ktm_interval_tree_iter_next(tx, ours, start, last)) {
		if (ours != MIRRORED(theirs))
			return false;
		theirs = plain_tree_iter_next(theirs, start, last);
	}
	return !ours && !theirs;
tx_conflict:
	return true;
}

static bool interval_step(struct ktm_tx *tx, void *arg, void *shared, struct rnd_state *random)
{
	unsigned long start = random_below(random, SPACE);
	unsigned long last = start + (random_below(random, SPACE) >> random_below(random, 7));
	unsigned int i = random_below(random, NR_NODES);
	struct world *plain = arg;
	struct interval_tree_node *node = &plain->nodes[i];

	if (!random_below(random, 4))
		return searches_agree(tx, plain, shared, start, last);
	if (plain->linked[i]) {
		plain_tree_remove(node, &plain->root);
		ktm_interval_tree_remove(tx, MIRRORED(node), MIRRORED(&plain->root));
	}
	reset(tx, plain, shared, node, start, last);
	if (!plain->linked[i]) {
		plain_tree_insert(node, &plain->root);
		ktm_interval_tree_insert(tx, MIRRORED(node), MIRRORED(&plain->root));
	}
	plain->linked[i] ^= true;
	return true;
}

static bool plain_less(struct rb_node *a, const struct rb_node *b)
{
	return rb_entry(a, struct interval_tree_node, rb)->start <
	       rb_entry(b, struct interval_tree_node, rb)->start;
}

static bool tx_less(struct ktm_tx *tx, struct rb_node *a, const struct rb_node *b)
{
	return ktm_read(tx, &rb_entry(a, struct interval_tree_node, rb)->start) <
	       ktm_read(tx, &rb_entry(b, struct interval_tree_node, rb)->start);
tx_conflict:
	return false;
}

static bool cached_step(struct ktm_tx *tx, void *arg, void *shared, struct rnd_state *random)
{
	unsigned int i = random_below(random, NR_NODES / 4), j = random_below(random, NR_NODES / 4);
	struct world *plain = arg;
	struct interval_tree_node *node = &plain->nodes[i], *other = &plain->nodes[j];
	struct rb_root_cached *root = &plain->root;

	if (plain->linked[i]) {
		rb_erase_cached(&node->rb, root);
		ktm_rb_erase_cached(tx, MIRRORED(&node->rb), MIRRORED(root));
		reset(tx, plain, shared, node, 0, 0);
	} else if (plain->linked[j] && !random_below(random, 4)) {
		reset(tx, plain, shared, node, other->start, 0);
		rb_replace_node_cached(&other->rb, &node->rb, root);
		ktm_rb_replace_node_cached(tx, MIRRORED(&other->rb), MIRRORED(&node->rb),
					   MIRRORED(root));
		reset(tx, plain, shared, other, 0, 0);
		plain->linked[j] = false;
	} else if (!root->rb_root.rb_node) {
		rb_link_node(&node->rb, NULL, &root->rb_root.rb_node);
		rb_insert_color_cached(&node->rb, root, true);
		ktm_rb_link_node(tx, MIRRORED(&node->rb), NULL, MIRRORED(&root->rb_root.rb_node));
		ktm_rb_insert_color_cached(tx, MIRRORED(&node->rb), MIRRORED(root), true);
	} else {
		reset(tx, plain, shared, node, random_below(random, 20), 0);
		rb_add_cached(&node->rb, root, plain_less);
		ktm_rb_add_cached(tx, MIRRORED(&node->rb), MIRRORED(root), tx_less);
	}
	plain->linked[i] ^= true;
	return same_place(ktm_rb_first_cached(tx, MIRRORED(root)), shared, rb_first_cached(root),
			  plain);
tx_conflict:
	return true;
}

#define tx_last_of(tx, node) ktm_read(tx, &(node)->last)

KTM_RB_DEFINE_MAX(update_last, struct interval_tree_node, rb, __subtree_last, tx_last_of)

/* As interval_step(), but an interval that is in the tree may also get a new end. */
static bool stretching_step(struct ktm_tx *tx, void *arg, void *shared, struct rnd_state *random)
{
	unsigned int i = random_below(random, NR_NODES);
	struct world *plain = arg;
	struct interval_tree_node *node = &plain->nodes[i];

	if (!plain->linked[i] || random_below(random, 4))
		return interval_step(tx, plain, shared, random);
	node->last = node->start + random_below(random, SPACE);
	plain_tree_augment.propagate(&node->rb, NULL);
	ktm_write(tx, MIRRORED(&node->last), node->last);
	ktm_rb_propagate(tx, MIRRORED(&node->rb), update_last);
	return true;
}

static void mirror_world(struct kunit *test, typeof(cached_step) *step)
{
	const struct mirror mirror = {
		.size = sizeof(struct world),
		.compared = offsetof(struct world, linked),
		.step = step,
	};

	ktm_test_mirror(test, &mirror);
}

static void cached_trees_match_the_kernel(struct kunit *test)
{
	mirror_world(test, cached_step);
}

static void interval_trees_match_the_kernel(struct kunit *test)
{
	mirror_world(test, stretching_step);
}

static struct kunit_case augmented_cases[] = {
	KUNIT_CASE(cached_trees_match_the_kernel),
	KUNIT_CASE(interval_trees_match_the_kernel),
	{}
};

static struct kunit_suite augmented_suite = {
	.name = "ktm_container_augmented",
	.test_cases = augmented_cases,
};

kunit_test_suite(augmented_suite);
