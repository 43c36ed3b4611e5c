// SPDX-License-Identifier: GPL-2.0
/* Large transactions, their limit, and what they cost, counted in work and never in time. */
#include "../../core/descriptor.h"
#include "../fixture.h"

/* Each byte is read and written: a million accesses. */
#define MANY_BYTES	BIT(19)

/* No allocation in atomic context can hold these logs. */
static void a_million_accesses_commit(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	u8 *bytes = ktm_fixture_alloc(f, MANY_BYTES);
	unsigned int wrong = 0;
	int ret;

	ktm_atomic(tx, f->domain, ret, KTM_MAY_SLEEP) {
		for (unsigned int i = 0; i < MANY_BYTES; i++)
			ktm_read(tx, &bytes[i]);
		for (unsigned int i = 0; i < MANY_BYTES; i++)
			ktm_write(tx, &bytes[i], i % 251);
	}
	KUNIT_EXPECT_EQ(test, ret, 0);
	for (unsigned int i = 0; i < MANY_BYTES; i++)
		wrong += bytes[i] != i % 251;
	KUNIT_EXPECT_EQ(test, wrong, 0);
	KUNIT_EXPECT_LE(test, ktm_counter(f, KTM_STAT_ABORTS), ilog2(MANY_BYTES));
	KUNIT_EXPECT_LE(test, ktm_counter(f, KTM_STAT_LOG_GROWTHS), 2 * ilog2(MANY_BYTES));

	/* The next transaction may be in an interrupt, and must not inherit those logs. */
	ktm_atomic(next, f->domain, ret)
		for (enum ktm_log_kind kind = 0; kind < KTM_NR_LOGS; kind++)
			KUNIT_EXPECT_LE(test,
					ktm_log_bytes(kind, ktm_desc(next)->logs.of[kind].capacity),
					KTM_KEPT_LOG_BYTES);
}

static void skip_if_sanitized(struct kunit *test)
{
	if (KTM_SANITIZED)
		kunit_skip(test, "too long for an emulated guest; the host build runs it");
}

static void one_read_too_many(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	unsigned int reads = 0;
	u8 *bytes;
	int ret;

	skip_if_sanitized(test);
	bytes = ktm_fixture_alloc(f, KTM_MAX_ACCESSES + 1);
	ktm_atomic(tx, f->domain, ret, KTM_MAY_SLEEP) {
		ktm_write(tx, f->x, 1);
		for (reads = 0; reads <= KTM_MAX_ACCESSES; reads++)
			ktm_read(tx, &bytes[reads]);
	}
	KUNIT_EXPECT_EQ(test, ret, -E2BIG);
	KUNIT_EXPECT_EQ(test, reads, KTM_MAX_ACCESSES);
	KUNIT_EXPECT_EQ(test, *f->x, 0);
}

/* Stores that take turns cannot be merged, as an RCU reader could tell. */
static void one_write_too_many(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	int ret;

	skip_if_sanitized(test);
	ktm_atomic(tx, f->domain, ret) {
		for (unsigned int i = 0; i < KTM_MAX_ACCESSES; i++)
			ktm_write(tx, i % 2 ? f->x : f->y, 1);
		KUNIT_EXPECT_EQ(test, ktm_read_bytes(tx, NULL, NULL, 0), 0);
		ktm_write(tx, f->z, 1);
	}
	KUNIT_EXPECT_EQ(test, ret, -E2BIG);
	KUNIT_EXPECT_EQ(test, *f->x | *f->y | *f->z, 0);
}

static void one_word_keeps_the_logs_small(struct kunit *test)
{
	const long rounds = KTM_ROUNDS(1000000);
	struct ktm_fixture *f = test->priv;
	int ret;

	ktm_atomic(tx, f->domain, ret, KTM_NO_HTM) {
		struct ktm_desc *d = ktm_desc(tx);
		unsigned int reads = d->logs.of[KTM_LOG_READS].capacity;
		unsigned int writes = d->logs.of[KTM_LOG_WRITES].capacity;

		for (long i = 0; i < rounds; i++)
			ktm_write(tx, f->x, ktm_read(tx, f->x) + ktm_read(tx, f->y) + 1);
		KUNIT_EXPECT_EQ(test, d->logs.of[KTM_LOG_READS].capacity, reads);
		KUNIT_EXPECT_EQ(test, d->logs.of[KTM_LOG_WRITES].capacity, writes);
	}
	KUNIT_EXPECT_EQ(test, ret, 0);
	KUNIT_EXPECT_EQ(test, *f->x, rounds);
}

