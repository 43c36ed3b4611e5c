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
}

/* Add what @entry stores, under what newer entries do. */
static void underlay(struct ktm_pending *pending, const struct ktm_write_entry *entry)
{
	*pending = ktm_pending_merge(ktm_entry_pending(entry), *pending);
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

/* Index the log if it is long. Returns false if that has failed the attempt. */
bool ktm_index_writes(struct ktm_desc *d)
{
	return ktm_nr_writes(d) <= KTM_SCAN_ENTRIES || update_index(d, ktm_nr_writes(d));
}

static bool is_indexed(const struct ktm_desc *d)
{
	return d->index_slots && d->nr_indexed == ktm_nr_writes(d);
}

/* The same for the entries from @from on. It cannot fail: it uses an index only if there is one. */
struct ktm_pending ktm_find_writes_since(struct ktm_desc *d, unsigned int from, const void *addr,
					 unsigned int size)
{
	struct ktm_pending pending = {};
	u32 next;

	if (!ktm_maybe_written(d, addr))
		return pending;
	if (!is_indexed(d))
		return scan(d, from, addr, size);

	next = *ktm_index_slot(d, ktm_word(addr));
	while (next > from && (ktm_bits(addr, size) & ~pending.bits)) {
		underlay(&pending, &ktm_writes(d)[next - 1]);
		next = ktm_writes(d)[next - 1].older;
	}
	return pending;
}

/* Give the @bits of @entry what @newer has for them. */
static void overwrite(struct ktm_write_entry *entry, unsigned long bits, struct ktm_pending newer)
{
	bits &= newer.bits;
	entry->bytes = (entry->bytes & ~bits) | (newer.bytes & bits);
}

static void fold_by_search(struct ktm_desc *d, unsigned int from)
{
	ktm_drop_index(d);
	for (struct ktm_write_entry *entry = ktm_writes(d); entry < ktm_writes(d) + from; entry++)
		overwrite(entry, ktm_bits(entry->addr, entry->size),
			  scan(d, from, entry->addr, entry->size));
}

/* The chain of a word's entries is walked once, from the newest of them. */
static void fold_by_index(struct ktm_desc *d, unsigned int from)
{
	struct ktm_write_entry *log = ktm_writes(d);

	ktm_for_each_write(entry, d, from) {
		u32 next = *ktm_index_slot(d, ktm_word(entry->addr));
		struct ktm_pending newer = {};

		if (&log[next - 1] != entry)
			continue;
		for (; next > from; next = log[next - 1].older)
			underlay(&newer, &log[next - 1]);
		for (; next; next = log[next - 1].older)
			overwrite(&log[next - 1], lanes_to_bits(known_lanes(&log[next - 1])),
				  newer);
	}
}

/*
 * Forget the entries from @from on, and give what they wrote to older ones for the same
 * bytes. Unless @from is 0, call ktm_index_writes() first, or this takes long.
 */
void ktm_fold_writes(struct ktm_desc *d, unsigned int from)
{
	if (is_indexed(d))
		fold_by_index(d, from);
	else
		fold_by_search(d, from);
	ktm_cut_writes(d, from);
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
	unsigned int from = max(ktm_level_writes(d), ktm_nr_marked(d));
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
	if (ktm_nr_writes(d) <= capacity / 2)
		return true;
	if (d->flags & KTM_F_LAST_RESORT) {
		ktm_forget_oldest_undo(d);
		return true;
	}
	return ktm_log_reserve(d, KTM_LOG_WRITES, capacity + 1);
}
