// SPDX-License-Identifier: GPL-2.0
/* Domains that cost little: unnamed and static ones, the first table, and a quick end. */
#include <linux/rcupdate.h>
#include <linux/slab.h>
#include <linux/string.h>

#include "../../block/grow.h"
#include "../../block/policy.h"
#include "../threads.h"

static DEFINE_KTM_DOMAIN(plain_domain);
static DEFINE_KTM_DOMAIN(sleeping_domain, .context = KTM_CTX_SLEEP, .records = 5);

static int increment(struct ktm_tx *tx, void *word)
{
	ktm_add_to(tx, word, 1);
	return 0;
}

static void static_domains_are_ready(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;

	KUNIT_ASSERT_EQ(test, ktm_run(plain_domain, 0, increment, f->x), 0);
	KUNIT_ASSERT_EQ(test, ktm_run(sleeping_domain, 0, increment, f->x), 0);
	KUNIT_EXPECT_EQ(test, *f->x, 2);
	KUNIT_EXPECT_EQ(test, plain_domain->context, KTM_CTX_ANY);
	KUNIT_EXPECT_EQ(test, sleeping_domain->context, KTM_CTX_SLEEP);
	KUNIT_EXPECT_EQ(test, sleeping_domain->table.size, 5);
	KUNIT_EXPECT_NOT_NULL(test, strstr(plain_domain->name, "plain_domain"));
}

static void unnamed_domains_are_told_apart(struct kunit *test)
{
	struct ktm_domain *a = ktm_domain_create(NULL, NULL), *b = ktm_domain_create(NULL, NULL);
	struct ktm_fixture *f = test->priv;

	KUNIT_ASSERT_FALSE(test, IS_ERR(a) || IS_ERR(b));
	KUNIT_EXPECT_NE(test, strcmp(a->name, b->name), 0);
	KUNIT_EXPECT_NULL(test, a->directory);
	KUNIT_EXPECT_EQ(test, ktm_run(a, 0, increment, f->x) ?: ktm_run(b, 0, increment, f->x), 0);
	KUNIT_EXPECT_EQ(test, *f->x, 2);
	ktm_domain_destroy(a);
	ktm_domain_destroy(b);
}

static int free_something(struct ktm_tx *tx, void *unused)
{
	ktm_free(tx, ktm_alloc(tx, 8));
	return 0;
}

static int destroy_domain(struct ktm_thread *thread)
{
	ktm_domain_destroy(thread->arg);
	return 0;
}

/* No grace period can end while this runs, and one is due. */
static int hold_up_rcu(struct ktm_thread *thread)
{
	struct ktm_thread *destroyer = thread->arg;
	unsigned long deadline = jiffies + 10 * HZ;
	int ret;

	rcu_read_lock();
	ret = ktm_run(thread->f->domain, 0, free_something, NULL);
	WRITE_ONCE(*thread->f->y, 1);
	while (!completion_done(&destroyer->done) && time_before(jiffies, deadline))
		cpu_relax();
	ret = ret ?: !completion_done(&destroyer->done);
	rcu_read_unlock();
	return ret;
}

static int destroy_when_held_up(struct ktm_thread *thread)
{
	KTM_AWAIT(thread->f, READ_ONCE(*thread->f->y));
	return destroy_domain(thread);
}

static void destroying_an_idle_domain_waits_for_no_grace_period(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct ktm_domain *domain;

	if (IS_ENABLED(CONFIG_LOCKDEP))
		kunit_skip(test, "lockdep itself waits for one, to forget the domain's locks");
	ktm_need_two_cpus(test);
	domain = ktm_domain_create("kunit-idle", NULL);
	KUNIT_ASSERT_NOT_ERR_OR_NULL(test, domain);
	KUNIT_EXPECT_EQ(test, ktm_run(domain, 0, increment, f->x), 0);
	ktm_spawn(f, hold_up_rcu, ktm_spawn(f, destroy_when_held_up, domain));
	ktm_join_threads(f);
}

