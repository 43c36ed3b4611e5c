// SPDX-License-Identifier: GPL-2.0
/*
 * The default engine's exact aborts: an attempt loses if, and only if, another
 * has changed a byte that it read. Each schedule is replayed with both outcomes.
 */
#include "../../block/grow.h"
#include "../../block/attempt.h"
#include "../../tuning.h"
#include "../fixture.h"

/* Where an attempt finds out: at a read, or at a commit to the same line or to another. */
enum check { AT_READ, AT_COMMIT_NEARBY, AT_COMMIT_ELSEWHERE, NR_CHECKS };

/* Reads @size bytes at @read; a rival then adds @change to the byte at @hit. */
static int replay(struct ktm_fixture *f, enum check check, const void *read, size_t size, u8 *hit,
		  u8 change)
{
	long *target = check == AT_COMMIT_NEARBY ? &f->x[KTM_LINE_WORDS - 1] : f->z;
	struct ktm_tx *tx = ktm_must_begin(f, 0);
	long copy, before = *target;
	u8 value = *hit + change;
	int ret;

	KUNIT_EXPECT_EQ(f->test, ktm_read_bytes(tx, &copy, read, size), 0);
	KUNIT_EXPECT_EQ(f->test, ktm_rival_write(f, hit, &value, 1), 0);
	if (check == AT_READ) {
		u8 seen;

		ret = ktm_get(tx, seen, hit);
		KUNIT_EXPECT_EQ(f->test, seen, ret ? 0 : value);
		KUNIT_EXPECT_EQ(f->test, ktm_commit(tx), ret);
		return ret;
	}
	ktm_write(tx, target, before + 1);
	ret = ktm_commit(tx);
	KUNIT_EXPECT_EQ(f->test, *target, before + !ret);
	return ret;
}

static void expect_outcome(struct ktm_fixture *f, const void *read, size_t size, void *hit,
			   u8 change, int outcome)
{
	for (enum check check = 0; check < NR_CHECKS; check++)
		KUNIT_EXPECT_EQ_MSG(f->test, replay(f, check, read, size, hit, change), outcome,
				    "%zu bytes at %td, rival at %td, check %d", size,
				    read - (void *)f->x, hit - (void *)f->x, check);
}

static void neighbours_in_one_line(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	u8 *line = (u8 *)f->x;

	for (size_t size = 1; size <= sizeof(long); size *= 2) {
		for (size_t at = sizeof(long); at < 2 * sizeof(long); at += size) {
			for (size_t hit = sizeof(long) - 1; hit <= 2 * sizeof(long); hit++)
				expect_outcome(f, line + at, size, line + hit, 1,
					       hit >= at && hit < at + size ? -EAGAIN : 0);
		}
	}
}

static long record_of(struct ktm_fixture *f, const struct ktm_line *line)
{
	return __ktm_record(f->domain->table, line) - f->domain->table.records;
}

static void lines_that_share_a_record(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	size_t records = f->domain->table.size;
	struct ktm_line *line = ktm_fixture_alloc(f, (records + 1) * sizeof(*line));
	struct ktm_line **first_user = ktm_fixture_alloc(f, records * sizeof(*first_user));
	struct ktm_line *twin;

	/* There are more lines than records, so this finds two. */
	for (; !first_user[record_of(f, line)]; line++)
		first_user[record_of(f, line)] = line;
	twin = first_user[record_of(f, line)];

	expect_outcome(f, line, sizeof(long), twin, 1, 0);
	expect_outcome(f, line, sizeof(long), line, 1, -EAGAIN);

	/* Nor does a commit stand in its own way. */
	KUNIT_EXPECT_EQ(test, ktm_rival_move(f, &line->word[1], &twin->word[1], 5), 0);
	KUNIT_EXPECT_EQ(test, twin->word[1], 5);
}

static void a_word_rewritten_with_the_same_value(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;

	*f->x = 42;
	expect_outcome(f, f->x, sizeof(long), f->x, 0, 0);
	expect_outcome(f, f->x, sizeof(long), f->x, 1, -EAGAIN);
}

