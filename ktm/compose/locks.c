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

#include "../block/irrevocable.h"
#include "../block/lock_order.h"
#include "handlers.h"
#include "locks.h"

/* Left free in each field of the preempt count, for what the body and ktm go on to do. */
#define SPARE_PREEMPT_LEVELS	24
#define SPARE_SOFTIRQ_LEVELS	3

/* lockdep gives up for good on a task that holds 48 locks. */
#define MOST_LOCKDEP_DEPTH	32

static enum ktm_action_kind ktm_lock_action(enum ktm_lock_kind kind)
{
	return kind == KTM_LOCK_MUTEX ? KTM_ACTION_MUTEX : KTM_ACTION_SPINLOCK;
}

static unsigned int *ktm_nr_held(struct ktm_desc *d, enum ktm_lock_kind kind)
{
	return kind == KTM_LOCK_MUTEX ? &d->held.nr_mutexes : &d->held.nr_spinlocks;
}

static enum ktm_lock_kind ktm_lock_kind_of(const struct ktm_action *action)
{
	return action->kind == KTM_ACTION_SPINLOCK ? KTM_LOCK_SPIN : KTM_LOCK_MUTEX;
}

/* The link of the chain that leads to @lock, or NULL if that is not held. */
static unsigned int *ktm_find_held(struct ktm_desc *d, void *lock, enum ktm_lock_kind kind)
{
	for (unsigned int *link = &ktm_composed(d)->newest_lock; *link;) {
		struct ktm_action *action = &ktm_actions(&d->logs)[*link - 1];

		if (action->kind == ktm_lock_action(kind) && action->arg == lock)
			return link;
		link = &action->older_lock;
	}
	return NULL;
}

/* Each spinlock counts in the preempt count, along with those of whatever this is inside. */
static bool ktm_has_room_for_lock(const struct ktm_desc *d)
{
	return d->held.nr_spinlocks + d->held.nr_mutexes < KTM_MAX_LOCKS &&
	       (preempt_count() & PREEMPT_MASK) < PREEMPT_MASK - SPARE_PREEMPT_LEVELS &&
	       softirq_count() < SOFTIRQ_MASK - SPARE_SOFTIRQ_LEVELS * SOFTIRQ_DISABLE_OFFSET;
}

static void ktm_lock_as_gate_holder(struct ktm_desc *d, void *lock, enum ktm_lock_kind kind)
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

static bool ktm_acquire_lock(struct ktm_desc *d, void *lock, enum ktm_lock_kind kind)
{
	bool can_wait = kind == KTM_LOCK_SPIN || !d->held.nr_spinlocks;

	if (!ktm_is_serial(d))
		return !ktm_gate_is_closed(d->domain) && ktm_trylock(d, lock, kind);
	if (!can_wait)
		return ktm_trylock(d, lock, kind);
	ktm_lock_as_gate_holder(d, lock, kind);
	return true;
}

static void ktm_chain_lock(struct ktm_desc *d, struct ktm_action *action, enum ktm_action_kind kind)
{
	action->kind = kind;
	action->older_lock = ktm_composed(d)->newest_lock;
	ktm_composed(d)->newest_lock = action - ktm_actions(&d->logs) + 1;
}

