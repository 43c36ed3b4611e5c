// SPDX-License-Identifier: GPL-2.0
/*
 * The caller's own locks, taken inside a transaction and held until it ends.
 *
 * A domain's bodies take them in any order, and cannot deadlock with each other:
 * only the gate's holder ever waits for one. Any other body that finds a lock busy,
 * or would have to wait for the gate, lets them all go and reruns.
 *
 * The actions of the locks that are held form a chain, newest first.
 */
#include <linux/export.h>
#include <linux/preempt.h>

#include "compose.h"

/* Left free in each field of the preempt count, for what the body and ktm go on to do. */
#define SPARE_PREEMPT_LEVELS	24
#define SPARE_SOFTIRQ_LEVELS	3

/* lockdep gives up for good on a task that holds 48 locks. */
#define MOST_LOCKDEP_DEPTH	32

static enum ktm_action_kind action_for(enum ktm_lock_kind kind)
{
	return kind == KTM_LOCK_MUTEX ? KTM_ACTION_MUTEX : KTM_ACTION_SPINLOCK;
}

static unsigned int *count_of(struct ktm_desc *d, enum ktm_lock_kind kind)
{
	return kind == KTM_LOCK_MUTEX ? &d->nr_mutexes : &d->nr_spinlocks;
}

static enum ktm_lock_kind kind_of(const struct ktm_action *action)
{
	return action->kind == KTM_ACTION_SPINLOCK ? KTM_LOCK_SPIN : KTM_LOCK_MUTEX;
}

/* The link of the chain that leads to @lock, or NULL if that is not held. */
static unsigned int *find_held(struct ktm_desc *d, void *lock, enum ktm_lock_kind kind)
{
	for (unsigned int *link = &d->newest_lock; *link;) {
		struct ktm_action *action = &ktm_actions(d)[*link - 1];

		if (action->kind == action_for(kind) && action->arg == lock)
			return link;
		link = &action->older_lock;
	}
	return NULL;
}

/* Each spinlock counts in the preempt count, along with those of whatever this is inside. */
static bool has_room_for_lock(const struct ktm_desc *d)
{
	return d->nr_spinlocks + d->nr_mutexes < KTM_MAX_LOCKS &&
	       (preempt_count() & PREEMPT_MASK) < PREEMPT_MASK - SPARE_PREEMPT_LEVELS &&
	       softirq_count() < SOFTIRQ_MASK - SPARE_SOFTIRQ_LEVELS * SOFTIRQ_DISABLE_OFFSET;
}

static void lock_as_gate_holder(struct ktm_desc *d, void *lock, enum ktm_lock_kind kind)
{
	if (!ktm_holds_locks(d)) {
		ktm_lock(d, lock, kind);
		return;
	}
	/*
	 * Bodies may differ in the order of these locks, so lockdep must not learn it.
	 * This ends because no other body of the domain waits while it holds one.
	 */
	while (!ktm_trylock(d, lock, kind)) {
		lockdep_off();
		ktm_wait_for_lock(d, lock, kind);
		lockdep_on();
	}
}

static bool acquire(struct ktm_desc *d, void *lock, enum ktm_lock_kind kind)
{
	bool can_wait = kind == KTM_LOCK_SPIN || !d->nr_spinlocks;

	if (!(d->state & KTM_S_SERIAL))
		return !(atomic64_read(&d->domain->clock) & KTM_GATE_CLOSED) &&
		       ktm_trylock(d, lock, kind);
	if (!can_wait)
		return ktm_trylock(d, lock, kind);
	lock_as_gate_holder(d, lock, kind);
	return true;
}

static void add_to_chain(struct ktm_desc *d, struct ktm_action *action, enum ktm_action_kind kind)
{
	action->kind = kind;
	action->older_lock = d->newest_lock;
	d->newest_lock = action - ktm_actions(d) + 1;
}

static int take(struct ktm_desc *d, void *lock, enum ktm_lock_kind kind)
{
	struct ktm_action *action;
	bool taken;

	if (!ktm_enter_in_person(d) || find_held(d, lock, kind))
		return d->tx.error;
	if (!has_room_for_lock(d))
		ktm_fail(d, -E2BIG, KTM_REASON_ERROR);
	/* A serial attempt has the masking already. */
	if (!ktm_can_keep_lock(d) && !ktm_go_serial(d, KTM_CAUSE_IRREVOCABLE))
		return d->tx.error;
	action = ktm_add_action(d, KTM_ACTION_NONE, lock);
	if (!action)
		return d->tx.error;

	action->hidden = lockdep_depth(current) >= MOST_LOCKDEP_DEPTH;
	if (action->hidden)
		lockdep_off();
	taken = acquire(d, lock, kind);
	if (action->hidden)
		lockdep_on();

	ktm_count(d->domain, taken ? KTM_STAT_LOCKS : KTM_STAT_LOCK_CLASHES);
	ktm_trace(lock, d, kind, lock, taken);
	if (taken) {
		add_to_chain(d, action, action_for(kind));
		++*count_of(d, kind);
		/* What the lock guards is as of now, and so must the reads be. */
		if (!(d->state & KTM_S_SERIAL) && ktm_stay_linear(d))
			ktm_revalidate(d, NULL);
	} else if (ktm_runs_once(d)) {
		ktm_deadlock(d, "waiting for a mutex under a spinlock");
	} else {
		if (d->state & KTM_S_SERIAL)
			add_to_chain(d, action, KTM_ACTION_BUSY_MUTEX);
		ktm_fail(d, -EAGAIN, KTM_REASON_BUSY);
	}
	return d->tx.error;
}

