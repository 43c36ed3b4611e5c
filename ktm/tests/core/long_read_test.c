// SPDX-License-Identifier: GPL-2.0
/* Attempts that have published their reads: they stay exact, and keep out of the gate. */
#include "../../methods/parts.h"
#include "../fixture.h"

#define WORDS	2000

/* A quiescence after each read costs a pass over them all, until they are published. */
static void read_until_published(struct ktm_fixture *f, struct ktm_tx *tx, long *words)
{
	for (unsigned int i = 0; i < WORDS; i++) {
		ktm_value_of(tx, &words[i]);
		ktm_quiesce(f->domain);
	}
	KUNIT_EXPECT_GT(f->test, ktm_desc(tx)->logs.nr_published, WORDS / 2);
}

/* A rival rewrites each word just before it is read, so each read needs a validation. */
static void a_harried_reader_stays_linear(struct kunit *test)
{
	const unsigned long count = 10000;
	struct ktm_fixture *f = test->priv;
	long *words = ktm_fixture_alloc(f, count * sizeof(long));
	int ret, runs = 0;

	ktm_atomic(tx, f->domain, ret, KTM_NO_HTM) {
		runs++;
		for (unsigned long i = 0; i < count; i++) {
			if (i >= count / 2)
				KTM_RIVAL_SETS(f, &words[i], 1);
			ktm_read(tx, &words[i]);
		}
		KUNIT_EXPECT_LT(test, ktm_desc(tx)->effort.work, KTM_WORK_SLACK + 64 * count);
	}
	KUNIT_EXPECT_EQ(test, ret, 0);
	KUNIT_EXPECT_EQ(test, runs, 1);
	KUNIT_EXPECT_EQ(test, ktm_counter(f, KTM_STAT_ESCALATIONS), 0);
}

static void only_a_changed_byte_is_a_conflict(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	long *words = ktm_fixture_alloc(f, WORDS * sizeof(long));
	u8 *bytes = (u8 *)f->z, one = 1, byte = 0;

	for (int changes = 0; changes < 2; changes++) {
		struct ktm_tx *tx = ktm_must_begin(f, 0);

		KUNIT_EXPECT_EQ(test, ktm_get(tx, byte, &bytes[1]) ?: byte, 0);
		read_until_published(f, tx, words);
		KTM_RIVAL_SETS(f, &words[3], 0);
		KUNIT_EXPECT_EQ(test, ktm_rival_write(f, &bytes[changes], &one, 1), 0);
		KUNIT_EXPECT_EQ(test, ktm_records_part(ktm_desc(tx))->long_read.touched, changes);
		ktm_write(tx, f->x, 1 + changes);
		KUNIT_EXPECT_EQ(test, ktm_commit(tx), changes ? -EAGAIN : 0);
	}
	KUNIT_EXPECT_EQ(test, *f->x, 1);
}

static void no_later_read_is_torn_from_them(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	long *words = ktm_fixture_alloc(f, WORDS * sizeof(long)), value;
	struct ktm_tx *tx = ktm_must_begin(f, 0);

	read_until_published(f, tx, words);
	KUNIT_EXPECT_EQ(test, ktm_rival_move(f, &words[5], f->x, 1), 0);
	KUNIT_EXPECT_EQ(test, ktm_get(tx, value, f->x) ?: value, -EAGAIN);
	ktm_abort(tx);
}

static void a_critical_blocks_plain_store_is_noticed(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	long *words = ktm_fixture_alloc(f, WORDS * sizeof(long)), value;
	struct ktm_tx *tx = ktm_must_begin(f, 0);
	int ret;

	for (long stored = 0; stored < 2; stored++) {
		read_until_published(f, tx, words);
		ktm_critical(rival, f->domain, ret)
			words[5] = stored;
		KUNIT_EXPECT_EQ(test, ktm_get(tx, value, f->x) ?: value, stored ? -EAGAIN : 0);
	}
	ktm_abort(tx);
}

static void a_released_read_is_no_conflict(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	long *words = ktm_fixture_alloc(f, WORDS * sizeof(long));

	for (unsigned int changed = 5; changed <= 6; changed++) {
		struct ktm_tx *tx = ktm_must_begin(f, 0);

		read_until_published(f, tx, words);
		for (unsigned int i = 1; i < WORDS; i += 2)
			ktm_release(tx, &words[i]);
		KUNIT_EXPECT_EQ(test, ktm_nr_reads(&ktm_desc(tx)->logs), WORDS / 2);
		KTM_RIVAL_SETS(f, &words[changed], 1);
		ktm_write(tx, f->x, 1);
		KUNIT_EXPECT_EQ(test, ktm_commit(tx), changed % 2 ? 0 : -EAGAIN);
	}
}

static void its_own_open_child_is_no_conflict(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	long *words = ktm_fixture_alloc(f, WORDS * sizeof(long));
	struct ktm_tx *tx = ktm_must_begin(f, 0);
	int ret;

	read_until_published(f, tx, words);
	for (unsigned int i = 0; i < WORDS; i += 2)
		ktm_nested(child, tx, ret, KTM_OPEN)
			ktm_add_to(child, &words[i], 1);
	/* This makes it compare every value again. */
	ktm_critical(rival, f->domain, ret)
		ret = 0;
	ktm_write(tx, f->x, ktm_value_of(tx, &words[4]));
	KUNIT_EXPECT_EQ(test, ktm_commit(tx), 0);
	KUNIT_EXPECT_EQ(test, *f->x, 1);
}

/* Each critical block spoils the footprint, so the gate is the only way to stay linear. */
static void critical_rivals_are_stopped_in_the_end(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	long *words = ktm_fixture_alloc(f, WORDS * sizeof(long));
	int ret, inner, rivals = 0;

	ktm_atomic(tx, f->domain, ret, KTM_NO_HTM) {
		read_until_published(f, tx, words);
		for (; rivals < WORDS && !ktm_is_serial(ktm_desc(tx)); rivals++) {
			struct ktm_tx *rival = ktm_begin(f->domain, KTM_CRITICAL);

			KUNIT_EXPECT_EQ(test, ktm_commit(rival), 0);
			ktm_nested(child, tx, inner, KTM_OPEN)
				ktm_write(child, f->x, 1);
		}
	}
	KUNIT_EXPECT_EQ(test, ret, 0);
	KUNIT_EXPECT_LT(test, rivals, 4 * KTM_PATIENCE);
}

static struct kunit_case long_read_cases[] = {
	KTM_UNLOCKED_CASE(orec, a_harried_reader_stays_linear),
	KTM_OREC_CASE(only_a_changed_byte_is_a_conflict),
	KUNIT_CASE(no_later_read_is_torn_from_them),
	KUNIT_CASE(a_critical_blocks_plain_store_is_noticed),
	KUNIT_CASE(a_released_read_is_no_conflict),
	KUNIT_CASE(its_own_open_child_is_no_conflict),
	KUNIT_CASE(critical_rivals_are_stopped_in_the_end),
	{}
};

KTM_SUITE(long_read);
