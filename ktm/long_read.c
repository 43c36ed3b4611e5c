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

#include "compose.h"

/* A key stands for this many bytes, and its value has a bit for each. */
#define GRANULE		BITS_PER_LONG

static unsigned long key_of(const void *addr)
{
	return (unsigned long)addr | (GRANULE - 1);
}

static unsigned long bits_of(const void *addr, unsigned int size)
{
	return (BIT(size) - 1) << ((unsigned long)addr % GRANULE);
}

/* Add the reads that the footprint does not cover. Returns false if there is no memory. */
static bool add_reads(struct ktm_desc *d)
{
	struct ktm_footprints *list = &d->domain->long_reads;
	struct ktm_read_entry *entry = ktm_reads(d) + ktm_nr_published(d);
	unsigned long flags;

	while (entry < d->tx.read_next) {
		unsigned int count = min_t(size_t, d->tx.read_next - entry, KTM_FOOTPRINT_BATCH);

		if (!ktm_footprint_reserve(d, &d->long_read, list, count))
			return false;
		raw_spin_lock_irqsave(&list->lock, flags);
		for (; count; count--, entry++)
			*ktm_footprint_value(&d->long_read, key_of(entry->addr)) |=
				bits_of(entry->addr, ktm_read_size(entry));
		raw_spin_unlock_irqrestore(&list->lock, flags);
	}
	return true;
}

/*
 * Publish the reads so far. This stops at one whose value has changed, and leaves that
 * to a validation. May fail the attempt.
 */
void ktm_publish_reads(struct ktm_desc *d)
{
	if (!(d->state & KTM_S_LONG_READ))
		ktm_count(d->domain, KTM_STAT_LONG_READS);
	d->state |= KTM_S_LONG_READ;
	if (!add_reads(d)) {
		d->nr_withdrawals++;
		return;
	}

	/*
	 * Pairs with the barrier in try_commit(): a commit sees that there is a footprint,
	 * or we see its flight.
	 */
	smp_mb();
	ktm_await_flights(d->domain);

	/* Every commit that missed these reads has ended, so one look at each value is enough. */
	ktm_for_each_read(entry, d, ktm_nr_published(d)) {
		if (!ktm_pass_marks(d, entry->addr) ||
		    __ktm_peek(entry->addr, ktm_read_size(entry)) != entry->value)
			return;
		d->long_read.nr_entries++;
	}
}

/* Are the published reads still valid? If that is in doubt, they are published no longer. */
bool ktm_published_reads_stand(struct ktm_desc *d)
{
	if (!ktm_footprint_touched(&d->long_read))
		return true;
	ktm_footprint_withdraw(&d->long_read);
	d->nr_withdrawals++;
	/* They have sat out moves of the fence, so the next pass must compare their values. */
	ktm_adopt_fence(d, KTM_FENCE_UNSTEADY);
	return false;
}

/* The bytes that @entry is about to change. Its line is locked, so memory is steady. */
static unsigned long changed_bits(const struct ktm_write_entry *entry)
{
	unsigned long old = __ktm_peek(entry->addr, entry->size);
	unsigned long changes = entry->bytes ^ (old << __ktm_shift(entry->addr, entry->size));
	unsigned long bits = 0;

	for (const void *byte = entry->addr; byte < entry->addr + entry->size; byte++)
		if (changes & ktm_bits(byte, 1))
			bits |= bits_of(byte, 1);
	return bits;
}

/*
 * For a commit that has locked the lines of the entries from @first on. Those before @own are
 * an open child's ancestors'. They are about to be marked, which a reader has to notice as well.
 */
void ktm_tell_long_readers(struct ktm_desc *d, const struct ktm_write_entry *first,
			   const struct ktm_write_entry *own)
{
	ktm_for_each_write(entry, d, first - ktm_writes(d)) {
		unsigned long bits = entry < own ? bits_of(entry->addr, entry->size) :
						   changed_bits(entry);

		if (bits)
			ktm_footprints_touch(&d->domain->long_reads, &d->long_read,
					     key_of(entry->addr), bits, false);
	}
}
