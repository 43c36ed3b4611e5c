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
 *
 * When passes become too many or too long, the attempt publishes its reads, and they
 * leave those out; see long_read.c. The gate is the last resort.
 */
#include "attempt.h"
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
	ktm_adopt_fence(d, fence & KTM_FENCE_CRITICAL ? KTM_FENCE_UNSTEADY : fence);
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

/* Wait for the commit that has @record locked now, if any. */
void ktm_await_record(atomic64_t *record)
{
	s64 value = atomic64_read(record);

	/* Ends: the owner cannot be preempted, waits for nothing, and does not reuse the word. */
	if (value & KTM_LOCKED)
		atomic64_cond_read_relaxed(record, VAL != value);
}

/* Fill in @entry from memory. False if something got in the way, or failed the attempt. */
static bool sample(struct ktm_desc *d, struct ktm_read_entry *entry, u64 fence)
{
	atomic64_t *record = ktm_record(d, entry->addr);
	struct ktm_read_entry now;
	unsigned long value;
	u64 seen;

	ktm_await_record(record);
	if (!__ktm_sample(d->tx.table, &now, entry->addr, ktm_read_size(entry), &value, &seen))
		return false;
	if (!(d->state & KTM_S_GATE_CLOSED) && !__ktm_fence_is(d->tx.table, fence))
		return false;
	if (seen & KTM_LOCKED)
		return false;
	/* If the record has not moved, the marks' owner has not begun a commit, and now cannot. */
	if ((seen & KTM_MARKED) &&
	    !(ktm_pass_marks(d, entry->addr) && atomic64_read(record) == seen))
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

	ktm_for_each_read(entry, d, ktm_nr_published(d)) {
		u64 record = atomic64_read(ktm_record(d, entry->addr));

		if (!by_value && ktm_record_same(record, entry->seen))
			continue;
		clean &= compare_value(d, entry, fence);
		if (d->tx.error)
			return false;
	}
	return clean;
}

/* Is the log too long to be validated with interrupts off? */
static bool too_long_to_mask(const struct ktm_desc *d)
{
	return ktm_nr_unpublished(d) > KTM_MASKED_READS;
}

/* Queue behind the critical block that is running. May fail the attempt. */
static void await_critical(struct ktm_desc *d, unsigned int tries)
{
	bool held_gate = d->state & KTM_S_GATE_HELD;
	bool is_long = ktm_nr_reads(d) > KTM_MASKED_READS;

	/* A short reader keeps the lock, or the next critical block would spoil its next try. */
	if (ktm_gate_lock(d) && !held_gate && is_long && tries < KTM_PATIENCE)
		ktm_gate_unlock(d);
}

/* Returns whether one whole try was clean. May fail the attempt. */
static bool try_to_validate(struct ktm_desc *d, struct ktm_read_entry *fresh, unsigned int tries)
{
	u64 fence = ktm_read_fence(d->domain);

	if (fence & KTM_FENCE_CRITICAL) {
		await_critical(d, tries);
		return false;
	}
	if (fresh && !sample(d, fresh, fence))
		return false;
	if (!(d->state & KTM_S_SERIAL) &&
	    !(ktm_check_marks(d) && ktm_published_reads_stand(d) && check_reads(d, fence)))
		return false;
	ktm_adopt_fence(d, fence);
	return true;
}

/* Would publishing the reads be cheaper than another pass over them? */
bool ktm_worth_publishing(const struct ktm_desc *d, unsigned int tries)
{
	if (d->state & KTM_S_GATE_CLOSED)
		return false;
	if (ktm_nr_published(d))
		return ktm_nr_unpublished(d) > (tries > 1 ? 0 : KTM_PUBLISHED_BATCH);
	if (tries > 2 && too_long_to_mask(d))
		return true;
	return ktm_nr_unpublished(d) > KTM_PUBLISHED_BATCH && ktm_overworked(d);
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
	if (d->state & KTM_S_ENGINE)
		return ktm_engine_validate(d);
	if (!(d->state & KTM_S_SERIAL))
		snapshot = next_snapshot(d);

	/* Ends: a try is in vain only if a rival has made progress, and the gate stops that. */
	for (unsigned int tries = 1; ; tries++) {
		if (!d->tx.error && ktm_worth_publishing(d, tries))
			ktm_publish_reads(d);
		d->work += ktm_nr_unpublished(d);
		if (try_to_validate(d, fresh, tries) || d->tx.error)
			break;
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

/*
 * For a body that may be about to validate many more times. If publishing its reads keeps
 * failing, for lack of memory or because rivals keep touching them, only the gate can keep
 * it linear. Returns false if the attempt has failed.
 */
bool ktm_stay_linear(struct ktm_desc *d)
{
	if (d->nr_withdrawals >= KTM_PATIENCE && ktm_overworked(d))
		ktm_try_to_go_serial(d);
	return !d->tx.error;
}