static int ktm_take_lock(struct ktm_desc *d, void *lock, enum ktm_lock_kind kind)
{
	struct ktm_action *action;
	bool taken;

	if (!ktm_use_own_logs(d) || ktm_find_held(d, lock, kind))
		return d->tx.error;
	/* The locked mode keeps the gate closed, which would count as a busy lock. */
	if (ktm_is_locked(d->domain))
		ktm_validate(d);
	ktm_unpin(d);
	if (!ktm_has_room_for_lock(d))
		ktm_fail(d, -E2BIG, KTM_REASON_ERROR);
	/* If the body has masked interrupts itself, only the gate can keep them masked. */
	if (!ktm_can_keep_lock(d) && !ktm_go_serial(d, KTM_CAUSE_IRREVOCABLE))
		return ktm_call_result(d);
	action = ktm_add_hooked_action(d, KTM_ACTION_NONE, lock);
	if (!action)
		return ktm_call_result(d);

	action->hidden = lockdep_depth(current) >= MOST_LOCKDEP_DEPTH;
	if (action->hidden)
		lockdep_off();
	taken = ktm_acquire_lock(d, lock, kind);
	if (action->hidden)
		lockdep_on();

	ktm_count(d->domain, taken ? KTM_STAT_LOCKS : KTM_STAT_LOCK_CLASHES);
	ktm_trace(lock, d, kind, lock, taken);
	if (taken) {
		ktm_chain_lock(d, action, ktm_lock_action(kind));
		++*ktm_nr_held(d, kind);
		/* The body will see what the lock guards as it is now, so its reads must be too. */
		ktm_validate_in_body(d);
	} else if (ktm_runs_once(d)) {
		ktm_deadlock(d, "waiting for a mutex under a spinlock");
	} else {
		if (ktm_is_serial(d))
			ktm_chain_lock(d, action, KTM_ACTION_BUSY_MUTEX);
		ktm_fail(d, -EAGAIN, KTM_REASON_BUSY);
	}
	return d->tx.error;
}

static void ktm_drop_lock(struct ktm_desc *d, const struct ktm_action *action)
{
	--*ktm_nr_held(d, ktm_lock_kind_of(action));
	if (action->hidden)
		lockdep_off();
	ktm_unlock(d, action->arg, ktm_lock_kind_of(action));
	if (action->hidden)
		lockdep_on();
}

static struct ktm_action *ktm_lock_at(struct ktm_desc *d, unsigned int link)
{
	return link ? &ktm_actions(&d->logs)[link - 1] : NULL;
}

/* The attempt is over. */
void ktm_drop_locks(struct ktm_desc *d)
{
	struct ktm_action *newest = ktm_lock_at(d, ktm_composed(d)->newest_lock), *action;

	for (action = newest; action; action = ktm_lock_at(d, action->older_lock))
		if (action->kind != KTM_ACTION_BUSY_MUTEX)
			ktm_drop_lock(d, action);

	for (action = newest; action; action = ktm_lock_at(d, action->older_lock)) {
		/*
		 * Rerunning at once could keep a busy mutex's owner off the CPU for ever. Between
		 * attempts would be too late to wait: only this one's SRCU keeps it allocated.
		 */
		if (action->kind == KTM_ACTION_BUSY_MUTEX)
			ktm_wait_for_lock(d, action->arg, KTM_LOCK_MUTEX);
		else if (d->hold < KTM_HOLD_LOCK)
			ktm_lockdep_lock_under_gate(d, action->arg, ktm_lock_kind_of(action));
	}
	ktm_composed(d)->newest_lock = 0;
}

static void ktm_unlock_early(struct ktm_desc *d, void *lock, enum ktm_lock_kind kind,
			     unsigned long site)
{
	unsigned int *link = ktm_use_logs(d) ? ktm_find_held(d, lock, kind) : NULL;
	struct ktm_action *action;

	if (!link) {
		ktm_misuse(d, "unlocking what the transaction has not locked", site);
	} else if (ktm_is_critical(d)) {
		ktm_make_final(d);
		action = ktm_lock_at(d, *link);
		*link = action->older_lock;
		ktm_drop_lock(d, action);
		action->kind = KTM_ACTION_NONE;
		ktm_drop_spent_actions(d, d->logs.level ? d->logs.level->actions : 0);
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
	return ktm_take_lock(ktm_desc(tx), lock, KTM_LOCK_SPIN);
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
	ktm_unlock_early(ktm_desc(tx), lock, KTM_LOCK_SPIN, _RET_IP_);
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
	return ktm_take_lock(d, lock, KTM_LOCK_MUTEX);
}
EXPORT_SYMBOL_GPL(ktm_mutex_lock);

/**
 * ktm_mutex_unlock() - ktm_spin_unlock() for a mutex
 * @tx: the transaction
 * @lock: a mutex that it took with ktm_mutex_lock()
 */
void ktm_mutex_unlock(struct ktm_tx *tx, struct mutex *lock)
{
	ktm_unlock_early(ktm_desc(tx), lock, KTM_LOCK_MUTEX, _RET_IP_);
}
EXPORT_SYMBOL_GPL(ktm_mutex_unlock);
