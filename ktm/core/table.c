// SPDX-License-Identifier: GPL-2.0
/*
 * A domain's table of records, with its fence in front.
 *
 * Most domains are never contended, so one of the default kind starts with a small table. It
 * gets a full one at most once: a worker allocates that, and whoever next holds the fence puts
 * it in place. It lets go of the new table's fence, and the old one stays held for good. So
 * an attempt that still has the old table can neither read nor commit before it has validated,
 * and it changes tables there. The old one lasts as long as the domain.
 */
#include <linux/cpumask.h>
#include <linux/ktm/compat.h>
#include <linux/log2.h>
#include <linux/minmax.h>
#include <linux/slab.h>

#include "method.h"

/* A table that has too few records for the CPUs makes disjoint commits share its lines. */
#define RECORDS_PER_CPU	2048UL
#define FEWEST_CPUS	32U

/* The new table's fence starts held, at a count that the first never reaches. */
#define SECOND_FENCE	(BIT_ULL(62) | KTM_FENCE_CRITICAL)

/* With the fence's line in front, this fills a power of two, so it is not rounded up. */
static unsigned long ktm_default_size(void)
{
	return RECORDS_PER_CPU * roundup_pow_of_two(max(num_online_cpus(), FEWEST_CPUS)) +
	       __KTM_FENCE_SLOT;
}

static atomic64_t *ktm_records_alloc(unsigned long size)
{
	atomic64_t *memory = kvcalloc(size - __KTM_FENCE_SLOT, sizeof(*memory),
				      GFP_KERNEL | __GFP_NOWARN);

	return memory ? memory - __KTM_FENCE_SLOT : NULL;
}

static void ktm_records_free(atomic64_t *records)
{
	if (records)
		kvfree(records + __KTM_FENCE_SLOT);
}

/* Allocate the full table, unless that has been done. After a failure, reviews ask again. */
void ktm_table_fetch(struct ktm_domain *domain)
{
	struct ktm_growth *growth = &domain->growth;
	atomic64_t *records = READ_ONCE(growth->full) ? NULL : ktm_records_alloc(growth->full_size);

	if (!records)
		return;
	atomic64_set(records + __KTM_FENCE_SLOT, SECOND_FENCE);
	/* Pairs with the barrier in ktm_table_install(), which passes the records on. */
	if (cmpxchg_release(&growth->full, NULL, records))
		ktm_records_free(records);
}

static void ktm_table_work(struct work_struct *work)
{
	ktm_table_fetch(container_of(work, struct ktm_domain, growth.work));
}

/* @wanted is a number of records, or 0. Returns false if there is no memory. */
bool ktm_table_init(struct ktm_domain *domain, unsigned int wanted)
{
	struct ktm_growth *growth = &domain->growth;
	bool grows = !wanted && ktm_engine_has(domain, KTM_FEATURE_GROWTH);

	INIT_WORK(&growth->work, ktm_table_work);
	growth->full_size = min_t(unsigned long, wanted ?: ktm_default_size(),
				  domain->engine->max_records ?: UINT_MAX);
	domain->table.size = grows ? KTM_FIRST_RECORDS : growth->full_size;
	domain->table.records = ktm_records_alloc(domain->table.size);
	if (grows)
		growth->small = domain->table.records;
	else
		growth->full = domain->table.records;
	return domain->table.records;
}

void ktm_table_free(struct ktm_domain *domain)
{
	flush_work(&domain->growth.work);
	ktm_records_free(domain->growth.small);
	ktm_records_free(domain->growth.full);
}

/* Have the full table allocated, if it is not yet. Any context will do. */
void ktm_table_order(struct ktm_domain *domain)
{
	if (!READ_ONCE(domain->growth.full))
		queue_work(system_dfl_wq, &domain->growth.work);
}

/*
 * Put the full table in place, which must have been allocated. @d has the gate's lock and no
 * reads. Returns whether that was possible. The caller must then wake all waiters, because
 * their flags are in the old records.
 */
bool ktm_table_install(struct ktm_desc *d)
{
	struct ktm_domain *domain = d->domain;
	atomic64_t *records = READ_ONCE(domain->growth.full);

	ktm_fence_hold(d);
	/* Marks would be lost. One that is published after this look has yet to pass the fence. */
	if (!ktm_table_is_small(domain) || READ_ONCE(domain->marks.count))
		return false;
	domain->table.size = domain->growth.full_size;
	/* Taking the fence was a full barrier, which pairs with the dependency in ktm_fence(). */
	WRITE_ONCE(domain->table.records, records);
	ktm_count(domain, KTM_STAT_TABLE_GROWTHS);
	return true;
}

bool __ktm_follow_table(struct ktm_desc *d)
{
	/* What it has published names the old records. */
	if (d->logs.nr_marked) {
		ktm_fail(d, -EAGAIN, KTM_REASON_SWITCH);
		return false;
	}
	d->tx.table = ktm_current_table(d->domain);
	d->tx.fence = KTM_FENCE_UNKNOWN;
	/* No record has this value, so none can seem not to have moved. */
	ktm_for_each_read(entry, &d->logs, 0)
		ktm_read_renew(entry, KTM_LOCKED);
	return true;
}
