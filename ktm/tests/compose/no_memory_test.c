// SPDX-License-Identifier: GPL-2.0
/* What has to happen however little memory is left: compensations, frees and wake-ups. */
#include <linux/slab.h>

#include "../../tuning.h"
#include "../threads.h"

/* One more than any log can hold that has grown without sleeping. */
#define TOO_MANY	(KMALLOC_MAX_SIZE / sizeof(struct ktm_write_entry) + 1)

/* More than a descriptor keeps room for. */
#define MANY		(4 * KTM_KEPT_LOG_BYTES / sizeof(struct ktm_write_entry))

struct table {
	u8 *bytes;
	unsigned int size;
	unsigned int undos, runs;
};

static struct table make_table(struct ktm_fixture *f, unsigned int size)
{
	return (struct table){ ktm_fixture_alloc(f, size), size };
}

static void add_to_each(struct ktm_tx *tx, struct table *table, int amount)
{
	u8 byte;

	for (unsigned int i = 0; i < table->size && !ktm_get(tx, byte, &table->bytes[i]); i++)
		ktm_write(tx, &table->bytes[i], byte + amount);
}

static int subtract_one(struct ktm_tx *tx, void *table)
{
	add_to_each(tx, table, -1);
	return 0;
}

static int add_one(struct ktm_tx *tx, struct table *table, int (*undo)(struct ktm_tx *, void *))
{
	int ret;

	ktm_nested(child, tx, ret, KTM_OPEN) {
		add_to_each(child, table, 1);
		ktm_compensate(child, undo, table);
	}
	return ret;
}

static void expect_each(struct kunit *test, const struct table *table, u8 value)
{
	unsigned int wrong = 0;

	for (unsigned int i = 0; i < table->size; i++)
		wrong += table->bytes[i] != value;
	KUNIT_EXPECT_EQ(test, wrong, 0);
}

static void a_compensation_larger_than_any_atomic_log_runs(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct table table = make_table(f, TOO_MANY);
	int ret;

	ktm_atomic(tx, f->domain, ret, KTM_MAY_SLEEP)
		ret = add_one(tx, &table, subtract_one) ?: -ENOSPC;
	KUNIT_EXPECT_EQ(test, ret, -ENOSPC);
	expect_each(test, &table, 0);
}

static void a_rerun_is_compensated_with_no_memory(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct table table = make_table(f, MANY);
	int ret, runs = 0;

	ktm_need_exhaustion(test);
	ktm_atomic(tx, f->domain, ret) {
		ktm_exhaust_atomic_memory(false);
		ktm_read(tx, f->x);
		add_one(tx, &table, subtract_one);
		if (!runs++) {
			KTM_RIVAL_SETS(f, f->x, 1);
			ktm_exhaust_atomic_memory(true);
		}
	}
	KUNIT_EXPECT_EQ(test, ret, 0);
	KUNIT_EXPECT_EQ(test, runs, 2);
	expect_each(test, &table, 1);
}

/* Every other child writes what must not stay, and the log fills up in the middle of some. */
static int subtract_in_children(struct ktm_tx *tx, void *arg)
{
	struct table *table = arg;
	int ret;

	for (unsigned int i = 0; i < table->size; i++) {
		ktm_nested(cancelled, tx, ret) {
			for (unsigned int j = i; j < min(i + 3, table->size); j++)
				ktm_write(cancelled, &table->bytes[j], 99);
			ret = -ENOENT;
		}
		ktm_nested(child, tx, ret, KTM_OPEN)
			ktm_write(child, &table->bytes[i], ktm_read(child, &table->bytes[i]) - 1);
	}
	return 0;
}

static void its_children_can_still_cancel(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct table table = make_table(f, MANY);
	int ret;

	ktm_need_exhaustion(test);
	ktm_atomic(tx, f->domain, ret) {
		ret = add_one(tx, &table, subtract_in_children) ?: -ENOSPC;
		ktm_exhaust_atomic_memory(true);
	}
	ktm_exhaust_atomic_memory(false);
	KUNIT_EXPECT_EQ(test, ret, -ENOSPC);
	expect_each(test, &table, 0);
}

#define NODES	100

