// SPDX-License-Identifier: GPL-2.0
/*
 * Keeping a long read log valid without going through it again and again.
 *
 * A pass over a million reads takes so long that some unrelated commit nearly always
 * spoils it. Closing the gate would cure that, but with interrupts off for the whole
 * pass. So the attempt publishes its reads as a footprint instead. From then on, each
 * commit of the domain looks its writes up there, and touches the footprint if it
 * changes a byte that was read. While nobody has, the published reads are valid, and
 * only the few that came later need a pass.
 *
 * A commit touches the footprint after it has locked its lines, and before it reads the
 * clock or validates. So the flag shows whatever the locked record would have shown.
 *
 * A touch is not yet a conflict: the commit may fail, or the read may have been released.
 * The owner withdraws the footprint, and the values decide as usual.
 */
#include <linux/minmax.h>

#include "long_read.h"
#include "marks.h"

/* A key stands for this many bytes, and its value has a bit for each. */
#define GRANULE		BITS_PER_LONG

static unsigned long ktm_granule_key(const void *addr)
{
	return (unsigned long)addr | (GRANULE - 1);
}

static unsigned long ktm_granule_bits(const void *addr, unsigned int size)
{
	return (BIT(size) - 1) << ((unsigned long)addr % GRANULE);
}

/* Add the reads that the footprint does not cover. Returns false if there is no memory. */
static bool ktm_add_to_footprint(struct ktm_desc *d)
{
	struct ktm_footprint *footprint = &ktm_records_part(d)->long_read;
	struct ktm_footprints *list = &d->domain->long_reads;
	struct ktm_read_entry *entry = ktm_reads(&d->logs) + d->logs.nr_published;
	unsigned long flags;

	while (entry < d->tx.read_next) {
		unsigned int count = min_t(size_t, d->tx.read_next - entry, KTM_FOOTPRINT_BATCH);

		if (!ktm_footprint_reserve(d, footprint, list, count))
			return false;
		raw_spin_lock_irqsave(&list->lock, flags);
		for (; count; count--, entry++)
			*ktm_footprint_value(footprint, ktm_granule_key(entry->addr)) |=
				ktm_granule_bits(entry->addr, ktm_read_size(entry));
		raw_spin_unlock_irqrestore(&list->lock, flags);
	}
	return true;
}

/*
 * Publish the reads so far. This stops at one whose value has changed, and leaves that
 * to a validation. May fail the attempt.
 */
static void ktm_publish_reads(struct ktm_desc *d)
{
	if (!ktm_records_part(d)->is_long_reader)
		ktm_count(d->domain, KTM_STAT_LONG_READS);
	ktm_records_part(d)->is_long_reader = true;
	d->state |= KTM_S_FOOTPRINT;
	if (!ktm_add_to_footprint(d)) {
		d->effort.withdrawals++;
		return;
	}

	/* Pairs with ktm_commit_locked(): a commit sees the footprint, or we see its flight. */
	smp_mb();
	ktm_await_flights(d->domain);

	/* Every commit that missed these reads has ended, so one look at each value is enough. */
	ktm_for_each_read(entry, &d->logs, d->logs.nr_published) {
		if (!ktm_pass_marks(d, entry->addr) || ktm_read_changed(entry))
			return;
		d->logs.nr_published++;
	}
}

/* Would publishing the reads be cheaper than pass number @tries over them? */
static bool ktm_worth_publishing(const struct ktm_desc *d, unsigned int tries)
{
	unsigned int unpublished = ktm_nr_unpublished(&d->logs);

	if (d->hold >= KTM_HOLD_CLOSED)
		return false;
	if (d->logs.nr_published)
		return unpublished > (tries > 1 ? 0 : KTM_PUBLISHED_BATCH);
	/* More tries would close the gate, which keeps interrupts off for a whole pass. */
	if (tries > 2 && unpublished > KTM_MASKED_READS)
		return true;
	return unpublished > KTM_PUBLISHED_BATCH && ktm_overworked(d);
}

/* This may fail the attempt. */
void ktm_publish_before_validation(struct ktm_desc *d, unsigned int tries)
{
	if (!d->tx.error && ktm_worth_publishing(d, tries))
		ktm_publish_reads(d);
}

bool ktm_publish_before_commit(struct ktm_desc *d)
{
	struct ktm_logs *logs = &d->logs;

	if (d->hold < KTM_HOLD_LOCK && ktm_reads_outweigh_writes(d, ktm_nr_unpublished(logs)))
		ktm_publish_reads(d);
	if (!logs->level)
		return !d->tx.error;

	/* An attempt may have any number of open children, so each must not visit all its reads. */
	ktm_publish_before_validation(d, 1);
	if (!d->tx.error && ktm_nr_reads(logs) > KTM_PUBLISHED_BATCH && ktm_overworked(d))
		ktm_index_reads(d);
	d->effort.work += ktm_nr_reads(logs) - min(logs->nr_published, logs->read_index.end);
	return !d->tx.error;
}

void ktm_withdraw_reads(struct ktm_desc *d)
{
	ktm_footprint_withdraw(&ktm_records_part(d)->long_read);
	d->logs.nr_published = 0;
}

/* Are the published reads still valid? If that is in doubt, they are published no longer. */
bool ktm_published_reads_stand(struct ktm_desc *d)
{
	if (!ktm_footprint_touched(&ktm_records_part(d)->long_read))
		return true;
	ktm_withdraw_reads(d);
	d->effort.withdrawals++;
	/* Passes left them out when the fence moved, so the next must compare their values. */
	d->tx.fence = KTM_FENCE_UNKNOWN;
	return false;
}

/* The bytes that @entry is about to change. Its line is locked, so memory is steady. */
static unsigned long ktm_changed_bits(const struct ktm_write_entry *entry)
{
	unsigned long old = __ktm_peek(entry->addr, entry->size);
	unsigned long changes = entry->bytes ^ (old << __ktm_shift(entry->addr, entry->size));
	unsigned long bits = 0;

	/* What an update finds is up to lock-free rivals, so it may change any of its bytes. */
	if (entry->op != KTM_OP_STORE)
		changes = ktm_entry_pending(entry).bits ?: ~0UL;
	for (const void *byte = entry->addr; byte < entry->addr + entry->size; byte++)
		if (changes & ktm_bits(byte, 1))
			bits |= ktm_granule_bits(byte, 1);
	return bits;
}

/*
 * For a commit that has locked the lines of the entries from @first on. Those before @own are
 * an open child's ancestors'. They are about to be marked, which a reader has to notice as well.
 */
void ktm_tell_long_readers(struct ktm_desc *d, const struct ktm_write_entry *first,
			   const struct ktm_write_entry *own)
{
	ktm_for_each_write(entry, &d->logs, first - ktm_writes(&d->logs)) {
		unsigned long bits = entry < own ? ktm_granule_bits(entry->addr, entry->size) :
						   ktm_changed_bits(entry);

		if (bits)
			ktm_footprints_touch(&d->domain->long_reads,
					     &ktm_records_part(d)->long_read,
					     ktm_granule_key(entry->addr), bits);
	}
}
