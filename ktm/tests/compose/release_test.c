// SPDX-License-Identifier: GPL-2.0
/* Early release. A long read log takes releases in batches, so each case has both lengths. */
#include "../fixture.h"

#define LONG_LOG	300

static const unsigned int lengths[] = { 0, LONG_LOG };

/* An attempt that has read @length other words, and will have to validate. */
static struct ktm_tx *begin_with_reads(struct ktm_fixture *f, unsigned int length)
{
	long *words = ktm_fixture_alloc(f, length * sizeof(long));
	struct ktm_tx *tx = ktm_must_begin(f, 0);

	for (unsigned int i = 0; i < length; i++)
		ktm_value_of(tx, &words[i]);
	ktm_write(tx, f->z, 1);
	return tx;
}

/* What the commit says after a rival has changed every byte of @word. */
static int commit_after_change(struct ktm_fixture *f, struct ktm_tx *tx, long *word)
{
	KTM_RIVAL_SETS(f, word, ~*word);
	return ktm_commit(tx);
}

static void check_script(struct ktm_fixture *f, int expected,
			 void (*script)(struct ktm_tx *tx, long *word))
{
	for (unsigned int i = 0; i < ARRAY_SIZE(lengths); i++) {
		struct ktm_tx *tx = begin_with_reads(f, lengths[i]);

		script(tx, f->x);
		KUNIT_EXPECT_EQ_MSG(f->test, commit_after_change(f, tx, f->x), expected,
				    "%ps after %u reads", script, lengths[i]);
	}
}

static void read_twice_and_release(struct ktm_tx *tx, long *word)
{
	ktm_value_of(tx, word);
	ktm_value_of(tx, word);
	ktm_release(tx, word);
}

static void read_part_release_whole(struct ktm_tx *tx, long *word)
{
	u8 bytes[3];

	ktm_read_bytes(tx, bytes, (u8 *)word + 1, sizeof(bytes));
	ktm_release(tx, word);
}

static void release_in_the_child_that_read(struct ktm_tx *tx, long *word)
{
	int ret;

	ktm_nested(child, tx, ret) {
		for (unsigned int i = 0; i < 20; i++)
			ktm_read(child, word);
		ktm_release(child, word);
	}
}

static void release_what_a_child_read(struct ktm_tx *tx, long *word)
{
	int ret;

	ktm_nested(child, tx, ret)
		ktm_read(child, word);
	ktm_release(tx, word);
}

static void released_reads_do_not_conflict(struct kunit *test)
{
	check_script(test->priv, 0, read_twice_and_release);
	check_script(test->priv, 0, read_part_release_whole);
	check_script(test->priv, 0, release_in_the_child_that_read);
	check_script(test->priv, 0, release_what_a_child_read);
}

static void read_again_after_release(struct ktm_tx *tx, long *word)
{
	read_twice_and_release(tx, word);
	ktm_value_of(tx, word);
}

static void release_a_neighbour(struct ktm_tx *tx, long *word)
{
	ktm_value_of(tx, word);
	read_twice_and_release(tx, word + 1);
}

static void read_whole_release_part(struct ktm_tx *tx, long *word)
{
	ktm_value_of(tx, word);
	ktm_release(tx, (u8 *)word);
}

static void release_the_parents_read(struct ktm_tx *tx, long *word)
{
	ktm_value_of(tx, word);
	release_in_the_child_that_read(tx, word);
}

static void other_reads_still_conflict(struct kunit *test)
{
	check_script(test->priv, -EAGAIN, read_again_after_release);
	check_script(test->priv, -EAGAIN, release_a_neighbour);
	check_script(test->priv, -EAGAIN, read_whole_release_part);
	check_script(test->priv, -EAGAIN, release_the_parents_read);
}

static void a_write_is_not_released(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct ktm_tx *tx = ktm_must_begin(f, 0);

	ktm_add_to(tx, f->x, 5);
	ktm_release(tx, f->x);
	KUNIT_EXPECT_EQ(test, commit_after_change(f, tx, f->x), 0);
	KUNIT_EXPECT_EQ(test, *f->x, 5);
}

/* A rival changes each word as it drops out of a window that moves along them. */
static int slide_window(struct ktm_fixture *f, unsigned int window, unsigned int changed_last)
{
	const unsigned int count = 3 * LONG_LOG;
	long *words = ktm_fixture_alloc(f, count * sizeof(long));
	struct ktm_tx *tx = begin_with_reads(f, 0);

	for (unsigned int i = 0; i < count; i++) {
		ktm_value_of(tx, &words[i]);
		if (i < window)
			continue;
		ktm_release(tx, &words[i - window]);
		if (i % 37 == 0)
			KTM_RIVAL_SETS(f, &words[i - window], 1);
	}
	return commit_after_change(f, tx, &words[count - changed_last]);
}

static void only_the_window_of_a_walk_conflicts(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;

	KUNIT_EXPECT_EQ(test, slide_window(f, 2, 3), 0);
	KUNIT_EXPECT_EQ(test, slide_window(f, 2, 2), -EAGAIN);
	KUNIT_EXPECT_EQ(test, slide_window(f, LONG_LOG, LONG_LOG + 1), 0);
	KUNIT_EXPECT_EQ(test, slide_window(f, LONG_LOG, LONG_LOG), -EAGAIN);
}

static void a_misaligned_release_is_refused(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct ktm_tx *tx = ktm_must_begin(f, 0);

	ktm_release(tx, (u32 *)((u8 *)f->x + 1));
	KUNIT_EXPECT_EQ(test, ktm_commit(tx), -EINVAL);
}

static struct kunit_case release_cases[] = {
	KTM_CASE_FOR(release, released_reads_do_not_conflict),
	KTM_DEFAULT_CASE(other_reads_still_conflict),
	KTM_DEFAULT_CASE(a_write_is_not_released),
	KTM_OREC_CASE(only_the_window_of_a_walk_conflicts),
	KTM_DEFAULT_CASE(a_misaligned_release_is_refused),
	{}
};

KTM_SUITE(release);
