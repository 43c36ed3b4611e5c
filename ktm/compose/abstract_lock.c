// SPDX-License-Identifier: GPL-2.0
/*
 * Abstract locks, which keep rivals off the meaning of what an open child has
 * committed until its ancestors end.
 *
 * Each is one word, which points to a struct ktm_lock_owner. The attempt holds a real lock
 * in that, so nothing that could clash with it interrupts it, and a rival has something to
 * queue on. A rival does so only after it has been discarded and holds nothing, so a clash
 * never deadlocks.
 */
#include <linux/export.h>
#include <linux/refcount.h>
#include <linux/slab.h>

#include "../block/preload.h"
#include "abstract_lock.h"

struct ktm_lock_owner {
	union ktm_lock lock;
	struct task_struct *task;
	refcount_t users;		/* the owner, and rivals that will wait for it */
	struct rcu_head rcu;
};

static void ktm_owner_put(struct ktm_lock_owner *owner)
{
	if (refcount_dec_and_test(&owner->users))
		kfree_rcu(owner, rcu);
}

static bool ktm_become_owner(struct ktm_desc *d)
{
	struct ktm_lock_owner *owner;

	if (ktm_composed(d)->owner)
		return true;
	if (!ktm_can_keep_lock(d) && !ktm_go_serial(d, KTM_CAUSE_IRREVOCABLE))
		return false;
	owner = ktm_zalloc(d, NULL, sizeof(*owner));
	if (!owner)
		return false;
	ktm_lock_init(d->domain, &owner->lock, &d->domain->owner_key, "ktm abstract lock");
	owner->task = current;
	refcount_set(&owner->users, 1);
	/* Nobody else can see it yet. A try-lock tells lockdep that it never waits. */
	ktm_trylock(d, &owner->lock, ktm_domain_lock(d));
	ktm_composed(d)->owner = owner;
	ktm_need_hooks(d);
	return true;
}

static void ktm_abstract_clash(struct ktm_desc *d, struct ktm_lock_owner *owner)
{
	if (ktm_runs_once(d)) {
		ktm_deadlock(d, "a busy abstract lock, in a body that cannot run again");
		return;
	}
	if (d->role != KTM_ROLE_MANUAL) {
		if (owner->task == current) {
			ktm_deadlock(d, "waiting for an abstract lock that this task holds");
			return;
		}
		if (refcount_inc_not_zero(&owner->users))
			ktm_composed(d)->rival = owner;
	}
	ktm_fail(d, -EAGAIN, KTM_REASON_BUSY);
}

static bool ktm_abstract_trylock(struct ktm_desc *d, struct ktm_abstract_lock *lock)
{
	struct ktm_lock_owner *owner = NULL;
	long found = 0;

	rcu_read_lock();
	/* This is fully ordered, to publish the owner and pair with ktm_drop_abstract_locks(). */
	if (!atomic_long_try_cmpxchg(&lock->owner, &found, (long)ktm_composed(d)->owner)) {
		owner = (struct ktm_lock_owner *)found;
		ktm_abstract_clash(d, owner);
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

	if (!ktm_use_own_logs(d) || (ktm_level_flags(d) & KTM_F_COMPENSATING) ||
	    !ktm_become_owner(d) || atomic_long_read(&lock->owner) == (long)ktm_composed(d)->owner)
		return ktm_call_result(d);
	action = ktm_add_hooked_action(d, KTM_ACTION_NONE, lock);
	if (!action)
		return ktm_call_result(d);

	taken = ktm_abstract_trylock(d, lock);
	ktm_count(d->domain, taken ? KTM_STAT_LOCKS : KTM_STAT_LOCK_CLASHES);
	ktm_trace(lock, d, KTM_LOCK_ABSTRACT, lock, taken);
	if (taken) {
		action->kind = KTM_ACTION_ABSTRACT_LOCK;
		/* What was read before may be the last owner's, and since compensated. */
		ktm_validate_in_body(d);
	}
	return tx->error;
}
EXPORT_SYMBOL_GPL(ktm_abstract_lock);

void ktm_drop_abstract_locks(struct ktm_desc *d)
{
	if (!ktm_composed(d)->owner)
		return;
	ktm_for_each_action(i, &d->logs, 0) {
		struct ktm_abstract_lock *lock = ktm_actions(&d->logs)[i].arg;

		/* Pairs with ktm_abstract_trylock(), so the next owner sees the compensations. */
		if (ktm_actions(&d->logs)[i].kind == KTM_ACTION_ABSTRACT_LOCK)
			atomic_long_set_release(&lock->owner, 0);
	}
	ktm_unlock(d, &ktm_composed(d)->owner->lock, ktm_domain_lock(d));
	ktm_owner_put(ktm_composed(d)->owner);
	ktm_composed(d)->owner = NULL;
}

void ktm_forget_rival(struct ktm_desc *d)
{
	if (ktm_composed(d)->rival)
		ktm_owner_put(ktm_composed(d)->rival);
	ktm_composed(d)->rival = NULL;
}

/* Between attempts: wait for the transaction that the last one clashed with, if any. */
void ktm_await_rival(struct ktm_desc *d)
{
	if (ktm_composed(d)->rival)
		ktm_wait_for_lock(d, &ktm_composed(d)->rival->lock, ktm_domain_lock(d));
	ktm_forget_rival(d);
}
