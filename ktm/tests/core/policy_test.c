// SPDX-License-Identifier: GPL-2.0
/* When a domain goes to the lock, and when it comes back. Nothing here depends on a speed. */
#include <linux/delay.h>
#include <linux/moduleparam.h>

#include "../../block/policy.h"
#include "../../tuning.h"
#include "../threads.h"
#include "masking.h"

static int increment(struct ktm_tx *tx, void *word)
{
	ktm_add_to(tx, word, 1);
	return 0;
}

/* Run @most blocks on one CPU, or fewer if the domain gets locked. Returns how many. */
static unsigned int blocks_until_locked(struct ktm_fixture *f, unsigned int most)
{
	unsigned int blocks;

	migrate_disable();
	for (blocks = 0; blocks < most && !ktm_is_locked(f->domain); blocks++)
		KUNIT_EXPECT_EQ(f->test, ktm_run(f->domain, 0, increment, f->x), 0);
	migrate_enable();
	return blocks;
}

static struct ktm_fixture *lock_after(struct kunit *test, unsigned int commits)
{
	ktm_need_lock(test);
	WRITE_ONCE(ktm_bypass_after, commits);
	return test->priv;
}

static void a_lone_cpu_locks_after_bypass_after_commits(struct kunit *test)
{
	struct ktm_fixture *f = lock_after(test, 4096);

	KUNIT_EXPECT_EQ(test, f->domain->choice, KTM_CHOICE_CREATED);
	KUNIT_EXPECT_EQ(test, blocks_until_locked(f, 10000), 4097);
	KUNIT_EXPECT_EQ(test, f->domain->choice, KTM_CHOICE_ALONE);
	KTM_EXPECT_COUNT(f, LOCKED_COMMITS, 0);

	for (unsigned int i = 0; i < 1000; i++)
		KUNIT_EXPECT_EQ(test, ktm_run(f->domain, 0, increment, f->x), 0);
	KUNIT_EXPECT_EQ(test, *f->x, 5097);
	KTM_EXPECT_COUNT(f, COMMITS, 5097);
	KTM_EXPECT_COUNT(f, LOCKED_COMMITS, 1000);
	KTM_EXPECT_COUNT(f, BYPASSES, 1);
	KTM_EXPECT_COUNT(f, SERIAL_COMMITS, 0);
	KTM_EXPECT_COUNT(f, ESCALATIONS, 0);
	KTM_EXPECT_COUNT(f, GATE_WAITS, 0);
}

static void large_blocks_count_as_several(struct kunit *test)
{
	struct ktm_fixture *f = lock_after(test, 4096);
	long *words = ktm_fixture_alloc(f, 3 * KTM_READS_PER_COMMIT * sizeof(*words));
	unsigned int blocks;
	int ret = 0;

	migrate_disable();
	for (blocks = 0; !ret && blocks < 10000 && !ktm_is_locked(f->domain); blocks++) {
		ktm_atomic(tx, f->domain, ret)
			for (unsigned int i = 0; i < 3 * KTM_READS_PER_COMMIT; i++)
				ret |= ktm_read(tx, &words[i]);
	}
	migrate_enable();
	KUNIT_EXPECT_EQ(test, blocks, 4096 / 4 + 1);
}

static void only_the_default_engine_locks_and_not_if_bodies_sleep(struct kunit *test)
{
	struct ktm_fixture *f = lock_after(test, 1);
	bool locks = !strcmp(f->config.engine, "orec") && f->config.context != KTM_CTX_SLEEP;

	KUNIT_EXPECT_EQ(test, blocks_until_locked(f, 200), locks ? 2 : 200);
	KUNIT_EXPECT_EQ(test, ktm_force_lock(f->domain), locks);
	KTM_EXPECT_COUNT(f, BYPASSES, locks);
}