/* The rival stores the whole word, but changes only what was not read. */
static void a_wider_write_that_keeps_the_bytes_read(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;

	for (unsigned int changed = 0; changed < sizeof(long); changed++) {
		struct ktm_tx *tx = ktm_must_begin(f, 0);
		long word = *f->x;
		u16 half;

		ktm_get(tx, half, (u16 *)f->x + 1);
		ktm_write(tx, f->y, half);
		((u8 *)&word)[changed]++;
		KTM_RIVAL_SETS(f, f->x, word);
		KUNIT_EXPECT_EQ(test, ktm_commit(tx), changed / 2 == 1 ? -EAGAIN : 0);
	}
}

static void write_only_attempts_never_conflict(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct ktm_tx *a = ktm_must_begin(f, 0);
	struct ktm_tx *b = ktm_must_begin(f, 0);

	ktm_write(a, f->x, 1);
	ktm_write(b, f->y, 2);
	ktm_write(a, f->y, 1);
	ktm_write(b, f->x, 2);
	KUNIT_EXPECT_EQ(test, ktm_commit(b), 0);
	/* Reading its own write back is no read of memory. */
	KUNIT_EXPECT_EQ(test, ktm_value_of(a, f->x), 1);
	KUNIT_EXPECT_EQ(test, ktm_commit(a), 0);
	KUNIT_EXPECT_EQ(test, *f->x, 1);
	KUNIT_EXPECT_EQ(test, *f->y, 1);
}

static void bytes_written_first_are_not_read(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;

	for (unsigned int hit = 0; hit < sizeof(long); hit++) {
		struct ktm_tx *tx = ktm_must_begin(f, 0);
		u8 *bytes = (u8 *)f->x;
		u8 value = bytes[hit] + 1;

		ktm_write(tx, (u16 *)f->x + 1, 0);
		ktm_value_of(tx, f->x);
		KUNIT_EXPECT_EQ(test, ktm_rival_write(f, bytes + hit, &value, 1), 0);
		KUNIT_EXPECT_EQ(test, ktm_commit(tx), hit / 2 == 1 ? 0 : -EAGAIN);
	}
}

static void only_a_commit_can_hurt(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct ktm_tx *tx = ktm_must_begin(f, 0);
	struct ktm_tx *aborted = ktm_must_begin(f, 0);
	struct ktm_tx *loser = ktm_must_begin(f, 0);
	struct ktm_tx *pending = ktm_must_begin(f, 0);

	ktm_add_to(tx, f->x, 1);
	ktm_add_to(aborted, f->x, 10);
	ktm_add_to(pending, f->x, 100);
	ktm_write(loser, f->x, ktm_value_of(loser, f->y) + 1000);
	KTM_RIVAL_SETS(f, f->y, 1);

	ktm_abort(aborted);
	KUNIT_EXPECT_EQ(test, ktm_commit(loser), -EAGAIN);
	KUNIT_EXPECT_EQ(test, ktm_commit(tx), 0);
	KUNIT_EXPECT_EQ(test, ktm_commit(pending), -EAGAIN);
	KUNIT_EXPECT_EQ(test, *f->x, 1);
}

static void a_change_before_the_read_is_no_conflict(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct ktm_tx *tx = ktm_must_begin(f, 0);

	for (long i = 0; i < KTM_FIXTURE_LINES; i++) {
		KTM_RIVAL_SETS(f, f->lines[i].word, i + 1);
		KUNIT_EXPECT_EQ(test, ktm_value_of(tx, f->lines[i].word), i + 1);
		ktm_write(tx, f->lines[i].word, 0);
	}
	KUNIT_EXPECT_EQ(test, ktm_commit(tx), 0);
}

