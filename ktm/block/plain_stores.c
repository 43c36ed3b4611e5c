// SPDX-License-Identifier: GPL-2.0
/*
 * Catching a plain store, or a lock-free update, to what an attempt has a write pending for.
 * The commit would silently undo it.
 *
 * The debug build notes what memory holds under an attempt's first writes, and looks again
 * before the commit. A change is a mistake only if ktm cannot have made it, so it counts only
 * if the domain has been quiet in between. A mistake in the code shows in any quiet run.
 */
#include <linux/cpumask.h>

#include "plain_stores.h"

#define NOT_QUIET	(~0ULL)

/* A number that each commit, critical block and quiescence makes greater, or NOT_QUIET. */
static u64 ktm_activity(struct ktm_desc *d)
{
	u64 sum = ktm_fence_read(d->domain);
	int cpu;

	/* A commit in hardware leaves no trace here. */
	if (ktm_rtm_enabled() || ((sum & KTM_FENCE_CRITICAL) && d->hold < KTM_HOLD_FENCE))
		return NOT_QUIET;
	for_each_possible_cpu(cpu) {
		/* Pairs with ktm_flight_end(), so that the stores of those commits are seen. */
		unsigned int commit = smp_load_acquire(&per_cpu_ptr(d->domain->cpus, cpu)->commit);

		if (commit & 1)
			return NOT_QUIET;
		sum += commit;
	}
	return sum;
}

/* A write is about to be buffered. */
void ktm_note_write(struct ktm_desc *d, const void *addr, unsigned int size)
{
	struct ktm_checks *checks = &d->checks;

	if (!ktm_checks_want_writes(checks))
		return;
	if (!checks->nr_notes)
		checks->activity = ktm_activity(d);
	checks->notes[checks->nr_notes++] = (struct ktm_note){ addr, __ktm_peek(addr, size), size };
	ktm_update_limits(d);
}

/* The attempt is about to commit. This may fail it. */
void ktm_check_plain_stores(struct ktm_desc *d)
{
	const struct ktm_checks *checks = &d->checks;
	bool changed = false;

	if (d->tx.error || (d->method->features & KTM_FEATURE_IN_PLACE))
		return;
	for (const struct ktm_note *note = checks->notes; note < checks->notes + checks->nr_notes;
	     note++)
		changed |= __ktm_peek(note->addr, note->size) != note->value;
	/* Pairs with the release in __ktm_poke(): a commit that changed one is seen to begin. */
	smp_rmb();
	/* An attempt that has lost may have written to memory that is no longer shared. */
	if (changed && checks->activity != NOT_QUIET && checks->activity == ktm_activity(d) &&
	    ktm_validate(d))
		ktm_misuse(d, "a plain or atomic store to what ktm_write() has written", d->site);
}
