// SPDX-License-Identifier: GPL-2.0
/*
 * Choosing a method. No other file does.
 *
 * A domain is given its engine for good, which is records unless its creator names another.
 * Each attempt begins on that engine, and these methods may then take it over:
 *
 *	locked		for a block, while its domain is in that mode; policy.c says when that is
 *	critical	on request, and for a KTM_NOFAIL block that is locked or out of memory
 *	hardware	for a block's first attempt, if the CPU and the engine allow it
 *
 * To be serial is not a method but a hold on the gate, which core/serial.c decides on.
 */
#include <linux/string.h>

#include "../methods/critical.h"
#include "../methods/hardware.h"
#include "../methods/locked.h"
#include "../methods/records.h"
#include "alloc.h"
#include "choose.h"
#include "policy.h"

/* Returns NULL if there is no such engine. The caller must put a reference to its module. */
const struct ktm_method *ktm_choose_engine(const char *name)
{
	return !name || !strcmp(name, KTM_DEFAULT_ENGINE) ? &ktm_records : ktm_engine_get(name);
}

/* The flags that every transaction gets in a new domain of @engine. */
unsigned int ktm_flags_for_engine(const struct ktm_method *engine)
{
	if (engine == &ktm_records)
		return 0;
	/* A hybrid's software must know whether hardware runs beside it, so this is for good. */
	return KTM_F_OUT_OF_LINE | (engine->hardware_read && ktm_rtm_enabled() ? 0 : KTM_NO_HTM);
}

bool ktm_go_critical(struct ktm_desc *d)
{
	if (!ktm_go_serial(d, KTM_CAUSE_CRITICAL))
		return false;
	if (!ktm_is_critical(d)) {
		if (!ktm_expose_allocations(d))
			return false;
		/* The writes are about to be pending no longer, so the engine must forget them. */
		ktm_method_call(d->method, discard, d, 0);
		__ktm_critical_method.begin(d);
		if (d->tx.error)
			return false;
		ktm_count(d->domain, KTM_STAT_CRITICALS);
	}
	/* It may now make plain stores, after which it must not leave the lock to rerun. */
	d->tx.stored = true;
	return true;
}

/*
 * Make the attempt one that no rival and no budget can end. A locked one goes on with records,
 * where its own task's attempts can still read. A KTM_NOFAIL one must not run out of log, and
 * one that has claims must settle them now.
 */
bool ktm_go_irrevocable(struct ktm_desc *d)
{
	if ((d->flags & KTM_NOFAIL) || (d->state & KTM_S_CLAIMS))
		return ktm_go_critical(d);
	/* Readers would see an open child but no marks for its ancestors, so that must rerun. */
	if (d->hold == KTM_HOLD_FENCE && (d->state & KTM_S_OPENED))
		ktm_locked_leave(d);
	if (d->hold == KTM_HOLD_FENCE && ktm_use_logs(d)) {
		ktm_leave_locked_mode(d, KTM_CHOICE_ATTEMPT);
		ktm_follow_table(d);
		d->method = d->domain->engine;
		d->state = (d->state | KTM_S_COMMITS_SLOWLY) & ~KTM_S_OUT_OF_LINE;
		ktm_update_limits(d);
	}
	return ktm_go_serial(d, KTM_CAUSE_IRREVOCABLE);
}

/* Take the lock for a block of a locked domain. False if the mode has ended meanwhile. */
static bool ktm_try_locked(struct ktm_desc *d)
{
	bool waits = !ktm_trylock(d, &d->domain->gate.lock, KTM_LOCK_SPIN);
	u64 from = waits ? local_clock() : 0;

	if (waits)
		ktm_lock(d, &d->domain->gate.lock, KTM_LOCK_SPIN);
	if (ktm_gate_join(d) && waits && !ktm_policy_stays_locked(d, from))
		ktm_policy_try_records(d);
	if (!ktm_is_locked(d->domain)) {
		ktm_gate_unlock(d);
		return false;
	}
	if (d->flags & (KTM_CRITICAL | KTM_F_ESCALATE))
		d->state &= ~KTM_S_INJECTED;
	__ktm_locked_method.begin(d);
	if (d->flags & KTM_NOFAIL)
		__ktm_critical_method.begin(d);
	return true;
}

static bool ktm_suits_lock(const struct ktm_desc *d)
{
	/* It would store in place, so it could not rerun for the injected conflict. */
	if ((d->state & KTM_S_INJECTED) && (d->flags & KTM_NOFAIL))
		return false;
	return d->role == KTM_ROLE_BLOCK && !(d->flags & KTM_F_UNLOCKED) &&
	       !ktm_gate_is_ours(d->domain);
}

/*
 * A block is starting. If it went on to queue for the lock as a running body, it would itself
 * be what keeps a switch to the lock from succeeding.
 */
void ktm_await_switch(struct ktm_desc *d)
{
	if (unlikely(READ_ONCE(d->domain->mode) == KTM_MODE_DRAINING) && ktm_suits_lock(d))
		ktm_wait_for_lock(d, &d->domain->gate.lock, KTM_LOCK_SPIN);
}

/*
 * A body that sleeps would have to abort first, or the next task could run inside its
 * transaction. Nothing tells ktm that a body is about to sleep, so one that may stays out.
 */
static bool ktm_suits_hardware(const struct ktm_desc *d)
{
	return ktm_rtm_enabled() && d->role == KTM_ROLE_BLOCK && d->attempts == 1 &&
	       d->hold == KTM_HOLD_NONE && !(d->flags & (KTM_NO_HTM | KTM_F_SLEEPABLE)) &&
	       !(d->state & (KTM_S_FAILED | KTM_S_TRACED | KTM_S_INJECTED));
}

/* An attempt is starting. This may fail it. */
void ktm_choose_method(struct ktm_desc *d)
{
	if (d->flags & KTM_F_OUT_OF_LINE)
		ktm_switch_method(d, d->domain->engine);
	ktm_method_call(d->method, begin, d);
	/* One that stays on records ends the locked mode now, by validating, and not mid-way. */
	if (READ_ONCE(d->domain->mode) != KTM_MODE_ENGINE && !d->tx.error &&
	    !(ktm_suits_lock(d) && ktm_try_locked(d)))
		ktm_validate(d);

	if (d->flags & KTM_CRITICAL)
		ktm_go_critical(d);
	else if (d->flags & KTM_F_ESCALATE)
		ktm_go_serial(d, d->failure.cause);
	/* Even a body that reads nothing can publish data, so it must not run in a critical one. */
	else if ((d->flags & KTM_PRIVATIZE) && ktm_fence_is_held(d->domain))
		ktm_validate(d);

	if (ktm_suits_hardware(d))
		ktm_hardware.begin(d);
}

/* The body has cancelled. With nothing to undo, hardware need not abort and run it again. */
void ktm_leave_hardware(struct ktm_desc *d)
{
	if (!ktm_in_hardware(d) || ktm_hardware_part(d)->writes)
		return;
	ktm_hardware.commit(d, NULL);
	d->path = KTM_PATH_SOFTWARE;
	d->method = d->domain->engine;
}