static int free_nodes(struct ktm_tx *tx, void *arg)
{
	long *nodes = arg;

	for (unsigned int i = 0; i < NODES; i++) {
		ktm_free(tx, (void *)ktm_value_of(tx, &nodes[i]));
		ktm_write(tx, &nodes[i], 0);
	}
	return 0;
}

static int allocate_nodes(struct ktm_tx *tx, void *arg)
{
	long *nodes = arg;

	for (unsigned int i = 0; i < NODES; i++)
		ktm_write(tx, &nodes[i], (long)ktm_alloc(tx, i % 2 ? 24 : 100));
	return 0;
}

static unsigned int count_nodes(const long *nodes)
{
	unsigned int count = 0;

	for (unsigned int i = 0; i < NODES; i++)
		count += !!nodes[i];
	return count;
}

/* The host build reports any node that is left as a leak. */
static void it_can_free_and_allocate(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	long *nodes = ktm_fixture_alloc(f, NODES * sizeof(long));
	int ret, inner;

	ktm_need_exhaustion(test);
	for (int frees = 0; frees < 2; frees++) {
		ktm_atomic(tx, f->domain, ret) {
			ktm_nested(child, tx, inner, KTM_OPEN) {
				(frees ? free_nodes : allocate_nodes)(child, nodes);
				ktm_compensate(child, frees ? allocate_nodes : free_nodes, nodes);
			}
			ktm_exhaust_atomic_memory(true);
			ret = -ENOSPC;
		}
		ktm_exhaust_atomic_memory(false);
		KUNIT_EXPECT_EQ(test, ret, -ENOSPC);
		KUNIT_EXPECT_EQ(test, count_nodes(nodes), frees ? NODES : 0);
		ktm_run(f->domain, 0, frees ? free_nodes : allocate_nodes, nodes);
	}
}

static int refuse(struct ktm_tx *tx, void *table)
{
	((struct table *)table)->undos++;
	return -EPERM;
}

/* To run the body again would add twice, and its own error would say that nothing was added. */
static void a_compensation_that_cancels_ends_the_block(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct table table = make_table(f, 1);
	int ret, inner, runs = 0;

	ktm_atomic(tx, f->domain, ret) {
		ktm_read(tx, f->x);
		add_one(tx, &table, refuse);
		if (!runs++)
			KTM_RIVAL_SETS(f, f->x, 1);
	}
	KUNIT_EXPECT_EQ(test, ret, -ENOTRECOVERABLE);
	KUNIT_EXPECT_EQ(test, runs, 1);

	ktm_atomic(parent, f->domain, ret) {
		ktm_nested(child, parent, inner)
			inner = add_one(child, &table, refuse) ?: -ENOSPC;
		ktm_write(parent, f->y, 1);
	}
	KUNIT_EXPECT_EQ(test, ret, -ENOTRECOVERABLE);
	KUNIT_EXPECT_EQ(test, table.undos, 2);
	KUNIT_EXPECT_EQ(test, *f->y, 0);
}

static void a_block_that_may_sleep_needs_no_atomic_memory(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	long *nodes = ktm_fixture_alloc(f, NODES * sizeof(long));

	ktm_need_exhaustion(test);
	ktm_exhaust_atomic_memory(true);
	KUNIT_EXPECT_EQ(test, ktm_run(f->domain, 0, allocate_nodes, nodes), -ENOMEM);
	KUNIT_EXPECT_EQ(test, ktm_run(f->domain, KTM_MAY_SLEEP, allocate_nodes, nodes), 0);
	KUNIT_EXPECT_EQ(test, count_nodes(nodes), NODES);
	KUNIT_EXPECT_LE(test, ktm_counter(f, KTM_STAT_ABORTS), 4 * ilog2(NODES));
	KUNIT_EXPECT_EQ(test, ktm_run(f->domain, KTM_MAY_SLEEP, free_nodes, nodes), 0);
	KUNIT_EXPECT_EQ(test, count_nodes(nodes), 0);
	ktm_exhaust_atomic_memory(false);
}

static int undo_nothing(struct ktm_tx *tx, void *unused)
{
	return 0;
}

