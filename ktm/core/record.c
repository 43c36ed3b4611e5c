// SPDX-License-Identifier: GPL-2.0
/* The clock that versions come from, and the snapshots taken of it. record.h has the reasoning. */
#include "gate.h"

/* Advance the clock from @clock. A tick only saves work, so one try is enough. */
void ktm_clock_tick(struct ktm_domain *domain, u64 clock)
{
	s64 expected = clock;

	if (atomic64_try_cmpxchg_relaxed(&domain->clock, &expected, clock + KTM_EPOCH))
		ktm_count(domain, KTM_STAT_CLOCK_TICKS);
}

static u64 ktm_clock_read(struct ktm_domain *domain)
{
	u64 now = ktm_clock_time(atomic64_read(&domain->clock));

	/*
	 * Pairs with the barrier in ktm_commit_locked(): a commit that read an older time is
	 * seen to have locked its lines. An acquire would not do, because that commit has
	 * only read the clock, and so has released nothing to it.
	 */
	smp_mb();
	return now;
}

/* Start from the present state of the domain. The descriptor must have no reads to keep. */
void ktm_take_snapshot(struct ktm_desc *d)
{
	u64 fence;

	d->tx.snapshot = ktm_clock_read(d->domain);
	fence = ktm_fence_read(d->domain);
	d->tx.fence = fence & KTM_FENCE_CRITICAL ? KTM_FENCE_UNKNOWN : fence;
	d->effort.since_snapshot = 0;
}

/*
 * Returns the snapshot that the attempt may adopt once it has validated. Each read of a
 * line at or above the snapshot costs a validation. When those add up to more than a tick
 * costs the other CPUs, the clock is advanced past every version.
 */
u64 ktm_next_snapshot(struct ktm_desc *d)
{
	u64 clock;

	if (d->effort.since_snapshot < KTM_TICK_AFTER)
		return d->tx.snapshot;
	d->effort.work += d->effort.since_snapshot;
	d->effort.since_snapshot = 0;
	clock = atomic64_read(&d->domain->clock);
	if (ktm_clock_time(clock) == d->tx.snapshot)
		ktm_clock_tick(d->domain, clock);
	return ktm_clock_read(d->domain);
}
