// SPDX-License-Identifier: GPL-2.0
/*
 * kfree_bulk(), which RCU callbacks call.
 *
 * The kernel runs those on the CPU that queued them, and frees to that CPU's list.
 * Here a worker runs them, and malloc() is at its slowest when one thread frees bursts
 * of what others allocate. So the worker only parks each batch. A thread that is about
 * to allocate frees one parked object, which malloc() most often hands straight back.
 */
#include <host/bulk_free.h>
#include <linux/delay.h>
#include <linux/kernel.h>
#include <linux/mutex.h>
#include <linux/percpu.h>
#include <linux/rcupdate.h>
#include <linux/slab.h>
#include <linux/string.h>
#include <linux/workqueue.h>

/* What no thread has come for is freed after this long. */
#define PARKED_MS	100

/* A checker should see each free when it is due. */
#if defined(CONFIG_DEBUG_KERNEL) || defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
#define MAY_PARK	false
#else
#define MAY_PARK	true
#endif

struct batch {
	struct batch *next;
	size_t count;
	void *objects[];
};

static pthread_mutex_t depot_lock = PTHREAD_MUTEX_INITIALIZER;
static struct batch *depot;

/* A thread touches its batch only as an RCU reader, and only while no sweep is on. */
static DEFINE_PER_CPU(struct batch *, taken);
static DEFINE_MUTEX(sweep_lock);
static bool sweeping;
static bool any_parked;

static void sweep_later(struct work_struct *work)
{
	msleep(PARKED_MS);
	shim_free_all_parked();
}

static struct work_struct sweeper = { .func = sweep_later };

static void free_each(size_t count, void **objects)
{
	while (count--)
		free(objects[count]);
}

void kfree_bulk(size_t count, void **objects)
{
	struct batch *batch = MAY_PARK && count ? malloc(struct_size(batch, objects, count)) : NULL;
	bool first;

	if (!batch) {
		free_each(count, objects);
		return;
	}
	batch->count = count;
	memcpy(batch->objects, objects, count * sizeof(*objects));

	pthread_mutex_lock(&depot_lock);
	batch->next = depot;
	WRITE_ONCE(depot, batch);
	first = !any_parked;
	WRITE_ONCE(any_parked, true);
	pthread_mutex_unlock(&depot_lock);
	if (first)
		schedule_work(&sweeper);
}

static struct batch *take_batch(void)
{
	struct batch *batch;

	if (!READ_ONCE(depot) || pthread_mutex_trylock(&depot_lock))
		return NULL;
	batch = depot;
	if (batch)
		WRITE_ONCE(depot, batch->next);
	pthread_mutex_unlock(&depot_lock);

	/* They have lain for a grace period or two, so let their misses overlap. */
	for (size_t i = 0; batch && i < batch->count; i++)
		__builtin_prefetch(batch->objects[i] - sizeof(size_t), 1);
	return batch;
}

void shim_free_one_parked(void)
{
	struct batch **mine, *batch;

	/* The acquire pairs with the release in shim_free_all_parked(). */
	if (!MAY_PARK || !rcu_read_lock_held() || smp_load_acquire(&sweeping))
		return;
	mine = this_cpu_ptr(&taken);
	batch = *mine ?: take_batch();
	if (!batch)
		return;
	free(batch->objects[--batch->count]);
	*mine = batch->count ? batch : NULL;
	if (!batch->count)
		free(batch);
}

static void free_batch(struct batch *batch)
{
	if (batch)
		free_each(batch->count, batch->objects);
	free(batch);
}

static void sweep(void)
{
	struct batch *batch, *next;
	int cpu;

	WRITE_ONCE(sweeping, true);
	synchronize_rcu();
	for_each_possible_cpu(cpu) {
		free_batch(per_cpu(taken, cpu));
		per_cpu(taken, cpu) = NULL;
	}

	pthread_mutex_lock(&depot_lock);
	batch = depot;
	WRITE_ONCE(depot, NULL);
	WRITE_ONCE(any_parked, false);
	pthread_mutex_unlock(&depot_lock);
	/* Pairs with the acquire in shim_free_one_parked(). */
	smp_store_release(&sweeping, false);

	for (; batch; batch = next) {
		next = batch->next;
		free_batch(batch);
	}
}

/* Afterwards free() has been called on all that earlier calls of kfree_bulk() were given. */
void shim_free_all_parked(void)
{
	mutex_lock(&sweep_lock);
	if (READ_ONCE(any_parked))
		sweep();
	mutex_unlock(&sweep_lock);
}
