// SPDX-License-Identifier: GPL-2.0
/* KTM_WAIT. */
#include <linux/sched/signal.h>

#include "../../core/domain.h"
#include "../../core/record.h"
#include "effort.h"
#include "journal.h"

typedef int body_fn(struct ktm_tx *tx, void *f);

static int waiter_main(struct ktm_thread *thread)
{
	allow_signal(SIGUSR1);
	return ktm_run(thread->f->domain, KTM_MAY_SLEEP, thread->arg, thread->f);
}

/* Returns once a thread that runs @body has begun to wait. */
static struct ktm_thread *start_waiter(struct ktm_fixture *f, body_fn *body)
{
	unsigned long waits = ktm_counter(f, KTM_STAT_WAITS);
	struct ktm_thread *thread = ktm_spawn(f, waiter_main, body);

	KTM_AWAIT(f, ktm_counter(f, KTM_STAT_WAITS) > waits);
	return thread;
}

/* A lost wake-up then fails the test, where it would have hung it. */
static long await_word(struct ktm_tx *tx, const long *word)
{
	ktm_set_timeout(tx, KTM_TEST_TIMEOUT);
	return ktm_value_of(tx, word) ?: KTM_WAIT;
}

static int await_x(struct ktm_tx *tx, void *arg)
{
	return await_word(tx, ((struct ktm_fixture *)arg)->x);
}

static void one_commit_wakes_every_waiter(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct ktm_thread *first = start_waiter(f, await_x);
	struct ktm_thread *second = start_waiter(f, await_x);

	KTM_RIVAL_SETS(f, f->x, 7);
	KUNIT_EXPECT_EQ(test, ktm_thread_join(first), 7);
	KUNIT_EXPECT_EQ(test, ktm_thread_join(second), 7);
	KUNIT_EXPECT_EQ(test, ktm_counter(f, KTM_STAT_WAITS), 2);
	KUNIT_EXPECT_EQ(test, ktm_counter(f, KTM_STAT_WAKEUPS), 2);
}

static int await_one_byte(struct ktm_tx *tx, void *arg)
{
	struct ktm_fixture *f = arg;
	u8 byte;

	ktm_note("r");
	ktm_set_timeout(tx, KTM_TEST_TIMEOUT);
	ktm_write(tx, f->z, 1);
	ktm_value_of(tx, f->y);
	ktm_release(tx, f->y);
	ktm_get(tx, byte, (u8 *)f->x);
	return byte ?: KTM_WAIT;
}

static void only_a_change_to_what_was_read_wakes(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct ktm_thread *waiter = start_waiter(f, await_one_byte);
	u8 byte = 9;

	KUNIT_EXPECT_EQ(test, *f->z, 0);
	for (unsigned int line = 1; line < KTM_FIXTURE_LINES; line++)
		KTM_RIVAL_SETS(f, f->lines[line].word, 1);
	KTM_RIVAL_SETS(f, f->x + 1, 1);
	KTM_RIVAL_SETS(f, f->x, 0);
	KUNIT_EXPECT_EQ(test, ktm_rival_write(f, (u8 *)f->x + 1, &byte, 1), 0);
	KUNIT_EXPECT_EQ(test, ktm_counter(f, KTM_STAT_WAKEUPS), 0);

	KUNIT_EXPECT_EQ(test, ktm_rival_write(f, f->x, &byte, 1), 0);
	KUNIT_EXPECT_EQ(test, ktm_thread_join(waiter), 9);
	KTM_EXPECT_JOURNAL(test, "rr");
}

static int await_any_word(struct ktm_tx *tx, void *arg)
{
	struct ktm_fixture *f = arg;

	for (unsigned int i = 0; i < KTM_FIXTURE_LINES * KTM_LINE_WORDS; i++)
		if (await_word(tx, (long *)f->lines + i) > 0)
			return i;
	return KTM_WAIT;
}

static void any_word_of_a_long_read_set_wakes(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;

	for (unsigned int i = 0; i < KTM_FIXTURE_LINES * KTM_LINE_WORDS; i += 31) {
		struct ktm_thread *waiter = start_waiter(f, await_any_word);

		KTM_RIVAL_SETS(f, (long *)f->lines + i, 1);
		KUNIT_EXPECT_EQ(test, ktm_thread_join(waiter), i);
		KTM_RIVAL_SETS(f, (long *)f->lines + i, 0);
	}
}

static void set_x(void *arg)
{
	struct ktm_fixture *f = arg;

	KTM_RIVAL_SETS(f, f->x, *f->x + 1);
}

