// SPDX-License-Identifier: GPL-2.0
/*
 * A commit's side of KTM_WAIT: waking those for whom it has changed something.
 *
 * It compares its writes with what the waiters saw, so a neighbour in the line wakes
 * nobody. Neither touches the data, which may have been freed.
 *
 * Of the exclusive waiters that a write concerns, it wakes only the oldest, which then
 * owes the change to the rest. If that one goes on to write the same bytes, it has used
 * the change up, and its own commit wakes whoever is due next. Otherwise it passes the
 * change on when it ends or waits again.
 */
#include "engine.h"

/* Writes that are reported in one hold of the lock, and so wake one exclusive waiter in all. */
#define BATCH	16

void ktm_wake(struct ktm_domain *domain, struct ktm_waiter *waiter, const void *addr)
{
	const struct ktm_desc *sleeper = container_of(waiter, struct ktm_desc, waiter);

	lockdep_assert_held(&domain->waiters.lock);
	if (waiter->awake)
		return;
	waiter->awake = true;
	ktm_count(domain, KTM_STAT_WAKEUPS);
	trace_ktm_wake(domain->name, sleeper->id, addr, sleeper->site);
	complete(&waiter->wake_up);
}

/*
 * Offer @change to an exclusive waiter. Returns whether it has taken charge of it. One that
 * an earlier batch has woken may be past looking, and has that batch's change to deal with.
 */
static bool offer(struct ktm_domain *domain, struct ktm_watch *watch, struct ktm_pending change,
		  const void *addr, unsigned long batch)
{
	struct ktm_waiter *waiter = watch->waiter;

	if (!ktm_watch_is_due(watch, change) || (waiter->awake && waiter->batch != batch))
		return false;
	waiter->batch = batch;
	watch->owed = ktm_pending_merge(watch->owed, change);
	/* Others may be standing back behind this one. */
	watch->owes_turn |= watch->gave_way;
	ktm_wake(domain, waiter, addr);
	return true;
}

static unsigned long new_batch(struct ktm_waiters *waiters)
{
	lockdep_assert_held(&waiters->lock);
	return ++waiters->last_batch;
}

/*
 * @watch is about to be removed. Hand what it owes to the next exclusive waiter. Older ones
 * have had their offer, and to go back to them could keep two awake for ever.
 */
void ktm_pass_on(struct ktm_domain *domain, const struct ktm_watch *watch)
{
	unsigned long batch;

	if (!watch->owed.bits && !watch->owes_turn)
		return;
	batch = new_batch(&domain->waiters);
	ktm_for_each_watch(next, domain, watch->word)
		if (next->waiter->ticket > watch->waiter->ticket &&
		    offer(domain, next, watch->owed, watch->word, batch))
			return;
}

/* Returns whether anyone watches the word of @write. */
static bool report(struct ktm_desc *d, const struct ktm_write_entry *write, unsigned long batch)
{
	struct ktm_pending change = ktm_entry_pending(write);
	bool watched = false;

	ktm_for_each_watch(watch, d->domain, ktm_word(write->addr)) {
		watched = true;
		if (watch->waiter == &d->waiter) {
			watch->owed = ktm_pending_within(watch->owed, ~change.bits);
		} else if (!watch->waiter->ticket) {
			if (ktm_watch_is_due(watch, change))
				ktm_wake(d->domain, watch->waiter, write->addr);
		} else if (offer(d->domain, watch, change, write->addr, batch)) {
			break;
		}
	}
	return watched;
}

/* The other engines have no bit in their records: while anyone waits, all their writes count. */
static bool was_watched(const struct ktm_desc *d, const struct ktm_write_entry *write)
{
	if (d->domain->engine)
		return true;
	if (write->replaced & KTM_LOCKED)
		write = &ktm_writes(d)[ktm_record_entry(write->replaced)];
	return write->replaced & KTM_WATCHED;
}

/*
 * Clear the bit in a record that nobody watches any more. The lock makes a waiter who comes
 * later set it again. If another commit has the record, that commit tries in its turn.
 */
static void unwatch_record(struct ktm_desc *d, const void *addr)
{
	atomic64_t *record = ktm_record(d, addr);
	s64 now;

	lockdep_assert_held(&d->domain->waiters.lock);
	if (d->domain->engine || ktm_record_has_watches(d->domain, addr))
		return;
	now = atomic64_read(record);
	if (!(now & KTM_LOCKED))
		atomic64_try_cmpxchg_relaxed(record, &now, now & ~KTM_WATCHED);
}

/* The writes from @from on have been committed, and some were to watched lines. */
void ktm_wake_watchers(struct ktm_desc *d, unsigned int from)
{
	struct ktm_waiters *waiters = &d->domain->waiters;
	const struct ktm_write_entry *write = ktm_writes(d) + from;
	unsigned long flags, batch;

	while (write < d->tx.write_next) {
		if (!was_watched(d, write)) {
			write++;
			continue;
		}
		spin_lock_irqsave(&waiters->lock, flags);
		batch = new_batch(waiters);
		for (int i = 0; i < BATCH && write < d->tx.write_next; i++, write++)
			if (was_watched(d, write) && !report(d, write, batch))
				unwatch_record(d, write->addr);
		spin_unlock_irqrestore(&waiters->lock, flags);
	}
}

/* A critical block has ended, and nobody knows what it stored. */
void ktm_wake_all(struct ktm_desc *d)
{
	struct ktm_waiters *waiters = &d->domain->waiters;
	struct ktm_waiter *waiter;
	unsigned long flags;

	spin_lock_irqsave(&waiters->lock, flags);
	list_for_each_entry(waiter, &waiters->all, node)
		ktm_wake(d->domain, waiter, NULL);
	spin_unlock_irqrestore(&waiters->lock, flags);
}
