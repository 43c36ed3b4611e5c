// SPDX-License-Identifier: GPL-2.0
/*
 * Red-black trees against the kernel's. Both rebalance in the textbook's way, so
 * even their shapes and colours must agree.
 */
#include <linux/ktm/rbtree.h>
#include <linux/rbtree_augmented.h>

#include "mirror.h"

#define NR_NODES	128
#define NR_KEYS		200	/* few enough for some to be equal */
#define TIDE		2000	/* steps for which the tree grows, and then shrinks */

struct keyed {
	long key;
	struct rb_node node;
};

struct tree_world {
	struct rb_root root;
	struct keyed items[NR_NODES];
	bool linked[NR_NODES];
	unsigned int steps;
};

static long *key_of(const struct rb_node *node)
{
	return &rb_entry(node, struct keyed, node)->key;
}

static int plain_cmp(const void *key, const struct rb_node *node)
{
	return *(const long *)key - *key_of(node);
}

static bool plain_less(struct rb_node *a, const struct rb_node *b)
{
	return *key_of(a) < *key_of(b);
}

static int tx_cmp(struct ktm_tx *tx, const void *key, const struct rb_node *node)
{
	return *(const long *)key - ktm_read(tx, key_of(node));
tx_conflict:
	return 0;
}

static bool tx_less(struct ktm_tx *tx, struct rb_node *a, const struct rb_node *b)
{
	return ktm_read(tx, key_of(a)) < ktm_read(tx, key_of(b));
tx_conflict:
	return false;
}

static void tree_world_init(void *arg)
{
	struct tree_world *world = arg;
	unsigned int i;

	for (i = 0; i < NR_NODES; i++)
		RB_CLEAR_NODE(&world->items[i].node);
}

static void set_key(struct ktm_tx *tx, void *plain, void *shared, struct rb_node *node, long key)
{
	*key_of(node) = key;
	ktm_write(tx, key_of(MIRRORED(node)), key);
}

/* What an erase leaves in a node is not specified, so make it the same in both worlds. */
static void forget(struct ktm_tx *tx, struct tree_world *plain, void *shared, unsigned int index)
{
	struct rb_node *node = &plain->items[index].node, blank = {};

	plain->linked[index] = false;
	*node = blank;
	RB_CLEAR_NODE(node);
	blank.__rb_parent_color = (unsigned long)MIRRORED(node);
	ktm_write_bytes(tx, MIRRORED(node), &blank, sizeof(blank));
}

static bool searches_agree(struct ktm_tx *tx, struct tree_world *plain, struct tree_world *shared,
			   struct rb_node *node, long key)
{
	return same_place(ktm_rb_find(tx, &key, &shared->root, tx_cmp), shared,
			  rb_find(&key, &plain->root, plain_cmp), plain) &&
	       same_place(ktm_rb_first(tx, &shared->root), shared, rb_first(&plain->root), plain) &&
	       same_place(ktm_rb_last(tx, &shared->root), shared, rb_last(&plain->root), plain) &&
	       same_place(ktm_rb_next(tx, MIRRORED(node)), shared, rb_next(node), plain) &&
	       same_place(ktm_rb_prev(tx, MIRRORED(node)), shared, rb_prev(node), plain);
tx_conflict:
	return true;
}

static bool tree_step(struct ktm_tx *tx, void *arg, void *shared, struct rnd_state *random)
{
	struct tree_world *plain = arg;
	unsigned int i = random_below(random, NR_NODES), j = random_below(random, NR_NODES);
	struct rb_node *node = &plain->items[i].node, *other = &plain->items[j].node;
	struct rb_root *root = &plain->root;
	bool growing = plain->steps++ / TIDE % 2 == 0;
	long key = random_below(random, NR_KEYS);
	unsigned int choice = random_below(random, 8);

	if (choice == 0)
		return searches_agree(tx, plain, shared, node, key);

	if (choice == 1 && !plain->linked[i] && plain->linked[j]) {
		set_key(tx, plain, shared, node, *key_of(other));
		rb_replace_node(other, node, root);
		ktm_rb_replace_node(tx, MIRRORED(other), MIRRORED(node), MIRRORED(root));
		forget(tx, plain, shared, j);
		plain->linked[i] = true;
		return true;
	}

	if (plain->linked[i]) {
		rb_erase(node, root);
		ktm_rb_erase(tx, MIRRORED(node), MIRRORED(root));
		forget(tx, plain, shared, i);
	}
	if (growing && choice > 2) {
		set_key(tx, plain, shared, node, key);
		rb_add(node, root, plain_less);
		ktm_rb_add(tx, MIRRORED(node), MIRRORED(root), tx_less);
		plain->linked[i] = true;
	}
	return true;
}

/* The black nodes on each path down from @node, or -1 if the subtree breaks a rule. */
static int black_height(struct rb_node *node, struct rb_node *parent, long least, long most)
{
	int left, right;

	if (!node)
		return 0;
	if (rb_parent(node) != parent || *key_of(node) < least || *key_of(node) > most)
		return -1;
	if (rb_is_red(node) && (!parent || rb_is_red(parent)))
		return -1;
	left = black_height(node->rb_left, node, least, *key_of(node));
	right = black_height(node->rb_right, node, *key_of(node), most);
	return left < 0 || left != right ? -1 : left + rb_is_black(node);
}

static bool tree_sound(void *arg)
{
	struct tree_world *world = arg;

	return black_height(world->root.rb_node, NULL, 0, NR_KEYS) >= 0;
}

static void rbtree_matches_the_kernel(struct kunit *test)
{
	static const struct mirror mirror = {
		.size = sizeof(struct tree_world),
		.compared = offsetof(struct tree_world, linked),
		.init = tree_world_init,
		.step = tree_step,
		.sound = tree_sound,
	};

	ktm_test_mirror(test, &mirror);
}

/* Both pass through the root, and neither writes what the other read. */
static void distant_inserts_both_commit(struct kunit *test)
{
	struct tree_world *world = kunit_kzalloc(test, sizeof(*world), GFP_KERNEL);
	static const long keys[] = { 40, 20, 60, 10, 30, 50, 70, 5, 75, 25, 55 };
	struct ktm_tx *low, *high;
	unsigned int i;

	KUNIT_ASSERT_NOT_NULL(test, world);
	for (i = 0; i < ARRAY_SIZE(keys); i++) {
		world->items[i].key = keys[i];
		if (i < ARRAY_SIZE(keys) - 2)
			rb_add(&world->items[i].node, &world->root, plain_less);
	}
	low = ktm_begin(NULL, 0);
	high = ktm_begin(NULL, 0);
	KUNIT_ASSERT_FALSE(test, IS_ERR(low) || IS_ERR(high));
	ktm_rb_add(low, &world->items[i - 2].node, &world->root, tx_less);
	ktm_rb_add(high, &world->items[i - 1].node, &world->root, tx_less);
	i = !ktm_commit(high);
	i += !ktm_commit(low);
	KUNIT_EXPECT_EQ(test, i, 2);
	KUNIT_EXPECT_TRUE(test, tree_sound(world));
}

static struct kunit_case rbtree_cases[] = {
	KUNIT_CASE(rbtree_matches_the_kernel),
	KUNIT_CASE(distant_inserts_both_commit),
	{}
};

static struct kunit_suite rbtree_suite = {
	.name = "ktm_container_rbtree",
	.test_cases = rbtree_cases,
};

kunit_test_suite(rbtree_suite);
