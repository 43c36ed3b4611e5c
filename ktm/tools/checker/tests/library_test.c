// SPDX-License-Identifier: GPL-2.0
/* The checker as other suites call it. This one also runs in the kernel. */
#include <linux/module.h>

#include "fixture.h"

#define X 0x1000
#define Y 0x1008

static int write_both(struct ktm_history *h, u64 value)
{
	int t = ktm_history_begin(h, KTM_HISTORY_TOP);

	ktm_history_write(h, t, X, 8, value);
	ktm_history_write(h, t, Y, 8, value);
	ktm_history_commit(h, t);
	return t;
}

static void gives_a_serialization(struct kunit *test)
{
	struct ktm_history *h = history_of(test);
	int writer = ktm_history_begin(h, KTM_HISTORY_TOP);
	int reader = ktm_history_begin(h, KTM_HISTORY_TOP);
	const u32 *order;

	ktm_history_init(h, X, 8, 7);
	ktm_history_try_write(h, writer, X, 8);
	ktm_history_write(h, writer, X, 8, 8);
	ktm_history_commit(h, writer);
	ktm_history_try_read(h, reader, X, 8);
	ktm_history_read(h, reader, X, 8, 7);
	ktm_history_commit(h, reader);

	KUNIT_ASSERT_EQ(test, ktm_history_check(h, KTM_OPACITY, NULL), KTM_HOLDS);
	KUNIT_ASSERT_EQ(test, ktm_history_serialization(h, &order), 2);
	KUNIT_EXPECT_EQ(test, order[0], reader);
	KUNIT_EXPECT_EQ(test, order[1], writer);
}

static void shrinks_a_counterexample(struct kunit *test)
{
	struct ktm_history *h = history_of(test);
	const u32 *order;
	int reader;

	for (int i = 1; i <= 500; i++)
		write_both(h, i);
	reader = ktm_history_begin(h, KTM_HISTORY_TOP);
	ktm_history_read(h, reader, X, 8, 500);
	write_both(h, 501);
	KUNIT_ASSERT_EQ(test, ktm_history_check(h, KTM_OPACITY, NULL), KTM_HOLDS);

	ktm_history_read(h, reader, Y, 8, 501);
	KUNIT_ASSERT_EQ(test, ktm_history_check(h, KTM_OPACITY, NULL), KTM_VIOLATED);
	KUNIT_EXPECT_EQ(test, ktm_history_serialization(h, &order), -ENOENT);
	must_parse(test, other_of(test), ktm_history_explain(h));
	KUNIT_EXPECT_EQ(test, ktm_history_transactions(other_of(test)), 3);
}

static void keeps_bytes_apart(struct kunit *test)
{
	struct ktm_history *h = history_of(test);
	int t = ktm_history_begin(h, KTM_HISTORY_TOP);
	union {
		u64 word;
		u16 quarters[4];
	} memory = { .quarters[1] = 0x1234 };

	ktm_history_write(h, t, X + 2, 2, 0x1234);
	ktm_history_read(h, t, X, 8, memory.word);
	KUNIT_EXPECT_EQ(test, ktm_history_check(h, KTM_OPACITY, NULL), KTM_HOLDS);
	ktm_history_read(h, t, X + 4, 2, 0x1234);
	KUNIT_EXPECT_EQ(test, ktm_history_check(h, KTM_OPACITY, NULL), KTM_VIOLATED);
}

static void tells_the_nested_models_apart(struct kunit *test)
{
	struct ktm_history *h = history_of(test);

	must_parse(test, h, "A begin\nI begin-open in A\nI write x 1\nI commit\n"
		   "B read x 1\nB write y 0x2\nB commit\nA read y 2\nA commit\n");
	KUNIT_EXPECT_EQ(test, ktm_history_check(h, KTM_PREFIX_RACE_FREEDOM, NULL), KTM_HOLDS);
	KUNIT_EXPECT_EQ(test, ktm_history_check(h, KTM_RACE_FREEDOM, NULL), KTM_VIOLATED);
	KUNIT_EXPECT_EQ(test, ktm_history_check(h, KTM_OPACITY, NULL), KTM_INAPPLICABLE);
}

