// SPDX-License-Identifier: GPL-2.0
/* What an open child leaves with its parent: compensations and abstract locks. */
#include "effort.h"
#include "journal.h"

#define ROUNDS	(50 * KTM_EFFORT)

static int noted_step(struct ktm_tx *tx, char *letter, int result)
{
	int ret;

	ktm_nested(child, tx, ret, KTM_OPEN)
		ret = ktm_compensate(child, ktm_note_undo, letter) ?: result;
	return ret;
}

static int decrement(struct ktm_tx *tx, void *word)
{
	ktm_add_to(tx, word, -1);
	return 0;
}

/* Adds 1 to @word, under @lock if there is one, and leaves a compensation. */
static int increment(struct ktm_tx *tx, long *word, struct ktm_abstract_lock *lock)
{
	int ret;

	ktm_nested(child, tx, ret, KTM_OPEN) {
		if (lock && ktm_abstract_lock(child, lock))
			break;
		ktm_add_to(child, word, 1);
		ktm_compensate(child, decrement, word);
	}
	return ret;
}

static int three_steps(struct ktm_tx *tx, void *result)
{
	noted_step(tx, "a", 0);
	noted_step(tx, "-", -EIO);
	noted_step(tx, "b", 0);
	noted_step(tx, "c", 0);
	return (long)result;
}

static void committed_steps_are_undone_in_reverse(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;

	KUNIT_EXPECT_EQ(test, ktm_run(f->domain, 0, three_steps, NULL), 0);
	KTM_EXPECT_JOURNAL(test, "");
	KUNIT_EXPECT_EQ(test, ktm_run(f->domain, 0, three_steps, ERR_PTR(-EIO)), -EIO);
	KTM_EXPECT_JOURNAL(test, "cba");
	KUNIT_EXPECT_EQ(test, ktm_run(f->domain, KTM_CRITICAL, three_steps, ERR_PTR(-EIO)), -EIO);
	KTM_EXPECT_JOURNAL(test, "cba");
	KUNIT_EXPECT_EQ(test, ktm_counter(f, KTM_STAT_COMPENSATIONS), 6);
}

static void each_rerun_is_compensated(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	int ret, runs = 0;

	ktm_atomic(tx, f->domain, ret) {
		long seen = ktm_read(tx, f->x);

		KUNIT_EXPECT_EQ(test, *f->y, 0);
		increment(tx, f->y, NULL);
		if (++runs < 4)
			KTM_RIVAL_SETS(f, f->x, seen + 1);
	}
	KUNIT_EXPECT_EQ(test, runs, 4);
	KUNIT_EXPECT_EQ(test, *f->y, 1);
}

static void a_discarded_child_is_compensated_at_once(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	int ret, inner, runs = 0;

	ktm_atomic(tx, f->domain, ret) {
		increment(tx, f->y, NULL);
		ktm_read(tx, f->y);
		ktm_nested(middle, tx, inner) {
			ktm_read(middle, f->x);
			increment(middle, f->y, NULL);
			KUNIT_EXPECT_EQ(test, *f->y, 2);
			if (!runs++)
				KTM_RIVAL_SETS(f, f->x, 1);
			inner = -EIO;
		}
		ret = ktm_read(tx, f->y);
	}
	KUNIT_EXPECT_EQ(test, ret, 1);
	KUNIT_EXPECT_EQ(test, runs, 2);
	KUNIT_EXPECT_EQ(test, ktm_counter(f, KTM_STAT_ABORTS), 0);
}

/* The child cannot be compensated under a parent that has failed, so that happens later. */
static void a_failed_ancestor_loses_no_compensation(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct ktm_tx *tx = ktm_must_begin(f, 0);
	int ret;

	ktm_value_of(tx, f->x);
	noted_step(tx, "a", 0);
	ktm_nested(middle, tx, ret) {
		noted_step(middle, "b", 0);
		KTM_RIVAL_SETS(f, f->x, 1);
		ktm_read(middle, f->x);
	}
	KUNIT_EXPECT_EQ(test, ktm_commit(tx), -EAGAIN);
	KTM_EXPECT_JOURNAL(test, "ba");
}

/* More than the log that a descriptor keeps can hold. */
#define MANY_WORDS	8192

static int read_many(struct ktm_tx *tx, void *words)
{
	for (unsigned int i = 0; i < MANY_WORDS; i++)
		ktm_value_of(tx, (long *)words + i);
	return 0;
}

static void wake_if_waiting(void *arg)
{
	struct ktm_fixture *f = arg;

	ktm_allocation_failed();
	if (ktm_counter(f, KTM_STAT_WAITS))
		KTM_RIVAL_SETS(f, f->x, 1);
}

