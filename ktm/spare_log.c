// SPDX-License-Identifier: GPL-2.0
/*
 * Large logs on their way back to the allocator.
 *
 * Large transactions tend to come in runs, and to grow a log again for each would
 * cost more than the rest of it. So the last one of each kind lingers on its CPU
 * for a grace period. That needs no timer, and ktm_barrier() waits for it too.
 */
#include <linux/minmax.h>
#include <linux/rcupdate.h>
#include <linux/slab.h>
#include <linux/spinlock.h>

#include "log.h"

/* A task may move after finding its CPU's shelf, and any shelf will do. */
struct shelf {
	raw_spinlock_t lock;	/* guards the rest; held for a few stores */
	struct ktm_log spares[KTM_NR_LOGS];
	bool clearing;		/* @rcu is queued */
	struct rcu_head rcu;
};

static DEFINE_PER_CPU(struct shelf, shelves);

/* At run time, for the same reason as ktm_graves_init(). */
void ktm_spare_logs_init(void)
{
	int cpu;

	for_each_possible_cpu(cpu)
		raw_spin_lock_init(&per_cpu_ptr(&shelves, cpu)->lock);
}

static void clear_shelf(struct rcu_head *rcu)
{
	struct shelf *shelf = container_of(rcu, struct shelf, rcu);
	struct ktm_log spares[KTM_NR_LOGS] = {};
	unsigned long flags;

	raw_spin_lock_irqsave(&shelf->lock, flags);
	for (enum ktm_log_kind kind = 0; kind < KTM_NR_LOGS; kind++)
		swap(spares[kind], shelf->spares[kind]);
	shelf->clearing = false;
	raw_spin_unlock_irqrestore(&shelf->lock, flags);

	for (enum ktm_log_kind kind = 0; kind < KTM_NR_LOGS; kind++)
		kfree(spares[kind].entries);
}

/* Shelve @log, which may have no entries, and return the one that was there. */
static struct ktm_log exchange(enum ktm_log_kind kind, struct ktm_log log)
{
	struct shelf *shelf = raw_cpu_ptr(&shelves);
	unsigned long flags;

	raw_spin_lock_irqsave(&shelf->lock, flags);
	if (log.entries && !shelf->clearing) {
		shelf->clearing = true;
		call_rcu(&shelf->rcu, clear_shelf);
	}
	swap(log, shelf->spares[kind]);
	raw_spin_unlock_irqrestore(&shelf->lock, flags);
	return log;
}

/* @log is from kmalloc(), so that any context can use it and free it. */
void ktm_spare_log_put(enum ktm_log_kind kind, struct ktm_log log)
{
	kfree(exchange(kind, log).entries);
}

/* A log with at least @capacity, or one with no entries. */
struct ktm_log ktm_spare_log_take(enum ktm_log_kind kind, unsigned int capacity)
{
	struct ktm_log spare = exchange(kind, (struct ktm_log){});

	if (spare.capacity >= capacity)
		return spare;
	kfree(spare.entries);
	return (struct ktm_log){};
}
