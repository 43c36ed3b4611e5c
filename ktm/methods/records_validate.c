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
#include "long_read.h"
#include "marks.h"
#include "records_validate.h"

/* Fill in @entry from memory. False if something got in the way, or failed the attempt. */
static bool ktm_records_sample(struct ktm_desc *d, struct ktm_read_entry *entry, u64 fence)
{
	atomic64_t *record = ktm_record(d, entry->addr);
	struct ktm_read_entry now;
	unsigned long value;
	u64 seen;

	ktm_await_record(record);
	if (!__ktm_sample(d->tx.table, &now, entry->addr, ktm_read_size(entry), &value, &seen))
		return false;
	if (d->hold < KTM_HOLD_CLOSED && !__ktm_fence_is(d->tx.table, fence))
		return false;
	if (seen & KTM_LOCKED)
		return false;
	/* If the record is still the same, the marks' owner has not committed, and now cannot. */
	if ((seen & KTM_MARKED) &&
	    !(ktm_pass_marks(d, entry->addr) && atomic64_read(record) == seen))
		return false;
	*entry = now;
	return true;
}

/* Returns whether @entry needed no change. May fail the attempt. */
static bool ktm_compare_value(struct ktm_desc *d, struct ktm_read_entry *entry, u64 fence)
{
	struct ktm_read_entry now = *entry;
	bool unmoved;

	if (!ktm_records_sample(d, &now, fence))
		return false;
	if (now.value != entry->value) {
		ktm_conflict(d, entry->addr, entry - ktm_reads(&d->logs));
		return false;
	}
	unmoved = ktm_record_same(now.seen, entry->seen);
	entry->seen = now.seen;
	return unmoved;
}

/* Returns whether the pass was clean. May fail the attempt. */
static bool ktm_check_reads(struct ktm_desc *d, u64 fence)
{
	bool by_value = fence != d->tx.fence;
	bool clean = true;

	ktm_for_each_read(entry, &d->logs, d->logs.nr_published) {
		u64 record = atomic64_read(ktm_record(d, entry->addr));

		if (!by_value && ktm_record_same(record, entry->seen))
			continue;
		clean &= ktm_compare_value(d, entry, fence);
		if (d->tx.error)
			return false;
	}
	return clean;
}

/* Queue behind the critical block that is running. May fail the attempt. */
static void ktm_await_critical(struct ktm_desc *d, unsigned int tries)
{
	enum ktm_hold before = d->hold;

	/*
	 * A short reader keeps the lock for its next try, or the next critical block would
	 * spoil that too. A long one lets go at first, since the lock masks interrupts.
	 */
	if (ktm_gate_lock(d) && ktm_nr_reads(&d->logs) > KTM_MASKED_READS && tries < KTM_PATIENCE)
		ktm_gate_restore(d, before);
}

/* Returns whether one whole try was clean. May fail the attempt. */
static bool ktm_try_to_validate(struct ktm_desc *d, struct ktm_read_entry *fresh,
				unsigned int tries)
{
	u64 fence = ktm_fence_read(d->domain);

	if (fence & KTM_FENCE_CRITICAL) {
		ktm_await_critical(d, tries);
		return false;
	}
	if (!ktm_follow_table(d) || (fresh && !ktm_records_sample(d, fresh, fence)))
		return false;
	if (!ktm_is_serial(d) &&
	    !(ktm_check_marks(d) && ktm_published_reads_stand(d) && ktm_check_reads(d, fence)))
		return false;
	d->tx.fence = fence;
	return true;
}

/*
 * Validate the reads. @fresh, if given, has the address and size of a new read,
 * and gets a value that agrees with them. Not having been returned yet, it cannot
 * be the cause of a conflict.
 */
bool ktm_records_revalidate(struct ktm_desc *d, struct ktm_read_entry *fresh)
{
	enum ktm_hold before = d->hold;
	u64 snapshot;

	ktm_need_software();
	snapshot = ktm_is_serial(d) ? d->tx.snapshot : ktm_next_snapshot(d);

	/* This ends: only a rival's progress spoils a try, and in the end the gate stops that. */
	for (unsigned int tries = 1; ; tries++) {
		ktm_publish_before_validation(d, tries);
		d->effort.work += ktm_nr_unpublished(&d->logs);
		if (ktm_try_to_validate(d, fresh, tries) || d->tx.error)
			break;
		ktm_pace_validation(d, tries);
	}
	ktm_gate_restore(d, before);

	if (!d->tx.error)
		d->tx.snapshot = snapshot;
	return !d->tx.error;
}
