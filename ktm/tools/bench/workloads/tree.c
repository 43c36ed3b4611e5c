// SPDX-License-Identifier: GPL-2.0
/* A set in a search tree: lookups of one key, or scans of a range, among updates. */
#include <errno.h>
#include <limits.h>

#include "set.h"
#include "treap.h"

#define KEYS		16384
#define SCAN_PAIRS	100	/* how many pairs of keys a scan spans; half are present */

static struct {
	alignas(BENCH_APART) struct treap *root;
} tree;

static long contains(long key)
{
	bool found = false;

	tm_atomic(TM_READ_ONLY, found = treap_find(tx, &tree.root, key).node);
	return found;
}

static bool insert(long key)
{
	bool done = false;

	tm_atomic(TM_UPDATE, done = treap_insert(tx, &tree.root, key, NULL));
	return done;
}

static bool erase(long key)
{
	bool done = false;

	tm_atomic(TM_UPDATE, done = treap_remove(tx, &tree.root, key));
	return done;
}

/* The keys from @low up to, but without, @high. */
static long count_range(TM_TX tx, struct treap *node, long low, long high)
{
	long count = 0;

	while (node) {
		long key = tm_read(&node->key);

		if (key >= low && key < high)
			count += 1 + count_range(tx, tm_read(&node->left), low, high);
		node = tm_read(key < high ? &node->right : &node->left);
	}
tx_conflict:
	return count;
}

TM_HELPER long count_pairs(TM_TX tx, long first)
{
	return count_range(tx, tm_read(&tree.root), 2 * first, 2 * (first + SCAN_PAIRS));
tx_conflict:
	return 0;
}

/* Keys come and go in pairs here, so a scan that is not atomic shows. */
static long scan(long pair)
{
	long count = 0;

	tm_atomic(TM_READ_ONLY, count = count_pairs(tx, pair));
	if (count % 2)
		bench_die("half an update was seen", ENOTRECOVERABLE);
	return count;
}

TM_HELPER bool insert_both(TM_TX tx, long key)
{
	return treap_insert(tx, &tree.root, key, NULL) &&
	       treap_insert(tx, &tree.root, key + 1, NULL);
}

TM_HELPER bool remove_both(TM_TX tx, long key)
{
	return treap_remove(tx, &tree.root, key) && treap_remove(tx, &tree.root, key + 1);
}

static bool insert_pair(long pair)
{
	bool done = false;

	tm_atomic(TM_UPDATE, done = insert_both(tx, 2 * pair));
	return done;
}

static bool erase_pair(long pair)
{
	bool done = false;

	tm_atomic(TM_UPDATE, done = remove_both(tx, 2 * pair));
	return done;
}

static const struct set keys = { KEYS, 20, contains, insert, erase };
static const struct set pairs = { KEYS / 2, 50, scan, insert_pair, erase_pair };

static void setup_keys(struct bench_thread *thread)
{
	set_fill(&keys, thread);
}

static void setup_pairs(struct bench_thread *thread)
{
	set_fill(&pairs, thread);
}

static void run_keys(struct bench_thread *thread, unsigned int ops)
{
	set_run(&keys, thread, ops);
}

static void run_pairs(struct bench_thread *thread, unsigned int ops)
{
	set_run(&pairs, thread, ops);
}

/* Count the key k, as k / @kinds, in census[k % @kinds]. */
static void walk(const struct treap *node, long above, long below, struct census *census,
		 long kinds)
{
	bool in_place;

	if (!node)
		return;
	in_place = node->key > above && node->key < below;
	census_add(&census[(unsigned long)node->key % kinds], node->key / kinds, in_place);
	if (in_place) {
		walk(node->left, above, node->key, census, kinds);
		walk(node->right, node->key, below, census, kinds);
	}
}

static bool check_keys(void)
{
	struct census census = {};

	walk(tree.root, -1, LONG_MAX, &census, 1);
	return set_check(&census);
}

static bool check_pairs(void)
{
	struct census census[2] = {};

	walk(tree.root, -1, LONG_MAX, census, 2);
	return set_check(&census[0]) && set_check(&census[1]);
}

static const struct bench_workload trees[] = {
	{ "tree", "core", "A search tree of 16,384 keys, 20% updates",
	  .traits = BENCH_READERS,
	  .batch = 128, .setup = setup_keys, .run = run_keys, .check = check_keys },
	{ "scan", "applications", "Scans of about 100 keys of such a tree, 50% two-key updates",
	  .traits = BENCH_READERS,
	  .batch = 32, .setup = setup_pairs, .run = run_pairs, .check = check_pairs },
};

BENCH_REGISTER(workloads, trees)