static void zero_means_never(struct kunit *test)
{
	struct ktm_fixture *f = lock_after(test, 0);

	KUNIT_EXPECT_EQ(test, blocks_until_locked(f, 10000), 10000);
	KUNIT_EXPECT_FALSE(test, ktm_force_lock(f->domain));
	KTM_EXPECT_COUNT(f, BYPASSES, 0);
}

static void setting_zero_ends_the_locked_mode(struct kunit *test)
{
#if IS_ENABLED(CONFIG_KUNIT)
	kunit_skip(test, "a kernel's parameters are set through sysfs, as module.sh does");
#else
	struct ktm_fixture *f = test->priv;

	KUNIT_EXPECT_NE(test, shim_param_set("bypass_after", "soon"), 0);
	KUNIT_EXPECT_EQ(test, shim_param_set("bypass_after", "7"), 0);
	KUNIT_EXPECT_EQ(test, ktm_bypass_after, 7);
	KUNIT_EXPECT_TRUE(test, ktm_is_locked(f->domain));
	KUNIT_EXPECT_EQ(test, shim_param_set("bypass_after", "0"), 0);
	KUNIT_EXPECT_EQ(test, f->domain->choice, KTM_CHOICE_PARAMETER);
	KUNIT_EXPECT_EQ(test, blocks_until_locked(f, 200), 200);
#endif
}

static void manual_attempts_lock_nothing(struct kunit *test)
{
	struct ktm_fixture *f = lock_after(test, 1);

	for (unsigned int i = 0; i < 200; i++)
		KUNIT_EXPECT_EQ(test, ktm_rival_move(f, f->x, f->y, 1), 0);
	KTM_EXPECT_COUNT(f, BYPASSES, 0);
}

/* How soon it returns depends on the clock, but there is a limit. */
static void the_lock_returns_after_each_attempt(struct kunit *test)
{
	struct ktm_fixture *f = lock_after(test, 1);

	for (unsigned int round = 1; round <= 20; round++) {
		blocks_until_locked(f, 1 + (1 << KTM_TRIAL_DOUBLINGS));
		KTM_EXPECT_COUNT(f, BYPASSES, round);
		KTM_RIVAL_SETS(f, f->y, round);
		KUNIT_EXPECT_FALSE(test, ktm_is_locked(f->domain));
		KUNIT_EXPECT_EQ(test, f->domain->choice, KTM_CHOICE_ATTEMPT);
	}
}

/* An open child's commit publishes the pending writes of its ancestors. */
static void a_footprint_keeps_the_domain_on_records(struct kunit *test)
{
	struct ktm_fixture *f = lock_after(test, 1);
	struct ktm_tx *tx = ktm_must_begin(f, 0);
	int ret;

	increment(tx, f->y);
	ktm_nested(child, tx, ret, KTM_OPEN)
		increment(child, f->z);
	KUNIT_EXPECT_EQ(test, ret, 0);
	KUNIT_EXPECT_EQ(test, f->domain->marks.count, 1);
	KUNIT_EXPECT_EQ(test, blocks_until_locked(f, 200), 200);
	KUNIT_EXPECT_FALSE(test, ktm_force_lock(f->domain));
	KUNIT_EXPECT_EQ(test, ktm_commit(tx), 0);
	KUNIT_EXPECT_TRUE(test, ktm_force_lock(f->domain));
}

static void lock_from_a_handler(void *f)
{
	blocks_until_locked(f, 2);
}

/* A block that finds the domain locked does not look for a body round it. */
static void a_body_on_records_still_admits_no_second_block(struct kunit *test)
{
	struct ktm_fixture *f = lock_after(test, 1);
	int ret, child_ret;

	ktm_atomic(tx, f->domain, ret) {
		ktm_force_lock(f->domain);
		KUNIT_EXPECT_EQ(test, ktm_run(f->domain, 0, increment, f->y), -EDEADLK);
		ktm_nested(child, tx, child_ret)
			child_ret = ktm_on_abort(child, lock_from_a_handler, f) ?: -ENOSPC;
		KUNIT_EXPECT_EQ(test, ktm_run(f->domain, 0, increment, f->y), -EDEADLK);
	}
	KUNIT_EXPECT_EQ(test, ret, 0);
	KUNIT_EXPECT_EQ(test, *f->y, 0);
}

