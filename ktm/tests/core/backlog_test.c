// SPDX-License-Identifier: GPL-2.0
/* The bound on freed memory that waits for a grace period. */
#include <linux/sizes.h>

#include "../../block/backlog.h"
#include "../threads.h"

#define OBJECT_BYTES	SZ_64K
#define WAIT_BYTES	SZ_1M
#define REFUSE_BYTES	(4 * SZ_1M)

/* Several times what the limits, and the CPUs' own shares of the count, allow. */
#define OBJECTS		(16 * SZ_1M / OBJECT_BYTES)

static int churn(struct ktm_tx *tx, void *unused)
{
	ktm_free(tx, ktm_alloc(tx, OBJECT_BYTES));
	return 0;
}

/* Counts its blocks in x. */
static int churn_often(struct ktm_thread *thread)
{
	int ret = 0;

	for (long i = 1; i <= OBJECTS && !ret; i++) {
		ret = ktm_run(thread->f->domain, KTM_MAY_SLEEP, churn, NULL);
		WRITE_ONCE(*thread->f->x, i);
	}
	return ret;
}

static struct ktm_backlog_limits lower_limits(struct ktm_fixture *f)
{
	struct ktm_backlog_limits usual = ktm_backlog_limits;

	ktm_barrier(f->domain);
	WRITE_ONCE(ktm_backlog_limits.wait, WAIT_BYTES);
	WRITE_ONCE(ktm_backlog_limits.refuse, REFUSE_BYTES);
	return usual;
}

static void a_sleeping_body_holds_up_those_who_free(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct ktm_backlog_limits usual = lower_limits(f);
	struct ktm_tx *sleeper = ktm_must_begin(f, 0);

	ktm_spawn(f, churn_often, NULL);
	KTM_AWAIT(f, ktm_counter(f, KTM_STAT_FREE_WAITS) || READ_ONCE(*f->x) == OBJECTS);
	/* Time for blocks that must not come. */
	schedule_timeout_uninterruptible(HZ / 20);
	KUNIT_EXPECT_LE(test, READ_ONCE(*f->x) * OBJECT_BYTES, REFUSE_BYTES);
	ktm_abort(sleeper);
	ktm_join_threads(f);
	KUNIT_EXPECT_EQ(test, *f->x, OBJECTS);
	ktm_backlog_limits = usual;
}

/* The task is a reader itself, so to wait would be to wait for ever. */
static void a_caller_that_cannot_wait_is_refused(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct ktm_backlog_limits usual = lower_limits(f);
	struct ktm_tx *reader = ktm_must_begin(f, 0);
	unsigned int count = 0;
	int ret = 0;

	while (count < OBJECTS && !ret) {
		ret = ktm_run(f->domain, 0, churn, NULL);
		count++;
	}
	ktm_abort(reader);
	KUNIT_EXPECT_EQ(test, ret, -ENOMEM);
	KUNIT_EXPECT_GT(test, count * OBJECT_BYTES, REFUSE_BYTES / 2);
	KUNIT_EXPECT_EQ(test, ktm_counter(f, KTM_STAT_FREE_WAITS), 0);

	ktm_barrier(f->domain);
	KUNIT_EXPECT_EQ(test, ktm_run(f->domain, 0, churn, NULL), 0);
	ktm_backlog_limits = usual;
}

/* Its own attempt holds up what its children free, and it can wait only when it ends. */
static void so_is_a_block_whose_open_children_keep_freeing(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct ktm_backlog_limits usual = lower_limits(f);
	int ret, inner = 0;

	ktm_atomic(tx, f->domain, ret, KTM_MAY_SLEEP) {
		for (unsigned int i = 0; i < OBJECTS; i++)
			ktm_nested(child, tx, inner, KTM_OPEN)
				churn(child, NULL);
	}
	KUNIT_EXPECT_EQ(test, ret, -ENOMEM);
	KUNIT_EXPECT_EQ(test, ktm_counter(f, KTM_STAT_FREE_WAITS), 1);
	ktm_backlog_limits = usual;
}

/* Any backlog is over this limit, so each block that may wait for its frees does. */
static void a_caller_that_may_sleep_waits_for_rcu_too(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct ktm_backlog_limits usual = lower_limits(f);
	int ret;

	WRITE_ONCE(ktm_backlog_limits.wait, -1);
	ktm_atomic(frees_nothing, f->domain, ret, KTM_MAY_SLEEP)
		ktm_add_to(frees_nothing, f->x, 1);
	KUNIT_EXPECT_EQ(test, ktm_counter(f, KTM_STAT_FREE_WAITS), 0);
	KUNIT_EXPECT_EQ(test, ktm_run(f->domain, 0, churn, NULL), 0);
	KUNIT_EXPECT_EQ(test, ktm_counter(f, KTM_STAT_FREE_WAITS), 0);
	KUNIT_EXPECT_EQ(test, ktm_run(f->domain, KTM_MAY_SLEEP, churn, NULL), 0);
	KUNIT_EXPECT_EQ(test, ktm_counter(f, KTM_STAT_FREE_WAITS), 1);
	ktm_backlog_limits = usual;
}

static struct kunit_case backlog_cases[] = {
	KTM_SLEEPING_CASE(a_sleeping_body_holds_up_those_who_free),
	KTM_OREC_CASE(a_caller_that_cannot_wait_is_refused),
	KTM_OREC_CASE(so_is_a_block_whose_open_children_keep_freeing),
	KUNIT_CASE(a_caller_that_may_sleep_waits_for_rcu_too),
	{}
};

KTM_SUITE(backlog);
