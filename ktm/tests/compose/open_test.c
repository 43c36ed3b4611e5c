// SPDX-License-Identifier: GPL-2.0
/*
 * Open nesting, by the ON model of Agrawal, Leiserson and Sukha, "Memory Models
 * for Open-Nested Transactions".
 */
#include "../threads.h"
#include "effort.h"

#define ROUNDS	(50 * KTM_EFFORT)

static int add_in_child(struct ktm_tx *tx, unsigned int flags, long *word, long amount)
{
	int ret;

	ktm_nested(child, tx, ret, flags)
		ktm_add_to(child, word, amount);
	return ret;
}

static void an_open_child_commits_at_once_and_for_good(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	int ret, inner;

	ktm_atomic(tx, f->domain, ret) {
		ktm_write(tx, f->x, 5);
		ktm_nested(child, tx, inner, KTM_OPEN)
			ktm_write(child, f->y, ktm_read(child, f->x));
		KUNIT_EXPECT_EQ(test, *f->y, 5);
		KUNIT_EXPECT_EQ(test, *f->x, 0);
		ret = -EIO;
	}
	KUNIT_EXPECT_EQ(test, ret, -EIO);
	KUNIT_EXPECT_EQ(test, *f->x, 0);
	KUNIT_EXPECT_EQ(test, *f->y, 5);
}

static void ancestors_see_its_values_without_a_conflict(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	int ret, inner, runs = 0;

	ktm_atomic(tx, f->domain, ret) {
		runs++;
		ktm_read(tx, f->x);
		ktm_write(tx, f->y, 10);
		ktm_nested(middle, tx, inner) {
			add_in_child(middle, KTM_OPEN, f->x, 1);
			add_in_child(middle, KTM_OPEN, f->y, 1);
			add_in_child(middle, KTM_OPEN, f->x, 1);
			inner = -EIO;
		}
		ktm_write(tx, f->z, ktm_read(tx, f->x) + ktm_read(tx, f->y));
	}
	KUNIT_EXPECT_EQ(test, ret, 0);
	KUNIT_EXPECT_EQ(test, runs, 1);
	KUNIT_EXPECT_EQ(test, *f->y, 11);
	KUNIT_EXPECT_EQ(test, *f->z, 13);
}

static void it_does_not_commit_for_a_stale_ancestor(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	int ret, runs = 0;

	ktm_atomic(tx, f->domain, ret) {
		ktm_read(tx, f->x);
		if (!runs++)
			KTM_RIVAL_SETS(f, f->x, 1);
		KUNIT_EXPECT_EQ(test, add_in_child(tx, KTM_OPEN, f->y, 1), runs == 1 ? -EAGAIN : 0);
	}
	KUNIT_EXPECT_EQ(test, runs, 2);
	KUNIT_EXPECT_EQ(test, *f->y, 1);
}

/* Even a parent that writes nothing: others may have seen its child. */
static void it_runs_again_on_each_rerun(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	int ret, runs = 0;

	ktm_atomic(tx, f->domain, ret) {
		long seen = ktm_read(tx, f->x);

		add_in_child(tx, KTM_OPEN, f->y, 1);
		if (++runs < 3)
			KTM_RIVAL_SETS(f, f->x, seen + 1);
	}
	KUNIT_EXPECT_EQ(test, runs, 3);
	KUNIT_EXPECT_EQ(test, *f->y, 3);
}

static void it_reruns_alone_on_its_own_conflict(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	int ret, inner, runs = 0;

	ktm_atomic(tx, f->domain, ret) {
		ktm_add_to(tx, f->x, 1);
		ktm_nested(child, tx, inner, KTM_OPEN) {
			ktm_add_to(child, f->y, 1);
			if (!runs++)
				KTM_RIVAL_SETS(f, f->y, 10);
		}
	}
	KUNIT_EXPECT_EQ(test, *f->x, 1);
	KUNIT_EXPECT_EQ(test, *f->y, 11);
	KUNIT_EXPECT_EQ(test, ktm_counter(f, KTM_STAT_ABORTS), 0);
}