static int mark_and_publish(struct ktm_tx *tx, void *arg)
{
	struct table *table = arg;
	int ret;
	u8 byte;

	if (++table->runs > 100)
		return -ELOOP;
	for (unsigned int i = 0; i < table->size; i++)
		if (ktm_get(tx, byte, &table->bytes[i]) || byte)
			return -EAGAIN;
	for (unsigned int i = 0; i < 100; i++)
		ktm_write(tx, &table->bytes[i * L1_CACHE_BYTES], 1);
	ktm_nested(child, tx, ret, KTM_OPEN) {
		for (unsigned int i = 0; i < 100; i++)
			ktm_free(child, ktm_alloc(child, 8));
		ktm_compensate(child, undo_nothing, NULL);
	}
	return ret;
}

/* This needs both footprints and a reserve. */
static void each_rerun_for_memory_gets_further(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct table table = make_table(f, 2 * KTM_MASKED_READS);

	ktm_need_exhaustion(test);
	ktm_exhaust_atomic_memory(true);
	KUNIT_EXPECT_EQ(test, ktm_run(f->domain, KTM_MAY_SLEEP, mark_and_publish, &table), 0);
	ktm_exhaust_atomic_memory(false);
	KUNIT_EXPECT_EQ(test, table.bytes[0], 1);
}

static int free_once(struct ktm_tx *tx, void *arg)
{
	void **object = arg;

	ktm_fail_allocation(1);
	ktm_cache_free(tx, object[0], object[1]);
	return ktm_allocation_failed();
}

/* An object from a cache always needs memory to wait in. */
static void a_single_free_waits_instead(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct kmem_cache *cache;
	void *object[2];

	ktm_need_fault_injection(test);
	cache = kmem_cache_create("ktm_no_memory", 40, 0, 0, NULL);
	KUNIT_ASSERT_NOT_NULL(test, cache);
	object[0] = cache;
	object[1] = kmem_cache_alloc(cache, GFP_KERNEL);
	KUNIT_EXPECT_EQ(test, ktm_run(f->domain, KTM_MAY_SLEEP | KTM_NO_HTM, free_once, object), 1);
	/* This warns if the object is still allocated. */
	kmem_cache_destroy(cache);
}

static int wait_with_no_memory(struct ktm_thread *thread)
{
	struct ktm_fixture *f = thread->f;
	struct ktm_abstract_lock *lock = (void *)f->z;
	struct table *table = thread->arg;
	int ret;

	ktm_exhaust_atomic_memory(true);
	ktm_atomic(tx, f->domain, ret, KTM_MAY_SLEEP) {
		ktm_abstract_lock(tx, lock);
		add_one(tx, table, subtract_one);
		if (!ktm_read(tx, f->x))
			ret = KTM_WAIT;
	}
	ktm_exhaust_atomic_memory(false);
	return ret;
}

static void waiting_and_waking_need_none_either(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct table table = make_table(f, 100);

	ktm_need_exhaustion(test);
	KTM_RIVAL_SETS(f, f->y, 1);
	ktm_spawn(f, wait_with_no_memory, &table);
	KTM_AWAIT(f, ktm_counter(f, KTM_STAT_WAITS));
	ktm_exhaust_atomic_memory(true);
	KTM_RIVAL_SETS(f, f->x, 1);
	ktm_exhaust_atomic_memory(false);
	ktm_join_threads(f);
	expect_each(test, &table, 1);
}

static struct kunit_case no_memory_cases[] = {
	KUNIT_CASE_SLOW(a_compensation_larger_than_any_atomic_log_runs),
	KTM_OREC_CASE(a_rerun_is_compensated_with_no_memory),
	KTM_UNLOCKED_CASE(default, its_children_can_still_cancel),
	KTM_OREC_CASE(it_can_free_and_allocate),
	KTM_DEFAULT_CASE(a_compensation_that_cancels_ends_the_block),
	KTM_CASE_FOR(atomic_orec, a_block_that_may_sleep_needs_no_atomic_memory),
	KTM_DEFAULT_CASE(each_rerun_for_memory_gets_further),
	KTM_DEFAULT_CASE(a_single_free_waits_instead),
	KTM_DEFAULT_CASE(waiting_and_waking_need_none_either),
	{}
};

KTM_SUITE(no_memory);