/* Twelve blind writers run at once, and no order of theirs explains the reader. */
static void gives_up_on_budget(struct kunit *test)
{
	static const enum ktm_property hard[] = { KTM_OPACITY, KTM_SERIALIZABILITY };
	const struct ktm_check_options options = { .budget = 10000 };
	struct ktm_history *h = history_of(test);
	int t;

	for (int i = 0; i < 12; i++) {
		t = ktm_history_begin(h, KTM_HISTORY_TOP);
		ktm_history_write(h, t, X, 8, i);
		ktm_history_write(h, t, Y, 8, i);
		ktm_history_try_commit(h, t);
	}
	for (int i = 0; i < 12; i++)
		ktm_history_commit(h, i);
	t = ktm_history_begin(h, KTM_HISTORY_TOP);
	ktm_history_read(h, t, X, 8, 1);
	ktm_history_read(h, t, Y, 8, 2);
	for (int i = 0; i < ARRAY_SIZE(hard); i++)
		KUNIT_EXPECT_EQ(test, ktm_history_check(h, hard[i], &options), KTM_UNDECIDED);
	KUNIT_EXPECT_EQ(test, ktm_history_check(h, KTM_OPACITY, NULL), KTM_VIOLATED);
}

/* The reader belongs before the writer, though it takes until after the commit to unwind. */
static void orders_a_slow_abort_at_once(struct kunit *test)
{
	const struct ktm_check_options options = { .budget = 20000 };
	struct ktm_history *h = history_of(test);
	int root = ktm_history_fork(h, KTM_HISTORY_TOP);
	int threads[] = { ktm_history_fork(h, root), ktm_history_fork(h, root) };

	for (int round = 0; round < 20; round++) {
		int reader = ktm_history_begin(h, threads[0]), writer, outer, inner;

		ktm_history_read(h, reader, X, 8, round);
		outer = ktm_history_begin_open(h, reader);
		inner = ktm_history_begin_open(h, outer);
		writer = ktm_history_begin(h, threads[1]);
		ktm_history_write(h, writer, X, 8, round + 1);
		ktm_history_abort(h, inner, KTM_HISTORY_CONFLICT);
		ktm_history_commit(h, writer);
		ktm_history_abort(h, outer, KTM_HISTORY_CONFLICT);
		ktm_history_abort(h, reader, KTM_HISTORY_CONFLICT);
	}
	KUNIT_EXPECT_EQ(test, ktm_history_check(h, KTM_PREFIX_RACE_FREEDOM, &options), KTM_HOLDS);
}

static void misuse_sticks(struct kunit *test)
{
	struct ktm_history *h = history_of(test);

	ktm_history_read(h, write_both(h, 1), X, 8, 1);
	KUNIT_EXPECT_EQ(test, ktm_history_begin(h, KTM_HISTORY_TOP), -EINVAL);
	KUNIT_EXPECT_EQ(test, ktm_history_check(h, KTM_OPACITY, NULL), -EINVAL);
	KUNIT_EXPECT_STREQ(test, ktm_history_explain(h), "# T0 has already ended\n");

	ktm_history_reset(h);
	KUNIT_EXPECT_EQ(test, ktm_history_check(h, KTM_OPACITY, NULL), KTM_HOLDS);
	KUNIT_EXPECT_EQ(test, ktm_history_check(h, KTM_NR_PROPERTIES, NULL), -EINVAL);
	ktm_history_commit(h, 3);
	KUNIT_EXPECT_STREQ(test, ktm_history_error(h), "there is no transaction 3");

	ktm_history_reset(h);
	ktm_history_init(h, X + 6, 4, 0);
	KUNIT_EXPECT_EQ(test, ktm_history_check(h, KTM_OPACITY, NULL), -EINVAL);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(gives_a_serialization),
	KUNIT_CASE(shrinks_a_counterexample),
	KUNIT_CASE(keeps_bytes_apart),
	KUNIT_CASE(tells_the_nested_models_apart),
	KUNIT_CASE(gives_up_on_budget),
	KUNIT_CASE(orders_a_slow_abort_at_once),
	KUNIT_CASE(misuse_sticks),
	{}
};

FIXTURE_SUITE(ktm_checker_library, cases);

MODULE_DESCRIPTION("KUnit tests for the history checker");
MODULE_LICENSE("GPL");
