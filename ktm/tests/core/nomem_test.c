// SPDX-License-Identifier: GPL-2.0
/*
 * Each allocation fails in turn. A kernel lets a task fail only those that cannot
 * sleep; the host build fails the others too, and finds any leak.
 */
#include "../../block/cache.h"
#include "../fixture.h"

/* Enough for each log to grow several times. */
#define NR_WORDS	300
#define LEAST_GROWTHS	4
#define NR_OBJECTS	10
/* Twice the descriptors that a CPU keeps. */
#define NR_ATTEMPTS	(2 * KTM_CACHED_DESCS)

struct job {
	long words[NR_WORDS];
	int runs;
};

static int touch_every_log(struct ktm_tx *tx, void *arg)
{
	struct job *job = arg;

	job->runs++;
	for (unsigned int i = 0; i < NR_WORDS; i++)
		ktm_write(tx, &job->words[i], ktm_read(tx, &job->words[i]) + 1);
	return 0;
tx_conflict:
	return -EAGAIN;
}

static int allocate_and_free(struct ktm_tx *tx, void *arg)
{
	struct job *job = arg;

	ktm_add_to(tx, &job->words[0], 1);
	for (unsigned int i = 0; i < NR_OBJECTS; i++)
		ktm_free(tx, ktm_alloc(tx, 24));
	ktm_add_to(tx, &job->words[NR_WORDS - 1], 1);
	return 0;
}

static void need_sleeping_faults(struct kunit *test)
{
	void *probe;

	ktm_need_fault_injection(test);
	ktm_fail_allocation(1);
	probe = kmalloc(1, GFP_KERNEL | __GFP_NOWARN);
	ktm_allocation_failed();
	if (!probe)
		return;
	kfree(probe);
	kunit_skip(test, "failslab ignores allocations that may sleep");
}

static void take_descriptors(struct ktm_fixture *f, struct ktm_tx **txs)
{
	for (unsigned int i = 0; i < NR_ATTEMPTS; i++)
		txs[i] = ktm_begin(f->domain, 0);
}

/* The CPU keeps those that come back first, which are new, and have logs yet to grow. */
static void return_descriptors(struct ktm_fixture *f, struct ktm_tx **txs)
{
	for (unsigned int i = NR_ATTEMPTS; i--;)
		KUNIT_EXPECT_EQ(f->test, ktm_commit(txs[i]), 0);
}

struct tally {
	unsigned int refusals;
	unsigned int reruns;
};

static struct tally fail_each_allocation(struct ktm_fixture *f, unsigned int flags,
					 int (*body)(struct ktm_tx *tx, void *arg))
{
	struct job *job = ktm_fixture_alloc(f, sizeof(*job));
	struct ktm_fault_walk walk = { .nth = 1 };
	struct tally tally = {};
	long commits = 0;
	bool failed;

	ktm_need_fault_injection(f->test);
	if (f->config.context == KTM_CTX_SLEEP)
		need_sleeping_faults(f->test);
	do {
		struct ktm_tx *txs[NR_ATTEMPTS];
		int ret;

		job->runs = 0;
		migrate_disable();
		take_descriptors(f, txs);
		return_descriptors(f, txs);
		ktm_fail_allocation(walk.nth);
		ret = ktm_run(f->domain, flags | KTM_NO_HTM, body, job);
		failed = ktm_allocation_failed();
		migrate_enable();

		if (ret)
			KUNIT_ASSERT_TRUE_MSG(f->test, failed && ret == -ENOMEM, "ret %d", ret);
		ktm_fault_walk_on(&walk, ret || job->runs > 1);
		tally.refusals += !!ret;
		tally.reruns += job->runs > 1;
		commits += !ret;
		KUNIT_ASSERT_EQ(f->test, job->words[0], commits);
		KUNIT_ASSERT_EQ(f->test, job->words[NR_WORDS - 1], commits);
	} while (failed);
	return tally;
}

static void logs_run_out(struct kunit *test)
{
	struct tally tally = fail_each_allocation(test->priv, 0, touch_every_log);

	KUNIT_EXPECT_GE(test, tally.refusals, LEAST_GROWTHS);
	KUNIT_EXPECT_EQ(test, tally.reruns, 0);
}

