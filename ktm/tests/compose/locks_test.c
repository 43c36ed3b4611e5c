// SPDX-License-Identifier: GPL-2.0
/* ktm_spin_lock() and ktm_mutex_lock(), and what a debug build says of other locks. */
#include <linux/cpumask.h>

#include "any_lock.h"
#include "effort.h"

/* Without SMP or debugging a spinlock is an empty structure, and never looks locked. */
static bool has_state(const struct any_lock *lock)
{
	return lock->sleeps || sizeof(lock->spin);
}

static void a_lock_is_held_to_the_outermost_end(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct any_lock *lock = ktm_any_locks(f, 1);
	int ret, inner;

	for (int result = 0; result >= -1; result--) {
		ktm_atomic(tx, f->domain, ret) {
			ktm_nested(child, tx, inner) {
				KUNIT_EXPECT_EQ(test, ktm_any_lock(child, lock), 0);
				ktm_any_unlock(child, lock);
				inner = -EIO;
			}
			KUNIT_EXPECT_EQ(test, ktm_any_is_locked(lock), has_state(lock));
			KUNIT_EXPECT_EQ(test, ktm_any_lock(tx, lock), 0);
			ktm_add_to(tx, &lock->value, 1);
			ret = result;
		}
		KUNIT_EXPECT_EQ(test, ret, result);
		KUNIT_EXPECT_FALSE(test, ktm_any_is_locked(lock));
	}
	KUNIT_EXPECT_EQ(test, lock->value, 1);
}

static void it_is_taken_with_the_domains_masking(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct any_lock *locks = ktm_any_locks(f, 2);
	bool masks = f->config.context == KTM_CTX_ANY && !IS_ENABLED(CONFIG_PREEMPT_RT);
	int ret;

	ktm_atomic(tx, f->domain, ret) {
		ret = ktm_spin_lock(tx, &locks[0].spin) ?: ktm_spin_lock(tx, &locks[1].spin);
		KUNIT_EXPECT_EQ(test, !!irqs_disabled(), masks);
		KUNIT_EXPECT_EQ(test, !!in_softirq(), f->config.context == KTM_CTX_BH);
	}
	KUNIT_EXPECT_EQ(test, ret, 0);
	KUNIT_EXPECT_FALSE(test, irqs_disabled() || in_softirq());
}

/* The body's own local_irq_restore() must not let an interrupt in under the lock. */
static void the_masking_outlasts_the_bodys_own(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct any_lock *lock = ktm_any_locks(f, 1);
	unsigned long flags;
	int ret;

	if (IS_ENABLED(CONFIG_PREEMPT_RT))
		kunit_skip(test, "a spinlock_t masks nothing");
	ktm_atomic(tx, f->domain, ret) {
		local_irq_save(flags);
		ret = ktm_any_lock(tx, lock);
		local_irq_restore(flags);
		KUNIT_EXPECT_TRUE(test, ret || irqs_disabled());
	}
	KUNIT_EXPECT_EQ(test, ret, 0);
	KUNIT_EXPECT_FALSE(test, irqs_disabled());
}

static void taking_a_lock_validates(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct any_lock *lock = ktm_any_locks(f, 1);
	struct ktm_tx *tx = ktm_must_begin(f, 0);

	ktm_value_of(tx, f->x);
	KTM_RIVAL_SETS(f, f->x, 1);
	KUNIT_EXPECT_EQ(test, ktm_any_lock(tx, lock), -EAGAIN);
	ktm_abort(tx);
	KUNIT_EXPECT_FALSE(test, ktm_any_is_locked(lock));
}

static void end_attempt(void *tx)
{
	ktm_abort(tx);
}

static void a_busy_lock_reruns_the_body(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct any_lock *locks = ktm_any_locks(f, 2);
	struct ktm_tx *owner;
	int ret, runs = 0;

	if (!locks->sleeps && num_online_cpus() < 2)
		kunit_skip(test, "with one CPU, a busy spinlock is a bug");
	owner = ktm_must_begin(f, 0);
	KUNIT_EXPECT_EQ(test, ktm_any_lock(owner, &locks[1]), 0);
	ktm_atomic(tx, f->domain, ret) {
		if (!runs++)
			ktm_on_abort(tx, end_attempt, owner);
		KUNIT_EXPECT_FALSE(test, ktm_any_is_locked(&locks[0]));
		KUNIT_EXPECT_EQ(test, ktm_any_lock(tx, &locks[0]), 0);
		KUNIT_EXPECT_EQ(test, ktm_any_lock(tx, &locks[1]), runs == 1 ? -EAGAIN : 0);
	}
	KUNIT_EXPECT_EQ(test, ret, 0);
	KUNIT_EXPECT_EQ(test, runs, 2);
	KUNIT_EXPECT_EQ(test, ktm_counter(f, KTM_STAT_LOCK_CLASHES), 1);
}

