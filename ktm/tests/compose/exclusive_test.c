// SPDX-License-Identifier: GPL-2.0
/* KTM_WAIT_EXCLUSIVE. x counts the items in a pool. */
#include <linux/sched/signal.h>

#include "../threads.h"

#define EXCLUSIVE	(KTM_MAY_SLEEP | KTM_WAIT_EXCLUSIVE)

struct taker {
	struct ktm_fixture *f;
	long wants;
	long takes;
	int result;		/* with which it ends once it has what it wants */
	atomic_t runs;
};

/* A lost wake-up then fails the test, where it would have hung it. */
static int take(struct ktm_tx *tx, void *arg)
{
	struct taker *taker = arg;

	atomic_inc(&taker->runs);
	ktm_set_timeout(tx, KTM_TEST_TIMEOUT);
	if (ktm_value_of(tx, taker->f->x) < taker->wants)
		return KTM_WAIT;
	if (taker->takes)
		ktm_add_to(tx, taker->f->x, -taker->takes);
	return taker->result;
}

static int taker_main(struct ktm_thread *thread)
{
	allow_signal(SIGUSR1);
	return ktm_run(thread->f->domain, EXCLUSIVE, take, thread->arg);
}

static struct ktm_thread *start(struct taker *taker)
{
	unsigned long waits = ktm_counter(taker->f, KTM_STAT_WAITS);
	struct ktm_thread *thread = ktm_spawn(taker->f, taker_main, taker);

	KTM_AWAIT(taker->f, ktm_counter(taker->f, KTM_STAT_WAITS) > waits);
	return thread;
}

static int put(struct ktm_tx *tx, void *arg)
{
	ktm_add_to(tx, ((struct ktm_fixture *)arg)->x, 1);
	return 0;
}

static void hand_out_one_by_one(struct kunit *test, unsigned int count)
{
	struct ktm_fixture *f = test->priv;
	struct ktm_thread **threads = ktm_fixture_alloc(f, count * sizeof(*threads));
	struct taker taker = { f, .wants = 1, .takes = 1 };

	for (unsigned int i = 0; i < count; i++)
		threads[i] = start(&taker);
	atomic_set(&taker.runs, 0);
	for (unsigned int i = 0; i < count; i++) {
		KUNIT_EXPECT_EQ(test, ktm_run(f->domain, 0, put, f), 0);
		KUNIT_EXPECT_EQ(test, ktm_thread_join(threads[i]), 0);
	}
	KUNIT_EXPECT_EQ(test, ktm_counter(f, KTM_STAT_WAKEUPS), count);
	KUNIT_EXPECT_LE(test, atomic_read(&taker.runs), 2 * count);
}

static void each_item_wakes_the_oldest(struct kunit *test)
{
	hand_out_one_by_one(test, 4);
}

static void a_crowd_costs_an_item_no_more(struct kunit *test)
{
	hand_out_one_by_one(test, 128);
}

static void several_items_in_one_commit_reach_as_many(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct taker taker = { f, .wants = 1, .takes = 1 };

	for (unsigned int i = 0; i < 3; i++)
		start(&taker);
	KTM_RIVAL_SETS(f, f->x, 3);
	ktm_join_threads(f);
	KUNIT_EXPECT_EQ(test, *f->x, 0);
}

static void one_that_does_not_use_it_passes_it_on(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct taker greedy = { f, .wants = 2, .takes = 2 };
	struct taker looker = { f, .wants = 1 };
	struct taker canceller = { f, .wants = 1, .takes = 1, .result = -EIO };
	struct taker modest = { f, .wants = 1, .takes = 1 };
	struct taker *takers[] = { &greedy, &looker, &canceller, &modest };
	struct ktm_thread *threads[ARRAY_SIZE(takers)];

	for (unsigned int i = 0; i < ARRAY_SIZE(takers); i++)
		threads[i] = start(takers[i]);
	KTM_RIVAL_SETS(f, f->x, 1);
	KUNIT_EXPECT_EQ(test, ktm_thread_join(threads[1]), 0);
	KUNIT_EXPECT_EQ(test, ktm_thread_join(threads[2]), -EIO);
	KUNIT_EXPECT_EQ(test, ktm_thread_join(threads[3]), 0);
	KTM_RIVAL_SETS(f, f->x, 2);
	KUNIT_EXPECT_EQ(test, ktm_thread_join(threads[0]), 0);
}

