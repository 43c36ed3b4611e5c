// SPDX-License-Identifier: GPL-2.0
/* KTM_NOFAIL. Each case expects the same outcome of every engine and of both methods. */
#include <linux/slab.h>

#include "../../block/policy.h"
#include "../../tuning.h"
#include "../compose/any_lock.h"
#include "../compose/journal.h"
#include "masking.h"

static int increment(struct ktm_tx *tx, void *word)
{
	ktm_add_to(tx, word, 1);
	return 0;
}

static int decrement(struct ktm_tx *tx, void *word)
{
	ktm_add_to(tx, word, -1);
	return 0;
}

static void it_commits_or_the_engine_refuses_it(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	bool refused = !strcmp(f->config.engine, "multiversion");
	int ret;

	ktm_atomic(tx, f->domain, ret, KTM_NOFAIL | KTM_NO_HTM) {
		increment(tx, f->x);
		ktm_write(tx, (u8 *)f->y + 1, 3);
		KUNIT_EXPECT_EQ(test, ktm_read(tx, (u8 *)f->y + 1), 3);
		/* Only under the lock does it store in place. */
		KUNIT_EXPECT_EQ(test, READ_ONCE(*f->x), f->locked);
		ret = 7;
	}
	KUNIT_EXPECT_EQ(test, ret, refused ? -EOPNOTSUPP : 7);
	KUNIT_EXPECT_EQ(test, *f->x, !refused);
	KTM_EXPECT_COUNT(f, LOCKED_COMMITS, f->locked);
	KTM_EXPECT_COUNT(f, CRITICALS, 0);
}

static void a_cancel_or_a_wait_commits_and_is_misuse(struct kunit *test)
{
	static const int results[] = { -ENOSPC, -EAGAIN, -ENOMEM, -ENOTRECOVERABLE, KTM_WAIT };
	static const unsigned int flags[] = { 0, KTM_MAY_SLEEP, KTM_CRITICAL, KTM_PRIVATIZE };
	struct ktm_fixture *f = test->priv;
	u64 masking = ktm_masking();
	long blocks = 0;
	int ret;

	for (unsigned int i = 0; i < 2 * ARRAY_SIZE(results) * ARRAY_SIZE(flags); i++) {
		bool handlers = i % 2;

		ktm_atomic(tx, f->domain, ret, KTM_NOFAIL | flags[i / 2 % ARRAY_SIZE(flags)]) {
			increment(tx, f->x);
			if (handlers) {
				ktm_on_commit(tx, ktm_note, "c");
				ktm_on_abort(tx, ktm_note, "a");
			}
			ret = results[i / 2 / ARRAY_SIZE(flags)];
		}
		KUNIT_EXPECT_EQ_MSG(test, ret, -EINVAL, "variant %u", i);
		KUNIT_EXPECT_EQ_MSG(test, *f->x, ++blocks, "variant %u", i);
		KTM_EXPECT_JOURNAL(test, handlers ? "c" : "");
	}
	KUNIT_EXPECT_EQ(test, ktm_masking(), masking);
	KTM_EXPECT_COUNT(f, COMMITS, blocks);
	KTM_EXPECT_COUNT(f, WAITS, 0);
}

static noinline void return_from_a_block(struct ktm_fixture *f, int *ret)
{
	ktm_atomic(tx, f->domain, *ret, KTM_NOFAIL) {
		increment(tx, f->x);
		return;
	}
}

static void a_return_or_a_goto_commits_and_is_misuse(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	u64 masking = ktm_masking();
	int ret;

	return_from_a_block(f, &ret);
	KUNIT_EXPECT_EQ(test, ret, -EINVAL);
	ktm_atomic(tx, f->domain, ret, KTM_NOFAIL) {
		increment(tx, f->x);
		ktm_free(tx, ktm_alloc(tx, 8));
		goto out;
	}
out:
	KUNIT_EXPECT_EQ(test, ret, -EINVAL);
	KUNIT_EXPECT_EQ(test, *f->x, 2);
	KUNIT_EXPECT_EQ(test, ktm_masking(), masking);
}

enum mistake { ODD_READ, ODD_WRITE, COMMIT, FLAGGED_CHILD, NULL_HANDLER, NR_MISTAKES };

