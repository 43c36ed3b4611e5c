// SPDX-License-Identifier: GPL-2.0
/*
 * Allocating and freeing in a transaction.
 *
 * KASAN or ASan reports a free that comes too early. One that never comes makes
 * kmem_cache_destroy() warn, or shows in the host build's leak check.
 */
#include <linux/delay.h>
#include <linux/rcupdate.h>
#include <linux/slab.h>

#include "../threads.h"

#define MAGIC	0x6b746dL

struct object {
	long magic;
	long rest[11];
};

static struct kmem_cache *new_cache(struct kunit *test)
{
	/* An odd size keeps it from being merged, which would hide what is left in it. */
	struct kmem_cache *cache = kmem_cache_create("ktm_test", 1320, 0, 0, NULL);

	KUNIT_ASSERT_NOT_NULL(test, cache);
	return cache;
}

/* From @cache, or else from kmalloc(). */
static struct object *new_object(struct ktm_fixture *f, struct ktm_tx *tx, struct kmem_cache *cache)
{
	struct object *object = cache ? ktm_cache_alloc(tx, cache) : ktm_alloc(tx, sizeof(*object));
	static const struct object zeroed;

	if (!object)
		return NULL;
	KUNIT_EXPECT_EQ(f->test, memcmp(object, &zeroed, sizeof(zeroed)), 0);
	memset(object, 0xff, sizeof(*object));
	object->magic = MAGIC;
	return object;
}

static void free_object(struct ktm_tx *tx, struct kmem_cache *cache, struct object *object)
{
	if (cache)
		ktm_cache_free(tx, cache, object);
	else
		ktm_free(tx, object);
}

/* The object that *f->x points to gives way to a new one, or to none. */
static int replace(struct ktm_fixture *f, struct kmem_cache *cache, bool refill, int result)
{
	int ret;

	ktm_atomic(tx, f->domain, ret) {
		free_object(tx, cache, (struct object *)ktm_read(tx, f->x));
		ktm_write(tx, f->x, refill ? (long)new_object(f, tx, cache) : 0);
		ret = result;
	}
	return ret;
}

static void expect_alive(struct ktm_fixture *f, long object)
{
	KUNIT_EXPECT_EQ(f->test, object ? READ_ONCE(((struct object *)object)->magic) : 0, MAGIC);
}

static void live_and_die(struct ktm_fixture *f, struct kmem_cache *cache)
{
	struct kunit *test = f->test;
	long first;
	int ret, runs = 0;

	KUNIT_EXPECT_EQ(test, replace(f, cache, true, 0), 0);
	first = *f->x;

	/* A cancelled block, and then a lost attempt, free the new object and keep the old. */
	KUNIT_EXPECT_EQ(test, replace(f, cache, true, -ENOSPC), -ENOSPC);
	ktm_atomic(tx, f->domain, ret) {
		if (runs++)
			break;
		free_object(tx, cache, (struct object *)first);
		ktm_read(tx, f->y);
		ktm_write(tx, f->x, (long)new_object(f, tx, cache));
		KTM_RIVAL_SETS(f, f->y, *f->y + 1);
	}
	KUNIT_EXPECT_EQ(test, runs, 2);
	ktm_barrier(f->domain);
	KUNIT_EXPECT_EQ(test, *f->x, first);
	expect_alive(f, first);

	/* Born and freed in one attempt: once if it is cancelled, and once if it commits. */
	for (int result = -1; result <= 0; result++) {
		ktm_atomic(brief, f->domain, ret) {
			struct object *object = new_object(f, brief, cache);

			if (object)
				ktm_write(brief, &object->magic, 0);
			free_object(brief, cache, object);
			ret = result;
		}
		KUNIT_EXPECT_EQ(test, ret, result);
	}

	for (int i = 0; i < 20; i++)
		KUNIT_EXPECT_EQ(test, replace(f, cache, true, 0), 0);
	KUNIT_EXPECT_EQ(test, replace(f, cache, false, 0), 0);
}

static void memory_follows_the_attempt(struct kunit *test)
{
	live_and_die(test->priv, NULL);
}

static void a_cache_is_empty_after_a_barrier(struct kunit *test)
{
	struct kmem_cache *cache = new_cache(test);
	struct ktm_fixture *f = test->priv;

	live_and_die(f, cache);
	ktm_barrier(f->domain);
	kmem_cache_destroy(cache);
}

