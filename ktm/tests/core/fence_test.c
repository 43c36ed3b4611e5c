// SPDX-License-Identifier: GPL-2.0
/* Whoever keeps moving the fence must not keep a long transaction from ending. */
#include "../../block/policy.h"
#include "../../core/descriptor.h"
#include "../threads.h"

#define WORDS	4096

static int quiesce_on(struct ktm_thread *thread)
{
	unsigned long deadline = jiffies + KTM_TEST_TIMEOUT;

	while (ktm_keep_going(thread)) {
		if (time_after(jiffies, deadline))
			return -ETIMEDOUT;
		ktm_quiesce(thread->f->domain);
	}
	return 0;
}

static int read_long(struct ktm_thread *thread)
{
	struct ktm_fixture *f = thread->f;
	long *words = thread->arg;
	int ret = 0;

	KTM_AWAIT(f, ktm_counter(f, KTM_STAT_QUIESCES));
	for (int round = 0; round < 8 && !ret; round++) {
		ktm_atomic(tx, f->domain, ret, KTM_MAY_SLEEP) {
			for (unsigned int i = 0; i < WORDS; i++)
				ktm_read(tx, &words[i]);
			ktm_add_to(tx, f->x, 1);
		}
	}
	return ret;
}

static void a_long_block_outlasts_a_stream_of_quiescences(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	long *words = ktm_fixture_alloc(f, WORDS * sizeof(long));

	ktm_need_two_cpus(test);
	ktm_spawn(f, quiesce_on, NULL);
	KUNIT_EXPECT_EQ(test, ktm_thread_join(ktm_spawn(f, read_long, words)), 0);
	ktm_stop_threads(f);
	KUNIT_EXPECT_EQ(test, *f->x, 8);
}

/* Each move costs a pass over the reads so far, until the attempt publishes them. */
static void a_quiescence_after_each_read_costs_linear_time(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	long *words = ktm_fixture_alloc(f, WORDS * sizeof(long));
	int ret;

	ktm_atomic(tx, f->domain, ret, KTM_MAY_SLEEP) {
		for (unsigned int i = 0; i < WORDS; i++) {
			ktm_read(tx, &words[i]);
			ktm_quiesce(f->domain);
		}
		KUNIT_EXPECT_LT(test, ktm_desc(tx)->effort.work,
				KTM_WORK_SLACK + 2 * KTM_PUBLISHED_BATCH * WORDS);
	}
	KUNIT_EXPECT_EQ(test, ret, 0);
	KUNIT_EXPECT_EQ(test, ktm_counter(f, KTM_STAT_ESCALATIONS), 0);
}

/* The attempt finds the fence moved, so it compares values instead of records. */
static void aborts_stay_exact_across_a_quiescence(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;

	for (int hit = 0; hit < 2; hit++) {
		struct ktm_tx *tx = ktm_must_begin(f, 0);

		ktm_write(tx, f->z, ktm_value_of(tx, f->x) + 1);
		KTM_RIVAL_SETS(f, f->x + !hit, 7);
		ktm_quiesce(f->domain);
		KUNIT_EXPECT_EQ(test, ktm_commit(tx), hit ? -EAGAIN : 0);
		KUNIT_EXPECT_EQ(test, *f->z, 1);
	}
}

static bool has_committers(struct ktm_fixture *f)
{
	return cpumask_first(ktm_committers(f->domain)) < nr_cpu_ids;
}

static void the_fence_visits_only_cpus_that_have_committed_lately(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	int ret;

	WRITE_ONCE(ktm_bypass_after, 0);
	KUNIT_EXPECT_FALSE(test, has_committers(f));
	for (int round = 0; round < 2; round++) {
		ktm_atomic(tx, f->domain, ret, KTM_NO_HTM)
			ktm_add_to(tx, f->x, 1);
		for (unsigned int i = 0; i < KTM_ROLL_CALL_AFTER; i++) {
			KUNIT_EXPECT_TRUE(test, has_committers(f));
			ktm_critical(tx2, f->domain, ret)
				f->y[0]++;
		}
		KUNIT_EXPECT_FALSE(test, has_committers(f));
	}
	KUNIT_EXPECT_EQ(test, *f->x, 2);
	KUNIT_EXPECT_EQ(test, *f->y, 2 * KTM_ROLL_CALL_AFTER);
}

static struct kunit_case fence_cases[] = {
	KTM_UNLOCKED_CASE(orec, the_fence_visits_only_cpus_that_have_committed_lately),
	KTM_OREC_CASE(aborts_stay_exact_across_a_quiescence),
	KTM_OREC_CASE(a_long_block_outlasts_a_stream_of_quiescences),
	KTM_OREC_CASE(a_quiescence_after_each_read_costs_linear_time),
	{}
};

KTM_SUITE(fence);