static void make_mistake(struct ktm_fixture *f, struct ktm_tx *tx, enum mistake mistake)
{
	long *odd = (long *)((u8 *)f->z + 1);
	int ret;

	switch (mistake) {
	case ODD_READ:
		ktm_value_of(tx, odd);
		break;
	case ODD_WRITE:
		ktm_write(tx, odd, 1);
		break;
	case COMMIT:
		KUNIT_EXPECT_EQ(f->test, ktm_commit(tx), -EINVAL);
		break;
	case FLAGGED_CHILD:
		ktm_nested(child, tx, ret, KTM_NOFAIL)
			increment(child, f->z);
		KUNIT_EXPECT_EQ(f->test, ret, -EINVAL);
		break;
	default:
		KUNIT_EXPECT_EQ(f->test, ktm_on_commit(tx, NULL, NULL), -EINVAL);
	}
}

static void a_mistake_keeps_the_writes_before_it(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	int ret;

	for (enum mistake mistake = 0; mistake < NR_MISTAKES; mistake++) {
		ktm_atomic(tx, f->domain, ret, KTM_NOFAIL) {
			increment(tx, f->x);
			make_mistake(f, tx, mistake);
			ktm_write(tx, f->y, 1);
		}
		KUNIT_EXPECT_EQ_MSG(test, ret, -EINVAL, "mistake %d", mistake);
		KUNIT_EXPECT_EQ(test, *f->x, mistake + 1);
		KUNIT_EXPECT_EQ(test, *f->y | *f->z, 0);
	}
	KUNIT_EXPECT_EQ(test, ktm_run(f->domain, KTM_NOFAIL | KTM_READ_ONLY, increment, f->y),
			-EINVAL);
	KUNIT_EXPECT_EQ(test, *f->y, 0);
}

static void no_attempt_has_the_flag_or_begins_inside_it(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	u64 masking = ktm_masking();
	int ret, runs = 0;

	KUNIT_EXPECT_PTR_EQ(test, ktm_begin(f->domain, KTM_NOFAIL), ERR_PTR(-EINVAL));
	ktm_atomic(tx, f->domain, ret, KTM_NOFAIL | KTM_NO_HTM) {
		runs++;
		increment(tx, f->x);
		KUNIT_EXPECT_EQ(test, ktm_rival_set(f, f->y, 1), -EINVAL);
		KUNIT_EXPECT_EQ(test, ktm_run(f->domain, 0, increment, f->y), -EDEADLK);
		KUNIT_EXPECT_EQ(test, ktm_commit(ktm_begin(NULL, 0)), 0);
		increment(tx, f->x);
	}
	KUNIT_EXPECT_EQ(test, ret, 0);
	KUNIT_EXPECT_EQ(test, runs, 1);
	KUNIT_EXPECT_EQ(test, *f->x, 2);
	KUNIT_EXPECT_EQ(test, *f->y, 0);
	KUNIT_EXPECT_EQ(test, ktm_masking(), masking);
	KTM_RIVAL_SETS(f, f->y, 1);
}

static void children_can_cancel(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	int ret, outer, inner;

	ktm_atomic(tx, f->domain, ret, KTM_NOFAIL) {
		increment(tx, f->x);
		ktm_nested(kept, tx, outer)
			increment(kept, f->x);
		increment(tx, f->x);
		ktm_nested(child, tx, outer) {
			increment(child, f->x);
			ktm_nested(grandchild, child, inner)
				increment(grandchild, f->y);
			ktm_free(child, f);
			KUNIT_EXPECT_NOT_NULL(test, ktm_alloc(child, 8));
			outer = ktm_on_abort(child, ktm_note, "a") ?: -ENOSPC;
		}
		increment(tx, f->x);
	}
	KUNIT_EXPECT_EQ(test, ret, 0);
	KUNIT_EXPECT_EQ(test, outer, -ENOSPC);
	KUNIT_EXPECT_EQ(test, *f->x, 4);
	KUNIT_EXPECT_EQ(test, *f->y, 0);
	KTM_EXPECT_JOURNAL(test, "a");
}

static void a_cancelled_childs_open_child_is_compensated(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	int ret, outer, inner;

	ktm_atomic(tx, f->domain, ret, KTM_NOFAIL) {
		increment(tx, f->x);
		ktm_nested(child, tx, outer) {
			ktm_nested(open, child, inner, KTM_OPEN)
				inner = increment(open, f->y) ?:
					ktm_compensate(open, decrement, f->y);
			outer = inner ?: -ENOSPC;
		}
	}
	KUNIT_EXPECT_EQ(test, ret, 0);
	KUNIT_EXPECT_EQ(test, outer, -ENOSPC);
	KUNIT_EXPECT_EQ(test, *f->x, 1);
	KUNIT_EXPECT_EQ(test, *f->y, 0);
	KTM_EXPECT_COUNT(f, COMPENSATIONS, 1);
}

