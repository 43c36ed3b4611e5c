// SPDX-License-Identifier: GPL-2.0
/* Closed nesting. */
#include "../fixture.h"

static void a_child_commits_into_its_parent(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	int ret, inner = -1;

	ktm_atomic(tx, f->domain, ret) {
		ktm_write(tx, f->x, 1);
		ktm_nested(child, tx, inner) {
			KUNIT_EXPECT_EQ(test, inner, 0);
			ktm_write(child, f->y, ktm_read(child, f->x) + 1);
			inner = 7;
		}
		KUNIT_EXPECT_EQ(test, ktm_read(tx, f->y), 2);
		KUNIT_EXPECT_EQ(test, *f->y, 0);
		ret = -EIO;
	}
	KUNIT_EXPECT_EQ(test, inner, 7);
	KUNIT_EXPECT_EQ(test, ret, -EIO);
	KUNIT_EXPECT_EQ(test, *f->y, 0);
}

static void a_cancelled_child_loses_only_its_writes(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	int ret, inner = 0;

	ktm_atomic(tx, f->domain, ret) {
		ktm_write(tx, f->x, 1);
		ktm_nested(child, tx, inner) {
			ktm_write(child, f->x, 2);
			ktm_write(child, f->y, 2);
			inner = -EIO;
		}
		ktm_write(tx, f->z, ktm_read(tx, f->x) + ktm_read(tx, f->y));
	}
	KUNIT_EXPECT_EQ(test, inner, -EIO);
	KUNIT_EXPECT_EQ(test, ret, 0);
	KUNIT_EXPECT_EQ(test, *f->x, 1);
	KUNIT_EXPECT_EQ(test, *f->y, 0);
	KUNIT_EXPECT_EQ(test, *f->z, 1);
}

/* Long enough that the child grows the write log, and that the log is indexed. */
static void rollback_works_in_long_logs(struct kunit *test)
{
	const unsigned int count = 3000;
	struct ktm_fixture *f = test->priv;
	long *words = ktm_fixture_alloc(f, count * sizeof(long));
	int ret, inner, wrong = 0;

	ktm_atomic(tx, f->domain, ret, KTM_MAY_SLEEP) {
		for (unsigned int i = 0; i < count; i += 3)
			ktm_add_to(tx, &words[i], 1);
		ktm_nested(child, tx, inner) {
			for (unsigned int i = 0; i < count; i++)
				ktm_add_to(child, &words[i], 100);
			inner = -EIO;
		}
		for (unsigned int i = 0; i < count; i++)
			ktm_add_to(tx, &words[i], 10);
	}
	KUNIT_EXPECT_EQ(test, ret, 0);
	for (unsigned int i = 0; i < count; i++)
		wrong += words[i] != (i % 3 ? 10 : 11);
	KUNIT_EXPECT_EQ(test, wrong, 0);
}

/* The parent acts on the child's verdict, so it depends on what the child read. */
static void a_cancelled_childs_reads_stay(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	int ret, inner, runs = 0;

	ktm_atomic(tx, f->domain, ret) {
		ktm_nested(child, tx, inner)
			inner = ktm_read(child, f->x) ? 0 : -ENOENT;
		if (!runs++)
			KUNIT_EXPECT_EQ(test, ktm_rival_move(f, f->x, f->y, 1), 0);
		ret = ktm_read(tx, f->y);
		KUNIT_EXPECT_EQ(test, ret, !inner);
	}
	KUNIT_EXPECT_EQ(test, ret, 1);
	KUNIT_EXPECT_EQ(test, runs, 2);
}

enum discovery { AT_A_READ, AT_COMMIT, AT_CANCEL, NR_DISCOVERIES };

static void lose_once_in_a_child(struct ktm_fixture *f, enum discovery when)
{
	int ret, inner, runs = 0, child_runs = 0;

	ktm_atomic(tx, f->domain, ret) {
		runs++;
		ktm_add_to(tx, f->z, 1);
		ktm_nested(child, tx, inner) {
			ktm_read(child, f->x);
			ktm_add_to(child, f->z, 10);
			if (child_runs++)
				break;
			KUNIT_EXPECT_EQ(f->test, ktm_rival_move(f, f->x, f->y, 1), 0);
			if (when == AT_A_READ)
				ktm_read(child, f->y);
			inner = when == AT_CANCEL ? -EIO : 0;
		}
		ret = inner;
	}
	KUNIT_EXPECT_EQ(f->test, ret, 0);
	KUNIT_EXPECT_EQ(f->test, runs, 1);
	KUNIT_EXPECT_EQ(f->test, child_runs, 2);
}