static int add_irrevocably(struct ktm_thread *thread)
{
	struct any_lock *lock = thread->arg;
	int ret;

	ktm_atomic(tx, thread->f->domain, ret) {
		if (!ktm_irrevocable(tx) && !ktm_any_lock(tx, lock))
			ktm_add_to(tx, &lock->value, 10);
	}
	return ret;
}

/* The gate's holder waits for this block's lock, so the block must not wait for the gate. */
static void a_closed_gate_makes_the_body_let_go(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct any_lock *lock = ktm_any_locks(f, 1);
	int ret, runs = 0;

	ktm_atomic(tx, f->domain, ret) {
		if (ktm_any_lock(tx, lock))
			break;
		ktm_write(tx, &lock->value, 2 * ktm_read(tx, &lock->value));
		if (!runs++) {
			ktm_spawn(f, add_irrevocably, lock);
			KTM_AWAIT(f, ktm_counter(f, KTM_STAT_IRREVOCABLES));
		}
	}
	ktm_join_threads(f);
	KUNIT_EXPECT_EQ(test, ret, 0);
	KUNIT_EXPECT_EQ(test, runs, 2);
	KUNIT_EXPECT_EQ(test, lock->value, 20);
}

static int add_under_lock(struct ktm_thread *thread)
{
	struct any_lock *lock = thread->arg;
	int ret;

	ktm_atomic(tx, thread->f->domain, ret) {
		if (!ktm_any_lock(tx, lock))
			ktm_add_to(tx, &lock->value, 1);
	}
	return ret;
}

static void a_lock_that_stays_busy_is_waited_for(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct any_lock *lock = ktm_any_locks(f, 1);

	mutex_lock(&lock->mutex);
	ktm_spawn(f, add_under_lock, lock);
	KTM_AWAIT(f, ktm_counter(f, KTM_STAT_ESCALATIONS));
	lock->value = 10;
	mutex_unlock(&lock->mutex);
	ktm_join_threads(f);
	KUNIT_EXPECT_EQ(test, lock->value, 11);
	KUNIT_EXPECT_LE(test, ktm_counter(f, KTM_STAT_ABORTS), KTM_MAX_RERUNS);
}

static int add_under_both(struct ktm_thread *thread)
{
	struct any_lock *lock = thread->arg;
	int ret;

	ktm_atomic(tx, thread->f->domain, ret) {
		if (!ktm_spin_lock(tx, &lock->spin) && !ktm_mutex_lock(tx, &lock->mutex))
			ktm_add_to(tx, &lock->value, 1);
	}
	return ret;
}

static void a_mutex_that_is_busy_under_a_spinlock_is_slept_on(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct any_lock *lock = ktm_any_locks(f, 1);

	mutex_lock(&lock->mutex);
	ktm_spawn(f, add_under_both, lock);
	KTM_AWAIT(f, ktm_counter(f, KTM_STAT_LOCK_CLASHES) >= KTM_MAX_RERUNS);
	/* Time for reruns that must not come. */
	schedule_timeout_uninterruptible(HZ / 20);
	lock->value = 10;
	mutex_unlock(&lock->mutex);
	ktm_join_threads(f);
	KUNIT_EXPECT_EQ(test, lock->value, 11);
	KUNIT_EXPECT_EQ(test, ktm_counter(f, KTM_STAT_LOCK_CLASHES), KTM_MAX_RERUNS);
}

static int lock_and_wait(struct ktm_thread *thread)
{
	int ret;

	ktm_atomic(tx, thread->f->domain, ret, KTM_MAY_SLEEP) {
		if (!ktm_any_lock(tx, thread->arg) && !ktm_read(tx, thread->f->x))
			ret = KTM_WAIT;
	}
	return ret;
}

