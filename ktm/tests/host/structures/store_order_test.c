// SPDX-License-Identifier: GPL-2.0
/*
 * The order of the containers' stores, which a race would test only by luck.
 *
 * A commit stores in program order. So this program has no engine: each write
 * takes effect at once, and a lockless reader then looks from everywhere that one
 * could be standing.
 */
#include <kunit/test.h>
#include <linux/ktm.h>
#include <linux/prandom.h>

static void look(void);

#undef ktm_read
#undef ktm_get
#undef ktm_write
#define ktm_read(tx, ptr)		(*(ptr))
#define ktm_get(tx, var, ptr)		((var) = *(ptr), 0)
#define ktm_write(tx, ptr, value)	(*(ptr) = (value), look())
#pragma GCC diagnostic ignored "-Wunused-label"

#include "../../../containers/hlist.c"
#include "../../../containers/list.c"
#include "../../../containers/rbtree.c"

#define NR_KEYS		24
#define UPDATES		4000

/* Of the two entries for a key, at most one is in the containers. */
struct entry {
	struct list_head link;
	struct hlist_node node;
	struct rb_node rb;
	unsigned int key;
};

static struct entry entries[NR_KEYS][2], *present[NR_KEYS];
static struct list_head list;
static struct hlist_head chain;
static struct rb_root tree;

static unsigned long steady;	/* keys that a reader from the head must meet exactly once */
static bool tree_steady;	/* and must find in the tree */
static unsigned long stores, faults;

static bool is_entry(const void *ptr)
{
	return ptr >= (void *)entries && ptr < (void *)(entries + NR_KEYS);
}

/* The keys met on a walk that reaches @end; or 0, and a fault. @offset is the link's. */
static unsigned long walk(void *at, void *end, size_t offset)
{
	unsigned long keys = 0;

	/* "next" comes first in both kinds of link. */
	for (; at != end; at = *(void **)at) {
		struct entry *entry = at - offset;

		if (!is_entry(at) || (keys & BIT(entry->key))) {
			faults++;
			return 0;
		}
		keys |= BIT(entry->key);
	}
	return keys;
}

static unsigned long descend(struct rb_node *node, unsigned int depth)
{
	if (!node || faults)
		return 0;
	if (!is_entry(node) || depth > NR_KEYS) {
		faults++;
		return 0;
	}
	return BIT(rb_entry(node, struct entry, rb)->key) |
	       descend(node->rb_left, depth + 1) | descend(node->rb_right, depth + 1);
}

static void look(void)
{
	unsigned long in_tree = descend(tree.rb_node, 0);

	stores++;
	faults += !!(steady & ~walk(list.next, &list, offsetof(struct entry, link)));
	faults += !!(steady & ~walk(chain.first, NULL, offsetof(struct entry, node)));
	faults += tree_steady && (steady & ~in_tree);
	for (unsigned int key = 0; key < NR_KEYS; key++) {
		if (!present[key])
			continue;
		walk(present[key]->link.next, &list, offsetof(struct entry, link));
		walk(present[key]->node.next, NULL, offsetof(struct entry, node));
		descend(&present[key]->rb, 0);
	}
}

static bool key_less(struct ktm_tx *tx, struct rb_node *a, const struct rb_node *b)
{
	return rb_entry(a, struct entry, rb)->key < rb_entry(b, struct entry, rb)->key;
}

/* The spare entry for @key, with nonsense in its links. */
static struct entry *fresh(unsigned int key)
{
	struct entry *entry = &entries[key][present[key] == entries[key]];

	memset(entry, 0x5a, sizeof(*entry));
	entry->key = key;
	return entry;
}

static struct entry *add(struct ktm_tx *tx, unsigned int key, struct entry *near, unsigned int how)
{
	struct entry *entry = fresh(key);
	struct list_head *place = near ? &near->link : &list;
	LIST_HEAD(batch);

	if (how & 2) {
		list_add(&entry->link, &batch);
		(how & 1 ? ktm_list_splice_init : ktm_list_splice_tail_init)(tx, &batch, place);
	} else {
		(how & 1 ? ktm_list_add : ktm_list_add_tail)(tx, &entry->link, place);
	}
	if (near && how & 1)
		ktm_hlist_add_before(tx, &entry->node, &near->node);
	else if (near)
		ktm_hlist_add_behind(tx, &entry->node, &near->node);
	else
		ktm_hlist_add_head(tx, &entry->node, &chain);
	ktm_rb_add(tx, &entry->rb, &tree, key_less);
	return entry;
}

static struct entry *replace(struct ktm_tx *tx, struct entry *old)
{
	struct entry *entry = fresh(old->key);

	steady |= BIT(old->key);
	tree_steady = true;
	ktm_list_replace(tx, &old->link, &entry->link);
	ktm_hlist_replace(tx, &old->node, &entry->node);
	ktm_rb_replace_node(tx, &old->rb, &entry->rb, &tree);
	return entry;
}

/* Return the entry that has @key afterwards. */
static struct entry *update(struct ktm_tx *tx, unsigned int key, struct entry *near,
			    unsigned int how)
{
	struct entry *entry = present[key];

	if (!entry)
		return add(tx, key, near, how);
	if (how == 0)
		return replace(tx, entry);

	(how & 1 ? ktm_hlist_del : ktm_hlist_del_init)(tx, &entry->node);
	ktm_rb_erase(tx, &entry->rb, &tree);
	if (how == 1) {
		ktm_list_del(tx, &entry->link);
		return NULL;
	}
	(how & 1 ? ktm_list_move : ktm_list_move_tail)(tx, &entry->link, &list);
	ktm_hlist_add_head(tx, &entry->node, &chain);
	ktm_rb_add(tx, &entry->rb, &tree, key_less);
	return entry;
}

static void every_store_is_safe_for_readers(struct kunit *test)
{
	static struct ktm_tx tx;
	struct rnd_state random;

	INIT_LIST_HEAD(&list);
	prandom_seed_state(&random, 1);
	for (unsigned int i = 0; i < UPDATES; i++) {
		unsigned int key = prandom_u32_state(&random) % NR_KEYS;
		struct entry *near = present[prandom_u32_state(&random) % NR_KEYS];

		steady &= ~BIT(key);
		tree_steady = false;
		present[key] = update(&tx, key, near, prandom_u32_state(&random) % 4);
		if (present[key])
			steady |= BIT(key);
		KUNIT_ASSERT_EQ_MSG(test, faults, 0, "update %u", i);
	}
	KUNIT_EXPECT_GT(test, stores, UPDATES);
}

static struct kunit_case store_order_cases[] = {
	KUNIT_CASE(every_store_is_safe_for_readers),
	{}
};

static struct kunit_suite store_order_suite = {
	.name = "ktm_container_store_order",
	.test_cases = store_order_cases,
};

kunit_test_suite(store_order_suite);