struct meeting {
	bool inside;
	bool over;
};

static int stay_in_a_body(struct ktm_thread *thread)
{
	unsigned long deadline = jiffies + KTM_TEST_TIMEOUT;
	struct meeting *meeting = thread->arg;
	int ret;

	ktm_atomic(tx, thread->f->domain, ret) {
		increment(tx, thread->f->y);
		WRITE_ONCE(meeting->inside, true);
		while (!READ_ONCE(meeting->over) && time_before(jiffies, deadline))
			cpu_relax();
	}
	return ret;
}

static int commit_beside_a_body(struct ktm_thread *thread)
{
	struct meeting *meeting = thread->arg;
	struct ktm_fixture *f = thread->f;

	KTM_AWAIT(f, READ_ONCE(meeting->inside));
	KUNIT_EXPECT_EQ(f->test, blocks_until_locked(f, 1000), 1000);
	WRITE_ONCE(meeting->over, true);
	return 0;
}

static void a_cpu_beside_another_body_is_not_alone(struct kunit *test)
{
	struct ktm_fixture *f = lock_after(test, 1);
	struct meeting *meeting = ktm_fixture_alloc(f, sizeof(*meeting));

	ktm_need_two_cpus(test);
	ktm_spawn(f, commit_beside_a_body, meeting);
	ktm_spawn(f, stay_in_a_body, meeting);
	ktm_join_threads(f);
	KUNIT_EXPECT_EQ(test, *f->y, 1);
	KTM_EXPECT_COUNT(f, LOCKED_COMMITS, 0);
}

static int commit_until_the_lock_is_tried(struct ktm_thread *thread)
{
	struct meeting *meeting = thread->arg;
	struct ktm_fixture *f = thread->f;
	int ret = 0;

	KTM_AWAIT(f, READ_ONCE(meeting->inside));
	while (!ret && !f->domain->policy.lock_tried && ktm_keep_going(thread))
		ret = ktm_run(f->domain, 0, increment, f->x);
	KUNIT_EXPECT_TRUE(f->test, f->domain->policy.lock_tried);
	WRITE_ONCE(meeting->over, true);
	return ret;
}

/* The other body is still running then, so the trial comes to nothing. */
static void few_cpus_try_the_lock_without_a_conflict(struct kunit *test)
{
	struct ktm_fixture *f = lock_after(test, 8);
	struct meeting *meeting = ktm_fixture_alloc(f, sizeof(*meeting));

	ktm_need_two_cpus(test);
	ktm_spawn(f, commit_until_the_lock_is_tried, meeting);
	ktm_spawn(f, stay_in_a_body, meeting);
	ktm_join_threads(f);
	KTM_EXPECT_COUNT(f, CONFLICTS, 0);
	KTM_EXPECT_COUNT(f, LOCKED_COMMITS, 0);
}

/* Each has a line of its own, and is in a body nearly all of the time. */
static int dawdle_while_locked(struct ktm_thread *thread)
{
	struct ktm_fixture *f = thread->f;
	long *word = f->lines[thread->index].word, blocks = 0;
	int ret = 0;

	while (!ret && ktm_is_locked(f->domain) && ktm_keep_going(thread)) {
		ktm_atomic(tx, f->domain, ret) {
			increment(tx, word);
			udelay(200);
		}
		blocks++;
	}
	KUNIT_EXPECT_EQ(f->test, *word, blocks);
	return ret;
}

