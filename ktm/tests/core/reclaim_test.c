// SPDX-License-Identifier: GPL-2.0
/*
 * When the frees that share a grave happen. Only AddressSanitizer can say whether
 * memory from kmalloc() has been freed, so this suite is for the host build.
 */
#include <sanitizer/asan_interface.h>
#include <linux/delay.h>
#include <linux/rcupdate.h>
#include <linux/slab.h>

#include "../../tuning.h"
#include "../fixture.h"

#pragma weak __asan_address_is_poisoned

#define MOST_OBJECTS	(2 * KTM_FREE_BATCH + 1)
#define PATIENCE_MS	60000

static unsigned int count_freed(void **objects, unsigned int count)
{
	unsigned int freed = 0;

	for (unsigned int i = 0; i < count; i++)
		freed += __asan_address_is_poisoned(objects[i]);
	return freed;
}

static void allocate(struct ktm_fixture *f, void **objects, unsigned int count)
{
	if (!__asan_address_is_poisoned)
		kunit_skip(f->test, "needs AddressSanitizer");
	for (unsigned int i = 0; i < count; i++)
		objects[i] = kmalloc(sizeof(long), GFP_KERNEL);
}

/* Free @count new objects, @step in each block, under a reader that must keep them all. */
static void free_under_reader(struct ktm_fixture *f, void **objects, unsigned int count,
			      unsigned int step)
{
	int ret;

	allocate(f, objects, count);
	rcu_read_lock();
	for (unsigned int first = 0; first < count; first += step) {
		ktm_atomic(tx, f->domain, ret)
			for (unsigned int i = first; i < min(first + step, count); i++)
				ktm_free(tx, objects[i]);
		KUNIT_EXPECT_EQ(f->test, ret, 0);
	}
	KUNIT_EXPECT_EQ(f->test, count_freed(objects, count), 0);
	rcu_read_unlock();
}

static void a_barrier_empties_every_grave(struct kunit *test)
{
	static const unsigned int counts[] = {
		1, KTM_FREE_BATCH - 1, KTM_FREE_BATCH, KTM_FREE_BATCH + 1, MOST_OBJECTS
	};
	struct ktm_fixture *f = test->priv;
	void *objects[MOST_OBJECTS];

	for (int i = 0; i < ARRAY_SIZE(counts); i++) {
		for (unsigned int step = 1; step < 10 * MOST_OBJECTS; step *= 7) {
			free_under_reader(f, objects, counts[i], step);
			ktm_barrier(f->domain);
			KUNIT_EXPECT_EQ(test, count_freed(objects, counts[i]), counts[i]);
		}
	}
}

static void an_open_grave_empties_by_itself(struct kunit *test)
{
	void *objects[2];

	for (int round = 0; round < 2; round++) {
		free_under_reader(test->priv, objects, 2, 1);
		for (int ms = 0; ms < PATIENCE_MS && count_freed(objects, 2) < 2; ms += 20)
			msleep(20);
		KUNIT_EXPECT_EQ(test, count_freed(objects, 2), 2);
	}
}

/* Each third object is freed by a child that cancels, by an open one, or by the block. */
static void free_in_children(struct ktm_tx *tx, void **objects, unsigned int count)
{
	int ret;

	for (unsigned int i = 0; i < count; i++) {
		ktm_nested(child, tx, ret, i % 3 == 1 ? KTM_OPEN : 0) {
			ktm_free(child, objects[i]);
			ret = i % 3 ? 0 : -EINVAL;
		}
	}
}

static void places_outlast_children(struct kunit *test)
{
	const unsigned int count = 3 * (KTM_FREE_BATCH + 1);
	void **objects = kunit_kcalloc(test, count, sizeof(*objects), GFP_KERNEL);
	struct ktm_fixture *f = test->priv;
	int ret;

	KUNIT_ASSERT_NOT_NULL(test, objects);
	for (int commits = 0; commits < 2; commits++) {
		allocate(f, objects, count);
		ktm_atomic(tx, f->domain, ret) {
			free_in_children(tx, objects, count);
			ret = commits ? 0 : -EINVAL;
		}
		ktm_barrier(f->domain);
		for (unsigned int i = 0; i < count; i++) {
			bool freed = count_freed(&objects[i], 1);

			KUNIT_EXPECT_EQ(test, freed, i % 3 == 1 || (i % 3 == 2 && commits));
			if (!freed)
				kfree(objects[i]);
		}
	}
}

static struct kunit_case grave_cases[] = {
	KTM_DEFAULT_CASE(a_barrier_empties_every_grave),
	KTM_DEFAULT_CASE(an_open_grave_empties_by_itself),
	KTM_DEFAULT_CASE(places_outlast_children),
	{}
};

KTM_SUITE(grave);
