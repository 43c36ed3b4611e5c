// SPDX-License-Identifier: GPL-2.0
/*
 * Validation: finding one instant at which everything read had the value read.
 *
 * A pass over the read log that finds each record as its entry last saw it proves
 * that for the instant when the pass began. A record that has moved proves
 * nothing, since a neighbour may have moved it, so the value decides. If it is
 * the same, the entry takes the new record and another pass is due. Only a value
 * that differs, under a record that is free and steady, is a conflict. That is
 * what makes aborts exact.
 *
 * Plain stores move no record, but they come after a move of the fence. Every
 * value is then compared, in each pass until one is clean. Once the attempt has closed
 * the gate, nothing that it can reach becomes private any more. Later moves then spoil
 * no pass, or a stream of quiescences could keep it here for ever.
 */
#include "bypass.h"
#include "compose.h"
#include "engine.h"

/* Advance the clock from @clock. A tick only saves work, so one try is enough. */
void ktm_tick(struct ktm_domain *domain, u64 clock)
{
	s64 expected = clock;

	if (atomic64_try_cmpxchg_relaxed(&domain->clock, &expected, clock + KTM_EPOCH))
		ktm_count(domain, KTM_STAT_CLOCK_TICKS);
}

static u64 read_clock(struct ktm_domain *domain)
{
	u64 now = ktm_clock_time(atomic64_read(&domain->clock));

	/*
	 * Pairs with the barrier in try_commit(): a commit that read an older time
	 * is seen to have locked its lines. That commit wrote nothing that was just
	 * read, so an acquire would not do.
	 */
	smp_mb();
	return now;
}

/* For a descriptor that has no reads to keep. */
void ktm_take_snapshot(struct ktm_desc *d)
{
	u64 fence;

	d->tx.snapshot = read_clock(d->domain);
	fence = ktm_read_fence(d->domain);
	ktm_adopt_fence(d, fence & KTM_FENCE_UNSTEADY ? KTM_FENCE_UNSTEADY : fence);
	d->debt = 0;
}

/*
 * Each line at or above the snapshot costs a validation. Once those add up to
 * more than a tick costs the other CPUs, move past them all.
 */
static u64 next_snapshot(struct ktm_desc *d)
{
	u64 clock;

	if (d->debt < KTM_TICK_DEBT)
		return d->tx.snapshot;
	d->work += d->debt;
	d->debt = 0;
	clock = atomic64_read(&d->domain->clock);
	if (ktm_clock_time(clock) == d->tx.snapshot)
		ktm_tick(d->domain, clock);
	return read_clock(d->domain);
}

/* Get past the commit or the rival's mark that @record shows now. May fail the attempt. */
void ktm_await_record(struct ktm_desc *d, atomic64_t *record)
{
	s64 value = atomic64_read(record);

	/* Ends: the owner cannot be preempted, waits for nothing, and does not reuse the word. */
	if (value & KTM_LOCKED)
		atomic64_cond_read_relaxed(record, VAL != value);
	else if ((value & KTM_MARKED) && !ktm_owns_mark(d, record, value))
		ktm_clear_rivals_mark(d, record, value);
}

/* Fill in @entry from memory. False if something got in the way, or failed the attempt. */
static bool sample(struct ktm_desc *d, struct ktm_read_entry *entry, u64 fence)
{
	atomic64_t *record = ktm_record(d, entry->addr);
	struct ktm_read_entry now;
	unsigned long value;
	u64 seen;

	ktm_await_record(d, record);
	if (!__ktm_sample(d->tx.table, &now, entry->addr, ktm_read_size(entry), &value, &seen))
		return false;
	if (!(d->state & KTM_S_GATE_CLOSED) && !__ktm_fence_is(d->tx.table, fence))
		return false;
	if (!ktm_record_free(seen) && !ktm_owns_mark(d, record, seen))
		return false;
	*entry = now;
	return true;
}