static void of_rivals_for_one_word_the_first_wins(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct ktm_tx *txs[5];
	const unsigned int count = ARRAY_SIZE(txs);

	for (unsigned int first = 0; first < count; first++) {
		long before = *f->x;

		for (unsigned int i = 0; i < count; i++) {
			txs[i] = ktm_must_begin(f, 0);
			ktm_add_to(txs[i], f->x, i + 1);
		}
		for (unsigned int i = 0; i < count; i++)
			KUNIT_EXPECT_EQ(test, ktm_commit(txs[(first + i) % count]),
					i ? -EAGAIN : 0);
		KUNIT_EXPECT_EQ(test, *f->x, before + first + 1);
	}
	KUNIT_EXPECT_EQ(test, ktm_counter(f, KTM_STAT_CONFLICTS), count * (count - 1));
}

/* The short ones write beside each word that the long one has read, and at last maybe to one. */
static void a_long_attempt_among_short_ones(struct kunit *test)
{
	const unsigned int count = 400;
	struct ktm_fixture *f = test->priv;
	long *words = ktm_fixture_alloc(f, 2 * count * sizeof(long));

	for (int hit = 0; hit <= 1; hit++) {
		struct ktm_tx *tx = ktm_must_begin(f, 0);

		for (unsigned int i = 0; i < count; i++) {
			ktm_add_to(tx, &words[2 * i], 1);
			if (i % 4 == 0)
				KTM_RIVAL_SETS(f, &words[i | 1], i);
		}
		if (hit)
			KTM_RIVAL_SETS(f, &words[count], 7);
		KUNIT_EXPECT_EQ(test, ktm_commit(tx), hit ? -EAGAIN : 0);
		KUNIT_EXPECT_EQ(test, words[0], 1);
		KUNIT_EXPECT_EQ(test, words[2 * count - 2], 1);
	}
}

/* The clock is the one shared word that commits write. Neighbours' records lie lines apart. */
static void disjoint_work_shares_no_line(struct kunit *test)
{
	const unsigned int commits = 4 * KTM_EPOCH_VERSIONS;
	unsigned int failed = 0;
	struct ktm_fixture *f = test->priv;
	s64 fence;

	KUNIT_ASSERT_TRUE(test, ktm_force_growth(f->domain));
	fence = atomic64_read(ktm_fence(f->domain));
	for (struct ktm_line *a = f->lines; a < f->lines + KTM_FIXTURE_LINES; a++)
		for (struct ktm_line *b = f->lines; b < a; b++)
			KUNIT_EXPECT_NE(test, record_of(f, a) * sizeof(u64) / L1_CACHE_BYTES,
					record_of(f, b) * sizeof(u64) / L1_CACHE_BYTES);

	for (unsigned int i = 0; i < commits; i++) {
		long *pair = f->lines[i % 2].word;

		failed += !!ktm_rival_move(f, pair, pair + 1, 1);
	}

	KUNIT_EXPECT_EQ(test, failed, 0);
	KUNIT_EXPECT_LE(test, ktm_counter(f, KTM_STAT_CLOCK_TICKS), commits / 200);
	KUNIT_EXPECT_EQ(test, ktm_counter(f, KTM_STAT_ESCALATIONS), 0);
	KUNIT_EXPECT_EQ(test, atomic64_read(ktm_fence(f->domain)), fence);
}

static struct kunit_case progress_cases[] = {
	KTM_OREC_CASE(neighbours_in_one_line),
	KTM_OREC_CASE(lines_that_share_a_record),
	KTM_OREC_CASE(a_word_rewritten_with_the_same_value),
	KTM_OREC_CASE(a_wider_write_that_keeps_the_bytes_read),
	KTM_OREC_CASE(write_only_attempts_never_conflict),
	KTM_OREC_CASE(bytes_written_first_are_not_read),
	KTM_OREC_CASE(only_a_commit_can_hurt),
	KTM_OREC_CASE(a_change_before_the_read_is_no_conflict),
	KTM_OREC_CASE(of_rivals_for_one_word_the_first_wins),
	KTM_OREC_CASE(a_long_attempt_among_short_ones),
	KUNIT_CASE(disjoint_work_shares_no_line),
	{}
};

KTM_SUITE(progress);
