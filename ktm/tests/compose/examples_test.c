// SPDX-License-Identifier: GPL-2.0
/* The manual's examples do what its pages say. */
#include "journal.h"

#include "examples/critical.c"
#include "examples/handlers.c"
#include "examples/locks.c"
#include "examples/nesting.c"
#include "examples/open.c"
#include "examples/parallel.c"
#include "examples/privatization.c"
#include "examples/release.c"
#include "examples/waiting.c"

static void nesting(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct pool near = { .pages = 2, .slots = 1 }, far = { .pages = 9, .slots = 1 };

	KUNIT_EXPECT_EQ(test, reserve_either(f->domain, &near, &far, 4), 0);
	KUNIT_EXPECT_EQ(test, reserve_either(f->domain, &near, &far, 4), -ENOSPC);
	KUNIT_EXPECT_EQ(test, near.slots, 1);
	KUNIT_EXPECT_EQ(test, far.pages, 5);
}

static void open_nesting(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct seat seats[] = { { .sold = f->x }, { .sold = f->x } };
	int ret;

	ktm_atomic(single, f->domain, ret)
		ret = book(single, &seats[1]);
	KUNIT_EXPECT_EQ(test, ret, 0);
	ktm_atomic(pair, f->domain, ret)
		ret = book(pair, &seats[0]) ?: book(pair, &seats[1]);
	KUNIT_EXPECT_EQ(test, ret, -EBUSY);
	KUNIT_EXPECT_FALSE(test, seats[0].taken);
	KUNIT_EXPECT_EQ(test, *f->x, 1);
}

static void parallel(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct shard *shards = ktm_fixture_alloc(f, 2 * sizeof(*shards));

	shards[0].credits[0] = 10;
	shards[1].credits[63] = 6;
	KUNIT_EXPECT_EQ(test, halve_both(f->domain, &shards[0], &shards[1]), 0);
	KUNIT_EXPECT_EQ(test, shards[0].credits[0], 5);
	KUNIT_EXPECT_EQ(test, shards[1].credits[63], 3);
}

static void waiting(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	int urgent = 1, normal = 2;

	KUNIT_EXPECT_EQ(test, receive_either(f->domain, &urgent, &normal, 1), 1);
	KUNIT_EXPECT_EQ(test, receive_either(f->domain, &urgent, &normal, 1), 2);
	KUNIT_EXPECT_EQ(test, receive_either(f->domain, &urgent, &normal, 1), -ETIMEDOUT);
}

static void note_tail(u32 tail)
{
	char digit = '0' + tail;

	ktm_note(&digit);
}

static void critical(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct ring ring = { .room = 2, .ring_doorbell = note_tail };

	for (unsigned int i = 0; i < 3; i++)
		KUNIT_EXPECT_EQ(test, submit(f->domain, &ring), i < 2 ? 0 : -ENOSPC);
	KUNIT_EXPECT_EQ(test, reset(f->domain, &ring), 0);
	KUNIT_EXPECT_EQ(test, submit(f->domain, &ring), 0);
	KTM_EXPECT_JOURNAL(test, "121");
}

static void locks(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct old_account a = {}, b = {};

	spin_lock_init(&a.lock);
	spin_lock_init(&b.lock);
	KUNIT_EXPECT_EQ(test, pay(f->domain, &a, &b, 5), 0);
	KUNIT_EXPECT_EQ(test, pay(f->domain, &b, &a, 2), 0);
	KUNIT_EXPECT_EQ(test, b.balance, 3);
}

static void handlers(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	atomic_t first, second, *slot = NULL;

	atomic_set(&first, 1);
	atomic_set(&second, 1);
	KUNIT_EXPECT_EQ(test, install(f->domain, &slot, &first), 0);
	KUNIT_EXPECT_EQ(test, install(f->domain, &slot, &second), 0);
	KUNIT_EXPECT_EQ(test, atomic_read(&first), 1);
	KUNIT_EXPECT_EQ(test, atomic_read(&second), 2);
}

static void privatization(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct batch first, second;
	struct meter meter;

	ktm_plain(&first.bytes) = 7;
	ktm_plain(&meter.open) = &first;
	KUNIT_EXPECT_EQ(test, swap_batch(f->domain, &meter, &second), 7);
	KUNIT_EXPECT_EQ(test, swap_batch(f->domain, &meter, &first), 0);
}

static void release(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct link last = { .hits = 1 }, first = { .next = &last };
	struct ktm_tx *tx = ktm_must_begin(f, 0);

	ktm_write(tx, f->x, count_cold(tx, &first));
	KTM_RIVAL_SETS(f, &first.hits, 1);
	KUNIT_EXPECT_EQ(test, ktm_commit(tx), 0);
	KUNIT_EXPECT_EQ(test, *f->x, 1);
}

static struct kunit_case compose_examples_cases[] = {
	KTM_DEFAULT_CASE(nesting),
	KTM_DEFAULT_CASE(open_nesting),
	KTM_SLEEPING_CASE(parallel),
	KTM_DEFAULT_CASE(waiting),
	KTM_DEFAULT_CASE(critical),
	KTM_DEFAULT_CASE(locks),
	KTM_DEFAULT_CASE(handlers),
	KTM_DEFAULT_CASE(privatization),
	KTM_DEFAULT_CASE(release),
	{}
};

KTM_SUITE(compose_examples);
