// SPDX-License-Identifier: GPL-2.0
/* Every feature from every context that its domain allows, on top of tasks that use it too. */
#include <linux/bottom_half.h>
#include <linux/hrtimer.h>
#include <linux/ktm/compat.h>

#include "features.h"

#define TICKS	8

struct ticker {
	struct hrtimer timer;
	struct feature_world *world;
	bool hard;
	unsigned int ticks;
};

static enum hrtimer_restart tick(struct hrtimer *timer)
{
	struct ticker *ticker = container_of(timer, struct ticker, timer);

	KUNIT_EXPECT_TRUE(ticker->world->f->test,
			  ticker->hard ? in_hardirq() : in_serving_softirq());
	ktm_use_every_feature(ticker->world);
	WRITE_ONCE(ticker->ticks, ticker->ticks + 1);
	if (ticker->ticks == TICKS)
		return HRTIMER_NORESTART;
	hrtimer_forward_now(timer, ms_to_ktime(1));
	return HRTIMER_RESTART;
}

/*
 * An ordinary timer runs in a hard interrupt, except on PREEMPT_RT. HRTIMER_MODE_HARD would
 * keep it there even on that kernel, so lockdep forbids such a timer any spinlock_t.
 */
static struct ticker *start_ticker(struct feature_world *world, bool hard)
{
	struct ticker *ticker = ktm_fixture_alloc(world->f, sizeof(*ticker));
	enum hrtimer_mode mode = hard ? HRTIMER_MODE_REL : HRTIMER_MODE_REL_SOFT;

	ticker->world = world;
	ticker->hard = hard;
	hrtimer_setup(&ticker->timer, tick, CLOCK_MONOTONIC, mode);
	hrtimer_start(&ticker->timer, ms_to_ktime(1), mode);
	return ticker;
}

static void finish_ticker(struct ticker *ticker)
{
	KTM_AWAIT(ticker->world->f, READ_ONCE(ticker->ticks) == TICKS);
	hrtimer_cancel(&ticker->timer);
}

/* On PREEMPT_RT, a spinlock_t is not allowed with interrupts off either. */
static bool allows_hardirq(struct ktm_fixture *f)
{
	return f->config.context == KTM_CTX_ANY && !IS_ENABLED(CONFIG_PREEMPT_RT);
}

static void use_from_softirq_and_hardirq(struct feature_world *world)
{
	struct ticker *soft = start_ticker(world, false);

	if (allows_hardirq(world->f))
		finish_ticker(start_ticker(world, true));
	finish_ticker(soft);
}

static int use_until_stopped(struct ktm_thread *thread)
{
	while (ktm_keep_going(thread))
		ktm_use_every_feature(thread->arg);
	return 0;
}

/* A KTM_CTX_TASK domain serves one kind of context, so there the softirq is alone. */
static void interrupts_use_every_feature(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct feature_world *world = ktm_feature_world(f);
	static struct lock_class_key softirq_only;

	if (f->config.context == KTM_CTX_TASK) {
		lockdep_set_class(&world->locks[0].spin, &softirq_only);
		lockdep_set_class(&world->locks[1].spin, &softirq_only);
	} else {
		for (unsigned int i = 0; i < num_online_cpus(); i++)
			ktm_spawn(f, use_until_stopped, world);
	}
	use_from_softirq_and_hardirq(world);
	ktm_stop_threads(f);
	ktm_expect_balance(world);
}

static void the_callers_masking_is_kept(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct feature_world *world = ktm_feature_world(f);
	unsigned long flags;

	local_bh_disable();
	ktm_use_every_feature(world);
	KUNIT_EXPECT_TRUE(test, in_softirq());
	local_bh_enable();

	if (allows_hardirq(f)) {
		local_irq_save(flags);
		ktm_use_every_feature(world);
		KUNIT_EXPECT_TRUE(test, irqs_disabled());
		local_irq_restore(flags);
	}
	ktm_expect_balance(world);
}

static int await_every_move(struct ktm_thread *thread)
{
	struct ktm_fixture *f = thread->f;
	long moves = 0;
	int ret;

	for_each_feature(feature, f)
		moves += allows_hardirq(f) ? 2 * TICKS : TICKS;
	ktm_atomic(tx, f->domain, ret, KTM_MAY_SLEEP) {
		ktm_set_timeout(tx, KTM_TEST_TIMEOUT);
		if (ktm_read(tx, f->y) < moves)
			ret = KTM_WAIT;
	}
	return ret;
}

static void interrupts_wake_a_waiter(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;

	if (f->config.context == KTM_CTX_TASK)
		kunit_skip(test, "the waiter and the waker are of two kinds");
	ktm_spawn(f, await_every_move, NULL);
	KTM_AWAIT(f, ktm_counter(f, KTM_STAT_WAITS));
	use_from_softirq_and_hardirq(ktm_feature_world(f));
}

static struct kunit_case compose_interrupts_cases[] = {
	KTM_CASE_FOR(atomic_orec, interrupts_use_every_feature),
	KTM_CASE_FOR(atomic_orec, the_callers_masking_is_kept),
	KTM_CASE_FOR(atomic_orec, interrupts_wake_a_waiter),
	{}
};

KTM_SUITE(compose_interrupts);
