// SPDX-License-Identifier: GPL-2.0
/*
 * The commit driver, for every method.
 *
 *	.--> prepare --> try, in flight --> committed
 *	|                     | spoilt
 *	|                get through the gate, if that was closed
 *	|                close it, after too many tries; see serial.c
 *	'--------------- recover --> conflict
 *
 * A try never waits. In any doubt the method lets go of all that it holds, and the doubt is
 * settled outside the flight, where the attempt can be preempted and holds nobody up.
 */
#include "method.h"

/* False means that the attempt has failed, or that there must be another try. */
static bool ktm_commit_once(struct ktm_desc *d, struct ktm_flight *flight)
{
	const struct ktm_method *method = d->method;

	*flight = (struct ktm_flight){ .from = flight->from };
	if ((method->prepare && !method->prepare(d)) || !ktm_commit_try(d, flight, method->commit))
		return false;
	/* A claim was lost, so the method has gone through the steps of a commit for nothing. */
	if (unlikely(d->tx.error)) {
		d->state &= ~KTM_S_OBSERVED;
		return false;
	}
	if (!method->watch && flight->clock >= KTM_OBSERVER)
		d->state |= KTM_S_OBSERVED;
	return true;
}

static bool ktm_commit_recover(struct ktm_desc *d, const struct ktm_flight *flight,
			       unsigned int tries)
{
	if (d->tx.error || (flight->gated && !ktm_gate_admit(d, flight->from)) ||
	    !ktm_pace_commit(d, tries))
		return false;
	if (d->method->recover)
		return d->method->recover(d, flight);
	ktm_await_flights(d->domain);
	return ktm_is_serial(d) || ktm_pass_fence(d);
}

static bool ktm_commit_after(struct ktm_desc *d, struct ktm_flight flight, unsigned int tries)
{
	enum ktm_hold before = d->hold;

	/* This ends: once the gate is closed, each other CPU can get in the way only once more. */
	for (; ktm_commit_recover(d, &flight, tries); tries++)
		if (ktm_commit_once(d, &flight))
			break;
	ktm_gate_restore(d, before);
	return !d->tx.error;
}

/* Go on with a commit whose first try, @flight, was spoilt. */
bool ktm_commit_again(struct ktm_desc *d, struct ktm_flight flight)
{
	return ktm_commit_after(d, flight, 1);
}

/*
 * A rival could remove an object and drop its reference between this commit's validation and
 * its claims. If a later claim were then lost, the reference to give back would be the last.
 */
static bool ktm_must_not_be_overtaken(struct ktm_desc *d, unsigned int from)
{
	if (!(d->state & KTM_S_MORE_CLAIMS) || d->hold >= KTM_HOLD_CLOSED)
		return false;
	ktm_for_each_write(entry, &d->logs, from)
		if (ktm_has_trait(entry, KTM_IF_ALIVE))
			return true;
	return false;
}

/* Commit the writes from entry @from on. After KTM_S_OBSERVED, the caller wakes the waiters. */
bool ktm_commit_writes(struct ktm_desc *d, unsigned int from)
{
	struct ktm_flight flight = { .from = from };

	if (unlikely(ktm_must_not_be_overtaken(d, from))) {
		flight.gated = true;
		return ktm_commit_after(d, flight, KTM_PATIENCE);
	}
	return ktm_commit_once(d, &flight) || ktm_commit_again(d, flight);
}

/* Commit the outermost level of an attempt that has not failed. */
bool ktm_commit_attempt(struct ktm_desc *d)
{
	if (d->method->features & KTM_FEATURE_ALONE)
		return d->method->commit(d, NULL);
	if (ktm_has_writes(&d->logs))
		return ktm_commit_writes(d, 0);
	/*
	 * An opaque reader has seen one consistent state, and counts as having run at that
	 * time. It cannot if others may since have seen one of its open children.
	 */
	return ((d->method->guarantees & KTM_OPAQUE) && !(d->state & KTM_S_OPENED)) ||
	       ktm_validate(d);
}
