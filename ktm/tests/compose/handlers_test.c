// SPDX-License-Identifier: GPL-2.0
/* ktm_on_commit() and ktm_on_abort(). */
#include <linux/spinlock.h>

#include "journal.h"

/* More than a descriptor has room for in itself. */
static const char letters[] = "abcdefghijkl";

static int add_many(struct ktm_tx *tx, void *result)
{
	for (char *letter = (char *)letters; *letter; letter++) {
		ktm_on_commit(tx, ktm_note, letter);
		ktm_on_abort(tx, ktm_note, letter);
	}
	ktm_note(".");
	return (long)result;
}

static void commit_runs_in_order_and_abort_in_reverse(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;

	KUNIT_EXPECT_EQ(test, ktm_run(f->domain, 0, add_many, NULL), 0);
	KTM_EXPECT_JOURNAL(test, ".abcdefghijkl");
	KUNIT_EXPECT_EQ(test, ktm_run(f->domain, 0, add_many, ERR_PTR(-EIO)), -EIO);
	KTM_EXPECT_JOURNAL(test, ".lkjihgfedcba");
	KUNIT_EXPECT_EQ(test, ktm_counter(f, KTM_STAT_HANDLERS), 2 * strlen(letters));
}

/* Commit handlers write capitals, and abort handlers small letters. */
static void add_pair(struct ktm_tx *tx, char *pair)
{
	ktm_on_commit(tx, ktm_note, pair);
	ktm_on_abort(tx, ktm_note, pair + 1);
}

static void add_pair_in_child(struct ktm_tx *tx, unsigned int flags, char *pair, int result)
{
	int ret;

	ktm_nested(child, tx, ret, flags) {
		add_pair(child, pair);
		ret = result;
	}
}

static void reruns_and_cancelled_children_commit_nothing(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	int ret, runs = 0;

	ktm_atomic(tx, f->domain, ret) {
		add_pair(tx, "Pp");
		add_pair_in_child(tx, 0, "Cc", -EIO);
		ktm_add_to(tx, f->x, 1);
		if (++runs <= 3)
			KTM_RIVAL_SETS(f, f->x, runs);
	}
	KUNIT_EXPECT_EQ(test, ret, 0);
	KTM_EXPECT_JOURNAL(test, "cpcpcpcP");
}

static int add_in_children(struct ktm_tx *tx, void *result)
{
	add_pair_in_child(tx, 0, "Cc", 0);
	add_pair_in_child(tx, KTM_OPEN, "Oo", 0);
	ktm_note(".");
	return (long)result;
}

static void committed_children_hand_theirs_up(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;

	ktm_run(f->domain, 0, add_in_children, NULL);
	KTM_EXPECT_JOURNAL(test, ".CO");
	ktm_run(f->domain, 0, add_in_children, ERR_PTR(-EIO));
	KTM_EXPECT_JOURNAL(test, ".oc");
}

static void a_child_that_reruns_is_discarded(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	int ret, inner;

	ktm_atomic(tx, f->domain, ret) {
		add_pair(tx, "Pp");
		ktm_nested(child, tx, inner) {
			add_pair(child, "Cc");
			if (!ktm_read(child, f->x))
				KTM_RIVAL_SETS(f, f->x, 1);
		}
	}
	KTM_EXPECT_JOURNAL(test, "cPC");
}

static void every_ending_runs_them(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct ktm_tx *tx = ktm_must_begin(f, 0);
	int ret;

	add_pair(tx, "Aa");
	KUNIT_EXPECT_EQ(test, ktm_commit(tx), 0);
	tx = ktm_must_begin(f, 0);
	add_pair(tx, "Bb");
	ktm_abort(tx);
	ktm_atomic(misused, f->domain, ret, KTM_READ_ONLY) {
		add_pair(misused, "Cc");
		ktm_write(misused, f->x, 1);
	}
	ktm_atomic(escaped, f->domain, ret) {
		add_pair(escaped, "Dd");
		goto out;
	}
out:
	KTM_EXPECT_JOURNAL(test, "Abcd");
}

struct follow_up {
	struct ktm_fixture *f;
	spinlock_t lock;	/* taken by both blocks */
};

static void run_another_block(void *arg)
{
	struct follow_up *next = arg;
	struct ktm_fixture *f = next->f;
	int ret;

	KUNIT_EXPECT_FALSE(f->test, irqs_disabled());
	ktm_atomic(tx, f->domain, ret, KTM_MAY_SLEEP | KTM_CRITICAL) {
		if (!ktm_spin_lock(tx, &next->lock))
			*f->y += *f->x;
		add_pair(tx, "Nn");
	}
	KUNIT_EXPECT_EQ(f->test, ret, 0);
}

static void they_run_with_everything_released(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct follow_up next = { .f = f };
	int ret;

	spin_lock_init(&next.lock);
	for (int result = 0; result >= -1; result--) {
		ktm_critical(tx, f->domain, ret) {
			ktm_add_to(tx, f->x, 1);
			ktm_on_commit(tx, run_another_block, &next);
			ktm_on_abort(tx, run_another_block, &next);
			ret = ktm_spin_lock(tx, &next.lock) ?: result;
		}
		KUNIT_EXPECT_EQ(test, ret, result);
	}
	KUNIT_EXPECT_EQ(test, *f->y, 2);
	KTM_EXPECT_JOURNAL(test, "NN");
}

static void a_handler_may_use_the_attempts_memory(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	int ret;

	ktm_atomic(tx, f->domain, ret) {
		char *letter = ktm_alloc(tx, 1);

		if (letter) {
			*letter = 'm';
			ktm_on_abort(tx, ktm_note, letter);
		}
		ret = -EIO;
	}
	KTM_EXPECT_JOURNAL(test, "m");
}

static void a_failed_attempt_calls_an_abort_handler_at_once(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct ktm_tx *tx = ktm_must_begin(f, 0);

	KUNIT_EXPECT_EQ(test, ktm_on_commit(tx, NULL, NULL), -EINVAL);
	KUNIT_EXPECT_EQ(test, ktm_on_abort(tx, ktm_note, "a"), -EINVAL);
	KUNIT_EXPECT_EQ(test, ktm_on_commit(tx, ktm_note, "A"), -EINVAL);
	KTM_EXPECT_JOURNAL(test, "a");
	KUNIT_EXPECT_EQ(test, ktm_commit(tx), -EINVAL);
	KTM_EXPECT_JOURNAL(test, "");

	tx = ktm_must_begin(f, 0);
	KUNIT_EXPECT_EQ(test, ktm_on_abort(tx, NULL, NULL), -EINVAL);
	KUNIT_EXPECT_EQ(test, ktm_commit(tx), -EINVAL);
}

static struct kunit_case handlers_cases[] = {
	KTM_DEFAULT_CASE(commit_runs_in_order_and_abort_in_reverse),
	KTM_CASE(reruns_and_cancelled_children_commit_nothing),
	KTM_DEFAULT_CASE(committed_children_hand_theirs_up),
	KTM_UNLOCKED_CASE(default, a_child_that_reruns_is_discarded),
	KTM_DEFAULT_CASE(every_ending_runs_them),
	KTM_CASE_FOR(serial, they_run_with_everything_released),
	KTM_DEFAULT_CASE(a_handler_may_use_the_attempts_memory),
	KTM_DEFAULT_CASE(a_failed_attempt_calls_an_abort_handler_at_once),
	{}
};

KTM_SUITE(handlers);