static void a_waiter_grows_the_log_for_its_compensation(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	long *words = ktm_fixture_alloc(f, MANY_WORDS * sizeof(long));
	int ret, inner, runs = 0;

	ktm_need_fault_injection(test);
	ktm_atomic(tx, f->domain, ret, KTM_MAY_SLEEP) {
		if (ktm_read(tx, f->x) || ++runs > 20)
			break;
		ktm_on_abort(tx, wake_if_waiting, f);
		ktm_nested(child, tx, inner, KTM_OPEN)
			ktm_compensate(child, read_many, words);
		ktm_fail_allocation(1);
		ret = KTM_WAIT;
	}
	KUNIT_EXPECT_EQ(test, ret, 0);
	KUNIT_EXPECT_EQ(test, ktm_counter(f, KTM_STAT_WAITS), 1);
}

static void an_outer_compensation_replaces_inner_ones(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	int ret, inner;

	ktm_atomic(tx, f->domain, ret) {
		ktm_nested(without, tx, inner, KTM_OPEN)
			noted_step(without, "a", 0);
		ktm_nested(with, tx, inner, KTM_OPEN) {
			noted_step(with, "-", 0);
			ktm_compensate(with, ktm_note_undo, "b");
		}
		ret = -EIO;
	}
	KTM_EXPECT_JOURNAL(test, "ba");
}

static int increment_again(struct ktm_tx *tx, void *arg)
{
	struct ktm_fixture *f = arg;

	return increment(tx, f->x, (void *)f->z);
}

static void a_compensation_may_call_an_open_operation(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	int ret, inner;

	ktm_atomic(tx, f->domain, ret) {
		ktm_nested(child, tx, inner, KTM_OPEN) {
			ktm_abstract_lock(child, (void *)f->z);
			ktm_add_to(child, f->x, -1);
			ktm_compensate(child, increment_again, f);
		}
		ret = -EIO;
	}
	KUNIT_EXPECT_EQ(test, *f->x, 0);
	KUNIT_EXPECT_EQ(test, ktm_counter(f, KTM_STAT_COMPENSATIONS), 1);
}

static void misuse_is_refused(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	int ret, inner;

	ktm_atomic(closed, f->domain, ret)
		KUNIT_EXPECT_EQ(test, ktm_compensate(closed, ktm_note_undo, "-"), -EINVAL);
	KUNIT_EXPECT_EQ(test, ret, -EINVAL);

	ktm_atomic(tx, f->domain, ret) {
		ktm_nested(child, tx, inner, KTM_OPEN) {
			ktm_write(child, f->x, 1);
			ktm_compensate(child, NULL, NULL);
		}
	}
	KUNIT_EXPECT_EQ(test, ret, -EINVAL);
	KUNIT_EXPECT_EQ(test, *f->x, 0);
	KTM_EXPECT_JOURNAL(test, "");
}

static int try_abstract_lock(struct ktm_fixture *f, struct ktm_abstract_lock *lock)
{
	struct ktm_tx *rival = ktm_begin(f->domain, 0);

	if (!IS_ERR(rival))
		ktm_abstract_lock(rival, lock);
	return ktm_commit(rival);
}

static int expect_still_locked(struct ktm_tx *tx, void *arg)
{
	struct ktm_fixture *f = arg;

	KUNIT_EXPECT_EQ(f->test, try_abstract_lock(f, (void *)f->z), -EAGAIN);
	return ktm_note_undo(tx, "u");
}

static void an_abstract_lock_outlasts_the_compensations(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct ktm_abstract_lock *locks = (void *)f->z;
	int ret, inner;

	ktm_atomic(tx, f->domain, ret) {
		ktm_nested(child, tx, inner, KTM_OPEN) {
			KUNIT_EXPECT_EQ(test, ktm_abstract_lock(child, &locks[0]), 0);
			ktm_compensate(child, expect_still_locked, f);
		}
		KUNIT_EXPECT_EQ(test, ktm_abstract_lock(tx, &locks[0]), 0);
		KUNIT_EXPECT_EQ(test, try_abstract_lock(f, &locks[0]), -EAGAIN);
		KUNIT_EXPECT_EQ(test, try_abstract_lock(f, &locks[1]), 0);
		ret = -EIO;
	}
	KTM_EXPECT_JOURNAL(test, "u");
	KUNIT_EXPECT_EQ(test, try_abstract_lock(f, &locks[0]), 0);
	KUNIT_EXPECT_EQ(test, ktm_counter(f, KTM_STAT_LOCK_CLASHES), 2);
}

static void taking_an_abstract_lock_validates(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct ktm_tx *tx = ktm_must_begin(f, 0);

	ktm_value_of(tx, f->x);
	KTM_RIVAL_SETS(f, f->x, 1);
	KUNIT_EXPECT_EQ(test, ktm_abstract_lock(tx, (void *)f->z), -EAGAIN);
	ktm_abort(tx);
	KUNIT_EXPECT_EQ(test, try_abstract_lock(f, (void *)f->z), 0);
}