static void a_failed_allocation_fails_nothing(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	int ret, child_ret;

	ktm_atomic(tx, f->domain, ret, KTM_NOFAIL) {
		increment(tx, f->x);
		KUNIT_EXPECT_NULL(test, ktm_alloc(tx, SIZE_MAX));
		ktm_nested(child, tx, child_ret) {
			KUNIT_EXPECT_NULL(test, ktm_alloc(child, SIZE_MAX));
			increment(child, f->x);
		}
		increment(tx, f->x);
	}
	KUNIT_EXPECT_EQ(test, ret, 0);
	KUNIT_EXPECT_EQ(test, child_ret, 0);
	KUNIT_EXPECT_EQ(test, *f->x, 3);
	KTM_EXPECT_COUNT(f, ERRORS, 0);
}

/* Returns what the child that was too deep got. */
static int descend(struct ktm_tx *tx, long *word)
{
	int ret, deepest = 0;

	ktm_nested(child, tx, ret) {
		increment(child, word);
		deepest = descend(child, word);
	}
	return ret ?: deepest;
}

static void a_child_that_is_too_deep_fails_alone(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	int ret, deepest = 0;

	ktm_atomic(tx, f->domain, ret, KTM_NOFAIL)
		deepest = descend(tx, f->x);
	KUNIT_EXPECT_EQ(test, ret, 0);
	KUNIT_EXPECT_EQ(test, deepest, -E2BIG);
	KUNIT_EXPECT_EQ(test, *f->x, KTM_MAX_DEPTH);
}

static void a_lock_too_many_fails_alone(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct any_lock *locks = ktm_any_locks(f, KTM_MAX_LOCKS + 1);
	int ret, last = 0;

	ktm_atomic(tx, f->domain, ret, KTM_NOFAIL) {
		for (unsigned int i = 0; i <= KTM_MAX_LOCKS; i++)
			last = ktm_any_lock(tx, &locks[i]);
		increment(tx, f->x);
	}
	KUNIT_EXPECT_EQ(test, ret, 0);
	KUNIT_EXPECT_EQ(test, last, -E2BIG);
	KUNIT_EXPECT_EQ(test, *f->x, 1);
	KUNIT_EXPECT_FALSE(test, ktm_any_is_locked(&locks[0]));
}

static void the_limit_on_accesses_does_not_apply(struct kunit *test)
{
	const unsigned int count = KTM_MAX_ACCESSES + 1;
	struct ktm_fixture *f = test->priv;
	unsigned int sum = 0;
	u8 *bytes;
	int ret;

	if (IS_ENABLED(CONFIG_KUNIT))
		kunit_skip(test, "too long with interrupts off; the host build runs it");
	bytes = ktm_fixture_alloc(f, count);
	ktm_atomic(tx, f->domain, ret, KTM_NOFAIL)
		for (unsigned int i = 0; i < count; i++)
			ktm_write(tx, &bytes[i], 1);
	KUNIT_EXPECT_EQ(test, ret, 0);
	ktm_atomic(reader, f->domain, ret, KTM_NOFAIL) {
		sum = 0;
		for (unsigned int i = 0; i < count; i++)
			sum += ktm_read(reader, &bytes[i]);
	}
	KUNIT_EXPECT_EQ(test, ret, 0);
	KUNIT_EXPECT_EQ(test, sum, count);
}

#define NR_WORDS	300
#define NR_HANDLERS	(2 * KTM_BUILTIN_ACTIONS)

static void count_call(void *calls)
{
	++*(long *)calls;
}

/* What the calls of a block's last run said that they had done. */
struct outcome {
	long handlers, child, open;
};

static void expect_done_or_no_memory(struct ktm_fixture *f, int ret, long *done)
{
	KUNIT_EXPECT_TRUE_MSG(f->test, !ret || ret == -ENOMEM || ret == -EAGAIN, "%d", ret);
	*done += !ret;
}

