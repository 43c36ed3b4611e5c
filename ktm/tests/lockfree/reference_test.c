// SPDX-License-Identifier: GPL-2.0
/* refcount_t and struct kref. */
#include <linux/ktm/refcount.h>

#include "ways.h"

struct counted {
	struct kref kref;
	int releases;
};

static void release_kref(struct kref *kref)
{
	container_of(kref, struct counted, kref)->releases++;
}

static void release(refcount_t *count)
{
	release_kref(container_of(count, struct kref, refcount));
}

static struct counted *counted_at(long *word, int references)
{
	struct counted *object = (void *)word;

	refcount_set(&object->kref.refcount, references);
	object->releases = 0;
	return object;
}

static void gets_count_only_if_they_commit(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	int ret, child_ret;

	for (unsigned int i = 0; i < 2 * KTM_WAYS; i++) {
		struct counted *object = counted_at(f->x, 1);
		bool cancels = i >= KTM_WAYS;

		ktm_relock(f);
		ktm_atomic(tx, f->domain, ret, ktm_way(f, i, cancels)) {
			ktm_kref_get(tx, &object->kref);
			ktm_refcount_inc(tx, &object->kref.refcount);
			KUNIT_EXPECT_TRUE(test, ktm_kref_get_unless_zero(tx, &object->kref));
			ktm_nested(child, tx, child_ret) {
				ktm_kref_get(child, &object->kref);
				child_ret = -EIO;
			}
			KUNIT_EXPECT_EQ(test, ktm_kref_read(tx, &object->kref), 4);
			ret = cancels ? -EIO : 0;
		}
		KUNIT_EXPECT_EQ(test, ret, cancels ? -EIO : 0);
		KUNIT_EXPECT_EQ(test, kref_read(&object->kref), cancels ? 1 : 4);
	}
}

static void two_gets_do_not_conflict(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct ktm_tx *first = ktm_must_begin(f, 0), *second = ktm_must_begin(f, 0);
	struct counted *object = counted_at(f->x, 1);

	ktm_kref_get(first, &object->kref);
	ktm_kref_get(second, &object->kref);
	kref_get(&object->kref);
	KUNIT_EXPECT_EQ(test, ktm_commit(second), 0);
	KUNIT_EXPECT_EQ(test, ktm_commit(first), 0);
	KUNIT_EXPECT_EQ(test, kref_read(&object->kref), 4);
}

static void an_object_that_dies_before_the_commit_is_not_got(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct counted *lives = counted_at(f->x, 1), *dies = counted_at(f->y, 1);
	bool got = false;
	int runs = 0, ret;

	ktm_atomic(tx, f->domain, ret, KTM_NO_HTM) {
		ktm_kref_get(tx, &lives->kref);
		got = ktm_kref_get_unless_zero(tx, &dies->kref);
		ktm_write(tx, f->z, got);
		if (!runs++)
			kref_put(&dies->kref, release_kref);
	}
	KUNIT_EXPECT_EQ(test, ret, 0);
	KUNIT_EXPECT_FALSE(test, got);
	KUNIT_EXPECT_EQ(test, *f->z, 0);
	KUNIT_EXPECT_EQ(test, kref_read(&lives->kref), 2);
	KUNIT_EXPECT_EQ(test, kref_read(&dies->kref), 0);
	KUNIT_EXPECT_EQ(test, dies->releases, 1);
}

/* The attempt has lost, so the kernel must not warn of the count that it finds. */
static void an_object_that_a_rival_removed_is_a_conflict(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct counted *object = counted_at(f->y, 1);
	struct ktm_tx *tx = ktm_must_begin(f, 0);

	KUNIT_EXPECT_EQ(test, ktm_value_of(tx, f->x), 0);
	KTM_RIVAL_SETS(f, f->x, 1);
	kref_put(&object->kref, release_kref);
	ktm_kref_get(tx, &object->kref);
	KUNIT_EXPECT_EQ(test, ktm_commit(tx), -EAGAIN);
	KUNIT_EXPECT_EQ(test, kref_read(&object->kref), 0);
}

static void a_count_that_the_body_has_set_can_be_raised(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	refcount_t *count = (void *)f->x;
	int ret;

	ktm_atomic(tx, f->domain, ret) {
		ktm_write(tx, count, (refcount_t)REFCOUNT_INIT(0));
		KUNIT_EXPECT_FALSE(test, ktm_refcount_inc_not_zero(tx, count));
		ktm_write(tx, count, (refcount_t)REFCOUNT_INIT(1));
		ktm_refcount_inc(tx, count);
	}
	KUNIT_EXPECT_EQ(test, ret, 0);
	KUNIT_EXPECT_EQ(test, refcount_read(count), 2);
}

