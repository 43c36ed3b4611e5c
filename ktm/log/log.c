// SPDX-License-Identifier: GPL-2.0
/*
 * Memory for the logs. A log starts inside its descriptor, and moves to the heap when it
 * outgrows that. A large one is given back when its block ends.
 *
 * Large transactions tend to come in runs, and to grow a log again for each would cost more
 * than the rest of it. So the last large log of each kind stays on its CPU as a spare for
 * one grace period. That needs no timer, and ktm_barrier() waits for it too.
 */
#include <linux/kernel.h>
#include <linux/minmax.h>
#include <linux/mm.h>
#include <linux/percpu.h>
#include <linux/rcupdate.h>
#include <linux/slab.h>
#include <linux/spinlock.h>
#include <linux/string.h>

#include "log.h"

/* A task may migrate after it has found its CPU's cache. That is fine: any cache will do. */
struct ktm_spare_logs {
	raw_spinlock_t lock;	/* guards the rest; held for a few stores */
	struct ktm_log spares[KTM_NR_LOGS];
	bool expiring;		/* @rcu is queued */
	struct rcu_head rcu;
};

static DEFINE_PER_CPU(struct ktm_spare_logs, ktm_spare_logs);

/* A lock points to its name, and Linux 6.12 relocates no pointer in a module's per-CPU data. */
void ktm_spare_logs_init(void)
{
	int cpu;

	for_each_possible_cpu(cpu)
		raw_spin_lock_init(&per_cpu_ptr(&ktm_spare_logs, cpu)->lock);
}

static void ktm_spare_logs_expire(struct rcu_head *rcu)
{
	struct ktm_spare_logs *cache = container_of(rcu, struct ktm_spare_logs, rcu);
	struct ktm_log spares[KTM_NR_LOGS] = {};
	unsigned long flags;

	raw_spin_lock_irqsave(&cache->lock, flags);
	for (enum ktm_log_kind kind = 0; kind < KTM_NR_LOGS; kind++)
		swap(spares[kind], cache->spares[kind]);
	cache->expiring = false;
	raw_spin_unlock_irqrestore(&cache->lock, flags);

	for (enum ktm_log_kind kind = 0; kind < KTM_NR_LOGS; kind++)
		kfree(spares[kind].entries);
}

/* Swap @log for the spare. It is empty or from kmalloc(), so any context can free it. */
static struct ktm_log ktm_spare_log_exchange(enum ktm_log_kind kind, struct ktm_log log)
{
	struct ktm_spare_logs *cache = raw_cpu_ptr(&ktm_spare_logs);
	unsigned long flags;

	raw_spin_lock_irqsave(&cache->lock, flags);
	if (log.entries && !cache->expiring) {
		cache->expiring = true;
		call_rcu(&cache->rcu, ktm_spare_logs_expire);
	}
	swap(log, cache->spares[kind]);
	raw_spin_unlock_irqrestore(&cache->lock, flags);
	return log;
}

static struct ktm_log ktm_builtin_log(struct ktm_logs *logs, enum ktm_log_kind kind)
{
	return kind < ARRAY_SIZE(logs->builtin) ? logs->builtin[kind] : (struct ktm_log){};
}

/*
 * Returns the old memory, or NULL if that was part of the descriptor. Only the three logs
 * proper keep their entries: whoever moves a hash table fills it again.
 */
static void *ktm_log_replace(struct ktm_logs *logs, enum ktm_log_kind kind, struct ktm_log to)
{
	unsigned int reads = ktm_nr_reads(logs), writes = ktm_nr_writes(logs);
	unsigned int used[KTM_NR_LOGS] = { reads, writes, logs->nr_actions };
	void *old = logs->of[kind].entries;

	if (used[kind])
		memcpy(to.entries, old, ktm_log_bytes(kind, used[kind]));
	logs->of[kind] = to;
	logs->tx.read_next = ktm_reads(logs) + reads;
	logs->tx.write_next = ktm_writes(logs) + writes;
	return old == ktm_builtin_log(logs, kind).entries ? NULL : old;
}