static void a_child_reruns_alone(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;

	for (enum discovery when = 0; when < NR_DISCOVERIES; when++)
		lose_once_in_a_child(f, when);
	KUNIT_EXPECT_EQ(test, *f->z, 11 * NR_DISCOVERIES);
	KUNIT_EXPECT_EQ(test, ktm_counter(f, KTM_STAT_CHILD_RERUNS), NR_DISCOVERIES);
	KUNIT_EXPECT_EQ(test, ktm_counter(f, KTM_STAT_ABORTS), 0);
}

/* Level n of three reads line n, and then a rival changes the line of level @loser. */
static void lose_at_level(struct ktm_fixture *f, unsigned int loser)
{
	int ret, middle_ret, inner_ret, first_result = 1, runs[3] = {};
	long *other = f->lines[3].word;

	ktm_atomic(tx, f->domain, ret) {
		runs[0]++;
		ktm_read(tx, f->x);
		ktm_nested(middle, tx, middle_ret) {
			runs[1]++;
			ktm_read(middle, f->y);
			ktm_nested(inner, middle, inner_ret) {
				ktm_read(inner, f->z);
				if (!runs[2]++)
					ktm_rival_move(f, f->lines[loser].word, other, 1);
				ktm_read(inner, other);
			}
			if (first_result > 0)
				first_result = inner_ret;
		}
	}
	KUNIT_EXPECT_EQ(f->test, ret, 0);
	KUNIT_EXPECT_EQ(f->test, first_result, loser < 2 ? -EAGAIN : 0);
	for (unsigned int level = 0; level < 3; level++)
		KUNIT_EXPECT_EQ(f->test, runs[level], level < loser ? 1 : 2);
}

static void the_level_that_read_reruns(struct kunit *test)
{
	for (unsigned int loser = 0; loser < 3; loser++)
		lose_at_level(test->priv, loser);
}

static void children_count_toward_the_rerun_limit(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	int ret, inner, runs = 0;

	ktm_atomic(tx, f->domain, ret) {
		ktm_nested(child, tx, inner) {
			long seen = ktm_read(child, f->x);

			if (++runs < 100 && !ktm_counter(f, KTM_STAT_ESCALATIONS))
				KTM_RIVAL_SETS(f, f->x, seen + 1);
			ktm_write(child, f->y, seen);
		}
	}
	KUNIT_EXPECT_EQ(test, ret, 0);
	KUNIT_EXPECT_LE(test, runs, KTM_MAX_RERUNS + 1);
	KUNIT_EXPECT_EQ(test, *f->y, *f->x);
	KUNIT_EXPECT_EQ(test, ktm_counter(f, KTM_STAT_SERIAL_COMMITS), 1);
}

static void a_failed_parent_runs_no_child(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct ktm_tx *tx = ktm_must_begin(f, 0);
	int ret;

	ktm_value_of(tx, f->x);
	KTM_RIVAL_SETS(f, f->x, 1);
	ktm_value_of(tx, f->x);
	ktm_nested(child, tx, ret)
		KUNIT_FAIL(test, "the child ran");
	KUNIT_EXPECT_EQ(test, ret, -EAGAIN);
	KUNIT_EXPECT_EQ(test, ktm_commit(tx), -EAGAIN);
}

static int descend(struct ktm_tx *tx, long *count, unsigned int levels)
{
	int ret;

	if (!levels)
		return 0;
	ktm_nested(child, tx, ret) {
		ktm_add_to(child, count, 1);
		ret = descend(child, count, levels - 1);
	}
	return ret;
}

static void depth_is_limited(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	int ret;

	KUNIT_EXPECT_GE(test, KTM_MAX_DEPTH, 32);
	ktm_atomic(deep, f->domain, ret)
		descend(deep, f->x, KTM_MAX_DEPTH);
	KUNIT_EXPECT_EQ(test, ret, 0);

	ktm_atomic(too_deep, f->domain, ret)
		descend(too_deep, f->x, KTM_MAX_DEPTH + 1);
	KUNIT_EXPECT_EQ(test, ret, -E2BIG);
	KUNIT_EXPECT_EQ(test, *f->x, KTM_MAX_DEPTH);
}

static void return_from_a_child(struct ktm_tx *tx, long *word, int result, int *ret)
{
	ktm_nested(child, tx, *ret) {
		ktm_write(child, word, 1);
		*ret = result;
		return;
	}
}

static void an_escape_cancels_the_child(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	int ret, inner;

	ktm_atomic(tx, f->domain, ret) {
		return_from_a_child(tx, f->x, 1, &inner);
		KUNIT_EXPECT_EQ(test, inner, -ECANCELED);
		return_from_a_child(tx, f->x, -EIO, &inner);
		KUNIT_EXPECT_EQ(test, inner, -EIO);
		ktm_write(tx, f->y, 1);
	}
	KUNIT_EXPECT_EQ(test, ret, 0);
	KUNIT_EXPECT_EQ(test, *f->x, 0);
	KUNIT_EXPECT_EQ(test, *f->y, 1);
}