static void puts_happen_once_after_the_commit(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	int ret, child_ret;

	for (unsigned int i = 0; i < 2 * KTM_WAYS; i++) {
		struct counted *a = counted_at(f->x, 2), *b = counted_at(f->y, 1);
		bool cancels = i >= KTM_WAYS;

		ktm_relock(f);
		ktm_atomic(tx, f->domain, ret, ktm_way(f, i, cancels)) {
			KUNIT_EXPECT_EQ(test, ktm_refcount_dec(tx, &a->kref.refcount), 0);
			KUNIT_EXPECT_EQ(test, ktm_refcount_put(tx, &a->kref.refcount, release), 0);
			KUNIT_EXPECT_EQ(test, ktm_kref_put(tx, &b->kref, release_kref), 0);
			ktm_nested(child, tx, child_ret)
				child_ret = ktm_kref_put(child, &b->kref, release_kref) ?: -EIO;
			KUNIT_EXPECT_EQ(test, kref_read(&a->kref) + kref_read(&b->kref), 3);
			ret = cancels ? -EIO : 0;
		}
		KUNIT_EXPECT_EQ(test, kref_read(&a->kref) + kref_read(&b->kref), cancels ? 3 : 0);
		KUNIT_EXPECT_EQ(test, a->releases, !cancels);
		KUNIT_EXPECT_EQ(test, b->releases, !cancels);
	}
}

static void a_rerun_does_not_repeat_a_put(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct counted *object = counted_at(f->y, 2);
	int runs = 0, ret;

	ktm_atomic(tx, f->domain, ret, KTM_NO_HTM) {
		ktm_add_to(tx, f->x, 1);
		ktm_kref_put(tx, &object->kref, release_kref);
		if (!runs++)
			KTM_RIVAL_SETS(f, f->x, 5);
	}
	KUNIT_EXPECT_EQ(test, runs, 2);
	KUNIT_EXPECT_EQ(test, kref_read(&object->kref), 1);
}

static void an_open_childs_put_outlives_a_cancel(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct counted *object = counted_at(f->y, 1);
	int ret, child_ret;

	ktm_atomic(tx, f->domain, ret) {
		ktm_nested(child, tx, child_ret, KTM_OPEN)
			child_ret = ktm_kref_put(child, &object->kref, release_kref);
		KUNIT_EXPECT_EQ(test, object->releases, 0);
		ret = -EIO;
	}
	KUNIT_EXPECT_EQ(test, object->releases, 1);
}

static int give_life(struct ktm_tx *tx, void *count)
{
	ktm_write(tx, (refcount_t *)count, (refcount_t)REFCOUNT_INIT(1));
	return 0;
}

static int try_get(struct ktm_tx *tx, void *count)
{
	return ktm_refcount_inc_not_zero(tx, (refcount_t *)count);
tx_conflict:
	return -EAGAIN;
}

static void a_parallel_child_gets_what_an_earlier_one_has_set(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct ktm_branch branches[] = { { give_life, f->x }, { try_get, f->x } };
	int ret;

	ktm_atomic(tx, f->domain, ret)
		ret = ktm_parallel(tx, branches, ARRAY_SIZE(branches));
	KUNIT_EXPECT_EQ(test, ret, 0);
	KUNIT_EXPECT_EQ(test, branches[1].ret, 1);
	KUNIT_EXPECT_EQ(test, refcount_read((void *)f->x), 2);
}

static int await_life(struct ktm_thread *thread)
{
	int ret;

	ktm_atomic(tx, thread->f->domain, ret, KTM_MAY_SLEEP) {
		ktm_set_timeout(tx, KTM_TEST_TIMEOUT);
		if (!ktm_refcount_inc_not_zero(tx, (refcount_t *)thread->f->x))
			ret = KTM_WAIT;
	}
	return ret;
}

static void a_block_can_wait_for_a_count_to_leave_zero(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct ktm_thread *waiter = ktm_spawn(f, await_life, NULL);

	KTM_AWAIT(f, ktm_counter(f, KTM_STAT_WAITS) >= 1);
	KUNIT_EXPECT_EQ(test, ktm_run(f->domain, 0, give_life, f->x), 0);
	KUNIT_EXPECT_EQ(test, ktm_thread_join(waiter), 0);
	KUNIT_EXPECT_EQ(test, refcount_read((void *)f->x), 2);
}

static struct kunit_case reference_cases[] = {
	KTM_CASE(gets_count_only_if_they_commit),
	KTM_CASE(two_gets_do_not_conflict),
	KTM_CASE(an_object_that_dies_before_the_commit_is_not_got),
	KTM_CASE(an_object_that_a_rival_removed_is_a_conflict),
	KTM_CASE(a_count_that_the_body_has_set_can_be_raised),
	KTM_CASE(puts_happen_once_after_the_commit),
	KTM_CASE(a_rerun_does_not_repeat_a_put),
	KTM_OREC_CASE(an_open_childs_put_outlives_a_cancel),
	KTM_SLEEPING_CASE(a_parallel_child_gets_what_an_earlier_one_has_set),
	KTM_CASE(a_block_can_wait_for_a_count_to_leave_zero),
	{}
};

KTM_SUITE(reference);
