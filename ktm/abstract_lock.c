// SPDX-License-Identifier: GPL-2.0
/*
 * Abstract locks, which keep rivals off the meaning of what an open child has
 * committed until its ancestors end.
 *
 * Each is one word, which points to its owner's claim. The owner holds a real lock
 * in the claim, so nothing that could clash with it interrupts it, and a rival has
 * something to queue on. A rival does that only after it has been discarded and
 * holds nothing, so a clash never deadlocks.
 */
#include <linux/export.h>
#include <linux/refcount.h>
#include <linux/slab.h>

#include "compose.h"

struct ktm_claim {
	union ktm_lock lock;
	struct task_struct *task;
	refcount_t users;		/* the owner, and rivals that will wait for it */
	struct rcu_head rcu;
};

static void put_claim(struct ktm_claim *claim)
{
	if (refcount_dec_and_test(&claim->users))
		kfree_rcu(claim, rcu);
}

static bool stake_claim(struct ktm_desc *d)
{
	struct ktm_claim *claim;

	if (d->claim)
		return true;
	if (!ktm_can_keep_lock(d) && !ktm_go_serial(d, KTM_CAUSE_IRREVOCABLE))
		return false;
	claim = ktm_zalloc(d, NULL, sizeof(*claim));
	if (!claim)
		return false;
	ktm_lock_init(d->domain, &claim->lock, &d->domain->claim_key, "ktm claim");
	claim->task = current;
	refcount_set(&claim->users, 1);
	/* Nobody else can see it yet. A try-lock tells lockdep that it never waits. */
	ktm_trylock(d, &claim->lock, ktm_domain_lock(d));
	d->claim = claim;
	return true;
}

static void clash(struct ktm_desc *d, struct ktm_claim *owner)
{
	if (ktm_runs_once(d)) {
		ktm_deadlock(d, "a busy abstract lock, in a body that cannot run again");
		return;
	}
	if (!(d->flags & KTM_F_MANUAL)) {
		if (owner->task == current) {
			ktm_deadlock(d, "waiting for an abstract lock that this task holds");
			return;
		}
		if (refcount_inc_not_zero(&owner->users))
			d->rival = owner;
	}
	ktm_fail(d, -EAGAIN, KTM_REASON_BUSY);
}

static bool acquire(struct ktm_desc *d, struct ktm_abstract_lock *lock)
{
	struct ktm_claim *owner = NULL;
	long found = 0;

	rcu_read_lock();
	/* Fully ordered: publishes the claim, and pairs with ktm_drop_abstract_locks(). */
	if (!atomic_long_try_cmpxchg(&lock->owner, &found, (long)d->claim)) {
		owner = (struct ktm_claim *)found;
		clash(d, owner);
	}
	rcu_read_unlock();
	return !owner;
}

/**
 * ktm_abstract_lock() - hold an abstract lock until the outermost level ends
 * @tx: the transaction, usually an open child
 * @lock: the lock, zeroed at first, which must outlive the outermost block; taking
 *	it again is free
 *
 * On a clash the block is discarded, compensations and all, waits for the owner to
 * end, and reruns; that is not bounded by %KTM_MAX_RERUNS. An irrevocable or
 * critical block gets -EDEADLK instead. Until the end, the domain's masking is in
 * force, as if a lock of its context were held.
 *
 * Return: 0, or the error that has failed the attempt.
 */
int ktm_abstract_lock(struct ktm_tx *tx, struct ktm_abstract_lock *lock)
{
	struct ktm_desc *d = ktm_desc(tx);
	struct ktm_action *action;
	bool taken;

	if (!ktm_enter_in_person(d) || (ktm_level_flags(d) & KTM_F_COMPENSATING) ||
	    !stake_claim(d) || atomic_long_read(&lock->owner) == (long)d->claim)
		return tx->error;
	action = ktm_add_action(d, KTM_ACTION_NONE, lock);
	if (!action)
		return tx->error;

	taken = acquire(d, lock);
	ktm_count(d->domain, taken ? KTM_STAT_LOCKS : KTM_STAT_LOCK_CLASHES);
	ktm_trace(lock, d, KTM_LOCK_ABSTRACT, lock, taken);
	if (taken) {
		action->kind = KTM_ACTION_ABSTRACT_LOCK;
		/* What was read before may be the last owner's, and since compensated. */
		if (!(d->state & KTM_S_SERIAL) && ktm_stay_linear(d))
			ktm_revalidate(d, NULL);
	}
	return tx->error;
}
EXPORT_SYMBOL_GPL(ktm_abstract_lock);

void ktm_drop_abstract_locks(struct ktm_desc *d)
{
	ktm_for_each_action(i, d, 0) {
		struct ktm_abstract_lock *lock = ktm_actions(d)[i].arg;

		/* The release pairs with acquire(): the next owner sees the compensations. */
		if (ktm_actions(d)[i].kind == KTM_ACTION_ABSTRACT_LOCK)
			atomic_long_set_release(&lock->owner, 0);
	}
	ktm_unlock(d, &d->claim->lock, ktm_domain_lock(d));
	put_claim(d->claim);
	d->claim = NULL;
}

void ktm_forget_rival(struct ktm_desc *d)
{
	if (d->rival)
		put_claim(d->rival);
	d->rival = NULL;
}

/* Between attempts: wait for the transaction that the last one clashed with, if any. */
void ktm_await_rival(struct ktm_desc *d)
{
	if (d->rival)
		ktm_wait_for_lock(d, &d->rival->lock, ktm_domain_lock(d));
	ktm_forget_rival(d);
}
