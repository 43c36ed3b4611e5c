// SPDX-License-Identifier: GPL-2.0
/*
 * The lock of Mellor-Crummey and Scott, "Algorithms for Scalable Synchronization on
 * Shared-Memory Multiprocessors". The lock word is the last in line, plus 1.
 */
#include <linux/smp.h>
#include <linux/spinlock.h>

#include "machine.h"

/* The most locks that a CPU holds at once. */
#define NESTING	4

static struct place {
	struct place *next;
	bool granted;
	spinlock_t *lock;	/* NULL if the place is free */
} ____cacheline_aligned places[(SIM_MAX_CPUS + 1) * NESTING];

static struct place *find_place(spinlock_t *lock)
{
	struct place *own = &places[smp_processor_id() * NESTING];

	for (unsigned int i = 0; i < NESTING; i++)
		if (own[i].lock == lock)
			return &own[i];
	BUG();
}

static struct place *take_place(spinlock_t *lock)
{
	struct place *mine = find_place(NULL);

	mine->lock = lock;
	mine->granted = false;
	WRITE_ONCE(mine->next, NULL);
	return mine;
}

bool spin_trylock(spinlock_t *lock)
{
	struct place *mine = take_place(lock);
	int last = 0;

	if (atomic_read(&lock->locked) ||
	    !atomic_try_cmpxchg(&lock->locked, &last, mine - places + 1))
		mine->lock = NULL;
	return mine->lock;
}

void spin_lock(spinlock_t *lock)
{
	struct place *mine = take_place(lock);
	int last = atomic_xchg(&lock->locked, mine - places + 1);

	if (!last)
		return;
	WRITE_ONCE(places[last - 1].next, mine);
	/* Ends when those ahead have unlocked. */
	smp_cond_load_relaxed(&mine->granted, VAL);
}

void spin_unlock(spinlock_t *lock)
{
	struct place *mine = find_place(lock);
	int last = mine - places + 1;

	/* The spin ends because whoever took the lock word links itself in next. */
	if (READ_ONCE(mine->next) || !atomic_try_cmpxchg(&lock->locked, &last, 0))
		WRITE_ONCE(smp_cond_load_relaxed(&mine->next, VAL)->granted, true);
	mine->lock = NULL;
}