static void a_waiter_holds_no_lock(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct any_lock *lock = ktm_any_locks(f, 1);

	ktm_spawn(f, lock_and_wait, lock);
	KTM_AWAIT(f, ktm_counter(f, KTM_STAT_WAITS) && !ktm_any_is_locked(lock));
	KTM_RIVAL_SETS(f, f->x, 1);
}

#define ROUNDS	(50 * KTM_EFFORT)

static int add_to_both(struct ktm_thread *thread)
{
	struct any_lock *first = (struct any_lock *)thread->arg + thread->index % 2;
	struct any_lock *second = (struct any_lock *)thread->arg + 1 - thread->index % 2;
	int ret = 0;

	for (unsigned int i = 0; i < ROUNDS && !ret && ktm_keep_going(thread); i++) {
		ktm_atomic(tx, thread->f->domain, ret, i % 8 ? 0 : KTM_CRITICAL) {
			if (ktm_any_lock(tx, first) || ktm_any_lock(tx, second))
				break;
			ktm_add_to(tx, &first->value, 1);
			ktm_add_to(tx, &second->value, 1);
		}
		ktm_any_add_plainly(first, 1);
	}
	return ret;
}

static void opposite_orders_do_not_deadlock(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct any_lock *locks = ktm_any_locks(f, 2);

	for (unsigned int i = 0; i < 4; i++)
		ktm_spawn(f, add_to_both, locks);
	ktm_join_threads(f);
	KUNIT_EXPECT_EQ(test, locks[0].value, 6 * ROUNDS);
	KUNIT_EXPECT_EQ(test, locks[1].value, 6 * ROUNDS);
}

static void a_critical_block_may_let_go_early(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct any_lock *locks = ktm_any_locks(f, 2);
	int ret;

	ktm_critical(tx, f->domain, ret) {
		if (ktm_any_lock(tx, &locks[0]) || ktm_any_lock(tx, &locks[1]))
			break;
		ktm_write(tx, &locks[0].value, 1);
		ktm_any_unlock(tx, &locks[0]);
		KUNIT_EXPECT_FALSE(test, ktm_any_is_locked(&locks[0]));
		KUNIT_EXPECT_EQ(test, ktm_any_is_locked(&locks[1]), has_state(&locks[1]));
		KUNIT_EXPECT_EQ(test, locks[0].value, 1);
	}
	KUNIT_EXPECT_EQ(test, ret, 0);
	KUNIT_EXPECT_FALSE(test, ktm_any_is_locked(&locks[1]) || irqs_disabled());
}

static void misuse_is_refused(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct any_lock *lock = ktm_any_locks(f, 1);
	int ret;

	ktm_atomic(may_not_sleep, f->domain, ret)
		KUNIT_EXPECT_EQ(test, ktm_mutex_lock(may_not_sleep, &lock->mutex), -EINVAL);
	KUNIT_EXPECT_EQ(test, ret, -EINVAL);
	ktm_atomic(never_locked, f->domain, ret)
		ktm_spin_unlock(never_locked, &lock->spin);
	KUNIT_EXPECT_EQ(test, ret, -EINVAL);
	KUNIT_EXPECT_FALSE(test, ktm_any_is_locked(lock));
}

static void one_lock_too_many_is_refused(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct any_lock *locks = ktm_any_locks(f, KTM_MAX_LOCKS + 1);
	int ret;

	for (unsigned int count = KTM_MAX_LOCKS; count <= KTM_MAX_LOCKS + 1; count++) {
		ktm_atomic(tx, f->domain, ret) {
			for (unsigned int i = 0; i < count && !ktm_any_lock(tx, &locks[i]); i++)
				ktm_add_to(tx, &locks[i].value, 1);
			/* Taking one again is still free. */
			ktm_any_lock(tx, &locks[0]);
			KUNIT_EXPECT_TRUE(test, in_task());
		}
		KUNIT_EXPECT_EQ(test, ret, count > KTM_MAX_LOCKS ? -E2BIG : 0);
	}
	for (unsigned int i = 0; i <= KTM_MAX_LOCKS; i++) {
		KUNIT_EXPECT_EQ(test, locks[i].value, i < KTM_MAX_LOCKS);
		KUNIT_EXPECT_FALSE(test, ktm_any_is_locked(&locks[i]));
	}
}