static void an_escape_can_leave_every_level(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	int ret, middle_ret = 0, inner_ret = 0;

	ktm_atomic(tx, f->domain, ret) {
		ktm_nested(middle, tx, middle_ret) {
			ktm_nested(inner, middle, inner_ret, KTM_OPEN) {
				ktm_write(inner, f->x, 1);
				goto out;
			}
		}
	}
out:
	KUNIT_EXPECT_EQ(test, inner_ret, -ECANCELED);
	KUNIT_EXPECT_EQ(test, middle_ret, -ECANCELED);
	KUNIT_EXPECT_EQ(test, ret, -ECANCELED);
	KUNIT_EXPECT_EQ(test, *f->x, 0);
}

static void read_only_covers_a_level_and_its_children(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	int ret, inner = 0;

	ktm_atomic(tx, f->domain, ret) {
		ktm_nested(reader, tx, inner, KTM_READ_ONLY)
			ktm_read(reader, f->x);
		ktm_write(tx, f->x, 1);
	}
	KUNIT_EXPECT_EQ(test, ret, 0);

	ktm_atomic(writable, f->domain, ret) {
		ktm_write(writable, f->x, 2);
		ktm_nested(read_only, writable, inner, KTM_READ_ONLY)
			descend(read_only, f->y, 1);
	}
	KUNIT_EXPECT_EQ(test, inner, -EINVAL);
	KUNIT_EXPECT_EQ(test, ret, -EINVAL);
	KUNIT_EXPECT_EQ(test, *f->x, 1);
}

/* A memory checker sees the store if the memory has gone, and the leak if it never does. */
static void a_cancelled_childs_memory_lasts(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	long *kept = kunit_kzalloc(test, sizeof(*kept), GFP_KERNEL);
	int ret, inner;

	KUNIT_ASSERT_NOT_NULL(test, kept);
	ktm_atomic(tx, f->domain, ret) {
		long *orphan = NULL;

		ktm_nested(child, tx, inner) {
			orphan = ktm_alloc(child, sizeof(*orphan));
			ktm_free(child, kept);
			inner = -EIO;
		}
		if (orphan)
			*orphan = 5;
		ret = orphan ? ktm_read(tx, orphan) : -ENOMEM;
	}
	KUNIT_EXPECT_EQ(test, ret, 5);
	ktm_barrier(f->domain);
	KUNIT_EXPECT_EQ(test, *kept, 0);
}

static void misuse_is_refused(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct ktm_tx *tx;
	int ret;

	ktm_atomic(outermost, f->domain, ret, KTM_OPEN)
		KUNIT_FAIL(test, "an open block without a parent ran");
	KUNIT_EXPECT_EQ(test, ret, -EINVAL);

	tx = ktm_must_begin(f, 0);
	ktm_nested(odd, tx, ret, 1U << 30)
		KUNIT_FAIL(test, "a child with an unknown flag ran");
	KUNIT_EXPECT_EQ(test, ret, -EINVAL);
	KUNIT_EXPECT_EQ(test, ktm_commit(tx), -EINVAL);

	tx = ktm_must_begin(f, 0);
	ktm_nested(child, tx, ret)
		KUNIT_EXPECT_EQ(test, ktm_commit(child), -EINVAL);
	KUNIT_EXPECT_EQ(test, ktm_commit(tx), -EINVAL);
}

static struct kunit_case nesting_cases[] = {
	KTM_DEFAULT_CASE(a_child_commits_into_its_parent),
	KTM_CASE(a_cancelled_child_loses_only_its_writes),
	KTM_DEFAULT_CASE(rollback_works_in_long_logs),
	KTM_CASE(a_cancelled_childs_reads_stay),
	KTM_UNLOCKED_CASE(child_rerun, a_child_reruns_alone),
	KTM_UNLOCKED_CASE(child_rerun, the_level_that_read_reruns),
	KTM_CASE(children_count_toward_the_rerun_limit),
	KTM_DEFAULT_CASE(a_failed_parent_runs_no_child),
	KTM_DEFAULT_CASE(depth_is_limited),
	KTM_DEFAULT_CASE(an_escape_cancels_the_child),
	KTM_DEFAULT_CASE(an_escape_can_leave_every_level),
	KTM_DEFAULT_CASE(read_only_covers_a_level_and_its_children),
	KTM_DEFAULT_CASE(a_cancelled_childs_memory_lasts),
	KTM_DEFAULT_CASE(misuse_is_refused),
	{}
};

KTM_SUITE(nesting);