static void a_change_just_before_the_sleep_is_not_lost(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	int ret;

	ktm_atomic(in_the_body, f->domain, ret, KTM_MAY_SLEEP) {
		ret = await_x(in_the_body, f);
		if (ret == KTM_WAIT)
			set_x(f);
	}
	KUNIT_EXPECT_EQ(test, ret, 1);

	KTM_RIVAL_SETS(f, f->x, 0);
	ktm_atomic(after_rollback, f->domain, ret, KTM_MAY_SLEEP) {
		ktm_on_abort(after_rollback, set_x, f);
		ret = await_x(after_rollback, f);
	}
	KUNIT_EXPECT_EQ(test, ret, 1);
}

static int take(struct ktm_tx *tx, long *queue)
{
	int ret;

	ktm_nested(child, tx, ret) {
		ret = await_word(child, queue);
		ktm_write(child, queue, ret > 0 ? 0 : -1);
	}
	return ret;
}

static int take_x_or_else_y(struct ktm_tx *tx, void *arg)
{
	struct ktm_fixture *f = arg;
	int ret = take(tx, f->x);

	return ret == KTM_WAIT ? take(tx, f->y) : ret;
}

static void or_else_waits_for_either(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;

	for (unsigned int i = 0; i < 2; i++) {
		struct ktm_thread *waiter = start_waiter(f, take_x_or_else_y);

		KTM_RIVAL_SETS(f, f->lines[i].word, 5 + i);
		KUNIT_EXPECT_EQ(test, ktm_thread_join(waiter), 5 + i);
		KUNIT_EXPECT_EQ(test, *f->x | *f->y, 0);
	}
}

static void a_block_that_may_not_sleep_does_not(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;

	KUNIT_EXPECT_EQ(test, ktm_run(f->domain, 0, await_one_byte, f), -EAGAIN);
	KUNIT_EXPECT_EQ(test, *f->z, 0);
	KTM_EXPECT_JOURNAL(test, "r");
	KUNIT_EXPECT_TRUE(test, IS_ERR(ERR_PTR(KTM_WAIT)));
}

static void the_first_timeout_bounds_all_waiting(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	int ret;

	for (unsigned int woken = 0; woken < 2; woken++) {
		for (unsigned long timeout = 0; timeout <= 3; timeout += 3) {
			unsigned long start = jiffies;

			ktm_atomic(tx, f->domain, ret, KTM_MAY_SLEEP) {
				ktm_set_timeout(tx, timeout);
				await_x(tx, f);
				if (woken)
					ktm_on_abort(tx, set_x, f);
				ret = KTM_WAIT;
			}
			KUNIT_EXPECT_EQ(test, ret, -ETIMEDOUT);
			KUNIT_EXPECT_GE(test, jiffies - start, timeout);
			KUNIT_EXPECT_LT(test, jiffies - start, KTM_TEST_TIMEOUT);
		}
	}
}

static int await_x_for_ever(struct ktm_tx *tx, void *arg)
{
	ktm_set_timeout(tx, ULONG_MAX);
	return await_x(tx, arg);
}

static int await_x_briefly(struct ktm_tx *tx, void *arg)
{
	ktm_set_timeout(tx, 1);
	return await_x(tx, arg);
}

/* Only a commit to a watched record does anything about waiters. */
static bool is_watched(struct ktm_fixture *f)
{
	for (unsigned int i = 0; i < f->domain->table.size; i++)
		if (atomic64_read(&f->domain->table.records[i]) & KTM_WATCHED)
			return true;
	return false;
}

static void a_waiter_that_has_left_costs_nothing(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct ktm_thread *waiter;

	KUNIT_EXPECT_FALSE(test, is_watched(f));
	KUNIT_EXPECT_EQ(test, ktm_thread_join(start_waiter(f, await_x_briefly)), -ETIMEDOUT);
	waiter = start_waiter(f, await_x_for_ever);
	KUNIT_EXPECT_TRUE(test, is_watched(f));
	send_sig(SIGUSR1, waiter->task, 1);
	KUNIT_EXPECT_EQ(test, ktm_thread_join(waiter), -ERESTARTSYS);

	KTM_RIVAL_SETS(f, f->x, 1);
	KUNIT_EXPECT_EQ(test, ktm_counter(f, KTM_STAT_WAKEUPS), 0);
	KUNIT_EXPECT_FALSE(test, is_watched(f));
}

static int await_node(struct ktm_tx *tx, void *arg)
{
	struct ktm_fixture *f = arg;
	long *node = (long *)ktm_value_of(tx, f->y);

	ktm_release(tx, f->y);
	if (node)
		ktm_value_of(tx, node);
	return await_x(tx, f);
}

/* The barrier also shows that a waiter holds up no grace period. */
static void what_a_waiter_read_may_be_freed(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct ktm_thread *waiter;
	int ret;

	*f->y = (long)kzalloc(sizeof(long), GFP_KERNEL);
	waiter = start_waiter(f, await_node);
	ktm_atomic(tx, f->domain, ret) {
		ktm_free(tx, (void *)ktm_read(tx, f->y));
		ktm_write(tx, f->y, 0);
	}
	ktm_barrier(f->domain);
	KUNIT_EXPECT_EQ(test, ktm_counter(f, KTM_STAT_WAKEUPS), 0);
	KTM_RIVAL_SETS(f, f->x, 1);
	KUNIT_EXPECT_EQ(test, ktm_thread_join(waiter), 1);
}

