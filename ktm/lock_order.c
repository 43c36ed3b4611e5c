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
 * body does not. A stand-in is held in its place. It has a class for each kind of masking
 * that a block can start under, so that none is ever used in two ways.
 */
#include "attempt.h"

static struct lockdep_map *gate_map(struct ktm_domain *domain)
{
	return ktm_sleepable(domain) ? &domain->gate.mutex.dep_map : &domain->gate.spin.dep_map;
}

/* The stand-in shares the gate's key, whose subclass 0 is the gate. */
void ktm_lockdep_init(struct ktm_domain *domain)
{
	lockdep_init_map(&domain->body_map, gate_map(domain)->name, &domain->gate_key, 0);
}

static void might_take(void *lock, enum ktm_lock_kind kind)
{
	if (kind == KTM_LOCK_MUTEX)
		might_lock((struct mutex *)lock);
	else
		might_lock((spinlock_t *)lock);
}

/* An attempt inside another of its domain is under that one's locks, and shows nothing new. */
void ktm_lockdep_attempt_begins(struct ktm_desc *d)
{
	if (d->body.enclosed)
		return;
	ktm_mask(d->domain);
	might_take(&d->domain->gate, ktm_domain_lock(d));
	ktm_unmask(d->domain);
	ktm_lockdep_body_begins(d, false);
}

/* A body that goes on @again may hold locks by now, which do not come before it. */
void ktm_lockdep_body_begins(struct ktm_desc *d, bool again)
{
	unsigned int subclass = irqs_disabled() ? 1 : softirq_count() ? 2 : 3;

	if (d->body.enclosed || (d->flags & (KTM_F_MANUAL | KTM_F_BRANCH)))
		return;
	lock_acquire_exclusive(&d->domain->body_map, subclass, again, NULL, d->site);
	d->body.shown_held = true;
}

void ktm_lockdep_body_ends(struct ktm_desc *d)
{
	if (d->body.shown_held)
		lock_release(&d->domain->body_map, d->site);
	d->body.shown_held = false;
}

/*
 * The attempt took @lock through ktm, by a try-lock, and has let all such locks go. A
 * serial one would have waited for it, under the gate.
 */
void ktm_lockdep_lock_under_gate(struct ktm_desc *d, void *lock, enum ktm_lock_kind kind)
{
	if (d->body.enclosed)
		return;
	ktm_mask(d->domain);
	lock_acquire_exclusive(gate_map(d->domain), 0, 1, NULL, d->site);
	might_take(lock, kind);
	lock_release(gate_map(d->domain), d->site);
	ktm_unmask(d->domain);
}
