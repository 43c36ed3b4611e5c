// SPDX-License-Identifier: GPL-2.0
/*
 * Running an attempt on an engine other than the default one.
 *
 * KTM_S_ENGINE diverts each access and the commit here, where the gate and the fence
 * are wrapped round the engine's calls. Whoever closes the gate waits for the commits
 * in flight, so a serial attempt needs nothing of its engine to read.
 */
#include <linux/smp.h>

#include "compose.h"
#include "engine.h"

void ktm_engine_begin(struct ktm_desc *d)
{
	const struct ktm_engine *engine = d->domain->engine;

	d->state |= KTM_S_ENGINE;
	if (engine->begin)
		engine->begin(d);
}

/* Plain stores show in no engine's metadata, so after a move of the fence values decide. */
static bool pass_fence(struct ktm_desc *d)
{
	u64 fence = ktm_read_fence(d->domain);

	if (fence & KTM_FENCE_CRITICAL) {
		if (!ktm_gate_lock(d))
			return false;
		/* Once the gate is let go, the next critical block may begin. */
		fence = atomic64_read(ktm_fence(d->domain));
		ktm_gate_unlock(d);
	}
	if (fence == d->tx.fence)
		return true;

	ktm_for_each_read(entry, d, 0)
		if (__ktm_peek(entry->addr, ktm_read_size(entry)) != entry->value)
			return ktm_read_clash(d, entry);
	/* Pairs with the release in ktm_poke(): the engine sees any commit that stored those. */
	smp_rmb();
	ktm_adopt_fence(d, fence);
	return d->domain->engine->validate(d);
}

static bool read_once(struct ktm_desc *d, struct ktm_read_entry *fresh)
{
	if (d->state & KTM_S_SERIAL) {
		fresh->value = __ktm_peek(fresh->addr, ktm_read_size(fresh));
		return true;
	}
	if (!d->domain->engine->read(d, fresh))
		return false;
	/* Pairs with ktm_fence_advance(): a plain store is never seen without the move. */
	smp_rmb();
	if (likely(!ktm_fence_moved(d)))
		return true;
	pass_fence(d);
	return false;
}

/* A try-lock would never get past a queue of critical blocks. */
static bool may_queue_for_gate(const struct ktm_desc *d)
{
	return !(d->flags & KTM_F_MANUAL) && !ktm_gate_is_ours(d->domain);
}

/* The log has room. Returns 0 if the attempt fails. */
unsigned long ktm_engine_read(struct ktm_desc *d, const void *addr, unsigned int size)
{
	struct ktm_read_entry *fresh = d->tx.read_next;

	/* A try is in vain only if the fence has moved, and a serial attempt ignores that. */
	for (unsigned int tries = 0; !d->tx.error; tries++) {
		if (tries > KTM_PATIENCE && may_queue_for_gate(d))
			ktm_go_serial(d, KTM_CAUSE_VALIDATION);
		else if (ktm_overworked(d))
			ktm_try_to_go_serial(d);
		*fresh = (struct ktm_read_entry){ .addr = addr, .seen = __ktm_size_code(size) };
		if (!d->tx.error && read_once(d, fresh)) {
			d->tx.read_next++;
			return fresh->value;
		}
	}
	return 0;
}

bool ktm_engine_validate(struct ktm_desc *d)
{
	if (d->state & KTM_S_SERIAL)
		return !d->tx.error;
	if (d->state & KTM_S_GATE_CLOSED)
		ktm_await_flights(d->domain);
	return !d->tx.error && pass_fence(d) && d->domain->engine->validate(d);
}

/* May a commit that has its locks, and has had a full barrier since, go on? Fails nothing. */
bool ktm_flight_cleared(struct ktm_desc *d, struct ktm_flight *flight)
{
	/* Pairs with ktm_gate_unlock(): all that the last holder did is seen. */
	flight->gate = atomic64_read_acquire(&d->domain->clock);
	if (d->state & (KTM_S_GATE_CLOSED | KTM_S_GUEST))
		flight->gate &= ~KTM_GATE_CLOSED;
	/*
	 * Closing the gate does not stop the fence. But it has been passed since, and
	 * nothing can have become private without a commit.
	 */
	if (d->state & KTM_S_GATE_CLOSED)
		return true;
	return !(flight->gate & KTM_GATE_CLOSED) && !ktm_fence_moved(d);
}
EXPORT_SYMBOL_KTM_ENGINE(ktm_flight_cleared);

void ktm_write_back(struct ktm_desc *d)
{
	ktm_trace(serialize, d);
	ktm_for_each_write(entry, d, 0)
		ktm_store_entry(entry);
}
EXPORT_SYMBOL_KTM_ENGINE(ktm_write_back);

static bool fly(struct ktm_desc *d, struct ktm_flight *flight)
{
	struct ktm_airborne airborne = ktm_take_off(d->domain);
	bool committed;

	*flight = (struct ktm_flight){
		.owner = ktm_owner_word(airborne.number, smp_processor_id()),
	};
	committed = d->domain->engine->commit(d, flight);
	ktm_land(airborne);
	return committed;
}

/* Deal with what spoilt a try. */
static bool settle(struct ktm_desc *d, const struct ktm_flight *flight, unsigned int tries)
{
	if (d->tx.error || !ktm_gate_clear_way(d, flight->gate & KTM_GATE_CLOSED, 0, tries))
		return false;
	ktm_await_flights(d->domain);
	return (d->state & KTM_S_SERIAL) || pass_fence(d);
}

bool ktm_engine_commit(struct ktm_desc *d)
{
	bool held_gate = d->state & KTM_S_GATE_HELD;
	struct ktm_flight flight;

	if (!ktm_has_writes(d))
		return (d->domain->engine->guarantees & KTM_OPAQUE) || ktm_engine_validate(d);

	/* Ends: once the gate is closed, each other CPU can get in the way only once more. */
	for (unsigned int tries = 1; !fly(d, &flight) && settle(d, &flight, tries); tries++)
		;
	ktm_gate_leave(d, held_gate);
	if (!d->tx.error && flight.gate >= KTM_OBSERVER)
		ktm_wake_watchers(d, 0);
	return !d->tx.error;
}
