// SPDX-License-Identifier: GPL-2.0
/*
 * Finding an attempt's own writes.
 *
 * The log keeps every store in program order, because commit replays it under
 * RCU readers. A short log is searched backwards. A long one gets an index, on
 * the first read that needs it. An indexed entry also takes in the bytes of the
 * older ones for its word, so a lookup follows no chain.
 */
#include <linux/minmax.h>
#include <linux/string.h>

#include "writes.h"

#define ALL_LANES	((u8)(BIT(sizeof(long)) - 1))

static u8 ktm_known_lanes(const struct ktm_write_entry *entry)
{
	return entry->size == sizeof(long) ? ALL_LANES : entry->known;
}

static unsigned long ktm_lanes_to_bits(u8 lanes)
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
static void ktm_gather_lanes(struct ktm_logs *logs, struct ktm_write_entry *entry)
{
	entry->known = ktm_lanes(entry->addr, entry->size);
	entry->bytes &= ktm_bits(entry->addr, entry->size);
	if (entry->older) {
		const struct ktm_write_entry *older = &ktm_writes(logs)[entry->older - 1];

		entry->known |= ktm_known_lanes(older);
		entry->bytes |= older->bytes & ~ktm_bits(entry->addr, entry->size);
	}
}

/* Start again with an empty table. Its memory must have room for @nr_slots. */
void ktm_write_index_start(struct ktm_logs *logs, unsigned int nr_slots)
{
	/* A table left by a longer transaction is cheaper to clear than to rebuild later. */
	nr_slots = min(logs->of[KTM_LOG_WRITE_INDEX].capacity, 32 * nr_slots);
	memset(logs->of[KTM_LOG_WRITE_INDEX].entries, 0, nr_slots * sizeof(u32));
	logs->write_index = (struct ktm_index){ .nr_slots = nr_slots };
}

/* Bring the index up to date. It must have room for the whole log. */
void ktm_write_index_update(struct ktm_logs *logs)
{
	ktm_for_each_write(entry, logs, logs->write_index.end) {
		ktm_index_next(logs, entry);
		if (entry->size != sizeof(long))
			ktm_gather_lanes(logs, entry);
	}
}

/* Add what @entry stores to @pending, which holds what newer entries store and so wins. */
static void ktm_underlay(struct ktm_pending *pending, const struct ktm_write_entry *entry)
{
	*pending = ktm_pending_merge(ktm_entry_pending(entry), *pending);
}

static struct ktm_pending ktm_scan_writes(const struct ktm_logs *logs, unsigned int from,
					  const void *addr, unsigned int size)
{
	const struct ktm_write_entry *entry = logs->tx.write_next;
	unsigned long wanted = ktm_bits(addr, size);
	struct ktm_pending pending = {};

	while (entry > ktm_writes(logs) + from && (wanted & ~pending.bits))
		if (ktm_word((--entry)->addr) == ktm_word(addr))
			ktm_underlay(&pending, entry);
	return pending;
}

/*
 * What the attempt has written to the word at @addr. The result is exact for the @size
 * bytes there. The log must have no updates, and if too long to scan, its index up to date.
 */
struct ktm_pending ktm_find_writes(struct ktm_logs *logs, const void *addr, unsigned int size)
{
	const struct ktm_write_entry *entry;
	u32 newest;

	if (ktm_nr_writes(logs) <= KTM_SCAN_ENTRIES)
		return ktm_scan_writes(logs, 0, addr, size);
	newest = *ktm_index_slot(logs, ktm_word(addr));
	if (!newest)
		return (struct ktm_pending){};
	entry = &ktm_writes(logs)[newest - 1];
	return (struct ktm_pending){ ktm_lanes_to_bits(ktm_known_lanes(entry)), entry->bytes };
}

static bool ktm_writes_indexed(const struct ktm_logs *logs)
{
	return logs->write_index.nr_slots && logs->write_index.end == ktm_nr_writes(logs);
}

