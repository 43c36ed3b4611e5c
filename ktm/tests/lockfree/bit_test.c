// SPDX-License-Identifier: GPL-2.0
/* ktm_test_and_set_bit() and its kin, with a lock-free rival that acts in the middle of a body. */
#include <linux/ktm/atomic.h>
#include <linux/ktm/bitmap.h>

#include "ways.h"

#define FLAGS(f) ((unsigned long *)(f)->y)

static void a_rival_that_comes_before_the_commit_wins(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	bool won = false, rival_won = false;
	int runs = 0, ret;

	ktm_atomic(tx, f->domain, ret, KTM_NO_HTM) {
		ktm_write(tx, f->x, ++runs);
		won = !ktm_test_and_set_bit(tx, 5, FLAGS(f));
		ktm_write(tx, f->z, won);
		if (runs == 1)
			rival_won = !test_and_set_bit(5, FLAGS(f));
	}
	KUNIT_EXPECT_EQ(test, ret, 0);
	KUNIT_EXPECT_TRUE(test, rival_won);
	KUNIT_EXPECT_FALSE(test, won);
	KUNIT_EXPECT_EQ(test, *f->x, 2);
	KUNIT_EXPECT_EQ(test, *f->z, 0);
	KUNIT_EXPECT_EQ(test, *FLAGS(f), BIT(5));
}

static void a_rival_for_another_bit_costs_nothing(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	int runs = 0, ret;

	*FLAGS(f) = BIT(5);
	ktm_atomic(tx, f->domain, ret, KTM_NO_HTM) {
		runs++;
		ret = ktm_test_and_clear_bit(tx, 5, FLAGS(f));
		set_bit(20, FLAGS(f));
	}
	KUNIT_EXPECT_EQ(test, ret, 1);
	KUNIT_EXPECT_EQ(test, runs, 1);
	KUNIT_EXPECT_EQ(test, *FLAGS(f), BIT(20));
}

/* The rival takes the flag for work that the body has yet to publish, so it must be set again. */
static void a_test_that_changes_nothing_still_follows_earlier_writes(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	int runs = 0, ret;

	*FLAGS(f) = 1;
	ktm_atomic(tx, f->domain, ret, KTM_NO_HTM) {
		ktm_write(tx, f->x, 1);
		ret = ktm_test_and_set_bit(tx, 0, FLAGS(f));
		if (!runs++)
			KUNIT_EXPECT_TRUE(test, test_and_clear_bit(0, FLAGS(f)));
	}
	KUNIT_EXPECT_EQ(test, ret, 0);
	KUNIT_EXPECT_EQ(test, *FLAGS(f), 1);
}

static void a_test_that_changes_nothing_is_no_write(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	int ret;

	*FLAGS(f) = 1;
	ktm_atomic(tx, f->domain, ret, KTM_READ_ONLY)
		ret = ktm_test_and_set_bit(tx, 0, FLAGS(f));
	KUNIT_EXPECT_EQ(test, ret, 1);
}

static void a_cancel_leaves_no_bit(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	int ret;

	for (unsigned int i = 0; i < KTM_WAYS; i++) {
		*FLAGS(f) = BIT(1);
		ktm_atomic(tx, f->domain, ret, ktm_way(f, i, true)) {
			KUNIT_EXPECT_FALSE(test, ktm_test_and_set_bit(tx, 0, FLAGS(f)));
			KUNIT_EXPECT_TRUE(test, ktm_test_and_set_bit(tx, 1, FLAGS(f)));
			KUNIT_EXPECT_TRUE(test, ktm_test_and_clear_bit(tx, 1, FLAGS(f)));
			ret = -EIO;
		}
		KUNIT_EXPECT_EQ(test, ret, -EIO);
		KUNIT_EXPECT_EQ(test, *FLAGS(f), BIT(1));
	}
}

/* The gate does not stop this rival, which flips the bit after each test. */
static void a_rival_cannot_starve_a_block(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	int runs = 0, ret;

	ktm_atomic(tx, f->domain, ret, KTM_NO_HTM) {
		ktm_write(tx, f->x, ++runs);
		if (ktm_test_and_set_bit(tx, 0, FLAGS(f)))
			clear_bit(0, FLAGS(f));
		else
			set_bit(0, FLAGS(f));
	}
	KUNIT_EXPECT_EQ(test, ret, 0);
	KUNIT_EXPECT_EQ(test, runs, KTM_MAX_RERUNS + 1);
	KUNIT_EXPECT_EQ(test, *f->x, runs);
}

static void an_irrevocable_attempt_has_won_already(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	int effects = 0, ret;

	for (int first = 0; first < 2; first++) {
		*FLAGS(f) = 0;
		ktm_relock(f);
		ktm_atomic(tx, f->domain, ret) {
			if (first && ktm_irrevocable(tx))
				break;
			KUNIT_EXPECT_FALSE(test, ktm_test_and_set_bit(tx, 0, FLAGS(f)));
			if (ktm_irrevocable(tx))
				break;
			effects++;
			KUNIT_EXPECT_TRUE(test, test_and_set_bit(0, FLAGS(f)));
		}
		KUNIT_EXPECT_EQ(test, ret, 0);
	}
	KUNIT_EXPECT_EQ(test, effects, 2);
}

static void a_loss_shows_before_the_attempt_is_irrevocable(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	int runs = 0, effects = 0, ret;
	bool won = false;

	ktm_atomic(tx, f->domain, ret, KTM_NO_HTM) {
		ktm_add_to(tx, f->x, 1);
		won = !ktm_test_and_set_bit(tx, 0, FLAGS(f));
		if (!runs++)
			set_bit(0, FLAGS(f));
		effects += !ktm_irrevocable(tx);
	}
	KUNIT_EXPECT_EQ(test, ret, 0);
	KUNIT_EXPECT_FALSE(test, won);
	KUNIT_EXPECT_EQ(test, effects, 1);
	KUNIT_EXPECT_EQ(test, *f->x, 1);
}