static void a_calm_domain_keeps_its_first_table(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;

	ktm_need_lock(test);
	for (int i = 0; i < 2 * KTM_GROW_ALONE; i++)
		KUNIT_ASSERT_EQ(test, ktm_run(f->domain, 0, increment, f->x), 0);
	KUNIT_EXPECT_NULL(test, f->domain->growth.full);
	KUNIT_EXPECT_LE(test, f->domain->table.size * sizeof(u64), 1024);
}

static int count_until_grown(struct ktm_thread *thread)
{
	long *own = thread->f->lines[thread->index].word;
	int ret = 0;

	while (!ret && ktm_keep_going(thread)) {
		ktm_atomic(tx, thread->f->domain, ret) {
			increment(tx, own);
			increment(tx, thread->f->lines[7].word);
		}
	}
	return ret;
}

static void a_busy_domain_gets_its_full_table(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;

	ktm_need_two_cpus(test);
	ktm_spawn_together(f, 2, count_until_grown, NULL);
	KTM_AWAIT(f, ktm_counter(f, KTM_STAT_TABLE_GROWTHS));
	ktm_stop_threads(f);
	KUNIT_EXPECT_EQ(test, ktm_counter(f, KTM_STAT_TABLE_GROWTHS), 1);
	KUNIT_EXPECT_GT(test, f->domain->table.size, 60000);
	KUNIT_EXPECT_EQ(test, *f->x + *f->y, f->lines[7].word[0]);
}

static void an_attempt_outlives_the_first_table(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct ktm_tx *kept, *loses, *blind;

	/* Growing may sleep, which it could not among other attempts. */
	ktm_domain_destroy(f->domain);
	f->domain = ktm_domain_create("kunit", &(struct ktm_config){ .context = KTM_CTX_SLEEP });
	KUNIT_ASSERT_NOT_ERR_OR_NULL(test, f->domain);
	kept = ktm_must_begin(f, 0);
	loses = ktm_must_begin(f, 0);
	blind = ktm_must_begin(f, 0);

	increment(kept, f->x);
	increment(loses, f->y);
	ktm_write(blind, f->y, 5);
	KUNIT_EXPECT_TRUE(test, ktm_force_growth(f->domain));
	KUNIT_EXPECT_EQ(test, ktm_value_of(loses, f->z), 0);
	KUNIT_EXPECT_EQ(test, ktm_commit(blind), 0);
	KUNIT_EXPECT_EQ(test, ktm_commit(loses), -EAGAIN);
	KUNIT_EXPECT_EQ(test, ktm_commit(kept), 0);
	KUNIT_EXPECT_EQ(test, *f->x + *f->y, 6);
}

static int await_x(struct ktm_thread *thread)
{
	int ret;

	ktm_atomic(tx, thread->f->domain, ret, KTM_MAY_SLEEP) {
		ktm_set_timeout(tx, KTM_TEST_TIMEOUT);
		ret = ktm_read(tx, thread->f->x) ? 0 : KTM_WAIT;
	}
	return ret;
}

static void a_waiter_outlives_the_first_table(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct ktm_thread *waiter = ktm_spawn(f, await_x, NULL);

	KTM_AWAIT(f, ktm_counter(f, KTM_STAT_WAITS) == 1);
	KUNIT_EXPECT_TRUE(test, ktm_force_growth(f->domain));
	KTM_AWAIT(f, ktm_counter(f, KTM_STAT_WAITS) == 2);
	KTM_RIVAL_SETS(f, f->x, 1);
	KUNIT_EXPECT_EQ(test, ktm_thread_join(waiter), 0);
}

static struct kunit_case light_cases[] = {
	KUNIT_CASE(static_domains_are_ready),
	KUNIT_CASE(unnamed_domains_are_told_apart),
	KUNIT_CASE(destroying_an_idle_domain_waits_for_no_grace_period),
	KUNIT_CASE(a_calm_domain_keeps_its_first_table),
	KUNIT_CASE(a_busy_domain_gets_its_full_table),
	KUNIT_CASE(an_attempt_outlives_the_first_table),
	KUNIT_CASE(a_waiter_outlives_the_first_table),
	{}
};

KTM_SUITE(light);
