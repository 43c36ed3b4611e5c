// SPDX-License-Identifier: GPL-2.0
/* Snapshots, and the pool that their versions come from. */
#include <linux/spinlock.h>

#include "one_engine.h"

KTM_ONLY_ENGINE("multiversion")

#define POOL	16384

static void each_reader_keeps_its_snapshot(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct ktm_tx *readers[3];

	for (int i = 0; i < ARRAY_SIZE(readers); i++) {
		readers[i] = ktm_must_begin(f, KTM_READ_ONLY);
		KUNIT_EXPECT_EQ(test, ktm_rival_move(f, f->x, f->y, 1), 0);
	}
	for (int i = 0; i < ARRAY_SIZE(readers); i++) {
		KUNIT_EXPECT_EQ(test, ktm_value_of(readers[i], f->x), -i);
		KUNIT_EXPECT_EQ(test, ktm_value_of(readers[i], f->y), i);
		KUNIT_EXPECT_EQ(test, ktm_commit(readers[i]), 0);
	}
}

static void a_word_is_put_together_from_its_parts(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	const long before = 0x12345678;
	struct ktm_tx *reader;

	*f->x = before;
	reader = ktm_must_begin(f, KTM_READ_ONLY);
	KUNIT_EXPECT_EQ(test, ktm_rival_write(f, (u8 *)f->x + 1, "a", 1), 0);
	KUNIT_EXPECT_EQ(test, ktm_rival_write(f, f->x, "bc", 2), 0);
	KUNIT_EXPECT_EQ(test, ktm_value_of(reader, f->x), before);
	KUNIT_EXPECT_EQ(test, ktm_commit(reader), 0);
}

/* Returns how many of @count words could be set, one commit each. */
static int set_words(struct ktm_fixture *f, long *words, int count, long value)
{
	int done = 0;

	while (done < count && !ktm_rival_set(f, &words[done], value))
		done++;
	return done;
}

static void a_word_keeps_one_version_a_reader(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	long *words = ktm_fixture_alloc(f, POOL * sizeof(long));
	struct ktm_tx *first = ktm_must_begin(f, KTM_READ_ONLY);
	struct ktm_tx *second = ktm_must_begin(f, KTM_READ_ONLY);

	KUNIT_EXPECT_EQ(test, set_words(f, words, POOL, 1), POOL / 2);
	KUNIT_EXPECT_EQ(test, set_words(f, words, 100, 2), 100);
	KUNIT_EXPECT_EQ(test, ktm_rival_set(f, f->x, 1), -ENOMEM);
	KUNIT_EXPECT_EQ(test, *f->x, 0);
	KUNIT_EXPECT_EQ(test, ktm_commit(second), 0);

	/* A commit that fails half way gives back what it took. */
	KUNIT_EXPECT_EQ(test, set_words(f, words + POOL / 2, POOL / 2 - 1, 1), POOL / 2 - 1);
	KUNIT_EXPECT_EQ(test, ktm_rival_move(f, f->x, f->y, 1), -ENOMEM);
	KTM_RIVAL_SETS(f, f->z, 1);

	KUNIT_EXPECT_EQ(test, ktm_value_of(first, words), 0);
	KUNIT_EXPECT_EQ(test, ktm_commit(first), 0);
	KTM_RIVAL_SETS(f, f->x, 1);
}

/* Nothing has been read yet, so no comparison of values can notice. */
static void no_old_pointer_leads_to_private_data(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct ktm_tx *reader;

	*f->x = (long)f->y;
	reader = ktm_must_begin(f, KTM_READ_ONLY);
	KTM_RIVAL_SETS(f, f->x, 0);
	ktm_quiesce(f->domain);
	KUNIT_EXPECT_EQ(test, ktm_value_of(reader, f->x), 0);
	KUNIT_EXPECT_EQ(test, ktm_commit(reader), -EAGAIN);
}

static void an_earlier_quiescence_costs_no_snapshot(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct ktm_tx *reader;

	KTM_RIVAL_SETS(f, f->x, 1);
	ktm_quiesce(f->domain);
	reader = ktm_must_begin(f, KTM_READ_ONLY);
	KTM_RIVAL_SETS(f, f->x, 2);
	KUNIT_EXPECT_EQ(test, ktm_value_of(reader, f->x), 1);
	KUNIT_EXPECT_EQ(test, ktm_commit(reader), 0);
}

static void nothing_old_is_read_under_a_lock(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	spinlock_t *lock = ktm_fixture_alloc(f, sizeof(*lock));
	struct ktm_tx *reader = ktm_must_begin(f, KTM_READ_ONLY);

	spin_lock_init(lock);
	KTM_RIVAL_SETS(f, f->x, 1);
	KUNIT_EXPECT_EQ(test, ktm_spin_lock(reader, lock), 0);
	ktm_value_of(reader, f->x);
	KUNIT_EXPECT_EQ(test, ktm_commit(reader), -EAGAIN);
}

static struct kunit_case multiversion_cases[] = {
	KTM_ONLY_CASE(each_reader_keeps_its_snapshot),
	KTM_ONLY_CASE(a_word_is_put_together_from_its_parts),
	KTM_ONLY_CASE(a_word_keeps_one_version_a_reader),
	KTM_ONLY_CASE(no_old_pointer_leads_to_private_data),
	KTM_ONLY_CASE(an_earlier_quiescence_costs_no_snapshot),
	KTM_ONLY_CASE(nothing_old_is_read_under_a_lock),
	{}
};

KTM_SUITE(multiversion);