/* Only the commit can find this loss, since the body itself had set the bit that it then tests. */
static void a_late_loss_takes_the_earlier_entries_back(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct ktm_tx *tx = ktm_must_begin(f, 0);
	atomic_long_t *count = (void *)FLAGS(f);

	ktm_write(tx, f->x, 1);
	ktm_set_bit(tx, 3, (void *)f->z);
	ktm_atomic_long_inc(tx, count);
	KUNIT_EXPECT_TRUE(test, __ktm_test_and_assign_bit(tx, 0, FLAGS(f), false));
	atomic_long_inc(count);
	KUNIT_EXPECT_EQ(test, ktm_commit(tx), -EAGAIN);
	KUNIT_EXPECT_EQ(test, *f->x, 0);
	KUNIT_EXPECT_EQ(test, *f->z, 0);
	KUNIT_EXPECT_EQ(test, atomic_long_read(count), 1);
}

static void a_block_that_cannot_fail_takes_nothing_back(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	int runs = 0, ret;

	ktm_atomic(tx, f->domain, ret, KTM_NOFAIL | KTM_NO_HTM) {
		ktm_write(tx, f->x, ++runs);
		KUNIT_EXPECT_FALSE(test, ktm_test_and_set_bit(tx, 0, FLAGS(f)));
		KUNIT_EXPECT_TRUE(test, test_and_set_bit(0, FLAGS(f)));
	}
	KUNIT_EXPECT_EQ(test, ret, 0);
	KUNIT_EXPECT_EQ(test, runs, 1);
}

static void a_block_that_has_lost_many_races_may_still_wait(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	int runs = 0, ret;

	ktm_atomic(tx, f->domain, ret, KTM_NO_HTM | KTM_MAY_SLEEP) {
		ktm_set_timeout(tx, 1);
		ktm_add_to(tx, f->x, 1);
		ktm_test_and_set_bit(tx, 0, FLAGS(f));
		if (++runs > KTM_MAX_RERUNS)
			ret = KTM_WAIT;
		else if (test_and_set_bit(0, FLAGS(f)))
			clear_bit(0, FLAGS(f));
	}
	KUNIT_EXPECT_EQ(test, ret, -ETIMEDOUT);
	KUNIT_EXPECT_EQ(test, *f->x, 0);
}

static void an_open_child_tests_a_bit_that_its_parent_has_set(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	long *padding = ktm_fixture_alloc(f, 40 * sizeof(long));
	int runs = 0, ret, child_ret;

	/* A long log is searched through its index. */
	for (unsigned int length = 0; length <= 40; length += 40) {
		ktm_atomic(tx, f->domain, ret, KTM_NO_HTM) {
			runs++;
			for (unsigned int i = 0; i < length; i++)
				ktm_write(tx, &padding[i], 1);
			ktm_set_bit(tx, 0, FLAGS(f));
			ktm_nested(child, tx, child_ret, KTM_OPEN) {
				ktm_set_bit(child, 1, FLAGS(f));
				KUNIT_EXPECT_TRUE(test, ktm_test_and_clear_bit(child, 0, FLAGS(f)));
			}
			ret = child_ret;
		}
		KUNIT_EXPECT_EQ(test, ret, 0);
		KUNIT_EXPECT_EQ(test, *FLAGS(f), BIT(1));
	}
	KUNIT_EXPECT_EQ(test, runs, 2);
}

static noinline void write_own_local(struct ktm_tx *tx)
{
	long local = 0;

	ktm_write(tx, &local, 1);
}

/* Either order makes the attempt critical, which would store into ktm's own frames. */
static void a_write_to_a_dead_frame_is_refused_before_a_claim_is_settled(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	int effects = 0, ret;

	for (int first = 0; first < 2; first++) {
		ktm_atomic(tx, f->domain, ret, KTM_NO_HTM) {
			if (first && ktm_irrevocable(tx))
				break;
			write_own_local(tx);
			ktm_test_and_set_bit(tx, 0, FLAGS(f));
			effects += !ktm_irrevocable(tx);
		}
		KUNIT_EXPECT_EQ(test, ret, -EINVAL);
	}
	KUNIT_EXPECT_EQ(test, effects, 0);
}

static struct kunit_case bit_race_cases[] = {
	KTM_CASE(a_rival_that_comes_before_the_commit_wins),
	KTM_CASE(a_rival_for_another_bit_costs_nothing),
	KTM_CASE(a_test_that_changes_nothing_still_follows_earlier_writes),
	KTM_DEFAULT_CASE(a_test_that_changes_nothing_is_no_write),
	KTM_CASE(a_cancel_leaves_no_bit),
	KTM_CASE_FOR(serial, a_rival_cannot_starve_a_block),
	KTM_CASE_FOR(serial, an_irrevocable_attempt_has_won_already),
	KTM_CASE_FOR(serial, a_loss_shows_before_the_attempt_is_irrevocable),
	KTM_CASE(a_late_loss_takes_the_earlier_entries_back),
	KTM_CASE_FOR(serial, a_block_that_cannot_fail_takes_nothing_back),
	KTM_OREC_CASE(a_block_that_has_lost_many_races_may_still_wait),
	KTM_OREC_CASE(an_open_child_tests_a_bit_that_its_parent_has_set),
	KTM_CASE_FOR(serial, a_write_to_a_dead_frame_is_refused_before_a_claim_is_settled),
	{}
};

KTM_SUITE(bit_race);