static void plain_stores_and_open_children_wake(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct ktm_thread *waiter = start_waiter(f, await_x);
	int ret, inner;

	ktm_critical(critical, f->domain, ret)
		WRITE_ONCE(*f->x, 1);
	KUNIT_EXPECT_EQ(test, ktm_thread_join(waiter), 1);

	KTM_RIVAL_SETS(f, f->x, 0);
	waiter = start_waiter(f, await_x);
	ktm_atomic(tx, f->domain, ret) {
		ktm_write(tx, f->x + 1, 1);
		ktm_nested(child, tx, inner, KTM_OPEN)
			ktm_write(child, f->x, 2);
		ret = -EIO;
	}
	KUNIT_EXPECT_EQ(test, ktm_thread_join(waiter), 2);
}

static int give_back(struct ktm_tx *tx, void *word)
{
	ktm_add_to(tx, word, -1);
	return 0;
}

static int reserve_y_and_await_x(struct ktm_tx *tx, void *arg)
{
	struct ktm_fixture *f = arg;
	int ret;

	ktm_value_of(tx, f->y);
	ktm_nested(child, tx, ret, KTM_OPEN) {
		ktm_add_to(child, f->y, 1);
		ktm_compensate(child, give_back, f->y);
	}
	return await_x(tx, f);
}

static void a_waiters_compensation_does_not_wake_it(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct ktm_thread *waiter = start_waiter(f, reserve_y_and_await_x);

	KTM_AWAIT(f, ktm_counter(f, KTM_STAT_COMPENSATIONS));
	KUNIT_EXPECT_EQ(test, ktm_counter(f, KTM_STAT_WAKEUPS), 0);
	KTM_RIVAL_SETS(f, f->x, 1);
	KUNIT_EXPECT_EQ(test, ktm_thread_join(waiter), 1);
	KUNIT_EXPECT_EQ(test, *f->y, 1);
}

static void waits_do_not_count_as_reruns(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	int ret;

	ktm_atomic(tx, f->domain, ret, KTM_MAY_SLEEP) {
		ktm_on_abort(tx, set_x, f);
		if (await_x(tx, f) < 3 * KTM_MAX_RERUNS)
			ret = KTM_WAIT;
	}
	KUNIT_EXPECT_EQ(test, ret, 0);
	KUNIT_EXPECT_EQ(test, ktm_counter(f, KTM_STAT_ESCALATIONS), 0);
}

#define PLAYERS	3
#define ROUNDS	(15 * KTM_EFFORT)

static int take_turns(struct ktm_thread *thread)
{
	struct ktm_fixture *f = thread->f;
	int ret = 0;

	for (unsigned int round = 0; round < ROUNDS && !ret; round++) {
		ktm_atomic(tx, f->domain, ret, KTM_MAY_SLEEP) {
			ktm_set_timeout(tx, KTM_TEST_TIMEOUT);
			if (ktm_read(tx, f->x) != round * PLAYERS + thread->index)
				ret = KTM_WAIT;
			ktm_add_to(tx, f->x, 1);
		}
	}
	return ret;
}

static void no_wake_up_is_lost_in_a_race(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;

	for (unsigned int i = 0; i < PLAYERS; i++)
		ktm_spawn(f, take_turns, NULL);
	ktm_join_threads(f);
	KUNIT_EXPECT_EQ(test, *f->x, PLAYERS * ROUNDS);
}

static struct kunit_case wait_cases[] = {
	KTM_DEFAULT_CASE(one_commit_wakes_every_waiter),
	KTM_UNLOCKED_CASE(release, only_a_change_to_what_was_read_wakes),
	KTM_CASE(any_word_of_a_long_read_set_wakes),
	KTM_CASE(a_change_just_before_the_sleep_is_not_lost),
	KTM_DEFAULT_CASE(or_else_waits_for_either),
	KTM_DEFAULT_CASE(a_block_that_may_not_sleep_does_not),
	KTM_DEFAULT_CASE(the_first_timeout_bounds_all_waiting),
	KTM_OREC_CASE(a_waiter_that_has_left_costs_nothing),
	KTM_CASE_FOR(release, what_a_waiter_read_may_be_freed),
	KTM_OREC_CASE(plain_stores_and_open_children_wake),
	KTM_OREC_CASE(a_waiters_compensation_does_not_wake_it),
	KTM_DEFAULT_CASE(waits_do_not_count_as_reruns),
	KTM_CASE(no_wake_up_is_lost_in_a_race),
	{}
};

KTM_SUITE(wait);