/* Use all that needs memory. Whichever calls fail, the rest must happen, once. */
static void do_everything(struct ktm_fixture *f, long *words, void *garbage, bool opens)
{
	struct ktm_abstract_lock *lock = (struct ktm_abstract_lock *)f->lines[5].word;
	long calls = 0, ignored = 0, wrong = 0;
	struct outcome said;
	int ret, child_ret;

	*f->x = 0;
	*f->y = 0;
	memset(words, 0, NR_WORDS * sizeof(*words));
	ktm_atomic(tx, f->domain, ret, KTM_NOFAIL) {
		said = (struct outcome){};
		for (unsigned int i = 0; i < NR_WORDS; i++)
			increment(tx, &words[i]);
		ktm_free(tx, ktm_alloc(tx, 8));
		for (unsigned int i = 0; i < NR_HANDLERS; i++)
			expect_done_or_no_memory(f, ktm_on_commit(tx, count_call, &calls),
						 &said.handlers);
		expect_done_or_no_memory(f, ktm_abstract_lock(tx, lock), &ignored);
		ktm_nested(child, tx, child_ret)
			increment(child, f->x);
		expect_done_or_no_memory(f, child_ret, &said.child);
		if (opens) {
			ktm_nested(open, tx, child_ret, KTM_OPEN)
				child_ret = increment(open, f->y) ?:
					    ktm_compensate(open, decrement, f->y);
			expect_done_or_no_memory(f, child_ret, &said.open);
		}
		ktm_free(tx, garbage);
	}
	for (unsigned int i = 0; i < NR_WORDS; i++)
		wrong += words[i] != 1;
	KUNIT_EXPECT_EQ(f->test, ret, 0);
	KUNIT_EXPECT_EQ(f->test, wrong, 0);
	KUNIT_EXPECT_EQ(f->test, calls, said.handlers);
	KUNIT_EXPECT_EQ(f->test, *f->x, said.child);
	KUNIT_EXPECT_EQ(f->test, *f->y, said.open);
}

static bool has_open_children(struct ktm_fixture *f)
{
	return !strcmp(f->config.engine, "orec");
}

static void any_one_allocation_may_fail(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	long *words = ktm_fixture_alloc(f, NR_WORDS * sizeof(*words));
	bool failed = true;

	ktm_need_fault_injection(test);
	for (unsigned int nth = 1; failed && nth < 100; nth++) {
		void *garbage = kmalloc(8, GFP_KERNEL);

		ktm_relock(f);
		ktm_fail_allocation(nth);
		do_everything(f, words, garbage, has_open_children(f));
		failed = ktm_allocation_failed();
	}
	KUNIT_EXPECT_FALSE(test, failed);
}

/* More than a CPU keeps. Each is an attempt of another domain that does nothing. */
#define NR_HOGS		8

static void hog_descriptors(struct ktm_tx **hogs)
{
	ktm_exhaust_atomic_memory(true);
	for (unsigned int i = 0; i < NR_HOGS; i++)
		hogs[i] = ktm_begin(NULL, 0);
}

static void free_descriptors(struct ktm_tx **hogs)
{
	ktm_exhaust_atomic_memory(false);
	for (unsigned int i = 0; i < NR_HOGS; i++)
		ktm_abort(hogs[i]);
}

static void all_allocations_may_fail(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	long *words = ktm_fixture_alloc(f, NR_WORDS * sizeof(*words));
	void *garbage;

	ktm_need_exhaustion(test);
	garbage = kmalloc(8, GFP_KERNEL);
	ktm_exhaust_atomic_memory(true);
	do_everything(f, words, garbage, has_open_children(f));
	ktm_exhaust_atomic_memory(false);
}

static void it_runs_with_no_descriptor_left(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	long *words = ktm_fixture_alloc(f, NR_WORDS * sizeof(*words));
	u64 masking = ktm_masking();
	struct ktm_tx *hogs[NR_HOGS];
	void *garbage;
	int ret;

	ktm_need_exhaustion(test);
	garbage = kmalloc(8, GFP_KERNEL);
	/* A block with a handler takes away the descriptor that its CPU keeps for the lock. */
	ktm_atomic(first, f->domain, ret)
		ret = ktm_on_abort(first, ktm_note, "a");
	hog_descriptors(hogs);
	KUNIT_EXPECT_EQ(test, ktm_run(f->domain, 0, increment, f->z), -ENOMEM);
	do_everything(f, words, garbage, has_open_children(f));
	ktm_atomic(tx, f->domain, ret, KTM_NOFAIL) {
		KUNIT_EXPECT_EQ(test, ktm_on_commit(tx, ktm_note, "c"), -ENOMEM);
		KUNIT_EXPECT_EQ(test, ktm_run(f->domain, KTM_NOFAIL, increment, f->z), -EDEADLK);
		increment(tx, f->z);
	}
	free_descriptors(hogs);
	KUNIT_EXPECT_EQ(test, ret, 0);
	KUNIT_EXPECT_EQ(test, *f->z, 1);
	KUNIT_EXPECT_EQ(test, ktm_masking(), masking);
	KTM_EXPECT_JOURNAL(test, "");
}