/*
 * The second pass meets only lines that are newer than its snapshot. Both go
 * downwards, because a sweep upwards never has to look in the write log.
 */
static void updating_fresh_words_is_linear(struct kunit *test)
{
	const unsigned int count = KTM_ROUNDS(100000);
	struct ktm_fixture *f = test->priv;
	long *words = ktm_fixture_alloc(f, count * sizeof(long));
	int ret;

	for (int pass = 1; pass <= 2; pass++) {
		ktm_atomic(tx, f->domain, ret, KTM_MAY_SLEEP | KTM_NO_HTM) {
			struct ktm_desc *d = ktm_desc(tx);

			for (unsigned int i = count; i--;)
				ktm_write(tx, &words[i], ktm_read(tx, &words[i]) + 1);
			KUNIT_EXPECT_LT(test, d->effort.work + d->effort.since_snapshot, count);
			/* Nor does each read search the whole write log. */
			KUNIT_EXPECT_GT(test, d->logs.write_index.end, count / 2);
		}
		KUNIT_EXPECT_EQ(test, ret, 0);
		KUNIT_EXPECT_EQ(test, words[count - 1], pass);
	}
	KUNIT_EXPECT_EQ(test, ktm_counter(f, KTM_STAT_ESCALATIONS), 0);
}

/* The first attempt grows a log that only vmalloc() can hold, and the second needs none. */
static void a_small_rerun_frees_a_large_log_outside_rcu(struct kunit *test)
{
	const unsigned int count = KMALLOC_MAX_SIZE / sizeof(struct ktm_read_entry) + 1;
	struct ktm_fixture *f = test->priv;
	u8 *bytes = ktm_fixture_alloc(f, count);
	int ret, runs = 0;

	if (!IS_ENABLED(CONFIG_KUNIT) && !IS_ENABLED(CONFIG_DEBUG_KERNEL))
		kunit_skip(test, "the user library has no vmalloc()");
	/* A CPU's first commit in a domain has more to do, and never takes the quickest way out. */
	KTM_RIVAL_SETS(f, f->x, 1);
	ktm_atomic(tx, f->domain, ret, KTM_MAY_SLEEP | KTM_NO_HTM) {
		for (unsigned int i = 0, end = runs++ ? 0 : count; i < end; i++)
			ktm_read(tx, &bytes[i]);
	}
	KUNIT_EXPECT_EQ(test, ret, 0);
	KUNIT_EXPECT_EQ(test, runs, 2);
}

/* Without KTM_MAY_SLEEP, no log could hold them all. */
static void a_full_read_log_drops_its_repeats(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	long *table = ktm_fixture_alloc(f, 128 * sizeof(long));
	int ret;

	ktm_atomic(tx, f->domain, ret, KTM_NO_HTM) {
		for (unsigned int i = 0; i < KTM_ROUNDS(5000000); i++)
			ktm_read(tx, &table[i % 128]);
		KTM_RIVAL_SETS(f, &table[77], table[77] ?: 1);
		ktm_write(tx, f->x, ktm_read(tx, &table[77]));
	}
	KUNIT_EXPECT_EQ(test, ret, 0);
	KUNIT_EXPECT_EQ(test, *f->x, 1);
	KUNIT_EXPECT_EQ(test, ktm_counter(f, KTM_STAT_CONFLICTS), 1);
}

static struct kunit_case size_cases[] = {
	KUNIT_CASE_SLOW(a_million_accesses_commit),
	KUNIT_CASE(one_read_too_many),
	KTM_SLEEPING_CASE(one_write_too_many),
	KUNIT_CASE(one_word_keeps_the_logs_small),
	KTM_OREC_CASE(updating_fresh_words_is_linear),
	KUNIT_CASE(a_small_rerun_frees_a_large_log_outside_rcu),
	KUNIT_CASE_SLOW(a_full_read_log_drops_its_repeats),
	{}
};

KTM_SUITE(size);
