// SPDX-License-Identifier: GPL-2.0
/*
 * A commit's side of KTM_WAIT: waking those for whom it has changed something.
 *
 * A commit that has written a watched line looks each write up among the watches. It compares
 * the write with what the waiter saw, so a neighbour in the line wakes nobody. Neither side
 * touches the data, which may have been freed. A critical block wakes every waiter.
 *
 * Of the exclusive waiters that a write concerns, it wakes only the oldest, which then
 * owes the change to the rest. If that one goes on to write the same bytes, it has used
 * the change up, and its own commit wakes whoever is due next. Otherwise it passes the
 * change on when it ends or waits again.
 */
#include "wake.h"

/* Writes that are reported in one hold of the lock, and so wake one exclusive waiter in all. */
#define BATCH	16

void ktm_wake(struct ktm_domain *domain, struct ktm_waiter *waiter, const void *addr)
{
	const struct ktm_composed *whole = container_of(waiter, struct ktm_composed, waiter);
	const struct ktm_desc *sleeper = &whole->below.below.desc;

	lockdep_assert_held(&domain->waiters->lock);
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
static bool ktm_offer_change(struct ktm_domain *domain, struct ktm_watch *watch,
			     struct ktm_pending change, const void *addr, unsigned long batch)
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

static unsigned long ktm_new_wake_batch(struct ktm_waiters *waiters)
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
	batch = ktm_new_wake_batch(domain->waiters);
	ktm_for_each_watch(next, domain, watch->word)
		if (next->waiter->ticket > watch->waiter->ticket &&
		    ktm_offer_change(domain, next, watch->owed, watch->word, batch))
			return;
}

/* Returns whether anyone watches the word of @write. */
static bool ktm_report_write(struct ktm_desc *d, const struct ktm_write_entry *write,
			     unsigned long batch)
{
	struct ktm_pending change = ktm_entry_pending(write);
	bool watched = false;

	ktm_for_each_watch(watch, d->domain, ktm_word(write->addr)) {
		watched = true;
		/* The sum is not known here, so take it to differ from what each waiter saw. */
		if (ktm_adds(write)) {
			change.bits = ktm_bits(write->addr, write->size);
			change.bytes = ~watch->seen.bytes & change.bits;
		}
		if (watch->waiter == &ktm_composed(d)->waiter) {
			watch->owed = ktm_pending_within(watch->owed, ~change.bits);
		} else if (!watch->waiter->ticket) {
			if (ktm_watch_is_due(watch, change))
				ktm_wake(d->domain, watch->waiter, write->addr);
		} else if (ktm_offer_change(d->domain, watch, change, write->addr, batch)) {
			break;
		}
	}
	return watched;
}

/* An engine with no flag in its records counts every write, for as long as anyone waits. */
static bool ktm_was_watched(const struct ktm_desc *d, const struct ktm_write_entry *write)
{
	return !d->domain->engine->watch || (ktm_record_replaced(&d->logs, write) & KTM_WATCHED);
}

/* Clear the flag if nobody watches the record now. The lock makes a later waiter set it again. */
static void ktm_unwatch_record(struct ktm_desc *d, const void *addr)
{
	lockdep_assert_held(&d->domain->waiters->lock);
	if (d->domain->engine->watch && !ktm_record_has_watches(d, addr))
		d->domain->engine->watch(d, addr, false);
}

/* The writes from @from on have been committed, and some were to watched lines. */
void ktm_wake_watchers(struct ktm_desc *d, unsigned int from)
{
	struct ktm_waiters *waiters = d->domain->waiters;
	const struct ktm_write_entry *write = ktm_writes(&d->logs) + from;
	unsigned long flags, batch;

	while (write < d->tx.write_next) {
		if (!ktm_was_watched(d, write)) {
			write++;
			continue;
		}
		spin_lock_irqsave(&waiters->lock, flags);
		batch = ktm_new_wake_batch(waiters);
		for (int i = 0; i < BATCH && write < d->tx.write_next; i++, write++)
			if (ktm_was_watched(d, write) && !ktm_report_write(d, write, batch))
				ktm_unwatch_record(d, write->addr);
		spin_unlock_irqrestore(&waiters->lock, flags);
	}
}

/* The lock orders this with ktm_join_waiters(): a waiter that we miss sees the fence held. */
bool ktm_anyone_waits(struct ktm_domain *domain)
{
	unsigned long flags;
	bool waiting;

	spin_lock_irqsave(&domain->waiters->lock, flags);
	waiting = ktm_has_waiters(domain->waiters);
	spin_unlock_irqrestore(&domain->waiters->lock, flags);
	return waiting;
}

/* A critical block has ended, and nobody knows what it stored. */
void ktm_wake_all(struct ktm_desc *d)
{
	struct ktm_waiters *waiters = d->domain->waiters;
	struct ktm_waiter *waiter;
	unsigned long flags;

	spin_lock_irqsave(&waiters->lock, flags);
	list_for_each_entry(waiter, &waiters->all, node)
		ktm_wake(d->domain, waiter, NULL);
	spin_unlock_irqrestore(&waiters->lock, flags);
}