/* Find memory for ktm_log_move(). On failure the result has no entries. */
struct ktm_log ktm_log_alloc(struct ktm_logs *logs, enum ktm_log_kind kind, unsigned int capacity,
			     gfp_t gfp)
{
	size_t size = ktm_log_bytes(kind, capacity);
	bool may_sleep = gfpflags_allow_blocking(gfp);
	struct ktm_log log = {};

	/* The move frees the old memory, and vfree() may sleep. */
	if (!may_sleep && is_vmalloc_addr(logs->of[kind].entries))
		return log;

	if (size > KTM_KEPT_LOG_BYTES)
		log = ktm_spare_log_exchange(kind, log);
	if (log.capacity >= capacity)
		return log;
	kfree(log.entries);
	return (struct ktm_log){ may_sleep ? kvmalloc(size, gfp) : kmalloc(size, gfp), capacity };
}

void ktm_log_move(struct ktm_logs *logs, enum ktm_log_kind kind, struct ktm_log log)
{
	kvfree(ktm_log_replace(logs, kind, log));
	/* The next user of the descriptor may be unable to vfree(), however small the log is. */
	if (ktm_log_bytes(kind, log.capacity) > KTM_KEPT_LOG_BYTES || is_vmalloc_addr(log.entries))
		logs->oversized = true;
}

static const unsigned int ktm_builtin_entries[][KTM_LOG_ACTIONS + 1] = {
	[KTM_USUAL_ROOM] = { KTM_BUILTIN_READS, KTM_BUILTIN_WRITES, KTM_BUILTIN_ACTIONS },
	[KTM_LEAST_ROOM] = { 2, 4, 4 },
};

size_t ktm_builtin_bytes(enum ktm_room room)
{
	size_t bytes = 0;

	for (enum ktm_log_kind kind = 0; kind <= KTM_LOG_ACTIONS; kind++)
		bytes += ktm_log_bytes(kind, ktm_builtin_entries[room][kind]);
	return bytes;
}

/* @logs is zeroed, and @memory has ktm_builtin_bytes() for as long as it lasts. */
void ktm_logs_init(struct ktm_logs *logs, void *memory, enum ktm_room room)
{
	for (enum ktm_log_kind kind = 0; kind <= KTM_LOG_ACTIONS; kind++) {
		logs->builtin[kind] = (struct ktm_log){ memory, ktm_builtin_entries[room][kind] };
		logs->of[kind] = logs->builtin[kind];
		memory += ktm_log_bytes(kind, logs->of[kind].capacity);
	}
	ktm_empty_logs(logs);
}

/* kvfree() for any caller. Memory from vmalloc() is large enough to be its own rcu_head. */
void ktm_kvfree(void *memory, bool may_sleep)
{
	struct { struct rcu_head rcu; } *later = memory;

	if (may_sleep || !is_vmalloc_addr(memory))
		kvfree(memory);
	else
		kvfree_rcu(later, rcu);
}

/* Give back the large logs, which must be empty. */
void ktm_logs_trim(struct ktm_logs *logs, bool may_sleep)
{
	for (enum ktm_log_kind kind = 0; kind < KTM_NR_LOGS; kind++) {
		struct ktm_log log = logs->of[kind], builtin = ktm_builtin_log(logs, kind);

		if (is_vmalloc_addr(log.entries))
			ktm_kvfree(ktm_log_replace(logs, kind, builtin), may_sleep);
		else if (ktm_log_bytes(kind, log.capacity) > KTM_KEPT_LOG_BYTES &&
			 ktm_log_replace(logs, kind, builtin))
			kfree(ktm_spare_log_exchange(kind, log).entries);
	}
	logs->oversized = false;
}

void ktm_logs_free(struct ktm_logs *logs)
{
	for (enum ktm_log_kind kind = 0; kind < KTM_NR_LOGS; kind++)
		kvfree(ktm_log_replace(logs, kind, ktm_builtin_log(logs, kind)));
}
