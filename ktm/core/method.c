// SPDX-License-Identifier: GPL-2.0
/*
 * Reading and validating through a method's operations.
 *
 * Most methods know nothing of the fence or the gate, so this file wraps those round their
 * calls. Whoever closes the gate waits for the commits in flight, after which a serial
 * attempt reads memory without asking its method.
 */
#include "method.h"

/* Plain stores show in no method's metadata, so after a move of the fence the values decide. */
bool ktm_pass_fence(struct ktm_desc *d)
{
	u64 fence = ktm_fence_read(d->domain);

	if (fence & KTM_FENCE_CRITICAL) {
		if (!ktm_gate_lock(d))
			return false;
		/* Once the gate is let go, the next critical block may begin. */
		fence = atomic64_read(ktm_fence(d->domain));
		ktm_gate_unlock(d);
	}
	if (fence == d->tx.fence)
		return true;

	ktm_for_each_read(entry, &d->logs, 0)
		if (ktm_read_changed(entry))
			return ktm_read_clash(d, entry);
	/* Pairs with the release in __ktm_poke(): the method sees any commit that stored those. */
	smp_rmb();
	d->tx.fence = fence;
	return d->method->validate(d);
}

/* False means that the attempt has failed, or that the fence has moved. */
static bool ktm_try_to_read(struct ktm_desc *d, struct ktm_read_entry *fresh)
{
	if (ktm_is_serial(d)) {
		fresh->value = __ktm_peek(fresh->addr, ktm_read_size(fresh));
		return true;
	}
	if (!d->method->read(d, fresh))
		return false;
	/* Pairs with ktm_fence_advance(): a plain store is never seen without the move. */
	smp_rmb();
	if (likely(!ktm_fence_moved(d)))
		return true;
	ktm_pass_fence(d);
	return false;
}

/* Give @fresh, which has an address and a size, a value that agrees with the earlier reads. */
bool ktm_method_read(struct ktm_desc *d, struct ktm_read_entry *fresh)
{
	if (d->method->features & KTM_FEATURE_OWN_FENCE)
		return d->method->read(d, fresh);

	/* Only a move of the fence spoils a try, and a serial attempt ignores that. */
	for (unsigned int tries = 0; !d->tx.error && ktm_pace_read(d, tries); tries++) {
		ktm_read_renew(fresh, 0);
		if (ktm_try_to_read(d, fresh))
			return true;
	}
	return false;
}

/* Check that all the reads so far held at one instant, no earlier than this call. */
bool ktm_validate(struct ktm_desc *d)
{
	ktm_need_software();
	if (ktm_is_serial(d))
		return !d->tx.error;
	if (d->method->features & KTM_FEATURE_OWN_FENCE)
		return d->method->validate(d);
	if (d->hold == KTM_HOLD_CLOSED)
		ktm_await_flights(d->domain);
	return !d->tx.error && ktm_pass_fence(d) && d->method->validate(d);
}
