// SPDX-License-Identifier: GPL-2.0
/*
 * The serial gate: a fair lock, and a bit in the clock word that every commit
 * reads anyway.
 *
 * While the gate is closed only its holder commits, so it cannot lose. Readers go
 * on. A commit that finds the gate closed queues for the lock, and commits while
 * it holds it, without closing the gate again.
 */
#include "attempt.h"

static void note_holder(struct ktm_desc *d)
{
	WRITE_ONCE(d->domain->gate_task, current);
	d->domain->gate_holder = d;
	d->state |= KTM_S_GATE_HELD;
}

/* Returns whether @d holds the gate's lock now. Fails nothing. */
bool ktm_gate_trylock(struct ktm_desc *d)
{
	if (d->state & KTM_S_GATE_HELD)
		return true;
	if (ktm_gate_is_ours(d->domain) || !ktm_trylock(d, &d->domain->gate, ktm_domain_lock(d)))
		return false;
	note_holder(d);
	return true;
}

bool ktm_gate_lock(struct ktm_desc *d)
{
	if (d->state & KTM_S_GATE_HELD)
		return true;

	if (ktm_gate_is_ours(d->domain)) {
		ktm_deadlock(d, "waiting for a serial transaction from inside it");
	} else if (!ktm_holds_locks(d)) {
		ktm_lock(d, &d->domain->gate, ktm_domain_lock(d));
		note_holder(d);
	} else if (!ktm_gate_trylock(d)) {
		/* The holder may be waiting for one of our locks. */
		ktm_fail(d, -EAGAIN, KTM_REASON_BUSY);
	}
	return d->state & KTM_S_GATE_HELD;
}

/* @d holds the lock. */
void ktm_gate_close(struct ktm_desc *d, enum ktm_cause cause)
{
	if (d->state & KTM_S_GATE_CLOSED)
		return;
	atomic64_or(KTM_GATE_CLOSED, &d->domain->clock);
	/* Pairs with the barrier in try_commit(): a commit sees the gate, or we see its locks. */
	smp_mb__after_atomic();
	d->state |= KTM_S_GATE_CLOSED;
	ktm_count(d->domain, KTM_STAT_ESCALATIONS);
	ktm_count_site(d, KTM_SITE_ESCALATIONS, NULL);
	ktm_trace(escalate, d, cause, d->site);
}

/* Open and unlock the gate, as far as @d has closed and locked it. */
void ktm_gate_unlock(struct ktm_desc *d)
{
	if (!(d->state & KTM_S_GATE_HELD))
		return;
	/* The release pairs with the acquire of the clock in try_commit(). */
	if (d->state & KTM_S_GATE_CLOSED)
		atomic64_fetch_andnot_release(KTM_GATE_CLOSED, &d->domain->clock);
	d->state &= ~(KTM_S_GATE_HELD | KTM_S_GATE_CLOSED);
	WRITE_ONCE(d->domain->gate_task, NULL);
	ktm_unlock(d, &d->domain->gate, ktm_domain_lock(d));
}

/* Let the present holder finish, if that is possible. @d holds no lock. */
void ktm_gate_wait(struct ktm_desc *d)
{
	if ((atomic64_read(&d->domain->clock) & KTM_GATE_CLOSED) && !ktm_gate_is_ours(d->domain))
		ktm_wait_for_lock(d, &d->domain->gate, ktm_domain_lock(d));
}

static bool would_invalidate(struct ktm_desc *d, unsigned int from, struct ktm_desc *holder)
{
	ktm_for_each_read(entry, holder, 0)
		if (ktm_pending_differ(ktm_find_writes_since(d, from, entry->addr,
							     ktm_read_size(entry)),
				       ktm_read_pending(entry)))
			return true;
	return false;
}

/*
 * Get a commit of the writes from @from on through a closed gate.
 *
 * A task that interleaves attempts may hold the gate in another of them, and
 * cannot wait for itself. That one stands still meanwhile, so this one may go
 * ahead as its guest, provided that the holder still cannot lose.
 */
static bool admit(struct ktm_desc *d, unsigned int from)
{
	if (!ktm_gate_is_ours(d->domain) || !(d->flags & (KTM_F_MANUAL | KTM_F_COMPENSATING)))
		return ktm_gate_lock(d);

	if (!ktm_index_writes(d))
		return false;
	if (would_invalidate(d, from, d->domain->gate_holder))
		ktm_deadlock(d, "a commit that would make this task's serial transaction lose");
	else
		d->state |= KTM_S_GUEST;
	return !d->tx.error;
}

/*
 * A commit of the writes from @from on has been spoilt @tries times, the last
 * @by_gate or not. Get it through the gate, or use the gate to stop its rivals.
 */
bool ktm_gate_clear_way(struct ktm_desc *d, bool by_gate, unsigned int from, unsigned int tries)
{
	if (by_gate && !admit(d, from))
		return false;
	if (tries >= KTM_PATIENCE && !(d->state & KTM_S_GUEST)) {
		if (!ktm_gate_lock(d))
			return false;
		ktm_gate_close(d, KTM_CAUSE_COMMIT);
	}
	return true;
}

/* That commit is over. @held_before says whether the attempt had the lock when it began. */
void ktm_gate_leave(struct ktm_desc *d, bool held_before)
{
	if (!held_before)
		ktm_gate_unlock(d);
	d->state &= ~KTM_S_GUEST;
}