/* Together, two transactions would overflow the preempt count. */
static void the_locks_of_an_outer_attempt_count_too(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct any_lock *locks = ktm_any_locks(f, 2 * KTM_MAX_LOCKS);
	struct ktm_tx *outer, *inner;

	if (IS_ENABLED(CONFIG_PREEMPT_RT) || !preemptible())
		kunit_skip(test, "a spinlock_t is not in the preempt count");
	outer = ktm_must_begin(f, 0);
	for (unsigned int i = 0; i < KTM_MAX_LOCKS; i++)
		KUNIT_EXPECT_EQ(test, ktm_any_lock(outer, &locks[i]), 0);
	inner = ktm_begin(f->domain, 0);
	for (unsigned int i = 0; !IS_ERR(inner) && i < KTM_MAX_LOCKS; i++)
		ktm_any_lock(inner, &locks[KTM_MAX_LOCKS + i]);
	KUNIT_EXPECT_TRUE(test, in_task());
	KUNIT_EXPECT_EQ(test, ktm_commit(inner), -E2BIG);
	KUNIT_EXPECT_EQ(test, ktm_commit(outer), 0);
}

static void need_debug_build(struct kunit *test)
{
	if (!IS_ENABLED(CONFIG_KTM_DEBUG))
		kunit_skip(test, "needs CONFIG_KTM_DEBUG");
}

/* Otherwise sparse, too, sees what is wrong here. */
static int lock_behind_its_back(struct ktm_tx *tx, void *arg)
{
	struct any_lock *lock = arg;

	ktm_add_to(tx, &lock->value, 1);
	spin_lock(&lock->spin);
	__release(&lock->spin);
	return 0;
}

static void a_debug_build_sees_a_lock_left_held(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct any_lock *lock = ktm_any_locks(f, 1);
	int ret;

	need_debug_build(test);
	ktm_atomic(balanced, f->domain, ret) {
		spin_lock(&lock->spin);
		spin_unlock(&lock->spin);
	}
	KUNIT_EXPECT_EQ(test, ret, 0);

	ret = ktm_run(f->domain, KTM_NO_HTM, lock_behind_its_back, lock);
	__acquire(&lock->spin);
	spin_unlock(&lock->spin);
	KUNIT_EXPECT_EQ(test, ret, -EINVAL);
	KUNIT_EXPECT_EQ(test, lock->value, 0);
}

static void a_debug_build_sees_a_body_sleep(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	bool allowed = f->config.context == KTM_CTX_SLEEP;
	int ret;

	need_debug_build(test);
	if (IS_ENABLED(CONFIG_PREEMPT_RT))
		kunit_skip(test, "waiting for a spinlock_t looks the same");
	ktm_atomic(tx, f->domain, ret, KTM_NO_HTM) {
		ktm_write(tx, f->x, 1);
		/* A real sleep under RCU would be a kernel warning, so leave only its trace. */
		if (allowed)
			schedule_timeout_uninterruptible(1);
		else
			current->nvcsw++;
	}
	KUNIT_EXPECT_EQ(test, ret, allowed ? 0 : -EINVAL);
	KUNIT_EXPECT_EQ(test, *f->x, allowed);
}

static struct kunit_case locks_cases[] = {
	KTM_CASE(a_lock_is_held_to_the_outermost_end),
	KTM_CASE(it_is_taken_with_the_domains_masking),
	KTM_DEFAULT_CASE(the_masking_outlasts_the_bodys_own),
	KTM_DEFAULT_CASE(taking_a_lock_validates),
	KTM_CASE(a_busy_lock_reruns_the_body),
	KTM_SLEEPING_CASE(a_closed_gate_makes_the_body_let_go),
	KTM_SLEEPING_CASE(a_lock_that_stays_busy_is_waited_for),
	KTM_SLEEPING_CASE(a_mutex_that_is_busy_under_a_spinlock_is_slept_on),
	KTM_SLEEPING_CASE(a_waiter_holds_no_lock),
	KTM_CASE_FOR(serial, opposite_orders_do_not_deadlock),
	KTM_CASE_FOR(serial, a_critical_block_may_let_go_early),
	KTM_DEFAULT_CASE(misuse_is_refused),
	KTM_OREC_CASE(one_lock_too_many_is_refused),
	KTM_CASE_FOR(atomic_orec, the_locks_of_an_outer_attempt_count_too),
	KTM_SLEEPING_CASE(a_debug_build_sees_a_lock_left_held),
	KTM_CASE(a_debug_build_sees_a_body_sleep),
	{}
};

KTM_SUITE(locks);