/* The host's cache stops the program if it is destroyed with an object in use. */
static void frees_draw_on_a_reserve_and_then_leak(struct kunit *test)
{
	const unsigned int count = KTM_RESERVED_FREES + 3;
	struct ktm_fixture *f = test->priv;
	void **objects = ktm_fixture_alloc(f, count * sizeof(*objects));
	struct kmem_cache *cache;
	int ret;

	ktm_need_exhaustion(test);
	cache = kmem_cache_create("ktm_nofail", sizeof(long), 0, 0, NULL);
	KUNIT_ASSERT_NOT_NULL(test, cache);
	/* The second round shows that the reserve has filled again. */
	for (unsigned int round = 0; round < 2; round++) {
		for (unsigned int i = 0; i < count; i++)
			objects[i] = kmem_cache_zalloc(cache, GFP_KERNEL);
		ktm_barrier(f->domain);
		rcu_read_lock();
		ktm_exhaust_atomic_memory(true);
		ktm_atomic(tx, f->domain, ret, KTM_NOFAIL) {
			for (unsigned int i = 0; i < count; i++)
				ktm_cache_free(tx, cache, objects[i]);
			increment(tx, f->x);
		}
		ktm_exhaust_atomic_memory(false);
		KUNIT_EXPECT_EQ(test, ret, 0);
		KUNIT_EXPECT_EQ(test, *f->x, round + 1);
		for (unsigned int i = 0; i < count; i++)
			KUNIT_EXPECT_EQ(test, *(long *)objects[i], 0);
		rcu_read_unlock();
		ktm_barrier(f->domain);
		for (unsigned int i = KTM_RESERVED_FREES; i < count; i++)
			kmem_cache_free(cache, objects[i]);
	}
	kmem_cache_destroy(cache);
}

#define NR_MOVES	KTM_ROUNDS(2000)

static int move_often(struct ktm_thread *thread)
{
	struct ktm_fixture *f = thread->f;
	int ret = 0;

	for (unsigned int i = 0; !ret && i < NR_MOVES && ktm_keep_going(thread); i++) {
		ktm_atomic(tx, f->domain, ret, i % 4 ? KTM_NOFAIL : 0) {
			long x = ktm_read(tx, f->x), y = ktm_read(tx, f->y);

			KUNIT_EXPECT_EQ(f->test, x + y, 0);
			ktm_write(tx, f->x, x + 1);
			ktm_write(tx, f->y, y - 1);
		}
	}
	return ret;
}

static void threads_lose_no_update(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;

	ktm_spawn_together(f, 2, move_often, NULL);
	ktm_join_threads(f);
	KUNIT_EXPECT_EQ(test, *f->x, 2 * NR_MOVES);
	KUNIT_EXPECT_EQ(test, *f->y, -2 * NR_MOVES);
}

static struct kunit_case nofail_cases[] = {
	KTM_CASE(it_commits_or_the_engine_refuses_it),
	KTM_CASE_FOR(serial, a_cancel_or_a_wait_commits_and_is_misuse),
	KTM_CASE_FOR(serial, a_return_or_a_goto_commits_and_is_misuse),
	KTM_CASE_FOR(serial, a_mistake_keeps_the_writes_before_it),
	KTM_CASE_FOR(serial, no_attempt_has_the_flag_or_begins_inside_it),
	KTM_CASE_FOR(serial, children_can_cancel),
	KTM_OREC_CASE(a_cancelled_childs_open_child_is_compensated),
	KTM_CASE_FOR(serial, a_failed_allocation_fails_nothing),
	KTM_CASE_FOR(serial, a_child_that_is_too_deep_fails_alone),
	KTM_CASE_FOR(serial, a_lock_too_many_fails_alone),
	KTM_DEFAULT_CASE(the_limit_on_accesses_does_not_apply),
	KTM_CASE_FOR(serial, any_one_allocation_may_fail),
	KTM_CASE_FOR(serial, all_allocations_may_fail),
	KTM_CASE_FOR(serial_interrupt, it_runs_with_no_descriptor_left),
	KTM_CASE_FOR(serial_interrupt, frees_draw_on_a_reserve_and_then_leak),
	KTM_CASE_FOR(serial, threads_lose_no_update),
	{}
};

KTM_SUITE(nofail);
