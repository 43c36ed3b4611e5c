// SPDX-License-Identifier: GPL-2.0
/*
 * Telling lockdep what would happen if a block went serial.
 *
 * Any block may have to take its domain's gate, and hold it for a whole run of its body.
 * Few ever do, so lockdep would learn of a wrong order only on the day that it deadlocks.
 * Each attempt therefore shows it both halves: that the gate comes after the locks that
 * the caller holds, and before those that the body takes.
 *
 * The gate itself cannot be shown as held while the body runs, because it masks what the
 * body does not. A stand-in is held in its place. There is one for each kind of masking
 * that a block can start under, so that none is ever used in two ways.
 */
#include "lock_order.h"

static struct lockdep_map *ktm_gate_map(struct ktm_domain *domain)
{
	union ktm_lock *lock = &domain->gate.lock;

	return ktm_sleepable(domain) ? &lock->mutex.dep_map : &lock->spin.dep_map;
}

/* Giving a key back takes a grace period, so a domain registers only those that it uses. */
static struct lockdep_map *ktm_stand_in(struct ktm_domain *domain)
{
	static DEFINE_RAW_SPINLOCK(registering);
	struct ktm_stand_in *in = &domain->stand_ins[irqs_disabled() ? 0 : softirq_count() ? 1 : 2];
	unsigned long flags;

	/* Pairs with the release below. */
	if (smp_load_acquire(&in->registered))
		return &in->map;
	raw_spin_lock_irqsave(&registering, flags);
	if (!in->registered) {
		lockdep_register_key(&in->key);
		lockdep_init_map(&in->map, "ktm block", &in->key, 0);
		/* Pairs with the acquire above: whoever skips the lock finds the map ready. */
		smp_store_release(&in->registered, true);
	}
	raw_spin_unlock_irqrestore(&registering, flags);
	return &in->map;
}

void ktm_lockdep_exit(struct ktm_domain *domain)
{
	for (unsigned int i = 0; i < ARRAY_SIZE(domain->stand_ins); i++)
		if (domain->stand_ins[i].registered)
			lockdep_unregister_key(&domain->stand_ins[i].key);
}

static void ktm_might_take(void *lock, enum ktm_lock_kind kind)
{
	if (kind == KTM_LOCK_MUTEX)
		might_lock((struct mutex *)lock);
	else
		might_lock((spinlock_t *)lock);
}

/* A branch, or an attempt inside another of its domain, is under the locks of that one. */
void ktm_lockdep_attempt_begins(struct ktm_desc *d)
{
	if (ktm_block(d)->body.enclosed || d->role == KTM_ROLE_BRANCH)
		return;
	ktm_mask(d->domain);
	ktm_might_take(&d->domain->gate.lock, ktm_domain_lock(d));
	ktm_unmask(d->domain);
	ktm_lockdep_body_begins(d, false);
}

/*
 * A body that goes on @again may hold locks by now, which do not come before it. It keeps the
 * stand-in that it began with, since any masking that it has gained ends before the body does.
 */
void ktm_lockdep_body_begins(struct ktm_desc *d, bool again)
{
	struct ktm_body *body = &ktm_block(d)->body;

	if (body->enclosed || d->role != KTM_ROLE_BLOCK)
		return;
	if (!again)
		body->stand_in = ktm_stand_in(d->domain);
	lock_acquire_exclusive(body->stand_in, 0, again, NULL, d->site);
	body->holds_stand_in = true;
}

void ktm_lockdep_body_ends(struct ktm_desc *d)
{
	struct ktm_body *body = &ktm_block(d)->body;

	if (body->holds_stand_in)
		lock_release(body->stand_in, d->site);
	body->holds_stand_in = false;
}

/*
 * The attempt took @lock through ktm, by a try-lock, and has let all such locks go. A
 * serial one would have waited for it, under the gate.
 */
void ktm_lockdep_lock_under_gate(struct ktm_desc *d, void *lock, enum ktm_lock_kind kind)
{
	if (ktm_block(d)->body.enclosed)
		return;
	ktm_mask(d->domain);
	lock_acquire_exclusive(ktm_gate_map(d->domain), 0, 1, NULL, d->site);
	ktm_might_take(lock, kind);
	lock_release(ktm_gate_map(d->domain), d->site);
	ktm_unmask(d->domain);
}
