// SPDX-License-Identifier: GPL-2.0
/*
 * KTM_WAIT: sleeping until something that was read has changed.
 *
 * A waiter joins its domain's list, sets KTM_WATCHED in the record of each line it
 * read, and validates once more. A commit that locked a record before that shows
 * in the validation, and any later one finds the bit, so no wake-up is lost. Other
 * commits pay nothing.
 *
 * The committer compares its writes with the waiter's read log, so a neighbour in
 * the line wakes nobody. Neither touches the data, which may have been freed. The
 * first commit to find a bit that nobody needs any more clears it.
 *
 * The other engines have no such bit: while anyone waits, all their commits look.
 */
#include <linux/export.h>
#include <linux/jiffies.h>
#include <linux/minmax.h>
#include <linux/sched/signal.h>
#include <linux/sort.h>

#include "compose.h"
#include "engine.h"

struct waiter {
	struct list_head node;
	struct completion woken;
	const struct ktm_desc *desc;
	const struct ktm_read_entry *reads;	/* in the order of their records */
	unsigned int nr_reads;
};

static int compare_records(const void *a, const void *b)
{
	u32 first = __ktm_line_hash(((const struct ktm_read_entry *)a)->addr);
	u32 second = __ktm_line_hash(((const struct ktm_read_entry *)b)->addr);

	return (first > second) - (first < second);
}

static void watch_record(atomic64_t *record)
{
	s64 now = atomic64_read(record);

	/* Ends in the first gap between two commits of the line. */
	do {
		if (now & KTM_LOCKED)
			now = atomic64_cond_read_relaxed(record, !(VAL & KTM_LOCKED));
	} while (!(now & KTM_WATCHED) &&
		 !atomic64_try_cmpxchg_relaxed(record, &now, now | KTM_WATCHED));
}

static void start_watching(struct ktm_desc *d, struct waiter *waiter)
{
	unsigned long flags;

	ktm_apply_releases(d);
	sort(ktm_reads(d), ktm_nr_reads(d), sizeof(*waiter->reads), compare_records, NULL);
	init_completion(&waiter->woken);
	waiter->desc = d;
	waiter->reads = ktm_reads(d);
	waiter->nr_reads = ktm_nr_reads(d);

	spin_lock_irqsave(&d->domain->wait_lock, flags);
	list_add_tail(&waiter->node, &d->domain->waiters);
	spin_unlock_irqrestore(&d->domain->wait_lock, flags);

	if (d->domain->engine) {
		/* Fully ordered: a commit sees the count, or we see its flight. */
		atomic64_add_return(KTM_OBSERVER, &d->domain->clock);
		ktm_await_flights(d->domain);
		return;
	}
	ktm_for_each_read(entry, d, 0)
		watch_record(ktm_record(d, entry->addr));
	/* Pairs with ktm_bypass_lock(): its commit sees the list, or we see the fence move. */
	smp_mb();
}

static void stop_watching(struct ktm_desc *d, struct waiter *waiter)
{
	unsigned long flags;

	if (d->domain->engine)
		atomic64_sub(KTM_OBSERVER, &d->domain->clock);
	spin_lock_irqsave(&d->domain->wait_lock, flags);
	list_del(&waiter->node);
	spin_unlock_irqrestore(&d->domain->wait_lock, flags);
}

static long time_left(const struct ktm_desc *d)
{
	if (!(d->flags & KTM_F_TIMEOUT) || d->timeout >= MAX_SCHEDULE_TIMEOUT)
		return MAX_SCHEDULE_TIMEOUT;
	return d->timeout - min(jiffies - d->timeout_start, d->timeout);
}

static int sleep_until_woken(struct ktm_desc *d, struct waiter *waiter, bool stale)
{
	long left = time_left(d);

	/* Checked first, or a stream of wake-ups in vain could put both off for ever. */
	if (signal_pending(current))
		return -ERESTARTSYS;
	if (left && !stale)
		left = wait_for_completion_interruptible_timeout(&waiter->woken, left);
	return left > 0 ? 0 : left ?: -ETIMEDOUT;
}

/* The body has ended with KTM_WAIT. Returns 0 to run it again, or the block's result. */
int ktm_discard_and_wait(struct ktm_desc *d)
{
	struct waiter waiter;
	bool stale;
	int error;

	ktm_actions_compensate_early(d);
	start_watching(d, &waiter);
	stale = !ktm_revalidate(d, NULL);
	error = stale && d->reason == KTM_REASON_ERROR ? d->tx.error : 0;
	if (!stale) {
		ktm_count(d->domain, KTM_STAT_WAITS);
		ktm_trace(wait, d, waiter.nr_reads, d->site);
		ktm_fail(d, KTM_WAIT, KTM_REASON_WAIT);
	}
	ktm_attempt_discard(d);

	error = error ?: sleep_until_woken(d, &waiter, stale);
	stop_watching(d, &waiter);
	/* A compensation that found a log full would do so again, and the block never sleep. */
	if (!error && d->reason == KTM_REASON_GROW)
		error = ktm_log_grow_between_attempts(d);
	d->reruns = 0;
	d->flags &= ~KTM_F_ESCALATE;
	return error;
}