static void a_caller_that_may_sleep_grows_them_and_reruns(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct tally tally = fail_each_allocation(f, KTM_MAY_SLEEP, touch_every_log);

	KUNIT_EXPECT_GE(test, tally.reruns, LEAST_GROWTHS);
	KUNIT_EXPECT_EQ(test, tally.refusals, 0);
	KUNIT_EXPECT_EQ(test, ktm_counter(f, KTM_STAT_CONFLICTS), 0);
}

static void growing_between_attempts_runs_out(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	int ret, runs = 0;

	need_sleeping_faults(test);
	ktm_atomic(tx, f->domain, ret, KTM_MAY_SLEEP | KTM_NO_HTM) {
		runs++;
		ktm_fail_allocation(1);
		for (unsigned int i = 0; !ktm_read_bytes(tx, NULL, NULL, 0); i++)
			ktm_write(tx, i % 2 ? f->x : f->y, 1);
		ktm_fail_allocation(1);
	}
	KUNIT_EXPECT_TRUE(test, ktm_allocation_failed());
	KUNIT_EXPECT_EQ(test, ret, -ENOMEM);
	KUNIT_EXPECT_EQ(test, runs, 1);
	KUNIT_EXPECT_EQ(test, *f->x | *f->y, 0);
}

static void alloc_and_free_run_out(struct kunit *test)
{
	struct tally tally = fail_each_allocation(test->priv, 0, allocate_and_free);

	KUNIT_EXPECT_GE(test, tally.refusals, NR_OBJECTS);
}

static void descriptors_run_out(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct job *job = ktm_fixture_alloc(f, sizeof(*job));
	struct ktm_tx *txs[NR_ATTEMPTS], *refused;
	int ret;

	ktm_need_fault_injection(test);
	migrate_disable();
	take_descriptors(f, txs);

	ktm_fail_allocation(1);
	refused = ktm_begin(f->domain, 0);
	ktm_fail_allocation(1);
	ret = ktm_run(f->domain, 0, touch_every_log, job);
	ktm_allocation_failed();

	ktm_abort(refused);
	return_descriptors(f, txs);
	migrate_enable();

	KUNIT_EXPECT_PTR_EQ(test, refused, ERR_PTR(-ENOMEM));
	KUNIT_EXPECT_EQ(test, ret, -ENOMEM);
	KUNIT_EXPECT_EQ(test, job->runs, 0);
}

static void a_small_transaction_allocates_nothing(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;

	ktm_need_fault_injection(test);
	migrate_disable();
	KUNIT_EXPECT_EQ(test, ktm_rival_move(f, f->x, f->y, 1), 0);
	ktm_fail_allocation(1);
	for (unsigned int i = 0; i < 100; i++)
		KUNIT_EXPECT_EQ(test, ktm_rival_move(f, f->x, f->y, 1), 0);
	KUNIT_EXPECT_FALSE(test, ktm_allocation_failed());
	migrate_enable();
}

static void creating_a_domain_runs_out(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct ktm_fault_walk walk = { .nth = 1 };
	unsigned int refusals = 0;
	bool failed;

	need_sleeping_faults(test);
	do {
		struct ktm_domain *domain;

		ktm_fail_allocation(walk.nth);
		domain = ktm_domain_create("kunit-nomem", &f->config);
		failed = ktm_allocation_failed();
		ktm_fault_walk_on(&walk, IS_ERR(domain));
		if (IS_ERR(domain)) {
			KUNIT_ASSERT_TRUE(test, failed);
			KUNIT_ASSERT_EQ(test, PTR_ERR(domain), -ENOMEM);
			refusals++;
		}
		ktm_domain_destroy(domain);
	} while (failed);
	KUNIT_EXPECT_GT(test, refusals, 0);
}

static struct kunit_case nomem_cases[] = {
	KTM_CASE(logs_run_out),
	KTM_ATOMIC_CASE(a_caller_that_may_sleep_grows_them_and_reruns),
	KTM_DEFAULT_CASE(growing_between_attempts_runs_out),
	KTM_CASE(alloc_and_free_run_out),
	KTM_DEFAULT_CASE(descriptors_run_out),
	KTM_DEFAULT_CASE(a_small_transaction_allocates_nothing),
	KTM_CASE(creating_a_domain_runs_out),
	{}
};

KTM_SUITE(nomem);
