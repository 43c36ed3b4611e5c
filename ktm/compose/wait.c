// SPDX-License-Identifier: GPL-2.0
/*
 * KTM_WAIT: sleeping until something that was read has changed.
 *
 * A waiter adds a watch for each of its reads, sets KTM_WATCHED in their records, and
 * validates once more. A commit that locked a record before that shows in the validation,
 * and any later one finds the bit, so no wake-up is lost. Other commits pay nothing.
 * watch.c keeps the watches, and wake.c is the commit's side.
 *
 * An exclusive waiter keeps its ticket and its watches until its block ends, even while
 * it is awake. An exclusive block that comes later can therefore see that it is about to
 * take what that waiter was woken for. It may do so a few times, since a waiter is slow
 * to get going. After that it gives way, and waits until the other has had its turn.
 */
#include <linux/export.h>
#include <linux/jiffies.h>
#include <linux/minmax.h>
#include <linux/sched/signal.h>

#include "../block/preload.h"
#include "compensation.h"
#include "wait.h"
#include "wake.h"

static struct ktm_watch *ktm_watches(const struct ktm_desc *d)
{
	return d->logs.of[KTM_LOG_WATCHES].entries;
}

static bool ktm_waiter_is_ahead(const struct ktm_waiter *other, const struct ktm_waiter *own)
{
	/* A handler's block must not wait for the block that called it. */
	return other->ticket && (!own->ticket || other->ticket < own->ticket) &&
	       other->task != current;
}

/*
 * Go through the exclusive waiters that are ahead of @d, and have yet to see what @read has.
 * Returns whether one has been passed too often; it then owes @d a turn. If @passing, those
 * that have not are passed once more.
 */
static bool ktm_meets_starving_waiter(struct ktm_desc *d, const struct ktm_read_entry *read,
				      bool passing)
{
	bool starving = false;
	unsigned long flags;

	spin_lock_irqsave(&d->domain->waiters->lock, flags);
	ktm_for_each_watch(watch, d->domain, ktm_word(read->addr)) {
		if (!ktm_waiter_is_ahead(watch->waiter, &ktm_composed(d)->waiter) ||
		    !ktm_watch_is_due(watch, ktm_read_pending(read)))
			continue;
		starving = watch->waiter->passed >= KTM_MOST_PASSES;
		if (starving) {
			watch->owes_turn = true;
			ktm_wake(d->domain, watch->waiter, read->addr);
			break;
		}
		watch->waiter->passed += passing;
	}
	spin_unlock_irqrestore(&d->domain->waiters->lock, flags);
	return starving;
}

/* A block is about to commit. Returns whether it is exclusive, and has to wait instead. */
bool ktm_must_give_way(struct ktm_desc *d)
{
	if (!(d->flags & KTM_WAIT_EXCLUSIVE) || !(d->flags & KTM_MAY_SLEEP) || ktm_runs_once(d) ||
	    !ktm_has_writes(&d->logs) || !ktm_has_waiters(d->domain->waiters) || !ktm_use_logs(d))
		return false;
	/* It may take an item by writing another word than the one that announced it. */
	ktm_for_each_read(read, &d->logs, 0) {
		if (ktm_meets_starving_waiter(d, read, true)) {
			ktm_composed(d)->waiter.gave_way_at = ktm_word(read->addr);
			return true;
		}
	}
	return false;
}

static void ktm_join_waiters(struct ktm_desc *d)
{
	struct ktm_waiters *waiters = d->domain->waiters;
	struct ktm_waiter *waiter = &ktm_composed(d)->waiter;
	unsigned long flags;

	init_completion(&waiter->wake_up);
	spin_lock_irqsave(&waiters->lock, flags);
	waiter->task = current;
	waiter->awake = true;
	if ((d->flags & KTM_WAIT_EXCLUSIVE) && !waiter->ticket)
		waiter->ticket = ++waiters->last_ticket;
	list_add_tail(&waiter->node, &waiters->all);
	spin_unlock_irqrestore(&waiters->lock, flags);
	if (!d->domain->engine->watch)
		ktm_observer_add(d->domain);
}

static void ktm_remove_watches(struct ktm_desc *d, unsigned int from)
{
	struct ktm_waiter *waiter = &ktm_composed(d)->waiter;
	struct ktm_waiters *waiters = d->domain->waiters;
	unsigned long flags;

	while (waiter->nr_watches > from) {
		struct ktm_watch *watch = &ktm_watches(d)[--waiter->nr_watches];

		spin_lock_irqsave(&waiters->lock, flags);
		ktm_pass_on(d->domain, watch);
		ktm_watch_remove(d->domain, watch);
		spin_unlock_irqrestore(&waiters->lock, flags);
	}
}

/* The waiter is awake. It keeps its ticket. */
static void ktm_leave_waiters(struct ktm_desc *d)
{
	struct ktm_waiter *waiter = &ktm_composed(d)->waiter;
	struct ktm_waiters *waiters = d->domain->waiters;
	unsigned long flags;

	if (!waiter->task)
		return;
	ktm_remove_watches(d, 0);
	if (!d->domain->engine->watch)
		ktm_observer_remove(d->domain);
	spin_lock_irqsave(&waiters->lock, flags);
	list_del(&waiter->node);
	waiter->task = NULL;
	spin_unlock_irqrestore(&waiters->lock, flags);
}

/* The block will not run again. */
void ktm_stop_waiting(struct ktm_desc *d)
{
	struct ktm_waiter *waiter = &ktm_composed(d)->waiter;

	ktm_leave_waiters(d);
	waiter->ticket = 0;
	waiter->passed = 0;
}

