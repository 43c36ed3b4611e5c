// SPDX-License-Identifier: GPL-2.0
/* The mistakes in a body that every build catches, and what only looks like them. */
#include <linux/cpumask.h>

#include "../threads.h"

static int add_one(struct ktm_tx *tx, void *word)
{
	ktm_add_to(tx, word, 1);
	return 0;
}

static void a_block_inside_its_domain_is_a_deadlock(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	int ret, inner_ret = 0;

	ktm_atomic(outer, f->domain, ret) {
		ktm_write(outer, f->x, 1);
		ktm_atomic(inner, f->domain, inner_ret, KTM_READ_ONLY)
			KUNIT_FAIL(test, "the inner body ran");
	}
	KUNIT_EXPECT_EQ(test, inner_ret, -EDEADLK);
	KUNIT_EXPECT_EQ(test, ret, 0);
	KUNIT_EXPECT_EQ(test, *f->x, 1);
}

static void a_cancel_leaves_nothing_of_a_helpers_block(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	int ret;

	ktm_atomic(tx, f->domain, ret) {
		KUNIT_EXPECT_EQ(test, ktm_run(f->domain, 0, add_one, f->x), -EDEADLK);
		KUNIT_EXPECT_EQ(test, ktm_run(f->domain, 0, add_one, f->x), -EDEADLK);
		ret = -EIO;
	}
	KUNIT_EXPECT_EQ(test, *f->x, 0);
	KUNIT_EXPECT_EQ(test, ktm_run(f->domain, 0, add_one, f->x), 0);
}

static void another_domains_block_does_not_hide_it(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	int ret, middle_ret = 1;

	ktm_atomic(tx, f->domain, ret) {
		ktm_atomic(middle, NULL, middle_ret) {
			ktm_add_to(middle, f->y, 1);
			KUNIT_EXPECT_EQ(test, ktm_run(f->domain, 0, add_one, f->x), -EDEADLK);
		}
	}
	KUNIT_EXPECT_EQ(test, ret | middle_ret, 0);
	KUNIT_EXPECT_EQ(test, *f->x, 0);
	KUNIT_EXPECT_EQ(test, *f->y, 1);
}

static void add_to_x(void *arg)
{
	struct ktm_fixture *f = arg;

	KUNIT_EXPECT_EQ(f->test, ktm_run(f->domain, 0, add_one, f->x), 0);
}

static void a_handler_may_run_a_block(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	int ret, inner;

	ktm_atomic(tx, f->domain, ret) {
		ktm_on_commit(tx, add_to_x, f);
		ktm_nested(child, tx, inner)
			inner = ktm_on_abort(child, add_to_x, f) ?: -EIO;
		/* The body has gone on, and so has the rule. */
		KUNIT_EXPECT_EQ(test, ktm_run(f->domain, 0, add_one, f->x), -EDEADLK);
	}
	KUNIT_EXPECT_EQ(test, *f->x, 2);
}

static int run_block(struct ktm_tx *tx, void *arg)
{
	struct ktm_fixture *f = arg;

	return ktm_run(f->domain, 0, add_one, f->x);
}

static void a_parallel_child_is_a_body_too(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct ktm_branch branches[] = { { run_block, f }, { run_block, f } };
	int ret;

	ktm_atomic(tx, f->domain, ret)
		ktm_parallel(tx, branches, ARRAY_SIZE(branches));
	KUNIT_EXPECT_EQ(test, branches[0].ret, -EDEADLK);
	KUNIT_EXPECT_EQ(test, branches[1].ret, -EDEADLK);
	KUNIT_EXPECT_EQ(test, *f->x, 0);
}

/* This only looks like an interrupt, which is all that ktm can tell. */
static void an_interrupts_body_is_its_own(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	int ret, in_irq_ret = 1, second = 0;

	if (IS_ENABLED(CONFIG_KUNIT))
		kunit_skip(test, "a kernel has real interrupts, in ktm_irq");
	ktm_atomic(tx, f->domain, ret, KTM_NO_HTM) {
		preempt_count_add(HARDIRQ_OFFSET);
		ktm_atomic(in_irq, f->domain, in_irq_ret, KTM_NO_HTM) {
			ktm_add_to(in_irq, f->y, 1);
			second = ktm_run(f->domain, 0, add_one, f->x);
		}
		preempt_count_sub(HARDIRQ_OFFSET);
		KUNIT_EXPECT_EQ(test, ktm_run(f->domain, 0, add_one, f->x), -EDEADLK);
	}
	KUNIT_EXPECT_EQ(test, in_irq_ret, 0);
	KUNIT_EXPECT_EQ(test, second, -EDEADLK);
	KUNIT_EXPECT_EQ(test, *f->y, 1);
}

