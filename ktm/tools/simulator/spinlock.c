// SPDX-License-Identifier: GPL-2.0
/*
 * The lock of Mellor-Crummey and Scott, "Algorithms for Scalable Synchronization on
 * Shared-Memory Multiprocessors". The lock word is the last in line, plus 1.
 */
#include <linux/smp.h>
#include <linux/spinlock.h>

#include "machine.h"

/* One for each CPU is enough for the workloads here. */
static struct place {
	struct place *next;
	bool granted;
	bool in_use;
} ____cacheline_aligned places[SIM_MAX_CPUS + 1];

static struct place *take_place(void)
{
	struct place *mine = &places[smp_processor_id()];

	BUG_ON(mine->in_use);
	mine->in_use = true;
	mine->granted = false;
	WRITE_ONCE(mine->next, NULL);
	return mine;
}

bool spin_trylock(spinlock_t *lock)
{
	struct place *mine = take_place();
	int last = 0;

	mine->in_use = !atomic_read(&lock->locked) &&
		       atomic_try_cmpxchg(&lock->locked, &last, mine - places + 1);
	return mine->in_use;
}

void spin_lock(spinlock_t *lock)
{
	struct place *mine = take_place();
	int last = atomic_xchg(&lock->locked, mine - places + 1);

	if (!last)
		return;
	WRITE_ONCE(places[last - 1].next, mine);
	/* Ends when those ahead have unlocked. */
	smp_cond_load_relaxed(&mine->granted, VAL);
}

void spin_unlock(spinlock_t *lock)
{
	struct place *mine = &places[smp_processor_id()];
	int last = mine - places + 1;

	/* The spin ends because whoever took the lock word links itself in next. */
	if (READ_ONCE(mine->next) || !atomic_try_cmpxchg(&lock->locked, &last, 0))
		WRITE_ONCE(smp_cond_load_relaxed(&mine->next, VAL)->granted, true);
	mine->in_use = false;
}
