// SPDX-License-Identifier: GPL-2.0
/* What a feature needs before the transaction, and what is checked of that afterwards. */
#include <linux/kernel.h>
#include <linux/slab.h>
#include <linux/spinlock.h>
#include <linux/string.h>

#include "growth.h"

/* The parts of a case share the locks, so that a body holds no more than NR_LOCKS. */
static struct lock_pair locks[NR_LOCKS];

void prepare_locks(struct part *part)
{
	for (unsigned int i = 0; i < NR_LOCKS; i++) {
		spin_lock_init(&locks[i].spin);
		mutex_init(&locks[i].mutex);
	}
	part->data = locks;
}

bool is_held(struct lock_pair *pair)
{
	if (!spin_trylock(&pair->spin))
		return true;
	spin_unlock(&pair->spin);
	return mutex_is_locked(&pair->mutex);
}

void finish_locks(struct part *part)
{
	for (unsigned int i = 0; i < NR_LOCKS; i++)
		if (is_held(&locks[i]))
			fail("lock %u is still held", i);
}

void prepare_abstract_locks(struct part *part)
{
	part->data = place_data(part->uses * sizeof(struct ktm_abstract_lock));
}

void finish_abstract_locks(struct part *part)
{
	if (memchr_inv(part->data, 0, part->uses * sizeof(struct ktm_abstract_lock)))
		fail("an abstract lock is still held");
}

void prepare_pointers(struct part *part)
{
	part->data = zeroed_array(part->uses, sizeof(void *));
}

void finish_allocations(struct part *part)
{
	unsigned long **objects = part->data;

	for (unsigned int i = 0; i < part->uses; i++)
		if (!objects[i] || *objects[i] != first_value(i, part->field))
			fail("allocation %u was not kept", i);
}

/* To free one of these adds 1 to its field. It stays allocated, so a second free shows too. */
struct mortal {
	u64 magic;
	unsigned long *field;
};

#define MORTAL_MAGIC	0x6c6174726f6d2121ULL

typeof(growth_kfree) real_kfree REAL_SHIM(kfree);

/* malloc() gives nothing that is smaller than the magic number. */
void growth_kfree(const void *ptr)
{
	const struct mortal *mortal = ptr;

	if (mortal && mortal->magic == MORTAL_MAGIC)
		++*mortal->field;
	else
		real_kfree(ptr);
}

void growth_kfree_bulk(size_t count, void **objects)
{
	while (count--)
		growth_kfree(objects[count]);
}

void prepare_frees(struct part *part)
{
	struct mortal **objects;

	prepare_pointers(part);
	objects = part->data;
	for (unsigned int i = 0; i < part->uses; i++) {
		objects[i] = zeroed_array(1, sizeof(**objects));
		*objects[i] = (struct mortal){ MORTAL_MAGIC, &run.rows[i].fields[part->field] };
	}
}

void finish_frees(struct part *part)
{
	ktm_barrier(run.domain);
}

void prepare_wait(struct part *part)
{
	if (!run.waits)
		task_set_waker(task_create(waker_program, NULL, NULL));
	run.waits = true;
}

/* Each waiter needs a stack, so the longest runs give it more to watch. */
static unsigned int rows_per_waiter(void)
{
	return run.plan->large <= 100000 ? 32 : 1024;
}

static unsigned int nr_waiters(const struct part *part)
{
	return DIV_ROUND_UP(part->uses, rows_per_waiter());
}

void prepare_waiters(struct part *part)
{
	struct watch *watches = zeroed_array(nr_waiters(part), sizeof(*watches));
	struct task **tasks = zeroed_array(nr_waiters(part), sizeof(*tasks));
	unsigned int rows = rows_per_waiter();

	for (unsigned int i = 0; i < nr_waiters(part); i++) {
		watches[i] = (struct watch){ part, i * rows, min((i + 1) * rows, part->uses) };
		tasks[i] = task_create(waiter_program, &watches[i], tasks[0]);
		if (task_resume(tasks[i]))
			fail("waiter %u did not wait", i);
	}
	part->data = tasks;
}

void finish_waiters(struct part *part)
{
	struct task **tasks = part->data;

	for (unsigned int i = 0; i < nr_waiters(part); i++)
		if (!task_resume(tasks[i]))
			fail("waiter %u was not woken", i);
}

void prepare_table(struct part *part)
{
	run.table_words = run.plan->table_words ?: run.n;
	run.table = place_data(run.table_words * sizeof(*run.table));
	for (unsigned int i = 0; i < run.table_words; i++)
		run.table[i] = first_value(i, 0);
}