/* Figure 2, schedule 3: A and B each insert twice, in turns, and share only the table's size. */
static int interleave_inserts(struct ktm_fixture *f, unsigned int flags)
{
	struct ktm_tx *a = ktm_must_begin(f, 0);
	struct ktm_tx *b = ktm_begin(f->domain, 0);
	int commits;

	if (IS_ERR(b)) {
		ktm_abort(a);
		return PTR_ERR(b);
	}
	add_in_child(a, flags, f->z, 1);
	add_in_child(b, flags, f->z, 1);
	add_in_child(a, flags, f->z, 1);
	ktm_add_to(a, f->x, 1);
	commits = !ktm_commit(a);
	add_in_child(b, flags, f->z, 1);
	ktm_add_to(b, f->y, 1);
	return commits + !ktm_commit(b);
}

static void only_open_children_may_interleave(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;

	KUNIT_EXPECT_EQ(test, interleave_inserts(f, KTM_OPEN), 2);
	KUNIT_EXPECT_EQ(test, *f->z, 4);
	KUNIT_EXPECT_EQ(test, interleave_inserts(f, 0), 1);
	KUNIT_EXPECT_EQ(test, *f->z, 6);
}

static void rival_reads(struct ktm_fixture *f, long *word)
{
	struct ktm_tx *rival = ktm_begin(f->domain, 0);

	if (!IS_ERR(rival))
		ktm_value_of(rival, word);
	KUNIT_EXPECT_EQ(f->test, ktm_commit(rival), 0);
}

static void rival_writes(struct ktm_fixture *f, long *word)
{
	KTM_RIVAL_SETS(f, word, -1);
}

static void rival_reads_plainly(struct ktm_fixture *f, long *word)
{
	int ret;

	ktm_critical(tx, f->domain, ret)
		ret = *word == 1;
	KUNIT_EXPECT_EQ(f->test, ret, 0);
}

/* A parent with a write to x pending has a child, and then a rival touches @word. */
static int commit_after(struct ktm_fixture *f, unsigned int flags,
			void (*touch)(struct ktm_fixture *f, long *word), long *word)
{
	struct ktm_tx *tx;

	KTM_RIVAL_SETS(f, f->x, 0);
	tx = ktm_must_begin(f, 0);
	ktm_write(tx, f->x, 1);
	add_in_child(tx, flags, f->y, 1);
	touch(f, word);
	return ktm_commit(tx);
}

/* The rival could have seen the child, and so must not miss the write before it. */
static void touching_a_pending_write_is_a_prefix_race(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;

	KUNIT_EXPECT_EQ(test, commit_after(f, KTM_OPEN, rival_reads, f->x), -EAGAIN);
	KUNIT_EXPECT_EQ(test, *f->x, 0);
	KUNIT_EXPECT_EQ(test, commit_after(f, KTM_OPEN, rival_writes, f->x), -EAGAIN);
	KUNIT_EXPECT_EQ(test, *f->x, -1);
	KUNIT_EXPECT_EQ(test, commit_after(f, KTM_OPEN, rival_reads_plainly, f->x), -EAGAIN);

	KUNIT_EXPECT_EQ(test, commit_after(f, 0, rival_reads, f->x), 0);
	KUNIT_EXPECT_EQ(test, commit_after(f, 0, rival_writes, f->x), 0);
}

static void touching_the_childs_own_writes_is_no_race(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;

	KUNIT_EXPECT_EQ(test, commit_after(f, KTM_OPEN, rival_reads, f->y), 0);
	KUNIT_EXPECT_EQ(test, commit_after(f, KTM_OPEN, rival_writes, f->y), 0);
	KUNIT_EXPECT_EQ(test, *f->x, 1);
}

/* Two of the configurations have so few records that all of these lines share them. */
static void sharing_a_record_with_a_pending_write_is_no_race(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct ktm_tx *rival;
	int ret, runs = 0;

	for (unsigned int i = 2; i < KTM_FIXTURE_LINES; i++) {
		KUNIT_EXPECT_EQ(test, commit_after(f, KTM_OPEN, rival_reads, f->lines[i].word), 0);
		KUNIT_EXPECT_EQ(test, commit_after(f, KTM_OPEN, rival_writes, f->lines[i].word), 0);
	}

	/* Nor is marking the same record, and the first to finish leaves the other's mark. */
	rival = ktm_must_begin(f, 0);
	ktm_write(rival, f->z, 7);
	add_in_child(rival, KTM_OPEN, f->y, 1);
	ktm_atomic(tx, f->domain, ret) {
		runs++;
		ktm_write(tx, f->x, 2);
		add_in_child(tx, KTM_OPEN, f->y, 1);
	}
	KUNIT_EXPECT_EQ(test, runs, 1);
	rival_reads(f, f->z);
	KUNIT_EXPECT_EQ(test, ktm_commit(rival), -EAGAIN);
}

