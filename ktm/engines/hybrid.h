/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The software path of Ravi's two hybrid engines, whose hardware writes update no record.
 *
 * His algorithms validate by value, and write back with a compare-and-swap that they undo on
 * failure. That is correct only if no value is written twice. Here, a word that hardware
 * changes and changes back would escape validation, a store of the same value would escape
 * the compare-and-swap, and an RCU reader could see a store that is later undone.
 *
 * So the comparison of values, and the write-back if there is one, are made one atomic step.
 * It runs as a short hardware transaction or, failing that, while hardware writers are held
 * off by a count in the clock word. Software commits detect each other by their versions.
 */
#ifndef KTM_ENGINES_HYBRID_H
#define KTM_ENGINES_HYBRID_H

#include "versions.h"

#define HYBRID_GUARANTEES (KTM_OPAQUE | KTM_CLOCK_FREE | KTM_SINGLE_VERSION | \
			   KTM_INVISIBLE_READS | KTM_LATE_READS | KTM_STRONG_PROGRESS)

/* Return the first stale read before @end. If there is none, write back for @flight, if any. */
static inline struct ktm_read_entry *hybrid_check_reads(struct ktm_desc *d,
							struct ktm_read_entry *end,
							const struct ktm_flight *flight,
							bool by_value)
{
	struct ktm_read_entry *entry, *stale, *changed = NULL;

	for (entry = ktm_reads(&d->logs); by_value && !changed && entry < end; entry++)
		if (ktm_read_changed(entry))
			changed = entry;
	/* Pairs with the release in __ktm_poke(): if we saw a commit's store, we see its lock. */
	smp_rmb();
	stale = ktm_vlock_first_stale(d, changed ?: end, flight) ?: changed;
	if (!stale && flight)
		ktm_write_back(d);
	return stale;
}

static inline struct ktm_read_entry *hybrid_check_atomic(struct ktm_desc *d,
							 struct ktm_read_entry *end,
							 const struct ktm_flight *flight)
{
	struct ktm_read_entry *stale;

	if ((d->domain->flags & KTM_NO_HTM) || d->hold >= KTM_HOLD_CLOSED)
		return hybrid_check_reads(d, end, flight, !(d->domain->flags & KTM_NO_HTM));
	if (ktm_rtm_enabled() && xbegin() == KTM_RTM_STARTED) {
		stale = hybrid_check_reads(d, end, flight, true);
		xend();
		return stale;
	}
	/* Pairs with ktm_hardware_begin(), whose transactions read this word, and so end. */
	atomic64_add_return(KTM_OBSERVER, &d->domain->clock);
	stale = hybrid_check_reads(d, end, flight, true);
	/* Pairs with ktm_hardware_write(): a writer that finds no observer sees the write-back. */
	atomic64_fetch_sub_release(KTM_OBSERVER, &d->domain->clock);
	return stale;
}

static inline bool hybrid_validate_prefix(struct ktm_desc *d, struct ktm_read_entry *end)
{
	struct ktm_read_entry *stale = NULL;

	if (end != ktm_reads(&d->logs))
		stale = hybrid_check_atomic(d, end, NULL);
	return !stale || ktm_read_clash(d, stale);
}

static inline bool hybrid_validate(struct ktm_desc *d)
{
	return hybrid_validate_prefix(d, d->tx.read_next);
}

static inline bool hybrid_read(struct ktm_desc *d, struct ktm_read_entry *fresh)
{
	if (!ktm_vlock_read(d, fresh))
		return ktm_read_clash(d, fresh);
	return fresh == ktm_reads(&d->logs) || hybrid_validate_prefix(d, fresh + 1);
}

static inline bool hybrid_commit(struct ktm_desc *d, struct ktm_flight *flight)
{
	struct ktm_read_entry *end = ktm_is_serial(d) ? ktm_reads(&d->logs) : d->tx.read_next;
	struct ktm_read_entry *stale = NULL;
	bool cleared;

	if (!ktm_vlock_trylock(d, flight))
		return false;
	cleared = ktm_flight_cleared(d, flight);
	if (cleared)
		stale = hybrid_check_atomic(d, end, flight);
	ktm_vlock_unlock(d, cleared && !stale);
	return stale ? ktm_read_clash(d, stale) : cleared;
}

#endif /* KTM_ENGINES_HYBRID_H */
