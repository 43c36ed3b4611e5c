// SPDX-License-Identifier: GPL-2.0
/* hlist_nulls and hlist_bl against the kernel's. */
#include <linux/ktm/list_bl.h>
#include <linux/ktm/list_nulls.h>

#include "mirror.h"

#define NR_CHAINS	3
#define NR_ITEMS	12

struct nulls_world {
	struct hlist_nulls_head heads[NR_CHAINS];
	struct nulls_item {
		long filler;
		struct hlist_nulls_node node;
	} items[NR_ITEMS];
	bool linked[NR_ITEMS];
};

static void nulls_init(void *arg)
{
	struct nulls_world *world = arg;

	for (int i = 0; i < NR_CHAINS; i++)
		INIT_HLIST_NULLS_HEAD(&world->heads[i], i);
}

static bool nulls_walks_agree(struct ktm_tx *tx, void *plain, void *shared,
			      struct hlist_nulls_head *head)
{
	struct hlist_nulls_node *theirs = head->first, *pos;
	struct nulls_item *item;

	ktm_hlist_nulls_for_each_entry(tx, item, pos, MIRRORED(head), node) {
		if (is_a_nulls(theirs) || &item->node != MIRRORED(theirs))
			return false;
		theirs = theirs->next;
	}
	return pos == theirs &&
	       ktm_hlist_nulls_empty(tx, MIRRORED(head)) == hlist_nulls_empty(head);
tx_conflict:
	return true;
}

static bool nulls_step(struct ktm_tx *tx, void *arg, void *shared, struct rnd_state *random)
{
	struct nulls_world *plain = arg;
	struct hlist_nulls_head *head = &plain->heads[random_below(random, NR_CHAINS)];
	unsigned int i = random_below(random, NR_ITEMS);
	struct hlist_nulls_node *node = &plain->items[i].node;
	bool either = random_below(random, 2);

	if (!plain->linked[i] && !node->pprev)
		ktm_hlist_nulls_del_init(tx, MIRRORED(node));
	if (!plain->linked[i] && either) {
		hlist_nulls_add_head_rcu(node, head);
		ktm_hlist_nulls_add_head(tx, MIRRORED(node), MIRRORED(head));
	} else if (!plain->linked[i]) {
		hlist_nulls_add_tail_rcu(node, head);
		ktm_hlist_nulls_add_tail(tx, MIRRORED(node), MIRRORED(head));
	} else if (either) {
		hlist_nulls_del_rcu(node);
		ktm_hlist_nulls_del(tx, MIRRORED(node));
	} else {
		hlist_nulls_del_init_rcu(node);
		ktm_hlist_nulls_del_init(tx, MIRRORED(node));
	}
	plain->linked[i] ^= true;
	return ktm_hlist_nulls_unhashed(tx, MIRRORED(node)) == !!hlist_nulls_unhashed(node) &&
	       nulls_walks_agree(tx, plain, shared, head);
tx_conflict:
	return true;
}

static void nulls_chains_match_the_kernel(struct kunit *test)
{
	static const struct mirror mirror = {
		.size = sizeof(struct nulls_world),
		.compared = offsetof(struct nulls_world, linked),
		.init = nulls_init,
		.step = nulls_step,
	};

	ktm_test_mirror(test, &mirror);
}

struct bl_world {
	struct hlist_bl_head heads[NR_CHAINS];
	struct bl_item {
		long filler;
		struct hlist_bl_node node;
	} items[NR_ITEMS];
	u8 chain[NR_ITEMS];	/* plus 1, or 0 */
};

static bool bl_walks_agree(struct ktm_tx *tx, void *plain, void *shared, struct hlist_bl_head *head)
{
	struct hlist_bl_node *theirs = hlist_bl_first(head), *pos;
	struct bl_item *item;

	ktm_hlist_bl_for_each_entry(tx, item, pos, MIRRORED(head), node) {
		if (!theirs || &item->node != MIRRORED(theirs))
			return false;
		theirs = theirs->next;
	}
	return !theirs && ktm_hlist_bl_empty(tx, MIRRORED(head)) == hlist_bl_empty(head);
tx_conflict:
	return true;
}

/* The kernel's side needs the lock bit, where it has one. */
static void set_lock_bit(struct hlist_bl_head *head, bool locked)
{
	head->first = (void *)((unsigned long)hlist_bl_first(head) | (locked & LIST_BL_LOCKMASK));
}

/* The first chain stays locked in both worlds. */
static void bl_init(void *world)
{
	set_lock_bit(((struct bl_world *)world)->heads, true);
}

static bool bl_step(struct ktm_tx *tx, void *arg, void *shared, struct rnd_state *random)
{
	struct bl_world *plain = arg;
	unsigned int i = random_below(random, NR_ITEMS);
	unsigned int chain = (plain->chain[i] ?: 1 + random_below(random, NR_CHAINS)) - 1;
	struct hlist_bl_node *node = &plain->items[i].node;
	struct hlist_bl_head *head = &plain->heads[chain];

	set_lock_bit(head, true);
	if (!plain->chain[i]) {
		hlist_bl_add_head(node, head);
		ktm_hlist_bl_add_head(tx, MIRRORED(node), MIRRORED(head));
	} else if (random_below(random, 2)) {
		hlist_bl_del_rcu(node);
		ktm_hlist_bl_del(tx, MIRRORED(node));
	} else {
		hlist_bl_del_rcu(node);
		node->pprev = NULL;
		ktm_hlist_bl_del_init(tx, MIRRORED(node));
		ktm_hlist_bl_del_init(tx, MIRRORED(node));
	}
	set_lock_bit(head, !chain);
	plain->chain[i] = plain->chain[i] ? 0 : chain + 1;
	return ktm_hlist_bl_unhashed(tx, MIRRORED(node)) == hlist_bl_unhashed(node) &&
	       bl_walks_agree(tx, plain, shared, head);
tx_conflict:
	return true;
}

static void bit_locked_chains_match_the_kernel(struct kunit *test)
{
	static const struct mirror mirror = {
		.size = sizeof(struct bl_world),
		.compared = offsetof(struct bl_world, chain),
		.init = bl_init,
		.step = bl_step,
	};

	ktm_test_mirror(test, &mirror);
}

static struct kunit_case marked_cases[] = {
	KUNIT_CASE(nulls_chains_match_the_kernel),
	KUNIT_CASE(bit_locked_chains_match_the_kernel),
	{}
};

static struct kunit_suite marked_suite = {
	.name = "ktm_container_marked_chains",
	.test_cases = marked_cases,
};

kunit_test_suite(marked_suite);
