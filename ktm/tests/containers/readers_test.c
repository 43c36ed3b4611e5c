// SPDX-License-Identifier: GPL-2.0
/*
 * What the kernel's lockless iterators see while transactions change a container.
 */
#include <linux/kthread.h>
#include <linux/ktm/list.h>
#include <linux/ktm/rbtree.h>
#include <linux/slab.h>

#include "../../block/policy.h"
#include "mirror.h"

#define NR_KEYS		16
#define NR_CHAINS	2
#define MIN_UPDATES	5000
#define MIN_WALKS	200

struct entry {
	struct list_head link;
	struct hlist_node node;
	struct rb_node rb;
	unsigned int key;
};

/* Each entry is in all three containers. */
struct scene {
	struct list_head list;
	struct hlist_head chains[NR_CHAINS];
	struct rb_root tree;
	struct entry *entries[NR_KEYS];
	unsigned long moves;	/* odd while a commit that moves an entry is storing */

	unsigned long walks;
	unsigned long bad_walks;
};

static bool key_less(struct ktm_tx *tx, struct rb_node *a, const struct rb_node *b)
{
	return rb_entry(a, struct entry, rb)->key < rb_entry(b, struct entry, rb)->key;
}

static int fill_scene(struct ktm_tx *tx, void *arg)
{
	struct scene *scene = arg;
	unsigned int key;

	for (key = 0; key < NR_KEYS; key++) {
		struct entry *entry = ktm_alloc(tx, sizeof(*entry));

		if (!entry)
			return -ENOMEM;
		entry->key = key;
		ktm_write(tx, &scene->entries[key], entry);
		ktm_list_add_tail(tx, &entry->link, &scene->list);
		ktm_hlist_add_head(tx, &entry->node, &scene->chains[key % NR_CHAINS]);
		ktm_rb_add(tx, &entry->rb, &scene->tree, key_less);
	}
	return 0;
}

static int readers_init(struct kunit *test)
{
	struct scene *scene = kunit_kzalloc(test, sizeof(*scene), GFP_KERNEL);

	if (!scene)
		return -ENOMEM;
	test->priv = scene;
	INIT_LIST_HEAD(&scene->list);
	return ktm_run(NULL, KTM_MAY_SLEEP, fill_scene, scene);
}

static void readers_exit(struct kunit *test)
{
	struct scene *scene = test->priv;
	unsigned int key;

	for (key = 0; scene && key < NR_KEYS; key++)
		kfree(scene->entries[key]);
}

static int replace_entry(struct scene *scene, unsigned int key)
{
	struct entry *old = scene->entries[key];
	int ret;

	ktm_atomic(tx, NULL, ret, KTM_MAY_SLEEP) {
		struct entry *copy = ktm_alloc(tx, sizeof(*copy));

		if (!copy)
			break;
		copy->key = key;
		ktm_list_replace(tx, &old->link, &copy->link);
		ktm_hlist_replace(tx, &old->node, &copy->node);
		ktm_rb_replace_node(tx, &old->rb, &copy->rb, &scene->tree);
		ktm_write(tx, &scene->entries[key], copy);
		ktm_free(tx, old);
	}
	return ret;
}

/* To the front of the list and of chain 1, or to the back of the list and the front of chain 0. */
static int move_entry(struct scene *scene, unsigned int key, bool to_front)
{
	struct entry *entry = scene->entries[key];
	unsigned long moves = scene->moves;
	int ret;

	ktm_atomic(tx, NULL, ret) {
		ktm_write(tx, &scene->moves, moves + 1);
		if (to_front)
			ktm_list_move(tx, &entry->link, &scene->list);
		else
			ktm_list_move_tail(tx, &entry->link, &scene->list);
		ktm_hlist_del(tx, &entry->node);
		ktm_hlist_add_head(tx, &entry->node, &scene->chains[to_front]);
		ktm_rb_erase(tx, &entry->rb, &scene->tree);
		ktm_rb_add(tx, &entry->rb, &scene->tree, key_less);
		ktm_write(tx, &scene->moves, moves + 2);
	}
	return ret;
}

static bool search(struct scene *scene, unsigned int key)
{
	struct rb_node *node = READ_ONCE(scene->tree.rb_node);

	while (node && rb_entry(node, struct entry, rb)->key != key)
		node = key < rb_entry(node, struct entry, rb)->key ?
		       READ_ONCE(node->rb_left) : READ_ONCE(node->rb_right);
	return node;
}

/*
 * Walk all three containers. Every walk must end and meet only entries, and one that
 * no move overlapped must meet each key exactly once in each.
 */
