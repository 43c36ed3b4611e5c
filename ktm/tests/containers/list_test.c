// SPDX-License-Identifier: GPL-2.0
/*
 * Circular lists against the kernel's.
 */
#include <linux/ktm/list.h>

#include "mirror.h"

#define NR_LISTS	3
#define NR_ITEMS	24

struct item {
	long padding;
	struct list_head link;
};

struct list_world {
	struct list_head heads[NR_LISTS];
	struct item items[NR_ITEMS];
	bool linked[NR_ITEMS];
};

static void list_world_init(void *arg)
{
	struct list_world *world = arg;
	unsigned int i;

	for (i = 0; i < NR_LISTS; i++)
		INIT_LIST_HEAD(&world->heads[i]);
}

static void add(struct ktm_tx *tx, struct list_world *plain, struct list_world *shared,
		struct list_head *entry, struct list_head *place, bool tail)
{
	if (tail) {
		list_add_tail_rcu(entry, place);
		ktm_list_add_tail(tx, MIRRORED(entry), MIRRORED(place));
	} else {
		list_add_rcu(entry, place);
		ktm_list_add(tx, MIRRORED(entry), MIRRORED(place));
	}
}

static void change_item(struct ktm_tx *tx, struct list_world *plain, struct list_world *shared,
			struct list_head *head, struct rnd_state *random)
{
	unsigned int i = random_below(random, NR_ITEMS), j = random_below(random, NR_ITEMS);
	struct list_head *entry = &plain->items[i].link, *other = &plain->items[j].link;
	struct list_head *place = i != j && plain->linked[j] && j % 2 ? other : head;
	unsigned int choice = random_below(random, 6);

	if (!plain->linked[i]) {
		plain->linked[i] = true;
		if (choice > 1 || !plain->linked[j] || i == j) {
			add(tx, plain, shared, entry, place, choice % 2);
			return;
		}
		list_replace_rcu(other, entry);
		ktm_list_replace(tx, MIRRORED(other), MIRRORED(entry));
		plain->linked[j] = false;
	} else if (choice == 0) {
		list_del_rcu(entry);
		ktm_list_del(tx, MIRRORED(entry));
		plain->linked[i] = false;
	} else if (choice == 1) {
		list_del_init(entry);
		ktm_list_del_init(tx, MIRRORED(entry));
		plain->linked[i] = false;
	} else if (choice % 2) {
		list_move(entry, place);
		ktm_list_move(tx, MIRRORED(entry), MIRRORED(place));
	} else {
		list_move_tail(entry, place);
		ktm_list_move_tail(tx, MIRRORED(entry), MIRRORED(place));
	}
}

static bool queries_agree(struct ktm_tx *tx, struct list_world *plain, struct list_world *shared,
			  struct list_head *head)
{
	struct item *first = list_first_entry_or_null(head, struct item, link), *pos;
	struct item *last = first ? list_last_entry(head, struct item, link) : NULL;
	struct list_head *at = head, *theirs = MIRRORED(head);

	if (ktm_list_empty(tx, theirs) != list_empty(head))
		return false;
	pos = ktm_list_first_entry_or_null(tx, theirs, struct item, link);
	if (!same_place(pos, shared, first, plain))
		return false;
	pos = ktm_list_last_entry_or_null(tx, theirs, struct item, link);
	if (!same_place(pos, shared, last, plain))
		return false;

	ktm_list_for_each_entry(tx, pos, theirs, link) {
		at = at->next;
		if (&pos->link != MIRRORED(at))
			return false;
	}
	at = at->next;
	ktm_list_for_each_entry_reverse(tx, pos, theirs, link) {
		at = at->prev;
		if (&pos->link != MIRRORED(at))
			return false;
	}
	return at->prev == head;
tx_conflict:
	return true;
}

static void move_odd_items(struct ktm_tx *tx, struct list_world *plain, struct list_world *shared,
			   struct list_head *from, struct list_head *to)
{
	struct item *pos, *next;

	list_for_each_entry_safe(pos, next, from, link) {
		if ((pos - plain->items) % 2)
			list_move(&pos->link, to);
	}
	ktm_list_for_each_entry_safe(tx, pos, next, MIRRORED(from), link) {
		if ((pos - shared->items) % 2)
			ktm_list_move(tx, &pos->link, MIRRORED(to));
	}
tx_conflict:
	return;
}

static bool list_step(struct ktm_tx *tx, void *arg, void *shared, struct rnd_state *random)
{
	struct list_world *plain = arg;
	unsigned int index = random_below(random, NR_LISTS);
	struct list_head *head = &plain->heads[index];
	struct list_head *other = &plain->heads[(index + 1) % NR_LISTS];

	switch (random_below(random, 16)) {
	case 0:
		list_splice_init(head, other);
		ktm_list_splice_init(tx, MIRRORED(head), MIRRORED(other));
		break;
	case 1:
		list_splice_tail_init(head, other);
		ktm_list_splice_tail_init(tx, MIRRORED(head), MIRRORED(other));
		break;
	case 2:
		move_odd_items(tx, plain, shared, head, other);
		break;
	case 3 ... 5:
		return queries_agree(tx, plain, shared, head);
	default:
		change_item(tx, plain, shared, head, random);
	}
	return true;
}

static void list_matches_the_kernel(struct kunit *test)
{
	static const struct mirror mirror = {
		.size = sizeof(struct list_world),
		.compared = offsetof(struct list_world, linked),
		.init = list_world_init,
		.step = list_step,
	};

	ktm_test_mirror(test, &mirror);
}

/* A write in a read-only block would fail it. */
static void idle_move_writes_nothing(struct kunit *test)
{
	struct list_head *nodes = kunit_kcalloc(test, 4, sizeof(*nodes), GFP_KERNEL);
	int ret;

	KUNIT_ASSERT_NOT_NULL(test, nodes);
	INIT_LIST_HEAD(&nodes[0]);
	list_add_tail(&nodes[1], &nodes[0]);
	list_add_tail(&nodes[2], &nodes[0]);
	INIT_LIST_HEAD(&nodes[3]);
	ktm_atomic(tx, NULL, ret, KTM_READ_ONLY) {
		ktm_list_move(tx, &nodes[1], &nodes[0]);
		ktm_list_move_tail(tx, &nodes[2], &nodes[0]);
		ktm_list_splice_init(tx, &nodes[3], &nodes[0]);
	}
	KUNIT_EXPECT_EQ(test, ret, 0);
}

static void an_empty_list_can_change_its_head(struct kunit *test)
{
	struct list_head *heads = kunit_kcalloc(test, 2, sizeof(*heads), GFP_KERNEL);
	int ret;

	KUNIT_ASSERT_NOT_NULL(test, heads);
	INIT_LIST_HEAD(&heads[0]);
	ktm_atomic(tx, NULL, ret)
		ktm_list_replace(tx, &heads[0], &heads[1]);
	KUNIT_EXPECT_EQ(test, ret, 0);
	KUNIT_EXPECT_TRUE(test, list_empty_careful(&heads[1]));
}

static struct kunit_case list_cases[] = {
	KUNIT_CASE(list_matches_the_kernel),
	KUNIT_CASE(idle_move_writes_nothing),
	KUNIT_CASE(an_empty_list_can_change_its_head),
	{}
};

static struct kunit_suite list_suite = {
	.name = "ktm_container_list",
	.test_cases = list_cases,
};

kunit_test_suite(list_suite);
