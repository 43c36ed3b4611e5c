// SPDX-License-Identifier: GPL-2.0
/*
 * Hash chains and tables against the kernel's.
 */
#include <linux/ktm/hashtable.h>

#include "mirror.h"

#define NR_NODES	24
#define TABLE_BITS	3

struct hashed {
	long padding;
	struct hlist_node node;
};

struct hash_world {
	DECLARE_HASHTABLE(table, TABLE_BITS);
	struct hashed items[NR_NODES];
};

static bool is_linked(struct hlist_node *node)
{
	return node->pprev && node->pprev != LIST_POISON2;
}

static void add_node(struct ktm_tx *tx, struct hash_world *plain, struct hash_world *shared,
		     struct hlist_node *node, struct hlist_node *other, struct rnd_state *random)
{
	/* The size of a key chooses the hash function. */
	u32 narrow = prandom_u32_state(random);
	u64 wide = (u64)narrow * narrow;

	switch (random_below(random, is_linked(other) ? 5 : 2)) {
	case 0:
		hash_add_rcu(plain->table, node, narrow);
		ktm_hash_add(tx, shared->table, MIRRORED(node), narrow);
		break;
	case 1:
		hash_add_rcu(plain->table, node, wide);
		ktm_hash_add(tx, shared->table, MIRRORED(node), wide);
		break;
	case 2:
		hlist_add_before_rcu(node, other);
		ktm_hlist_add_before(tx, MIRRORED(node), MIRRORED(other));
		break;
	case 3:
		hlist_add_behind_rcu(node, other);
		ktm_hlist_add_behind(tx, MIRRORED(node), MIRRORED(other));
		break;
	default:
		hlist_replace_rcu(other, node);
		ktm_hlist_replace(tx, MIRRORED(other), MIRRORED(node));
	}
}

/* Fold an entry into a number that depends on the order of a walk. */
static unsigned long visit(unsigned long walk, struct hash_world *world, struct hashed *item)
{
	return walk * 31 + (item - world->items) + 1;
}

static bool walks_agree(struct ktm_tx *tx, struct hash_world *plain, struct hash_world *shared,
			u32 key)
{
	unsigned long ours = 0, theirs = 0;
	unsigned int bucket = key % HASH_SIZE(plain->table);
	struct hashed *pos;

	if (ktm_hlist_empty(tx, &shared->table[bucket]) != hlist_empty(&plain->table[bucket]))
		return false;

	hash_for_each_possible(plain->table, pos, node, key)
		theirs = visit(theirs, plain, pos);
	ktm_hash_for_each_possible(tx, shared->table, pos, node, key)
		ours = visit(ours, shared, pos);

	/* A break ends the whole walk. */
	hash_for_each(plain->table, bucket, pos, node) {
		theirs = visit(theirs, plain, pos);
		if (pos == &plain->items[key % NR_NODES])
			break;
	}
	ktm_hash_for_each(tx, shared->table, bucket, pos, node) {
		ours = visit(ours, shared, pos);
		if (pos == &shared->items[key % NR_NODES])
			break;
	}
	return ours == theirs;
tx_conflict:
	return true;
}

/* Rehash one key's bucket under another key, and drop one item in eight from the table. */
static void sweep(struct ktm_tx *tx, struct hash_world *plain, struct hash_world *shared, u32 key)
{
	struct hlist_node *next;
	struct hashed *pos;
	unsigned int bucket;

	hash_for_each_possible_safe(plain->table, pos, next, node, key) {
		hash_del_rcu(&pos->node);
		hash_add_rcu(plain->table, &pos->node, ~key);
	}
	hash_for_each_safe(plain->table, bucket, next, pos, node) {
		if ((pos - plain->items) % 8 == key % 8)
			hash_del_rcu(&pos->node);
	}

	ktm_hash_for_each_possible_safe(tx, shared->table, pos, next, node, key) {
		ktm_hash_del(tx, &pos->node);
		ktm_hash_add(tx, shared->table, &pos->node, ~key);
	}
	ktm_hash_for_each_safe(tx, shared->table, bucket, next, pos, node) {
		if ((pos - shared->items) % 8 == key % 8)
			ktm_hash_del(tx, &pos->node);
	}
tx_conflict:
	return;
}

static bool hash_step(struct ktm_tx *tx, void *arg, void *shared, struct rnd_state *random)
{
	struct hash_world *plain = arg;
	struct hlist_node *node = &plain->items[random_below(random, NR_NODES)].node;
	struct hlist_node *other = &plain->items[random_below(random, NR_NODES)].node;

	switch (random_below(random, 16)) {
	case 0:
		sweep(tx, plain, shared, prandom_u32_state(random));
		break;
	case 1 ... 2:
		return walks_agree(tx, plain, shared, prandom_u32_state(random));
	case 3:
		return ktm_hash_hashed(tx, MIRRORED(node)) == hash_hashed(node);
	case 4 ... 5:
		if (node->pprev == LIST_POISON2)
			break;
		hlist_del_init_rcu(node);
		ktm_hlist_del_init(tx, MIRRORED(node));
		break;
	case 6:
		if (!is_linked(node))
			break;
		hlist_del_rcu(node);
		ktm_hlist_del(tx, MIRRORED(node));
		break;
	default:
		if (!is_linked(node))
			add_node(tx, plain, shared, node, other, random);
	}
tx_conflict:
	return true;
}

static void hash_matches_the_kernel(struct kunit *test)
{
	static const struct mirror mirror = {
		.size = sizeof(struct hash_world),
		.compared = sizeof(struct hash_world),
		.step = hash_step,
	};

	ktm_test_mirror(test, &mirror);
}

static struct kunit_case hash_cases[] = {
	KUNIT_CASE(hash_matches_the_kernel),
	{}
};

static struct kunit_suite hash_suite = {
	.name = "ktm_container_hash",
	.test_cases = hash_cases,
};

kunit_test_suite(hash_suite);