static void a_clash_that_cannot_end_is_an_error(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct ktm_tx *owner = ktm_must_begin(f, 0);
	int ret;

	ktm_abstract_lock(owner, (void *)f->z);
	ktm_atomic(same_task, f->domain, ret)
		increment(same_task, f->x, (void *)f->z);
	KUNIT_EXPECT_EQ(test, ret, -EDEADLK);
	ktm_critical(runs_once, f->domain, ret)
		increment(runs_once, f->x, (void *)f->z);
	KUNIT_EXPECT_EQ(test, ret, -EDEADLK);
	KUNIT_EXPECT_EQ(test, ktm_commit(owner), 0);
	KUNIT_EXPECT_EQ(test, *f->x, 0);
}

/* x and y each have their abstract lock in the next word. */
static int increment_locked(struct ktm_tx *tx, long *word)
{
	return increment(tx, word, (void *)(word + 1));
}

static int increment_y_then_x(struct ktm_thread *thread)
{
	struct ktm_fixture *f = thread->f;
	int ret;

	ktm_atomic(tx, f->domain, ret) {
		ktm_note("r");
		ret = increment_locked(tx, f->y) ?: increment_locked(tx, f->x);
	}
	return ret;
}

static void the_loser_of_a_clash_gives_way_and_waits(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct ktm_tx *tx = ktm_must_begin(f, 0);

	increment_locked(tx, f->x);
	ktm_spawn(f, increment_y_then_x, NULL);
	KTM_AWAIT(f, ktm_counter(f, KTM_STAT_COMPENSATIONS) && !READ_ONCE(f->y[1]));
	KUNIT_EXPECT_EQ(test, *f->y, 0);
	KUNIT_EXPECT_EQ(test, increment_locked(tx, f->y), 0);
	KUNIT_EXPECT_EQ(test, ktm_commit(tx), 0);

	ktm_join_threads(f);
	KUNIT_EXPECT_EQ(test, *f->x, 2);
	KUNIT_EXPECT_EQ(test, *f->y, 2);
	KTM_EXPECT_JOURNAL(test, "rr");
}

/* Under both locks, nobody else is halfway through, or yet to be compensated. */
static int increment_both(struct ktm_thread *thread)
{
	struct ktm_fixture *f = thread->f;
	long *first = thread->index % 2 ? f->x : f->y;
	long *second = thread->index % 2 ? f->y : f->x;
	int ret;

	for (unsigned int i = 0; i < ROUNDS && ktm_keep_going(thread); i++) {
		ktm_atomic(tx, f->domain, ret) {
			if (increment_locked(tx, first) || increment_locked(tx, second))
				break;
			KUNIT_EXPECT_EQ(f->test, READ_ONCE(*first), READ_ONCE(*second));
			ret = i % 2 ? -EIO : 0;
		}
		KUNIT_EXPECT_EQ(f->test, ret, i % 2 ? -EIO : 0);
	}
	return 0;
}

static void opposite_orders_do_not_deadlock(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;

	for (unsigned int i = 0; i < 4; i++)
		ktm_spawn(f, increment_both, NULL);
	ktm_join_threads(f);
	KUNIT_EXPECT_EQ(test, *f->x, 2 * ROUNDS);
	KUNIT_EXPECT_EQ(test, *f->y, 2 * ROUNDS);
}

static struct kunit_case compensation_cases[] = {
	KTM_DEFAULT_CASE(committed_steps_are_undone_in_reverse),
	KTM_OREC_CASE(each_rerun_is_compensated),
	KTM_UNLOCKED_CASE(orec, a_discarded_child_is_compensated_at_once),
	KTM_DEFAULT_CASE(a_failed_ancestor_loses_no_compensation),
	KTM_DEFAULT_CASE(a_waiter_grows_the_log_for_its_compensation),
	KTM_DEFAULT_CASE(an_outer_compensation_replaces_inner_ones),
	KTM_DEFAULT_CASE(a_compensation_may_call_an_open_operation),
	KTM_DEFAULT_CASE(misuse_is_refused),
	KTM_UNLOCKED_CASE(orec, an_abstract_lock_outlasts_the_compensations),
	KTM_DEFAULT_CASE(taking_an_abstract_lock_validates),
	KTM_DEFAULT_CASE(a_clash_that_cannot_end_is_an_error),
	KTM_CASE_FOR(sleeping_orec, the_loser_of_a_clash_gives_way_and_waits),
	KTM_OREC_CASE(opposite_orders_do_not_deadlock),
	{}
};

KTM_SUITE(compensation);
