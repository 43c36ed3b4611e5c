// SPDX-License-Identifier: GPL-2.0
/* The manual's examples outside its pages on composition do what it says. */
#include <linux/slab.h>

#include "../fixture.h"

#include "examples.c"

static void init_worker(struct worker *worker, struct job *jobs, int nr_jobs)
{
	spin_lock_init(&worker->lock);
	INIT_LIST_HEAD(&worker->jobs);
	worker->nr_jobs = nr_jobs;
	for (int i = 0; i < nr_jobs; i++) {
		jobs[i].worker = worker;
		list_add_tail(&jobs[i].link, &worker->jobs);
	}
}

static void hands_over(struct kunit *test, int (*move)(struct job *job, struct worker *to))
{
	struct ktm_fixture *f = test->priv;
	struct worker *from = ktm_fixture_alloc(f, 2 * sizeof(*from)), *to = from + 1;
	struct job *jobs = ktm_fixture_alloc(f, 3 * sizeof(*jobs));

	workers = f->domain;
	init_worker(from, &jobs[0], 2);
	init_worker(to, &jobs[2], 1);
	KUNIT_EXPECT_EQ(test, move(&jobs[0], to), 0);
	KUNIT_EXPECT_EQ(test, move(&jobs[0], to), 0);
	KUNIT_EXPECT_EQ(test, move(&jobs[1], to), -EBUSY);
	KUNIT_EXPECT_PTR_EQ(test, jobs[0].worker, to);
	KUNIT_EXPECT_PTR_EQ(test, jobs[1].worker, from);
	KUNIT_EXPECT_EQ(test, from->nr_jobs, 1);
	KUNIT_EXPECT_EQ(test, to->nr_jobs, 2);
	KUNIT_EXPECT_EQ(test, count_jobs(f->domain, from), 1);
	KUNIT_EXPECT_EQ(test, count_jobs(f->domain, to), 2);
}

static void with_locks(struct kunit *test)
{
	hands_over(test, hand_over_locked);
}

static void with_a_block(struct kunit *test)
{
	hands_over(test, hand_over);
}

static void finishing(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct hlist_head *bucket = ktm_fixture_alloc(f, sizeof(*bucket));
	struct worker *worker = ktm_fixture_alloc(f, sizeof(*worker));
	struct job *job = ktm_fixture_alloc(f, sizeof(*job));

	init_worker(worker, job, 1);
	hlist_add_head(&job->hash, bucket);
	KUNIT_EXPECT_EQ(test, finish_job(f->domain, job), 0);
	KUNIT_EXPECT_TRUE(test, hlist_empty(bucket) && list_empty(&worker->jobs));
	KUNIT_EXPECT_PTR_EQ(test, finished.next, &job->link);
	INIT_LIST_HEAD(&finished);
}

static void retiring(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct hlist_head *bucket = ktm_fixture_alloc(f, sizeof(*bucket));
	struct worker *worker = ktm_fixture_alloc(f, sizeof(*worker));
	struct job *job = kzalloc(sizeof(*job), GFP_KERNEL);

	KUNIT_ASSERT_NOT_NULL(test, job);
	init_worker(worker, job, 1);
	hlist_add_head(&job->hash, bucket);
	retire_job(f->domain, job);
	KUNIT_EXPECT_TRUE(test, hlist_empty(bucket) && list_empty(&worker->jobs));
}

static void urgent_first(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;

	kfifo_put(&normal, 1);
	kfifo_put(&urgent, 2);
	KUNIT_EXPECT_EQ(test, take_job(f->domain), 2);
	KUNIT_EXPECT_EQ(test, take_job(f->domain), 1);
}

static void another_engine(struct kunit *test)
{
	struct ktm_domain *domain = create_multiversion();

	KUNIT_ASSERT_NOT_ERR_OR_NULL(test, domain);
	ktm_domain_destroy(domain);
}

static void helper(struct kunit *test)
{
	struct node last = { .key = 5 }, first = { .key = 3, .next = &last };
	struct ktm_tx *tx = ktm_must_begin(test->priv, 0);
	struct set set = { .first = &first };

	for (long key = 2; key <= 6; key++)
		KUNIT_EXPECT_EQ(test, contains(tx, &set, key), (int)(key == 3 || key == 5));
	KUNIT_EXPECT_EQ(test, ktm_commit(tx), 0);
}

static struct kunit_case manual_cases[] = {
	KUNIT_CASE(with_locks),
	KUNIT_CASE(with_a_block),
	KUNIT_CASE(finishing),
	KUNIT_CASE(retiring),
	KUNIT_CASE(urgent_first),
	KUNIT_CASE(another_engine),
	KUNIT_CASE(helper),
	{}
};

KTM_SUITE(manual);