static void a_second_thread_gets_the_domain_onto_records(struct kunit *test)
{
	struct ktm_fixture *f = lock_after(test, 4096);

	ktm_need_two_cpus(test);
	ktm_spawn_together(f, 2, dawdle_while_locked, NULL);
	KTM_AWAIT(f, !ktm_is_locked(f->domain));
	ktm_stop_threads(f);
	KUNIT_EXPECT_EQ(test, f->domain->choice, KTM_CHOICE_WAITS);
	KUNIT_EXPECT_GT(test, ktm_counter(f, KTM_STAT_GATE_WAITS), 0);
	KTM_EXPECT_COUNT(f, ABORTS, 0);
}

#define NR_SWITCHES	KTM_ROUNDS(500)

/* x and y add up to 0 in every attempt. */
static int move(struct ktm_tx *tx, void *arg)
{
	struct ktm_fixture *f = arg;
	long x = ktm_read(tx, f->x), y = ktm_read(tx, f->y);

	KUNIT_EXPECT_EQ(f->test, x + y, 0);
	ktm_write(tx, f->x, x + 1);
	ktm_write(tx, f->y, y - 1);
	return 0;
tx_conflict:
	return 0;
}

static int move_and_switch(struct ktm_thread *thread)
{
	static const unsigned int flags[] = { 0, KTM_NOFAIL, KTM_CRITICAL, KTM_PRIVATIZE };
	struct ktm_fixture *f = thread->f;
	int ret = 0;

	while (!ret && ktm_counter(f, KTM_STAT_BYPASSES) < NR_SWITCHES && ktm_keep_going(thread)) {
		u32 lot = prandom_u32_state(&thread->random) % 16;

		if (lot == 0) {
			ktm_force_lock(f->domain);
			continue;
		}
		if (lot == 1)
			ret = ktm_rival_move(f, f->y, f->x, 1);
		else
			ret = ktm_run(f->domain, flags[lot % ARRAY_SIZE(flags)], move, f);
		if (!ret)
			atomic_long_inc(thread->arg);
		else if (lot == 1 && ret == -EAGAIN)
			ret = 0;
	}
	return ret;
}

static void no_commit_is_lost_in_a_switch(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	atomic_long_t *moves = ktm_fixture_alloc(f, sizeof(*moves));

	ktm_spawn_together(f, 2, move_and_switch, moves);
	KTM_AWAIT(f, ktm_counter(f, KTM_STAT_BYPASSES) >= NR_SWITCHES);
	ktm_stop_threads(f);
	KUNIT_EXPECT_EQ(test, *f->x, atomic_long_read(moves));
	KUNIT_EXPECT_EQ(test, *f->y, -*f->x);
	KTM_EXPECT_COUNT(f, COMMITS, *f->x);
	KUNIT_EXPECT_GT(test, ktm_counter(f, KTM_STAT_LOCKED_COMMITS), 0);
}

static struct kunit_case policy_cases[] = {
	KTM_UNLOCKED_CASE(atomic_orec, a_lone_cpu_locks_after_bypass_after_commits),
	KTM_UNLOCKED_CASE(every, only_the_default_engine_locks_and_not_if_bodies_sleep),
	KUNIT_CASE(large_blocks_count_as_several),
	KUNIT_CASE(zero_means_never),
	KTM_LOCKED_CASE(setting_zero_ends_the_locked_mode),
	KUNIT_CASE(manual_attempts_lock_nothing),
	KUNIT_CASE(the_lock_returns_after_each_attempt),
	KUNIT_CASE(a_footprint_keeps_the_domain_on_records),
	KUNIT_CASE(a_body_on_records_still_admits_no_second_block),
	KUNIT_CASE(a_cpu_beside_another_body_is_not_alone),
	KUNIT_CASE(few_cpus_try_the_lock_without_a_conflict),
	KTM_LOCKED_CASE(a_second_thread_gets_the_domain_onto_records),
	KTM_LOCKED_CASE(no_commit_is_lost_in_a_switch),
	{}
};

KTM_SUITE(policy);