static void drop(struct ktm_desc *d, const struct ktm_action *action)
{
	--*count_of(d, kind_of(action));
	if (action->hidden)
		lockdep_off();
	ktm_unlock(d, action->arg, kind_of(action));
	if (action->hidden)
		lockdep_on();
}

static struct ktm_action *lock_at(struct ktm_desc *d, unsigned int link)
{
	return link ? &ktm_actions(d)[link - 1] : NULL;
}

/* The attempt is over. */
void ktm_drop_locks(struct ktm_desc *d)
{
	struct ktm_action *newest = lock_at(d, d->newest_lock), *action;

	for (action = newest; action; action = lock_at(d, action->older_lock))
		if (action->kind != KTM_ACTION_BUSY_MUTEX)
			drop(d, action);

	for (action = newest; action; action = lock_at(d, action->older_lock)) {
		/*
		 * Rerunning at once could keep a busy mutex's owner off the CPU for ever. Between
		 * attempts would be too late to wait: only this one's SRCU keeps it allocated.
		 */
		if (action->kind == KTM_ACTION_BUSY_MUTEX)
			ktm_wait_for_lock(d, action->arg, KTM_LOCK_MUTEX);
		else if (!(d->state & KTM_S_GATE_HELD))
			ktm_lockdep_lock_under_gate(d, action->arg, kind_of(action));
	}
	d->newest_lock = 0;
}

static void let_go(struct ktm_desc *d, void *lock, enum ktm_lock_kind kind, unsigned long site)
{
	unsigned int *link = ktm_enter(d) ? find_held(d, lock, kind) : NULL;
	struct ktm_action *action;

	if (!link) {
		ktm_misuse(d, "unlocking what the transaction has not locked", site);
	} else if (d->state & KTM_S_CRITICAL) {
		ktm_make_final(d);
		action = lock_at(d, *link);
		*link = action->older_lock;
		drop(d, action);
		action->kind = KTM_ACTION_NONE;
		ktm_drop_spent_actions(d, d->level ? d->level->actions : 0);
	}
}

/**
 * ktm_spin_lock() - take a spinlock until the transaction ends
 * @tx: the transaction
 * @lock: the lock, which is taken with the domain's masking; taking it again is free
 *
 * If it is busy the block lets all its locks go and reruns, so a domain's bodies
 * may take locks in any order. The last run waits instead, so they must keep to the
 * order of any other code that holds two of those locks at once; lockdep does not
 * check that. Never start a block while holding a lock that the domain's bodies take.
 *
 * Return: 0, or the error that has failed the attempt: -E2BIG past %KTM_MAX_LOCKS.
 * Touch what the lock guards only after 0.
 */
int ktm_spin_lock(struct ktm_tx *tx, spinlock_t *lock)
{
	return take(ktm_desc(tx), lock, KTM_LOCK_SPIN);
}
EXPORT_SYMBOL_GPL(ktm_spin_lock);

/**
 * ktm_spin_unlock() - say that a transaction is done with a spinlock
 * @tx: the transaction
 * @lock: a lock that it took with ktm_spin_lock()
 *
 * An atomic block still holds the lock to its end. A critical one lets go at
 * once: it can no longer be cancelled, and what it has written so far stays.
 */
void ktm_spin_unlock(struct ktm_tx *tx, spinlock_t *lock)
{
	let_go(ktm_desc(tx), lock, KTM_LOCK_SPIN, _RET_IP_);
}
EXPORT_SYMBOL_GPL(ktm_spin_unlock);

/**
 * ktm_mutex_lock() - ktm_spin_lock() for a mutex
 * @tx: a transaction in a %KTM_CTX_SLEEP domain
 * @lock: the mutex
 *
 * Take it before any spinlock. Under one, even the last run cannot wait: it lets
 * go, sleeps until the mutex is free, and reruns beyond %KTM_MAX_RERUNS.
 *
 * Return: as for ktm_spin_lock().
 */
int ktm_mutex_lock(struct ktm_tx *tx, struct mutex *lock)
{
	struct ktm_desc *d = ktm_desc(tx);

	if (!ktm_sleepable(d->domain))
		ktm_misuse(d, "a mutex outside KTM_CTX_SLEEP", _RET_IP_);
	return take(d, lock, KTM_LOCK_MUTEX);
}
EXPORT_SYMBOL_GPL(ktm_mutex_lock);

/**
 * ktm_mutex_unlock() - ktm_spin_unlock() for a mutex
 * @tx: the transaction
 * @lock: a mutex that it took with ktm_mutex_lock()
 */
void ktm_mutex_unlock(struct ktm_tx *tx, struct mutex *lock)
{
	let_go(ktm_desc(tx), lock, KTM_LOCK_MUTEX, _RET_IP_);
}
EXPORT_SYMBOL_GPL(ktm_mutex_unlock);