/* The second transaction's mark on the line must not pass for the first one's. */
static void a_touched_block_reruns(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct ktm_tx *rival = ktm_must_begin(f, 0);
	int ret, runs = 0;

	ktm_atomic(tx, f->domain, ret) {
		ktm_write(tx, f->x, 1);
		add_in_child(tx, KTM_OPEN, f->y, 1);
		if (!runs++) {
			ktm_write(rival, f->x, 2);
			add_in_child(rival, KTM_OPEN, f->z, 1);
		}
	}
	KUNIT_EXPECT_EQ(test, ret, 0);
	KUNIT_EXPECT_EQ(test, runs, 2);
	KUNIT_EXPECT_EQ(test, ktm_commit(rival), -EAGAIN);
	KUNIT_EXPECT_EQ(test, *f->x, 1);
}

static void an_undone_write_is_not_pending(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct ktm_tx *tx = ktm_must_begin(f, 0);
	int ret;

	ktm_nested(middle, tx, ret) {
		ktm_write(middle, f->x, 1);
		add_in_child(middle, KTM_OPEN, f->y, 1);
		ret = -EIO;
	}
	rival_reads(f, f->x);
	ktm_write(tx, f->z, 1);
	KUNIT_EXPECT_EQ(test, ktm_commit(tx), 0);
}

static void its_memory_is_settled_when_it_commits(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	long *old = kzalloc(sizeof(*old), GFP_KERNEL), *new = NULL, *orphan = NULL;
	int ret, inner, innermost;

	ktm_atomic(tx, f->domain, ret) {
		ktm_nested(child, tx, inner, KTM_OPEN) {
			new = ktm_alloc(child, sizeof(*new));
			ktm_free(child, old);
			ktm_nested(cancelled, child, innermost) {
				orphan = ktm_alloc(cancelled, sizeof(*orphan));
				innermost = -EIO;
			}
		}
		KUNIT_EXPECT_TRUE(test, orphan && !*orphan);
		ret = -EIO;
	}
	ktm_barrier(f->domain);
	KUNIT_EXPECT_TRUE(test, new && !*new);
	kfree(new);
}

/* Each block adds to its own word first, and then says so in an open child. */
static int announce(struct ktm_thread *thread)
{
	struct ktm_fixture *f = thread->f;
	int ret = 0;

	for (unsigned int i = 0; i < ROUNDS && !ret && ktm_keep_going(thread); i++) {
		ktm_atomic(tx, f->domain, ret) {
			ktm_add_to(tx, f->x, 1);
			add_in_child(tx, KTM_OPEN, f->y, 1);
			ktm_add_to(tx, f->z, 1);
		}
	}
	return ret;
}

static void blocks_that_touch_each_other_all_finish(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;

	for (unsigned int i = 0; i < 3; i++)
		ktm_spawn(f, announce, NULL);
	ktm_join_threads(f);
	KUNIT_EXPECT_EQ(test, *f->x, 3 * ROUNDS);
	KUNIT_EXPECT_EQ(test, *f->z, 3 * ROUNDS);
	KUNIT_EXPECT_EQ(test, *f->y, ktm_counter(f, KTM_STAT_OPEN_COMMITS));
}

static struct kunit_case open_cases[] = {
	KTM_DEFAULT_CASE(an_open_child_commits_at_once_and_for_good),
	KTM_OREC_CASE(ancestors_see_its_values_without_a_conflict),
	KTM_OREC_CASE(it_does_not_commit_for_a_stale_ancestor),
	KTM_DEFAULT_CASE(it_runs_again_on_each_rerun),
	KTM_UNLOCKED_CASE(default, it_reruns_alone_on_its_own_conflict),
	KTM_OREC_CASE(only_open_children_may_interleave),
	KTM_OREC_CASE(touching_a_pending_write_is_a_prefix_race),
	KTM_DEFAULT_CASE(touching_the_childs_own_writes_is_no_race),
	KTM_OREC_CASE(sharing_a_record_with_a_pending_write_is_no_race),
	KTM_OREC_CASE(a_touched_block_reruns),
	KTM_DEFAULT_CASE(an_undone_write_is_not_pending),
	KTM_DEFAULT_CASE(its_memory_is_settled_when_it_commits),
	KTM_OREC_CASE(blocks_that_touch_each_other_all_finish),
	{}
};

KTM_SUITE(open);
