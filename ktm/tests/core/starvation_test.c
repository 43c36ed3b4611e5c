// SPDX-License-Identifier: GPL-2.0
/* Every engine ends a run of conflicts, from every context that its domain allows. */
#include <linux/bottom_half.h>
#include <linux/irqflags.h>
#include <linux/preempt.h>
#include <linux/sched.h>
#include <linux/spinlock.h>

#include "../fixture.h"

/* A rival spoils each run that it can. The one that it cannot is the last. */
static void outlast_a_rival(struct ktm_fixture *f, bool notices_in_body, int result)
{
	long before = *f->x;
	int ret, runs = 0, wins = 0;

	ktm_atomic(tx, f->domain, ret) {
		long x = ktm_read(tx, f->x);

		if (++runs > KTM_MAX_RERUNS + 1)
			goto starved;
		wins += !ktm_rival_move(f, f->y, f->x, 1);
		if (notices_in_body)
			ktm_read(tx, f->y);
		ktm_write(tx, f->x, x + 100);
		ret = result;
	}
starved:
	KUNIT_EXPECT_EQ(f->test, ret, result);
	KUNIT_EXPECT_EQ(f->test, wins, runs - 1);
	KUNIT_EXPECT_GT(f->test, wins, 0);
	KUNIT_EXPECT_EQ(f->test, *f->x, before + wins + (result < 0 ? 0 : 100));
}

static void the_last_run_cannot_lose(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;

	outlast_a_rival(f, false, 0);
	outlast_a_rival(f, true, 0);
	KUNIT_EXPECT_EQ(test, ktm_counter(f, KTM_STAT_SERIAL_COMMITS), 2);
}

static void the_last_run_may_still_cancel(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;

	outlast_a_rival(f, true, -ENOSPC);
	KTM_RIVAL_SETS(f, f->x, 0);
	outlast_a_rival(f, true, 0);
}

static void the_last_run_may_leave_by_goto(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	int ret;

	ktm_atomic(tx, f->domain, ret) {
		ktm_add_to(tx, f->x, 100);
		if (ktm_rival_move(f, f->y, f->x, 1))
			goto out;
	}
out:
	KUNIT_EXPECT_EQ(test, ret, -ECANCELED);
	KUNIT_EXPECT_LE(test, *f->x, KTM_MAX_RERUNS);
	KTM_RIVAL_SETS(f, f->x, 0);
}

static void single_attempts_have_no_count(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;

	for (long i = 1; i <= 3 * KTM_MAX_RERUNS; i++) {
		struct ktm_tx *tx = ktm_must_begin(f, 0);

		ktm_add_to(tx, f->x, 100);
		KTM_RIVAL_SETS(f, f->x, i);
		KUNIT_EXPECT_EQ(test, ktm_commit(tx), -EAGAIN);
	}
	KUNIT_EXPECT_EQ(test, ktm_counter(f, KTM_STAT_ESCALATIONS), 0);
}

/* Each run but the last meets a small update of the word that it read first. */
static void a_long_update_gets_past_short_ones(struct kunit *test)
{
	const unsigned int count = KTM_ROUNDS(10000);
	struct ktm_fixture *f = test->priv;
	long *words = ktm_fixture_alloc(f, count * sizeof(long));
	int ret, runs = 0, wins = 0;

	ktm_atomic(tx, f->domain, ret) {
		if (++runs > KTM_MAX_RERUNS + 1)
			goto starved;
		for (unsigned int i = 0; i < count; i++)
			ktm_write(tx, &words[i], ktm_read(tx, &words[i]) + 1);
		wins += !ktm_rival_move(f, f->x, words, 1);
	}
starved:
	KUNIT_EXPECT_EQ(test, ret, 0);
	KUNIT_EXPECT_EQ(test, wins, runs - 1);
	KUNIT_EXPECT_EQ(test, words[0], wins + 1);
	KUNIT_EXPECT_EQ(test, words[count - 1], 1);
}

static void outlast_and_keep_context(struct ktm_fixture *f)
{
	bool irqs_off = irqs_disabled();
	int count = preempt_count();

	outlast_a_rival(f, false, 0);
	KUNIT_EXPECT_EQ(f->test, !!irqs_disabled(), irqs_off);
	KUNIT_EXPECT_EQ(f->test, preempt_count(), count);
}

static void a_caller_may_hold_a_spinlock(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	spinlock_t *lock = ktm_fixture_alloc(f, sizeof(*lock));

	spin_lock_init(lock);
	outlast_and_keep_context(f);

	spin_lock_bh(lock);
	outlast_and_keep_context(f);
	spin_unlock_bh(lock);

	/* spin_unlock_bh() is not legal with interrupts off, and nor is such a domain. */
	if (f->config.context == KTM_CTX_BH)
		return;
	spin_lock_irq(lock);
	outlast_and_keep_context(f);
	spin_unlock_irq(lock);
}

static void a_sleeping_body_may_sleep_in_every_run(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	int ret, runs = 0;

	ktm_atomic(tx, f->domain, ret) {
		ktm_add_to(tx, f->x, 100);
		schedule_timeout_uninterruptible(1);
		if (++runs <= KTM_MAX_RERUNS)
			ktm_rival_move(f, f->y, f->x, 1);
	}
	KUNIT_EXPECT_EQ(test, ret, 0);
	KUNIT_EXPECT_EQ(test, *f->x, 100 + runs - 1);
	KUNIT_EXPECT_EQ(test, ktm_counter(f, KTM_STAT_SERIAL_COMMITS), 1);
}

static struct kunit_case starvation_cases[] = {
	KTM_CASE(the_last_run_cannot_lose),
	KTM_CASE(the_last_run_may_still_cancel),
	KTM_CASE(the_last_run_may_leave_by_goto),
	KTM_CASE(single_attempts_have_no_count),
	KTM_UNLOCKED_CASE(every, a_long_update_gets_past_short_ones),
	KTM_ATOMIC_CASE(a_caller_may_hold_a_spinlock),
	KTM_SLEEPING_CASE(a_sleeping_body_may_sleep_in_every_run),
	{}
};

KTM_SUITE(starvation);
