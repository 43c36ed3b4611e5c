// SPDX-License-Identifier: GPL-2.0
/*
 * Carrying out a write log, while no other transaction can touch what it writes.
 *
 * Lock-free rivals are not kept out, so a log that has claims can still lose (see log/update.h).
 * It goes in three steps, so that a loss seldom has anything to take back:
 *
 *  1. Look at each claimed bit. Nearly every loss shows here.
 *  2. Take the references. To do that early harms nobody.
 *  3. Carry out the rest in program order. If a rival has taken a bit since step 1, lockless
 *     readers may have seen the entries before it, as they would have under a lock.
 *
 * The method then goes on as for a commit, which to other transactions has changed nothing.
 */
#include <linux/export.h>

#include "serial.h"
#include "write_back.h"

static void ktm_trace_word(struct ktm_desc *d, const struct ktm_write_entry *entry,
			   const void *addr, unsigned long old, unsigned long value)
{
	unsigned int shift = __ktm_shift(addr, entry->size);
	unsigned long bits = ktm_bits(addr, entry->size);

	/* A store of the attempt's own is in the history already, and may have come later. */
	if (!ktm_is_critical(d) &&
	    (bits & ktm_bits_with_ops(&d->logs, 0, addr, BIT(KTM_OP_STORE))))
		ktm_trace(write, d, ktm_word(addr), ktm_lanes(addr, entry->size),
			  value << shift & bits);
	else
		ktm_trace(update, d, ktm_word(addr), ktm_lanes(addr, entry->size),
			  value << shift & bits, old << shift & bits, entry->op);
}

/* ktm_carry_out(), with its trace event. */
bool ktm_update_now(struct ktm_desc *d, const struct ktm_write_entry *entry, u64 *old)
{
	u64 result;

	if (!ktm_carry_out(entry, old))
		return false;
	if (!trace_ktm_update_enabled() || ktm_is_idle(entry))
		return true;
	/* A store was traced in the body, but must be again if an update to it has been since. */
	if (entry->op == KTM_OP_STORE &&
	    !ktm_bits_with_ops(&d->logs, 0, entry->addr, ~(u32)BIT(KTM_OP_STORE)))
		return true;
	result = ktm_result_of(entry, *old);
	ktm_trace_word(d, entry, entry->addr, *old, result);
	if (ktm_is_half(entry, KTM_LOW_HALF))
		ktm_trace_word(d, entry, entry[1].addr, *old >> 32, result >> 32);
	return true;
}

/* Where to keep what @entry replaces. A commit uses ->replaced for other things. */
static u64 *ktm_place_for_old(struct ktm_desc *d, struct ktm_write_entry *entry, bool in_place)
{
	if (in_place)
		return &entry->replaced;
	return &ktm_effects(&d->logs)[entry - ktm_writes(&d->logs)].old;
}

static void ktm_give_back_references(struct ktm_write_entry *first, struct ktm_write_entry *end)
{
	for (struct ktm_write_entry *entry = first; entry < end; entry++)
		if (ktm_has_trait(entry, KTM_IF_ALIVE))
			ktm_take_back(entry, 0);
}

/* Steps 1 and 2. Moves @last_claim to the last claim of a bit. False if a claim is lost. */
static bool ktm_open_claims(struct ktm_desc *d, unsigned int from,
			    struct ktm_write_entry **last_claim)
{
	u64 old;

	ktm_for_each_write(entry, &d->logs, from) {
		if (!ktm_has_trait(entry, KTM_BIT_CLAIM))
			continue;
		if (!ktm_claim_stands(entry))
			return false;
		*last_claim = entry;
	}
	ktm_for_each_write(entry, &d->logs, from) {
		if (ktm_has_trait(entry, KTM_IF_ALIVE) && !ktm_update_now(d, entry, &old)) {
			ktm_give_back_references(ktm_writes(&d->logs) + from, entry);
			return false;
		}
	}
	return true;
}

/* Returns false, with memory as it was, if a claim is lost. */
static bool ktm_carry_out_log(struct ktm_desc *d, unsigned int from, bool in_place)
{
	struct ktm_write_entry *first = ktm_writes(&d->logs) + from, *last_claim = first, *entry;
	u64 old;

	if ((d->state & KTM_S_CLAIMS) && !ktm_open_claims(d, from, &last_claim))
		return false;
	ktm_drop_effects(&d->logs, from);
	for (entry = first; entry < d->tx.write_next; entry++) {
		if (ktm_has_trait(entry, KTM_IF_ALIVE))
			continue;
		if (!ktm_update_now(d, entry, &old))
			goto take_back;
		if (in_place || entry < last_claim)
			*ktm_place_for_old(d, entry, in_place) = old;
	}
	return true;

take_back:
	while (entry-- > first)
		if (!ktm_has_trait(entry, KTM_IF_ALIVE))
			ktm_take_back(entry, *ktm_place_for_old(d, entry, in_place));
	ktm_give_back_references(first, d->tx.write_next);
	return false;
}

/* Write back the entries from @from on, of a log that has updates. */
bool ktm_write_back_updates(struct ktm_desc *d, unsigned int from)
{
	if (!ktm_carry_out_log(d, from, false)) {
		ktm_lose_race(d);
		return false;
	}
	ktm_trace(try_commit, d);
	ktm_trace(serialize, d);
	return true;
}

/* Carry out the whole log for an attempt that goes on. Each ->replaced gets the old value. */
bool ktm_write_in_place(struct ktm_desc *d)
{
	if (ktm_carry_out_log(d, 0, true))
		return true;
	ktm_escalate(d, KTM_CAUSE_CRITICAL);
	ktm_lose_race(d);
	return false;
}

/* Store the whole write log, in program order. A lost claim fails the attempt. */
void ktm_write_back(struct ktm_desc *d)
{
	lockdep_assert_preemption_disabled();
	if (d->state & KTM_S_UPDATES) {
		ktm_write_back_updates(d, 0);
		return;
	}
	ktm_trace(serialize, d);
	ktm_for_each_write(entry, &d->logs, 0)
		ktm_store_entry(entry);
}
EXPORT_SYMBOL_KTM_ENGINE(ktm_write_back);
