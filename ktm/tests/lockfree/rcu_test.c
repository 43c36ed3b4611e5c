// SPDX-License-Identifier: GPL-2.0
/* __rcu pointers, ktm_kfree_rcu(), ktm_touch() and the writer's side of a seqcount. */
#include <linux/ktm/rcu.h>
#include <linux/slab.h>

#include "ways.h"

struct config {
	long value;
	struct rcu_head rcu;
};

/* The sanitizers report a config that is freed twice, too early or never. */
static void a_pointer_is_replaced_and_the_old_object_freed(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct config __rcu **slot = (void *)f->x;
	struct config *old, *new;
	long value = 0;
	int ret;

	for (unsigned int i = 0; i < 2 * KTM_WAYS + 1; i++) {
		bool cancels = i % 3 == 1;

		ktm_relock(f);
		ktm_atomic(tx, f->domain, ret, ktm_way(f, i, cancels)) {
			old = ktm_rcu_dereference(tx, slot);
			new = ktm_alloc(tx, sizeof(*new));
			if (!new)
				break;
			new->value = old ? old->value + 1 : 1;
			ktm_rcu_assign_pointer(tx, slot, new);
			ktm_kfree_rcu(tx, old, rcu);
			ret = cancels ? -EIO : 0;
		}
		value += !cancels;
		rcu_barrier();
		KUNIT_EXPECT_EQ(test, rcu_dereference_protected(*slot, true)->value, value);
	}
	kfree(rcu_dereference_protected(*slot, true));
}

static void many_frees_need_no_memory(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct config **all = ktm_fixture_alloc(f, 3000 * sizeof(*all));
	int ret;

	ktm_need_exhaustion(test);
	for (int i = 0; i < 3000; i++)
		all[i] = kzalloc(sizeof(*all[i]), GFP_KERNEL);
	ktm_exhaust_atomic_memory(true);
	ktm_atomic(tx, f->domain, ret, KTM_NOFAIL)
		for (int i = 0; i < 3000; i++)
			ktm_kfree_rcu(tx, all[i], rcu);
	ktm_exhaust_atomic_memory(false);
	KUNIT_EXPECT_EQ(test, ret, 0);
}

static void an_open_body_keeps_the_object(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct config *config = kzalloc(sizeof(*config), GFP_KERNEL);
	struct ktm_tx *reader, *remover;

	KUNIT_ASSERT_NOT_NULL(test, config);
	config->value = 7;
	reader = ktm_must_begin(f, 0);
	remover = ktm_must_begin(f, 0);
	ktm_kfree_rcu(remover, config, rcu);
	KUNIT_EXPECT_EQ(test, ktm_commit(remover), 0);
	/* The reader may sleep, so grace periods of plain RCU go by. */
	for (int i = 0; i < 3; i++) {
		schedule_timeout_uninterruptible(2);
		rcu_barrier();
	}
	KUNIT_EXPECT_EQ(test, ktm_value_of(reader, &config->value), 7);
	ktm_abort(reader);
}

struct reused {
	struct ktm_line lines[3];
};

static void set_link(struct ktm_fixture *f, struct reused *object, long linked)
{
	struct ktm_tx *tx = ktm_must_begin(f, 0);

	ktm_write(tx, f->x, linked);
	ktm_touch(tx, object);
	KUNIT_EXPECT_EQ(f->test, ktm_commit(tx), 0);
}

static void a_body_never_sees_the_next_life(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct reused *object = ktm_fixture_alloc(f, sizeof(*object));

	for (unsigned int i = 0; i < 2 * ARRAY_SIZE(object->lines); i++) {
		long *word = &object->lines[i / 2].word[KTM_LINE_WORDS - 1];
		struct ktm_tx *tx;

		*word = 1;
		set_link(f, object, 1);
		tx = ktm_must_begin(f, i % 2 ? KTM_READ_ONLY : 0);
		KUNIT_EXPECT_EQ(test, ktm_value_of(tx, f->x), 1);
		set_link(f, object, 0);
		WRITE_ONCE(*word, 2);
		KUNIT_EXPECT_NE(test, ktm_value_of(tx, word), 2);
		ktm_abort(tx);
	}
	KUNIT_EXPECT_EQ(test, ktm_counter(f, KTM_STAT_QUIESCES), 0);
}

/* The object comes back to the same place, so only its own lines can tell. */
static void a_body_never_mixes_two_lives(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct reused *object = ktm_fixture_alloc(f, sizeof(*object));
	long *first = object->lines[0].word, *second = object->lines[2].word;
	struct ktm_tx *tx;

	*first = *second = 1;
	set_link(f, object, 1);
	tx = ktm_must_begin(f, 0);
	KUNIT_EXPECT_EQ(test, ktm_value_of(tx, f->x) + ktm_value_of(tx, first), 2);
	set_link(f, object, 0);
	WRITE_ONCE(*first, 2);
	WRITE_ONCE(*second, 2);
	set_link(f, object, 1);
	KUNIT_EXPECT_NE(test, ktm_value_of(tx, second), 2);
	ktm_abort(tx);
}

static void a_cancel_in_place_makes_a_seqcount_reader_retry(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	seqcount_t *count = ktm_fixture_alloc(f, sizeof(*count));
	unsigned int begun;
	int ret;

	seqcount_init(count);
	for (int critical = 0; critical < 2; critical++) {
		begun = read_seqcount_begin(count);
		ktm_atomic(tx, f->domain, ret, critical ? KTM_CRITICAL : 0) {
			ktm_write_seqcount_begin(tx, count);
			ktm_write(tx, f->x, 1);
			ktm_write_seqcount_end(tx, count);
			ret = -EIO;
		}
		KUNIT_EXPECT_EQ(test, !!read_seqcount_retry(count, begun), critical);
	}
	KUNIT_EXPECT_EQ(test, read_seqcount_begin(count), 4);
}

static struct kunit_case rcu_idioms_cases[] = {
	KTM_CASE(a_pointer_is_replaced_and_the_old_object_freed),
	KTM_CASE_FOR(serial, many_frees_need_no_memory),
	KTM_SLEEPING_CASE(an_open_body_keeps_the_object),
	KTM_ATOMIC_CASE(a_body_never_sees_the_next_life),
	KTM_ATOMIC_CASE(a_body_never_mixes_two_lives),
	KTM_CASE_FOR(serial, a_cancel_in_place_makes_a_seqcount_reader_retry),
	{}
};

KTM_SUITE(rcu_idioms);