static void destroy_waits_for_many_frees(struct kunit *test)
{
	struct kmem_cache *cache = new_cache(test);
	struct ktm_fixture *f = test->priv;
	int ret;

	ktm_atomic(tx, f->domain, ret)
		for (int i = 0; i < 300; i++)
			ktm_cache_free(tx, cache, ktm_cache_alloc(tx, cache));
	KUNIT_EXPECT_EQ(test, ret, 0);
	ktm_domain_destroy(f->domain);
	f->domain = NULL;
	kmem_cache_destroy(cache);
}

static void odd_sizes_and_null(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	int ret;

	ktm_atomic(empty, f->domain, ret) {
		ktm_free(empty, NULL);
		ktm_free(empty, ktm_alloc(empty, 0));
	}
	KUNIT_EXPECT_EQ(test, ret, 0);

	ktm_atomic(huge, f->domain, ret, KTM_MAY_SLEEP) {
		ktm_write(huge, f->x, 1);
		KUNIT_EXPECT_NULL(test, ktm_alloc(huge, SIZE_MAX));
	}
	KUNIT_EXPECT_EQ(test, ret, -ENOMEM);
	KUNIT_EXPECT_EQ(test, *f->x, 0);

	ktm_atomic(no_cache, f->domain, ret)
		KUNIT_EXPECT_NULL(test, ktm_cache_alloc(no_cache, NULL));
	KUNIT_EXPECT_EQ(test, ret, -EINVAL);
}

/* Gives a free that does not wait for readers its chance. Passing takes no luck. */
static void linger(struct ktm_fixture *f, bool may_sleep)
{
	if (may_sleep) {
		synchronize_rcu();
		rcu_barrier();
	} else {
		mdelay(20);
	}
}

static void a_free_waits_for_doomed_attempts(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct ktm_tx *doomed;
	long object;

	KUNIT_ASSERT_EQ(test, replace(f, NULL, true, 0), 0);
	doomed = ktm_must_begin(f, 0);
	object = ktm_value_of(doomed, f->x);
	KUNIT_EXPECT_EQ(test, replace(f, NULL, false, 0), 0);
	linger(f, f->config.context == KTM_CTX_SLEEP);
	expect_alive(f, object);
	ktm_abort(doomed);
}

static int read_under_rcu(struct ktm_thread *thread)
{
	struct ktm_fixture *f = thread->f;
	long object;

	rcu_read_lock();
	object = READ_ONCE(*f->x);
	WRITE_ONCE(*f->y, 1);
	/* Ends: the other thread's block waits for nothing. */
	while (READ_ONCE(*f->x))
		cpu_relax();
	linger(f, false);
	expect_alive(f, object);
	rcu_read_unlock();
	return 0;
}

static int free_when_seen(struct ktm_thread *thread)
{
	KTM_AWAIT(thread->f, READ_ONCE(*thread->f->y));
	return replace(thread->f, NULL, false, 0);
}

/* Even where bodies are SRCU readers. */
static void a_free_waits_for_rcu_readers(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;

	ktm_need_two_cpus(test);
	KUNIT_ASSERT_EQ(test, replace(f, NULL, true, 0), 0);
	ktm_spawn(f, free_when_seen, NULL);
	ktm_spawn(f, read_under_rcu, NULL);
	ktm_join_threads(f);
}

/* A critical block's allocations wait for RCU, but kzalloc() makes none for this one. */
static void a_discarded_empty_allocation_is_harmless(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	void *memory = NULL;
	int ret;

	ktm_critical(tx, f->domain, ret) {
		memory = ktm_alloc(tx, 0);
		ret = -EIO;
	}
	KUNIT_EXPECT_EQ(test, ret, -EIO);
	KUNIT_EXPECT_NOT_NULL(test, memory);
	ktm_barrier(f->domain);
}

static struct kunit_case memory_cases[] = {
	KTM_CASE(memory_follows_the_attempt),
	KTM_CASE(a_cache_is_empty_after_a_barrier),
	KTM_CASE(destroy_waits_for_many_frees),
	KTM_DEFAULT_CASE(odd_sizes_and_null),
	KTM_DEFAULT_CASE(a_discarded_empty_allocation_is_harmless),
	KTM_CASE(a_free_waits_for_doomed_attempts),
	KTM_CASE(a_free_waits_for_rcu_readers),
	{}
};

KTM_SUITE(memory);