static void one_that_has_left_is_not_woken(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct taker taker = { f, .wants = 1, .takes = 1 };
	struct ktm_thread *first = start(&taker), *second = start(&taker);

	send_sig(SIGUSR1, first->task, 1);
	KUNIT_EXPECT_EQ(test, ktm_thread_join(first), -ERESTARTSYS);
	KTM_RIVAL_SETS(f, f->x, 1);
	KUNIT_EXPECT_EQ(test, ktm_thread_join(second), 0);
}

static int look_without_the_flag(struct ktm_thread *thread)
{
	return ktm_run(thread->f->domain, KTM_MAY_SLEEP, take, thread->arg);
}

static void ordinary_waiters_are_all_woken_beside_it(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct taker looker = { f, .wants = 1 }, greedy = { f, .wants = 2 };
	struct ktm_thread *exclusive = start(&greedy), *ordinary[2];

	for (unsigned int i = 0; i < 2; i++)
		ordinary[i] = ktm_spawn(f, look_without_the_flag, &looker);
	KTM_AWAIT(f, ktm_counter(f, KTM_STAT_WAITS) == 3);
	KTM_RIVAL_SETS(f, f->x, 2);
	KUNIT_EXPECT_EQ(test, ktm_thread_join(ordinary[0]), 0);
	KUNIT_EXPECT_EQ(test, ktm_thread_join(ordinary[1]), 0);
	KUNIT_EXPECT_EQ(test, ktm_thread_join(exclusive), 0);
}

static int dawdle(struct ktm_tx *tx, void *arg)
{
	struct taker *taker = arg;
	struct ktm_fixture *f = taker->f;

	/* Once woken, it gets no further until the newcomer waits too, or has given up. */
	if (atomic_read(&taker->runs) && ktm_counter(f, KTM_STAT_WAITS))
		KTM_AWAIT(f, ktm_counter(f, KTM_STAT_WAITS) > 1 || READ_ONCE(*f->z));
	ktm_write(tx, f->y, 1);
	return take(tx, taker);
}

static int borrow_slowly(struct ktm_thread *thread)
{
	struct ktm_fixture *f = thread->f;

	return ktm_run(f->domain, EXCLUSIVE, dawdle, thread->arg) ?: ktm_run(f->domain, 0, put, f);
}

static void a_newcomer_passes_only_a_few_times(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct taker slow = { f, .wants = 1, .takes = 1 }, quick = { f, .wants = 1, .takes = 1 };
	unsigned int passes;

	ktm_spawn(f, borrow_slowly, &slow);
	KTM_AWAIT(f, ktm_counter(f, KTM_STAT_WAITS));
	for (passes = 0; passes < 100 && !READ_ONCE(*f->y); passes++) {
		KUNIT_EXPECT_EQ(test, ktm_run(f->domain, 0, put, f), 0);
		KUNIT_EXPECT_EQ(test, ktm_run(f->domain, EXCLUSIVE, take, &quick), 0);
	}
	WRITE_ONCE(*f->z, 1);
	KUNIT_EXPECT_EQ(test, ktm_run(f->domain, 0, put, f), 0);
	ktm_join_threads(f);
	KUNIT_EXPECT_LT(test, passes, 100);
}

/* A ring: x counts the items that have been put, and z those that have been taken. */
static int take_from_ring(struct ktm_tx *tx, void *arg)
{
	struct taker *taker = arg;
	struct ktm_fixture *f = taker->f;

	atomic_inc(&taker->runs);
	ktm_set_timeout(tx, KTM_TEST_TIMEOUT);
	if (ktm_value_of(tx, f->x) == ktm_value_of(tx, f->z))
		return KTM_WAIT;
	/* The slow one stops here until the test lets it go on. */
	if (taker->wants)
		KTM_AWAIT(f, READ_ONCE(*f->y));
	ktm_add_to(tx, f->z, 1);
	return 0;
}

