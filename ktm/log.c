// SPDX-License-Identifier: GPL-2.0
/*
 * Memory for the logs.
 *
 * A log starts inside its descriptor and doubles when it is full, in the body if
 * the allocator allows. If not, and the caller may sleep, the attempt ends and
 * the log grows before the next one. A large one is given back when its block ends.
 */
#include <linux/log2.h>
#include <linux/minmax.h>
#include <linux/mm.h>
#include <linux/slab.h>
#include <linux/string.h>

#include "attempt.h"

static struct ktm_log builtin_log(struct ktm_desc *d, enum ktm_log_kind kind)
{
	switch (kind) {
	case KTM_LOG_READS:
		return (struct ktm_log){ d->builtin_reads, KTM_BUILTIN_READS };
	case KTM_LOG_WRITES:
		return (struct ktm_log){ d->builtin_writes, KTM_BUILTIN_WRITES };
	case KTM_LOG_ACTIONS:
		return (struct ktm_log){ d->builtin_actions, KTM_BUILTIN_ACTIONS };
	default:
		return (struct ktm_log){ NULL, 0 };
	}
}

/* The others count as empty: their users refill them after a move. */
static unsigned int entries_in_use(const struct ktm_desc *d, enum ktm_log_kind kind)
{
	switch (kind) {
	case KTM_LOG_READS:
		return ktm_nr_reads(d);
	case KTM_LOG_WRITES:
		return ktm_nr_writes(d);
	case KTM_LOG_ACTIONS:
		return d->nr_actions;
	default:
		return 0;
	}
}

/* Returns the old memory, or NULL if that was part of the descriptor. */
static void *move_log(struct ktm_desc *d, enum ktm_log_kind kind, struct ktm_log to)
{
	unsigned int used = entries_in_use(d, kind);
	void *old = d->logs[kind].entries;

	if (used)
		memcpy(to.entries, old, ktm_log_bytes(kind, used));
	d->logs[kind] = to;

	if (kind == KTM_LOG_READS)
		d->tx.read_next = ktm_reads(d) + used;
	else if (kind == KTM_LOG_WRITES)
		d->tx.write_next = ktm_writes(d) + used;
	ktm_update_limits(d);
	return old == builtin_log(d, kind).entries ? NULL : old;
}

/* Memory for ktm_log_install(). It has no entries if there is none. */
struct ktm_log ktm_log_alloc(struct ktm_desc *d, enum ktm_log_kind kind, unsigned int capacity,
			     bool may_sleep)
{
	size_t size = ktm_log_bytes(kind, capacity);
	gfp_t gfp = __GFP_NOWARN;
	struct ktm_log log = {};

	/* A compensation can do without the other logs, but not without this one. */
	if (kind == KTM_LOG_ACTIONS && (d->flags & KTM_F_LAST_RESORT))
		gfp |= __GFP_MEMALLOC;
	/* Freeing the old one might sleep. */
	if (!may_sleep && is_vmalloc_addr(d->logs[kind].entries))
		return log;

	if (size > KTM_KEPT_LOG_BYTES)
		log = ktm_spare_log_take(kind, capacity);
	if (!log.entries) {
		log.capacity = capacity;
		log.entries = may_sleep ? kvmalloc(size, GFP_KERNEL | gfp) :
					  kmalloc(size, GFP_ATOMIC | gfp);
	}
	return log;
}

/* Move a log into new memory, and free the old. */
void ktm_log_install(struct ktm_desc *d, enum ktm_log_kind kind, struct ktm_log log)
{
	kvfree(move_log(d, kind, log));
	/* The next user of the descriptor may be unable to vfree(), however small it is. */
	if (ktm_log_bytes(kind, log.capacity) > KTM_KEPT_LOG_BYTES || is_vmalloc_addr(log.entries))
		d->flags |= KTM_F_OVERSIZED;
	ktm_count(d->domain, KTM_STAT_LOG_GROWTHS);
}

/* Returns false if there is no memory. Fails nothing. */
bool ktm_log_resize(struct ktm_desc *d, enum ktm_log_kind kind, unsigned int capacity,
		    bool may_sleep)
{
	struct ktm_log log = ktm_log_alloc(d, kind, capacity, may_sleep);

	if (log.entries)
		ktm_log_install(d, kind, log);
	return log.entries;
}

/* The others are as large as these three need them to be. */
static unsigned int limit_of(enum ktm_log_kind kind)
{
	return kind <= KTM_LOG_ACTIONS ? KTM_MAX_ACCESSES : UINT_MAX;
}

/* The body could not get @capacity. End the attempt if the log can grow before the next one. */
void ktm_log_ask_for_rerun(struct ktm_desc *d, enum ktm_log_kind kind, unsigned int capacity)
{
	if (d->tx.error || !ktm_rerun_may_find_memory(d))
		return;
	/* This doubling costs a rerun, so make it count. */
	d->shortage = (struct ktm_shortage){ d, kind, min(2 * capacity, limit_of(kind)) };
	ktm_fail(d, -EAGAIN, KTM_REASON_GROW);
}

/*
 * For room that the attempt can do without, if more slowly. @capacity is a power of two.
 * After false, the attempt has failed only if it is to rerun with that room.
 */
bool ktm_log_try_reserve(struct ktm_desc *d, enum ktm_log_kind kind, unsigned int capacity)
{
	if (capacity <= d->logs[kind].capacity ||
	    ktm_log_resize(d, kind, capacity, ktm_body_may_sleep(d)))
		return true;
	ktm_log_ask_for_rerun(d, kind, capacity);
	return false;
}

bool ktm_log_grow(struct ktm_desc *d, enum ktm_log_kind kind, unsigned int entries)
{
	if (entries <= limit_of(kind) && ktm_log_try_reserve(d, kind, roundup_pow_of_two(entries)))
		return true;
	ktm_fail(d, entries <= limit_of(kind) ? -ENOMEM : -E2BIG, KTM_REASON_ERROR);
	return false;
}

void ktm_logs_init(struct ktm_desc *d)
{
	for (enum ktm_log_kind kind = 0; kind < KTM_NR_LOGS; kind++)
		d->logs[kind] = builtin_log(d, kind);
	d->tx.read_next = ktm_reads(d);
	d->tx.write_next = ktm_writes(d);
	ktm_update_limits(d);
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

/* Give back the large logs. They are empty. */
void ktm_logs_trim(struct ktm_desc *d)
{
	for (enum ktm_log_kind kind = 0; kind < KTM_NR_LOGS; kind++) {
		struct ktm_log log = d->logs[kind];

		if (is_vmalloc_addr(log.entries)) {
			ktm_kvfree(move_log(d, kind, builtin_log(d, kind)),
				   d->flags & (KTM_MAY_SLEEP | KTM_F_SLEEPABLE));
		} else if (ktm_log_bytes(kind, log.capacity) > KTM_KEPT_LOG_BYTES) {
			log.entries = move_log(d, kind, builtin_log(d, kind));
			if (log.entries)
				ktm_spare_log_put(kind, log);
		}
	}
	d->flags &= ~KTM_F_OVERSIZED;
}

void ktm_logs_free(struct ktm_desc *d)
{
	for (enum ktm_log_kind kind = 0; kind < KTM_NR_LOGS; kind++)
		kvfree(move_log(d, kind, builtin_log(d, kind)));
}
