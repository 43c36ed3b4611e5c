// SPDX-License-Identifier: GPL-2.0
/*
 * Bounding the freed memory that waits for a grace period.
 *
 * One slow reader holds up every free, while other CPUs can go on allocating and freeing
 * until the machine has nothing left. So the waiting bytes are counted. Past one limit, a
 * caller that may sleep waits for them at the end of each block that adds to them. Past
 * a higher one, which only callers that cannot wait will reach, ktm_alloc() refuses.
 *
 * Each domain whose bodies sleep counts what waits for its own SRCU, so that a sleeper
 * delays nobody in another domain. One count serves all that waits for RCU.
 */
#include <linux/export.h>
#include <linux/irqflags.h>
#include <linux/ktm/compat.h>
#include <linux/minmax.h>
#include <linux/mm.h>
#include <linux/sizes.h>

#include "backlog.h"
#include "reentry.h"

/* A CPU adds to a shared count only once it is this far out, so most frees write no shared line. */
#define BATCH	SZ_256K

struct ktm_backlog_limits ktm_backlog_limits __read_mostly;
EXPORT_SYMBOL_KTM_TEST(ktm_backlog_limits);

struct percpu_counter ktm_rcu_backlog;

int ktm_backlog_init(void)
{
	u64 memory = (u64)totalram_pages() * PAGE_SIZE;

	ktm_backlog_limits.wait = min_t(u64, memory / 32, SZ_64M);
	ktm_backlog_limits.refuse = memory / 4;
	return percpu_counter_init(&ktm_rcu_backlog, 0, GFP_KERNEL);
}

void ktm_backlog_exit(void)
{
	percpu_counter_destroy(&ktm_rcu_backlog);
}

/* @bytes more wait for the SRCU of @domain, or for RCU if that is NULL. */
void ktm_backlog_add(struct ktm_domain *domain, long bytes)
{
	unsigned long flags;

	/* Before Linux 6.3, an interrupt in the middle of an addition could lose its own. */
	local_irq_save(flags);
	percpu_counter_add_batch(domain ? &domain->sleep->backlog : &ktm_rcu_backlog, bytes, BATCH);
	local_irq_restore(flags);
}

/* The backlog is past the higher limit. Is @d to be refused an allocation? */
bool __ktm_backlog_refuses(struct ktm_desc *d)
{
	if (ktm_level_flags(d) & KTM_F_COMPENSATING)
		return false;
	/* One that can wait is refused only if its own open children are adding to the backlog. */
	if (d->flags & KTM_F_FREED)
		return true;
	return d->role != KTM_ROLE_BRANCH && !ktm_may_wait_for_readers(d);
}

/* The caller's transaction is over, and it may sleep. */
void ktm_backlog_wait(struct ktm_domain *domain)
{
	ktm_count(domain, KTM_STAT_FREE_WAITS);
	ktm_barrier(domain);
}

/* A transaction that has freed memory is over. */
void ktm_backlog_throttle(struct ktm_desc *d)
{
	if (ktm_backlog_is_long(d->domain) && ktm_may_wait_for_readers(d))
		ktm_backlog_wait(d->domain);
}

/**
 * ktm_barrier() - wait for the frees of the transactions that have ended
 * @domain: their domain, or %NULL for the built-in one
 *
 * Those of ktm_kfree_rcu() are then the kernel's, as if kfree_rcu() had just been called.
 *
 * Context: May sleep, and not inside a transaction.
 */
void ktm_barrier(struct ktm_domain *domain)
{
	if (!IS_ERR_OR_NULL(domain) && ktm_sleepable(domain)) {
		/* The task that was first on the list may not have queued this yet. */
		if (!llist_empty(&domain->sleep->heads))
			queue_work(system_dfl_wq, &domain->sleep->heads_work);
		flush_work(&domain->sleep->heads_work);
		srcu_barrier(&domain->sleep->srcu);
	}
	/* The first lets each CPU queue the batch that it has open, and the second runs those. */
	rcu_barrier();
	rcu_barrier();
}
EXPORT_SYMBOL_GPL(ktm_barrier);