static int take_once_from_ring(struct ktm_thread *thread)
{
	return ktm_run(thread->f->domain, EXCLUSIVE, take_from_ring, thread->arg);
}

#define MOST_PASSES	100

static int keep_taking_from_ring(struct ktm_thread *thread)
{
	struct ktm_fixture *f = thread->f;
	int ret = 0;

	for (unsigned int i = 0; i < MOST_PASSES && !ret; i++)
		ret = ktm_run(f->domain, 0, put, f) ?: take_once_from_ring(thread);
	return ret;
}

static void those_that_give_way_sleep_though_they_write_another_word(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct taker slow = { f, .wants = 1 }, quick = { f };
	int runs;

	ktm_spawn(f, take_once_from_ring, &slow);
	KTM_AWAIT(f, ktm_counter(f, KTM_STAT_WAITS));
	KUNIT_EXPECT_EQ(test, ktm_run(f->domain, 0, put, f), 0);
	KTM_AWAIT(f, atomic_read(&slow.runs) > 1);
	for (unsigned int i = 0; i < 2; i++)
		ktm_spawn(f, keep_taking_from_ring, &quick);
	KTM_AWAIT(f, ktm_counter(f, KTM_STAT_WAITS) > 2 || READ_ONCE(*f->z) >= MOST_PASSES);

	/* This wakes those that have given way, in vain. They must not go on waking each other. */
	KUNIT_EXPECT_EQ(test, ktm_run(f->domain, 0, put, f), 0);
	runs = atomic_read(&quick.runs);
	schedule_timeout_uninterruptible(HZ / 10);
	KUNIT_EXPECT_LT(test, atomic_read(&quick.runs) - runs, 10);
	KUNIT_EXPECT_LT(test, READ_ONCE(*f->z), MOST_PASSES);
	WRITE_ONCE(*f->y, 1);
	ktm_join_threads(f);
	KUNIT_EXPECT_EQ(test, *f->z, 2 * MOST_PASSES + 1);
}

#define WORKERS	4
/* Nearly every turn is a switch of tasks, which can take an emulated guest many milliseconds. */
#define ROUNDS	(IS_ENABLED(CONFIG_KUNIT) ? 10 : 500)

static int borrow_again_and_again(struct ktm_thread *thread)
{
	struct ktm_fixture *f = thread->f;
	struct taker taker = { f, .wants = 1, .takes = 1 };
	int ret = 0;

	for (unsigned int round = 0; round < ROUNDS && !ret; round++) {
		ret = ktm_run(f->domain, EXCLUSIVE, take, &taker);
		if (ret)
			break;
		WRITE_ONCE(*f->y, READ_ONCE(*f->y) + 1);
		cond_resched();
		ret = ktm_run(f->domain, round % 2 ? EXCLUSIVE : 0, put, f);
	}
	return ret;
}

static void no_turn_is_lost_in_a_race(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;

	*f->x = 1;
	ktm_spawn_together(f, WORKERS, borrow_again_and_again, NULL);
	ktm_join_threads(f);
	KUNIT_EXPECT_EQ(test, *f->x, 1);
	KUNIT_EXPECT_EQ(test, *f->y, WORKERS * ROUNDS);
}

static struct kunit_case exclusive_cases[] = {
	KTM_CASE(each_item_wakes_the_oldest),
	KTM_DEFAULT_CASE(a_crowd_costs_an_item_no_more),
	KTM_OREC_CASE(several_items_in_one_commit_reach_as_many),
	KTM_CASE(one_that_does_not_use_it_passes_it_on),
	KTM_DEFAULT_CASE(one_that_has_left_is_not_woken),
	KTM_DEFAULT_CASE(ordinary_waiters_are_all_woken_beside_it),
	KTM_SLEEPING_CASE(a_newcomer_passes_only_a_few_times),
	KTM_SLEEPING_CASE(those_that_give_way_sleep_though_they_write_another_word),
	KTM_CASE(no_turn_is_lost_in_a_race),
	{}
};

KTM_SUITE(exclusive);