/* Returns whether @entry needed no change. May fail the attempt. */
static bool compare_value(struct ktm_desc *d, struct ktm_read_entry *entry, u64 fence)
{
	struct ktm_read_entry now = *entry;
	bool unmoved;

	if (!sample(d, &now, fence))
		return false;
	if (now.value != entry->value) {
		ktm_conflict(d, entry->addr, entry - ktm_reads(d));
		return false;
	}
	unmoved = ktm_record_same(now.seen, entry->seen);
	entry->seen = now.seen;
	return unmoved;
}

/* Returns whether the pass was clean. May fail the attempt. */
static bool check_reads(struct ktm_desc *d, u64 fence)
{
	bool by_value = fence != d->tx.fence;
	bool clean = true;

	ktm_for_each_read(entry, d, 0) {
		u64 record = atomic64_read(ktm_record(d, entry->addr));

		if (!by_value && ktm_record_same(record, entry->seen))
			continue;
		clean &= compare_value(d, entry, fence);
		if (d->tx.error)
			return false;
	}
	return clean;
}

/* The same, for one whole try. */
static bool try_to_validate(struct ktm_desc *d, struct ktm_read_entry *fresh)
{
	u64 fence = ktm_read_fence(d->domain);

	if (fence & KTM_FENCE_CRITICAL) {
		/* Keep the gate's lock, or the next critical block would spoil the next try. */
		ktm_gate_lock(d);
		return false;
	}
	if (fence != d->tx.fence)
		d->work += ktm_nr_reads(d);
	if (fence & KTM_FENCE_BYPASS)
		return ktm_bypass_validate(d, fresh, fence);
	if (fresh && !sample(d, fresh, fence))
		return false;
	if (!(d->state & KTM_S_SERIAL) && !(ktm_check_marks(d) && check_reads(d, fence)))
		return false;
	ktm_adopt_fence(d, fence);
	return true;
}

/*
 * Returns whether it has taken the gate's lock. A holder most often stops the rivals
 * as well, and queueing reruns a body that holds locks, so that is the last resort.
 */
static bool out_of_patience(struct ktm_desc *d, unsigned int tries)
{
	if (tries >= 2 * KTM_PATIENCE && !ktm_gate_is_ours(d->domain))
		return ktm_gate_lock(d);
	return tries >= KTM_PATIENCE && ktm_gate_trylock(d);
}

/*
 * Exact aborts have a price: those that wait for a hot line never lose, so they never
 * back off, and their loads slow its writers. With few reads at stake, step aside.
 */
static bool in_a_crowd(const struct ktm_desc *d, unsigned int tries)
{
	return tries > 1 && ktm_nr_reads(d) <= KTM_FEW_READS && !(d->state & KTM_S_GATE_HELD);
}

/*
 * Validate the reads. @fresh, if given, has the address and size of a new read,
 * and gets a value that agrees with them. Not having been returned yet, it cannot
 * be the cause of a conflict.
 */
bool ktm_revalidate(struct ktm_desc *d, struct ktm_read_entry *fresh)
{
	bool held_gate = d->state & KTM_S_GATE_HELD;
	u64 snapshot = d->tx.snapshot;

	ktm_need_software();
	ktm_apply_releases(d);
	if (d->state & KTM_S_ENGINE)
		return ktm_engine_validate(d);
	if (!(d->state & KTM_S_SERIAL))
		snapshot = next_snapshot(d);

	/* Ends: a try is in vain only if a rival has made progress, and the gate stops that. */
	for (unsigned int tries = 1; !try_to_validate(d, fresh) && !d->tx.error; tries++) {
		d->work += ktm_nr_reads(d);
		if (out_of_patience(d, tries))
			ktm_gate_close(d, KTM_CAUSE_VALIDATION);
		else if (in_a_crowd(d, tries))
			ktm_back_off(d, tries - 1);
	}
	if (!held_gate)
		ktm_gate_unlock(d);

	if (d->tx.error)
		return false;
	d->tx.snapshot = snapshot;
	return true;
}