static bool walk_is_right(struct scene *scene)
{
	/* Pairs with the release order of a commit's stores. */
	unsigned long moves = smp_load_acquire(&scene->moves);
	unsigned int listed[NR_KEYS + 1] = {}, hashed[NR_KEYS + 1] = {}, i;
	struct entry *entry;
	bool exact = true;

	rcu_read_lock();
	list_for_each_entry_rcu(entry, &scene->list, link)
		listed[min_t(unsigned int, entry->key, NR_KEYS)]++;
	for (i = 0; i < NR_CHAINS; i++)
		hlist_for_each_entry_rcu(entry, &scene->chains[i], node)
			hashed[min_t(unsigned int, entry->key, NR_KEYS)]++;
	for (i = 0; i < NR_KEYS; i++)
		exact &= listed[i] == 1 && hashed[i] == 1 && search(scene, i);
	rcu_read_unlock();

	smp_rmb();	/* pairs with the same order */
	if (listed[NR_KEYS] || hashed[NR_KEYS])
		return false;
	return exact || moves % 2 || READ_ONCE(scene->moves) != moves;
}

static int reader_thread(void *arg)
{
	struct scene *scene = arg;

	while (!kthread_should_stop()) {
		scene->bad_walks += !walk_is_right(scene);
		WRITE_ONCE(scene->walks, scene->walks + 1);
		cond_resched();
	}
	return 0;
}

/* One update in @rarity is a move, or none if that is 0; the rest replace an entry. */
static void update_under_reader(struct kunit *test, unsigned int rarity)
{
	struct scene *scene = test->priv;
	struct task_struct *reader = kthread_run(reader_thread, scene, "ktm_reader");
	struct rnd_state random;
	unsigned int i;
	int ret = 0;

	KUNIT_ASSERT_NOT_ERR_OR_NULL(test, reader);
	prandom_seed_state(&random, 1);
	for (i = 0; !ret && (i < MIN_UPDATES || READ_ONCE(scene->walks) < MIN_WALKS); i++) {
		unsigned int key = random_below(&random, NR_KEYS);

		/* The methods take turns. A manual attempt ends the locked mode. */
		if (i % 128 == 64)
			ktm_force_lock(NULL);
		else if (i % 128 == 0)
			ktm_abort(ktm_begin(NULL, 0));
		if (rarity && i % rarity == 0)
			ret = move_entry(scene, key, random_below(&random, 2));
		else
			ret = replace_entry(scene, key);
		cond_resched();
	}
	kthread_stop(reader);
	KUNIT_EXPECT_EQ(test, ret, 0);
	KUNIT_EXPECT_EQ(test, scene->bad_walks, 0);
	KUNIT_EXPECT_TRUE(test, walk_is_right(scene));
}

static void readers_see_one_of_old_and_new(struct kunit *test)
{
	update_under_reader(test, 0);
}

static void readers_survive_moves(struct kunit *test)
{
	update_under_reader(test, 2);
}

/* How many entries a reader that stands on @entry has still to visit in the list. */
static unsigned int rest_of_list(struct scene *scene, struct entry *entry)
{
	unsigned int count = 0;

	list_for_each_entry_continue_rcu(entry, &scene->list, link)
		count++;
	return count;
}

/* The keys that it has still to visit in its chain, as bits. */
static unsigned long rest_of_chain(struct entry *entry)
{
	unsigned long keys = 0;

	hlist_for_each_entry_continue_rcu(entry, node)
		keys |= BIT(entry->key);
	return keys;
}

static void reader_moves_with_its_entry(struct kunit *test)
{
	struct scene *scene = test->priv;
	struct entry *entry = scene->entries[4];

	KUNIT_EXPECT_EQ(test, rest_of_list(scene, entry), NR_KEYS - 5);
	KUNIT_EXPECT_EQ(test, rest_of_chain(entry), BIT(2) | BIT(0));

	KUNIT_ASSERT_EQ(test, move_entry(scene, 4, true), 0);
	KUNIT_EXPECT_EQ(test, rest_of_list(scene, entry), NR_KEYS - 1);
	KUNIT_EXPECT_EQ(test, rest_of_chain(entry), 0xaaaa);

	KUNIT_ASSERT_EQ(test, move_entry(scene, 4, false), 0);
	KUNIT_EXPECT_EQ(test, rest_of_list(scene, entry), 0);
}

static void reader_leaves_a_deleted_entry(struct kunit *test)
{
	struct scene *scene = test->priv;
	struct entry *entry = scene->entries[4];
	int ret;

	ktm_atomic(tx, NULL, ret) {
		ktm_list_del(tx, &entry->link);
		ktm_hlist_del_init(tx, &entry->node);
	}
	KUNIT_EXPECT_EQ(test, ret, 0);
	KUNIT_EXPECT_EQ(test, rest_of_list(scene, entry), NR_KEYS - 5);
	KUNIT_EXPECT_EQ(test, rest_of_chain(entry), BIT(2) | BIT(0));
	KUNIT_EXPECT_EQ(test, rest_of_list(scene, scene->entries[3]), NR_KEYS - 5);
}

static struct kunit_case readers_cases[] = {
	KUNIT_CASE(readers_see_one_of_old_and_new),
	KUNIT_CASE(readers_survive_moves),
	KUNIT_CASE(reader_moves_with_its_entry),
	KUNIT_CASE(reader_leaves_a_deleted_entry),
	{}
};

static struct kunit_suite readers_suite = {
	.name = "ktm_container_readers",
	.init = readers_init,
	.exit = readers_exit,
	.test_cases = readers_cases,
};

kunit_test_suite(readers_suite);
