// SPDX-License-Identifier: GPL-2.0
/* Sets in sorted chains: a hash table has many short ones, and a list one long one. */
#include "set.h"

#define HASH_KEYS	16384
#define LIST_KEYS	512

struct node {
	long key;
	struct node *next;
};

struct chain {
	struct node *first;
	struct tm_lock lock;
};

/* Where a key is, or would go. */
struct place {
	struct node **link;
	struct node *node;	/* the first with no smaller key */
	bool found;
};

static struct chain *chains;
static unsigned int nr_chains;

static struct chain *chain_of(long key)
{
	return &chains[bench_below(bench_mix(key), nr_chains)];
}

TM_HELPER struct place find(TM_TX tx, struct chain *chain, long key)
{
	struct node **link = &chain->first;
	struct node *node;

	while ((node = tm_read(link))) {
		long here = tm_read(&node->key);

		if (here >= key)
			return (struct place){ link, node, here == key };
		link = &node->next;
	}
tx_conflict:
	return (struct place){ .link = link };
}

static TM_PURE void fill_node(struct node *node, long key, struct node *next)
{
	*node = (struct node){ key, next };
}

TM_HELPER bool link_key(TM_TX tx, struct chain *chain, long key)
{
	struct place place = find(tx, chain, key);
	struct node *node;

	if (place.found)
		return false;
	node = tm_alloc(sizeof(*node));
	fill_node(node, key, place.node);
	tm_write(place.link, node);
tx_conflict:
	return true;
}

TM_HELPER bool unlink_key(TM_TX tx, struct chain *chain, long key)
{
	struct place place = find(tx, chain, key);

	if (!place.found)
		return false;
	tm_write(place.link, tm_read(&place.node->next));
	tm_free(place.node);
tx_conflict:
	return true;
}

static long contains(long key)
{
	struct chain *chain = chain_of(key);
	bool found = false;

	tm_atomic_on(TM_READ_ONLY, &chain->lock, &chain->lock, found = find(tx, chain, key).found);
	return found;
}

static bool insert(long key)
{
	struct chain *chain = chain_of(key);
	bool done = false;

	tm_atomic_on(TM_UPDATE, &chain->lock, &chain->lock, done = link_key(tx, chain, key));
	return done;
}

static bool erase(long key)
{
	struct chain *chain = chain_of(key);
	bool done = false;

	tm_atomic_on(TM_UPDATE, &chain->lock, &chain->lock, done = unlink_key(tx, chain, key));
	return done;
}

static const struct set hash = { HASH_KEYS, 20, contains, insert, erase };
static const struct set list = { LIST_KEYS, 10, contains, insert, erase };

static void make_chains(unsigned int count)
{
	nr_chains = count;
	chains = bench_zalloc(count, sizeof(*chains));
}

static void setup_hash(struct bench_thread *thread)
{
	make_chains(HASH_KEYS);
	set_fill(&hash, thread);
}

static void setup_list(struct bench_thread *thread)
{
	make_chains(1);
	set_fill(&list, thread);
}

static void run_hash(struct bench_thread *thread, unsigned int ops)
{
	set_run(&hash, thread, ops);
}

static void run_list(struct bench_thread *thread, unsigned int ops)
{
	set_run(&list, thread, ops);
}

static bool check(void)
{
	struct census census = {};

	for (struct chain *chain = chains; chain < chains + nr_chains; chain++) {
		long last = -1;

		for (struct node *n = chain->first; n && !census.misplaced; n = n->next) {
			census_add(&census, n->key, n->key > last && chain_of(n->key) == chain);
			last = n->key;
		}
	}
	return set_check(&census);
}

static const struct bench_workload sets[] = {
	{ "hash", "core", "A hash set of 16,384 keys, 20% updates",
	  .traits = BENCH_READERS | BENCH_RCU_SAFE | BENCH_BUCKETS,
	  .batch = 256, .setup = setup_hash, .run = run_hash, .check = check },
	{ "list", "core", "A sorted list of 512 keys, 10% updates",
	  .traits = BENCH_READERS | BENCH_RCU_SAFE,
	  .batch = 64, .setup = setup_list, .run = run_list, .check = check },
};

BENCH_REGISTER(workloads, sets)