/* The same for the entries from @from on. Without an index that is up to date, this scans. */
struct ktm_pending ktm_find_writes_since(struct ktm_logs *logs, unsigned int from, const void *addr,
					 unsigned int size)
{
	struct ktm_pending pending = {};
	u32 next;

	if (!ktm_maybe_written(logs, addr))
		return pending;
	if (!ktm_writes_indexed(logs))
		return ktm_scan_writes(logs, from, addr, size);

	next = *ktm_index_slot(logs, ktm_word(addr));
	while (next > from && (ktm_bits(addr, size) & ~pending.bits)) {
		ktm_underlay(&pending, &ktm_writes(logs)[next - 1]);
		next = ktm_writes(logs)[next - 1].older;
	}
	return pending;
}

/* Give the @bits of @entry what @newer has for them. */
static void ktm_overwrite(struct ktm_write_entry *entry, unsigned long bits,
			  struct ktm_pending newer)
{
	bits &= newer.bits;
	entry->bytes = (entry->bytes & ~bits) | (newer.bytes & bits);
}

static void ktm_fold_by_search(struct ktm_logs *logs, unsigned int from)
{
	ktm_drop_index(&logs->write_index);
	for (struct ktm_write_entry *entry = ktm_writes(logs); entry < ktm_writes(logs) + from;
	     entry++)
		ktm_overwrite(entry, ktm_bits(entry->addr, entry->size),
			      ktm_scan_writes(logs, from, entry->addr, entry->size));
}

/* The chain of a word's entries is walked once, from the newest of them. */
static void ktm_fold_by_index(struct ktm_logs *logs, unsigned int from)
{
	struct ktm_write_entry *log = ktm_writes(logs);

	ktm_for_each_write(entry, logs, from) {
		u32 next = *ktm_index_slot(logs, ktm_word(entry->addr));
		struct ktm_pending newer = {};

		if (&log[next - 1] != entry)
			continue;
		for (; next > from; next = log[next - 1].older)
			ktm_underlay(&newer, &log[next - 1]);
		for (; next; next = log[next - 1].older)
			ktm_overwrite(&log[next - 1],
				      ktm_lanes_to_bits(ktm_known_lanes(&log[next - 1])),
				      newer);
	}
}

/*
 * Forget the entries from @from on, and give what they wrote to older ones for the same
 * bytes. Unless @from is 0, the index should be up to date, or this is quadratic.
 */
void ktm_fold_writes(struct ktm_logs *logs, unsigned int from)
{
	if (ktm_writes_indexed(logs))
		ktm_fold_by_index(logs, from);
	else
		ktm_fold_by_search(logs, from);
	ktm_cut_writes(logs, from);
}

/* Forget the entries from @length on. */
void ktm_cut_writes(struct ktm_logs *logs, unsigned int length)
{
	/* Slots are emptied newest first, so no older word's probe sequence gets a hole. */
	while (logs->write_index.end > length) {
		const struct ktm_write_entry *entry = &ktm_writes(logs)[--logs->write_index.end];

		*ktm_index_slot(logs, ktm_word(entry->addr)) = entry->older;
	}
	ktm_drop_effects(logs, length);
	logs->tx.write_next = ktm_writes(logs) + length;
}

static bool ktm_can_merge(const struct ktm_write_entry *older, const struct ktm_write_entry *newer)
{
	if (older->addr != newer->addr || older->size != newer->size || older->op != newer->op)
		return false;
	return newer->op == KTM_OP_STORE ||
	       (newer->op == KTM_OP_ADD && !older->traits && !newer->traits);
}

/*
 * Merge each store or addition into the one just before it, if that was to the same place.
 * Any other merging would reorder stores under an RCU reader. An undo log needs @keep_oldest.
 */
void ktm_merge_repeated_writes(struct ktm_logs *logs, bool keep_oldest)
{
	unsigned int from = max(ktm_level_writes(logs), logs->nr_marked);
	struct ktm_write_entry *first = ktm_writes(logs) + from;
	struct ktm_write_entry *kept = first;

	ktm_for_each_write(entry, logs, from) {
		if (kept == first || !ktm_can_merge(&kept[-1], entry))
			*kept++ = *entry;
		else if (entry->op == KTM_OP_ADD)
			kept[-1].bytes += ktm_bits(entry->addr, entry->size) & entry->bytes;
		else if (!keep_oldest)
			kept[-1].bytes = entry->bytes;
	}
	if (kept != logs->tx.write_next)
		ktm_drop_index(&logs->write_index);
	logs->tx.write_next = kept;
}
