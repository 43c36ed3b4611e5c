// SPDX-License-Identifier: GPL-2.0
/*
 * Finding an attempt's own writes.
 *
 * The log keeps every store in program order, because commit replays it under
 * RCU readers. A short log is searched backwards. A long one gets an index, on
 * the first read that needs it. An indexed entry also takes in the bytes of the
 * older ones for its word, so a lookup follows no chain.
 */
#include <linux/log2.h>
#include <linux/minmax.h>
#include <linux/string.h>

#include "attempt.h"
#include "write_index.h"

#define ALL_LANES	((u8)(BIT(sizeof(long)) - 1))

static u8 known_lanes(const struct ktm_write_entry *entry)
{
	return entry->size == sizeof(long) ? ALL_LANES : entry->known;
}

static unsigned long lanes_to_bits(u8 lanes)
{
	unsigned long bits = 0;

	if (likely(lanes == ALL_LANES))
		return ~0UL;
	for (unsigned int i = 0; i < sizeof(long); i++)
		if (lanes & BIT(i))
			bits |= 0xffUL << 8 * i;
	return bits;
}

/* @entry is narrower than its word, and has just been indexed. */
static void gather_lanes(struct ktm_desc *d, struct ktm_write_entry *entry)
{
	entry->known = ktm_lanes(entry->addr, entry->size);
	entry->bytes &= ktm_bits(entry->addr, entry->size);
	if (entry->older) {
		const struct ktm_write_entry *older = &ktm_writes(d)[entry->older - 1];

		entry->known |= known_lanes(older);
		entry->bytes |= older->bytes & ~ktm_bits(entry->addr, entry->size);
	}
}

static bool start_index(struct ktm_desc *d, unsigned int nr_writes)
{
	unsigned int slots = 4 * roundup_pow_of_two(nr_writes);

	ktm_drop_index(d);
	if (!ktm_log_reserve(d, KTM_LOG_INDEX, slots))
		return false;
	/* A table left by a longer transaction is cheaper to clear than to rebuild later. */
	slots = min(d->logs[KTM_LOG_INDEX].capacity, 32 * slots);
	memset(d->logs[KTM_LOG_INDEX].entries, 0, slots * sizeof(u32));
	d->index_slots = slots;
	d->state |= KTM_S_INDEXED;
	return true;
}

static bool update_index(struct ktm_desc *d, unsigned int nr_writes)
{
	if (unlikely(!ktm_index_has_room(d, nr_writes)) && !start_index(d, nr_writes))
		return false;
	while (d->nr_indexed < nr_writes) {
		struct ktm_write_entry *entry = &ktm_writes(d)[d->nr_indexed];

		ktm_index_next(d, entry);
		if (entry->size != sizeof(long))
			gather_lanes(d, entry);
	}
	return true;
}

void ktm_drop_index(struct ktm_desc *d)
{
	d->nr_indexed = 0;
	d->index_slots = 0;
	d->state &= ~KTM_S_INDEXED;
}

/* Add what @entry stores, under what newer entries do. */
static void underlay(struct ktm_pending *pending, const struct ktm_write_entry *entry)
{
	struct ktm_pending older = ktm_entry_pending(entry);

	pending->bytes |= older.bytes & ~pending->bits;
	pending->bits |= older.bits;
}

static struct ktm_pending scan(const struct ktm_desc *d, unsigned int from, const void *addr,
			       unsigned int size)
{
	const struct ktm_write_entry *entry = d->tx.write_next;
	unsigned long wanted = ktm_bits(addr, size);
	struct ktm_pending pending = {};

	while (entry > ktm_writes(d) + from && (wanted & ~pending.bits))
		if (ktm_word((--entry)->addr) == ktm_word(addr))
			underlay(&pending, entry);
	return pending;
}

/*
 * What the attempt has written to the word at @addr; exact for the @size bytes
 * there. If the index cannot be built, finds nothing and fails the attempt.
 */
struct ktm_pending ktm_find_writes(struct ktm_desc *d, const void *addr, unsigned int size)
{
	unsigned int nr_writes = ktm_nr_writes(d);
	const struct ktm_write_entry *entry;
	u32 newest;

	if (nr_writes <= KTM_SCAN_ENTRIES)
		return scan(d, 0, addr, size);
	if (unlikely(!update_index(d, nr_writes)))
		return (struct ktm_pending){};

	newest = *ktm_index_slot(d, ktm_word(addr));
	if (!newest)
		return (struct ktm_pending){};
	entry = &ktm_writes(d)[newest - 1];
	return (struct ktm_pending){ lanes_to_bits(known_lanes(entry)), entry->bytes };
}

/* The same for the entries from @from on. It cannot fail: it uses an index only if there is one. */
struct ktm_pending ktm_find_writes_since(struct ktm_desc *d, unsigned int from, const void *addr,
					 unsigned int size)
{
	struct ktm_pending pending = {};
	u32 next;

	if (!ktm_maybe_written(d, addr))
		return pending;
	if (!(d->state & KTM_S_INDEXED) || d->nr_indexed < ktm_nr_writes(d))
		return scan(d, from, addr, size);

	next = *ktm_index_slot(d, ktm_word(addr));
	while (next > from && (ktm_bits(addr, size) & ~pending.bits)) {
		underlay(&pending, &ktm_writes(d)[next - 1]);
		next = ktm_writes(d)[next - 1].older;
	}
	return pending;
}

/* Forget the entries from @length on. */
void ktm_cut_writes(struct ktm_desc *d, unsigned int length)
{
	/* Emptying slots newest first breaks no run that an older word was found by. */
	while (d->nr_indexed > length) {
		const struct ktm_write_entry *entry = &ktm_writes(d)[--d->nr_indexed];

		*ktm_index_slot(d, ktm_word(entry->addr)) = entry->older;
	}
	d->tx.write_next = ktm_writes(d) + length;
}

/*
 * Merge each store into the one just before it, if that was to the same place.
 * Any other merging would reorder stores under an RCU reader.
 */
static void merge_repeats(struct ktm_desc *d)
{
	unsigned int from = max(ktm_level_writes(d), d->nr_marked);
	struct ktm_write_entry *first = ktm_writes(d) + from;
	struct ktm_write_entry *kept = first;

	ktm_for_each_write(entry, d, from) {
		if (kept == first || kept[-1].addr != entry->addr || kept[-1].size != entry->size)
			*kept++ = *entry;
		else if (!(d->state & KTM_S_CRITICAL))	/* which needs the oldest value */
			kept[-1].bytes = entry->bytes;
	}
	if (kept != d->tx.write_next)
		ktm_drop_index(d);
	d->tx.write_next = kept;
}

/* The write log is full. Returns false if that has failed the attempt. */
bool ktm_make_room_to_write(struct ktm_desc *d)
{
	unsigned int capacity = d->logs[KTM_LOG_WRITES].capacity;

	merge_repeats(d);
	return ktm_nr_writes(d) <= capacity / 2 || ktm_log_reserve(d, KTM_LOG_WRITES, capacity + 1);
}