#ifdef CONFIG_PREEMPT_RCU
static int run_block_once_moved(struct ktm_thread *thread)
{
	struct ktm_fixture *f = thread->f;
	int ret;

	ktm_atomic(tx, f->domain, ret, KTM_NO_HTM) {
		WRITE_ONCE(*f->y, 1);
		/* Ends: the test sets this whatever happens. */
		while (!READ_ONCE(*f->z))
			cpu_relax();
		ret = ktm_run(f->domain, 0, add_one, f->x);
	}
	return ret;
}

static void a_body_that_has_changed_cpus_is_found(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct ktm_thread *thread;
	unsigned int second = cpumask_next(cpumask_first(cpu_online_mask), cpu_online_mask);

	ktm_need_two_cpus(test);
	if (!preempt_model_preemptible())
		kunit_skip(test, "a body cannot be preempted");
	thread = ktm_spawn(f, run_block_once_moved, NULL);
	KTM_AWAIT(f, READ_ONCE(*f->y));
	KUNIT_EXPECT_EQ(test, set_cpus_allowed_ptr(thread->task, cpumask_of(second)), 0);
	WRITE_ONCE(*f->z, 1);
	KUNIT_EXPECT_EQ(test, ktm_thread_join(thread), -EDEADLK);
	KUNIT_EXPECT_EQ(test, *f->x, 0);
}
#endif

static noinline long write_own_local(struct ktm_tx *tx)
{
	long local = 0;

	ktm_write(tx, &local, 1);
	return ktm_value_of(tx, &local);
}

static void a_write_to_a_dead_frame_is_refused(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct ktm_tx *attempt;
	int ret;

	ktm_atomic(tx, f->domain, ret, KTM_NO_HTM)
		ktm_write(tx, f->x, write_own_local(tx));
	KUNIT_EXPECT_EQ(test, ret, -EINVAL);

	attempt = ktm_must_begin(f, 0);
	ktm_write(attempt, f->x, write_own_local(attempt));
	KUNIT_EXPECT_EQ(test, ktm_commit(attempt), -EINVAL);
	KUNIT_EXPECT_EQ(test, *f->x, 0);
}

static noinline int write_callers_local(struct ktm_fixture *f, long *theirs)
{
	long ours = 0;
	int ret;

	ktm_atomic(tx, f->domain, ret) {
		ktm_write(tx, &ours, 3);
		ktm_write(tx, theirs, 4);
	}
	return ret ?: ours;
}

static void a_write_to_a_live_frame_is_allowed(struct kunit *test)
{
	long local = 0;

	KUNIT_EXPECT_EQ(test, write_callers_local(test->priv, &local), 3);
	KUNIT_EXPECT_EQ(test, local, 4);
}

static struct kunit_case body_cases[] = {
	KTM_CASE(a_block_inside_its_domain_is_a_deadlock),
	KTM_OREC_CASE(a_cancel_leaves_nothing_of_a_helpers_block),
	KTM_DEFAULT_CASE(another_domains_block_does_not_hide_it),
	KTM_UNLOCKED_CASE(orec, a_handler_may_run_a_block),
	KTM_SLEEPING_CASE(a_parallel_child_is_a_body_too),
	KTM_UNLOCKED_CASE(default, an_interrupts_body_is_its_own),
#ifdef CONFIG_PREEMPT_RCU
	KTM_UNLOCKED_CASE(default, a_body_that_has_changed_cpus_is_found),
#endif
	KTM_CASE(a_write_to_a_dead_frame_is_refused),
	KTM_DEFAULT_CASE(a_write_to_a_live_frame_is_allowed),
	{}
};

KTM_SUITE(body);