/* Put a watch for @read in place number @i, with no moment in which the place has none. */
static void ktm_set_watch(struct ktm_desc *d, unsigned int i, const struct ktm_read_entry *read)
{
	struct ktm_waiter *waiter = &ktm_composed(d)->waiter;
	struct ktm_watch *watch = &ktm_watches(d)[i], fresh = {
		.waiter = waiter,
		.word = ktm_word(read->addr),
		.seen = ktm_read_pending(read),
		.gave_way = ktm_word(read->addr) == waiter->gave_way_at,
	};
	unsigned long flags;

	spin_lock_irqsave(&d->domain->waiters->lock, flags);
	if (i < waiter->nr_watches) {
		/* The read is newer than the change. If it shows that gone, nobody is woken. */
		if (watch->word == fresh.word)
			watch->owed = ktm_pending_within(ktm_pending_merge(watch->owed, fresh.seen),
							 watch->owed.bits);
		ktm_pass_on(d->domain, watch);
		ktm_watch_remove(d->domain, watch);
	} else {
		waiter->nr_watches++;
	}
	*watch = fresh;
	ktm_watch_add(d->domain, watch);
	spin_unlock_irqrestore(&d->domain->waiters->lock, flags);
}

/* Is the waiter that @d gave way to still there to wake it? */
static bool ktm_turn_is_owed(struct ktm_desc *d)
{
	ktm_for_each_read(read, &d->logs, 0)
		if (ktm_word(read->addr) == ktm_composed(d)->waiter.gave_way_at &&
		    ktm_meets_starving_waiter(d, read, false))
			return true;
	return false;
}

static void ktm_set_awake(struct ktm_desc *d, bool awake)
{
	struct ktm_waiter *waiter = &ktm_composed(d)->waiter;
	unsigned long flags;

	spin_lock_irqsave(&d->domain->waiters->lock, flags);
	waiter->awake = awake;
	waiter->batch = 0;
	reinit_completion(&waiter->wake_up);
	spin_unlock_irqrestore(&d->domain->waiters->lock, flags);
}

/* Returns whether the block has to sleep. May fail the attempt. */
static bool ktm_start_watching(struct ktm_desc *d)
{
	struct ktm_waiter *waiter = &ktm_composed(d)->waiter;
	const atomic64_t *records = d->tx.table.records;
	unsigned int count = ktm_nr_reads(&d->logs);

	/* The watches must leave the tree before their memory moves or their ticket changes. */
	if (count > d->logs.of[KTM_LOG_WATCHES].capacity || !waiter->ticket)
		ktm_leave_waiters(d);
	if (d->tx.error || !ktm_log_reserve(d, KTM_LOG_WATCHES, count))
		return false;

	if (!waiter->task)
		ktm_join_waiters(d);
	ktm_remove_watches(d, count);
	for (unsigned int i = 0; i < count; i++) {
		ktm_set_watch(d, i, &ktm_reads(&d->logs)[i]);
		ktm_method_call(d->domain->engine, watch, d, ktm_reads(&d->logs)[i].addr, true);
	}
	ktm_set_awake(d, false);
	/* If the domain turns out to have a new table, no commit would see those flags. */
	return ktm_validate(d) && d->tx.table.records == records &&
	       (!waiter->gave_way_at || ktm_turn_is_owed(d));
}

static long ktm_time_left(struct ktm_desc *d)
{
	const struct ktm_composed *part = ktm_composed(d);

	if (!(d->flags & KTM_F_TIMEOUT) || part->timeout >= MAX_SCHEDULE_TIMEOUT)
		return MAX_SCHEDULE_TIMEOUT;
	return part->timeout - min(jiffies - part->timeout_start, part->timeout);
}

static int ktm_sleep_until_woken(struct ktm_desc *d, bool must_sleep)
{
	struct completion *wake_up = &ktm_composed(d)->waiter.wake_up;
	long left = ktm_time_left(d);

	/* Signals and the time come first, or a stream of needless wake-ups could hide them. */
	if (signal_pending(current))
		return -ERESTARTSYS;
	if (left && must_sleep)
		left = wait_for_completion_interruptible_timeout(wake_up, left);
	return left > 0 ? 0 : left ?: -ETIMEDOUT;
}

/* The body has ended with KTM_WAIT. Returns 0 to run it again, or the block's result. */
int ktm_discard_and_wait(struct ktm_desc *d)
{
	struct ktm_waiter *waiter = &ktm_composed(d)->waiter;
	bool must_sleep;
	int error;

	ktm_compensate_early(d);
	must_sleep = ktm_start_watching(d);
	waiter->gave_way_at = NULL;
	if (must_sleep) {
		ktm_count(d->domain, KTM_STAT_WAITS);
		ktm_trace(wait, d, waiter->nr_watches, d->site);
	}
	ktm_fail(d, KTM_WAIT, KTM_REASON_WAIT);
	error = ktm_attempt_discard(d);

	if (d->failure.reason != KTM_REASON_ERROR)
		error = ktm_sleep_until_woken(d, must_sleep);
	if (waiter->task)
		ktm_set_awake(d, true);
	if (!waiter->ticket)
		ktm_leave_waiters(d);
	/* If there was no room for the watches, find it now, or the block would never sleep. */
	if (!error && d->failure.reason == KTM_REASON_GROW)
		error = ktm_make_up_shortage(d);
	d->reruns = 0;
	d->flags &= ~KTM_F_ESCALATE;
	return error;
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
	ktm_composed(d)->timeout = timeout;
	ktm_composed(d)->timeout_start = jiffies;
}
EXPORT_SYMBOL_GPL(ktm_set_timeout);