static void wake(struct ktm_domain *domain, struct waiter *waiter, const void *addr)
{
	lockdep_assert_held(&domain->wait_lock);
	if (completion_done(&waiter->woken))
		return;
	ktm_count(domain, KTM_STAT_WAKEUPS);
	trace_ktm_wake(domain->name, waiter->desc->id, addr, waiter->desc->site);
	complete_all(&waiter->woken);
}

/* The first of @waiter's reads whose record is @record or a later one. */
static unsigned int first_read_of(struct ktm_desc *d, const struct waiter *waiter,
				  const atomic64_t *record)
{
	unsigned int low = 0, high = waiter->nr_reads;

	while (low < high) {
		unsigned int middle = low + (high - low) / 2;

		if (ktm_record(d, waiter->reads[middle].addr) < record)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

/* Wake @waiter if @write changed what it read. Returns whether it watches the record. */
static bool notify(struct ktm_desc *d, struct waiter *waiter, const struct ktm_write_entry *write)
{
	const atomic64_t *record = ktm_record(d, write->addr);
	unsigned int first = first_read_of(d, waiter, record);
	unsigned int i;

	for (i = first; i < waiter->nr_reads; i++) {
		const struct ktm_read_entry *read = &waiter->reads[i];

		if (ktm_record(d, read->addr) != record)
			break;
		if (ktm_word(read->addr) == ktm_word(write->addr) &&
		    ktm_invalidates(ktm_entry_pending(write), read))
			wake(d->domain, waiter, write->addr);
	}
	return i > first;
}

/* The same for all waiters. */
static bool notify_all(struct ktm_desc *d, const struct ktm_write_entry *write)
{
	struct waiter *waiter;
	bool needed = false;

	lockdep_assert_held(&d->domain->wait_lock);
	list_for_each_entry(waiter, &d->domain->waiters, node)
		needed |= notify(d, waiter, write);
	return needed;
}

static bool was_watched(const struct ktm_desc *d, const struct ktm_write_entry *write)
{
	if (write->replaced & KTM_LOCKED)
		write = &ktm_writes(d)[ktm_record_entry(write->replaced)];
	return write->replaced & KTM_WATCHED;
}

/* If another commit has the record, the bit comes back, and that commit tries in turn. */
static void unwatch_record(atomic64_t *record)
{
	s64 now = atomic64_read(record);

	if (!(now & KTM_LOCKED))
		atomic64_try_cmpxchg_relaxed(record, &now, now & ~KTM_WATCHED);
}

/* The writes from @from on have been committed, and some were to watched lines. */
void ktm_wake_watchers(struct ktm_desc *d, unsigned int from)
{
	unsigned long flags;
	bool needed;

	ktm_for_each_write(write, d, from) {
		if (!was_watched(d, write))
			continue;
		spin_lock_irqsave(&d->domain->wait_lock, flags);
		needed = notify_all(d, write);
		/* Under the lock, so that a waiter who comes later sets it again. */
		if (!needed)
			unwatch_record(ktm_record(d, write->addr));
		spin_unlock_irqrestore(&d->domain->wait_lock, flags);
	}
}

/* Another engine has committed the writes, and found observers in the clock word. */
void ktm_wake_observers(struct ktm_desc *d)
{
	unsigned long flags;

	ktm_for_each_write(write, d, 0) {
		spin_lock_irqsave(&d->domain->wait_lock, flags);
		notify_all(d, write);
		spin_unlock_irqrestore(&d->domain->wait_lock, flags);
	}
}

/* A critical block has ended, and nobody knows what it stored. */
void ktm_wake_all(struct ktm_desc *d)
{
	struct waiter *waiter;
	unsigned long flags;

	spin_lock_irqsave(&d->domain->wait_lock, flags);
	list_for_each_entry(waiter, &d->domain->waiters, node)
		wake(d->domain, waiter, NULL);
	spin_unlock_irqrestore(&d->domain->wait_lock, flags);
}

/**
 * ktm_set_timeout() - bound all the waiting of a block
 * @tx: the block, or a child of it
 * @timeout: jiffies from the block's first call of this; later calls change nothing
 *
 * Once the time is up, a %KTM_WAIT ends the block with -ETIMEDOUT.
 */
void ktm_set_timeout(struct ktm_tx *tx, unsigned long timeout)
{
	struct ktm_desc *d = ktm_desc(tx);

	if (d->flags & KTM_F_TIMEOUT)
		return;
	d->flags |= KTM_F_TIMEOUT;
	d->timeout = timeout;
	d->timeout_start = jiffies;
}
EXPORT_SYMBOL_GPL(ktm_set_timeout);
