// SPDX-License-Identifier: GPL-2.0
/*
 * What shortens the read log: dropping repeated reads, and early release.
 *
 * Both have to find the entries for an address. A short log is searched. A long one
 * gets an index, which is an open-addressed table of entry numbers plus 1. The inline
 * path knows nothing of it, so it catches up with the log whenever it is needed, and
 * drops the repeats among the new entries as it does.
 *
 * Entries stay in their level, and the published ones stay in front
 * of the rest. Beyond that their order does not matter.
 */
#include <linux/hash.h>
#include <linux/minmax.h>
#include <linux/string.h>

#include "reads.h"

#define RECENT_BITS	5

static u32 *ktm_read_slots(const struct ktm_logs *logs)
{
	return logs->of[KTM_LOG_READ_INDEX].entries;
}

/* The table stays at most half full, so each walk from here ends at an empty slot. */
static unsigned int ktm_first_slot(const struct ktm_logs *logs, const void *addr)
{
	return (u64)hash_ptr(ktm_word(addr), 32) * logs->read_index.nr_slots >> 32;
}

static unsigned int ktm_next_slot(const struct ktm_logs *logs, unsigned int slot)
{
	return (slot + 1) & (logs->read_index.nr_slots - 1);
}

static struct ktm_read_entry *ktm_read_in(const struct ktm_logs *logs, unsigned int slot)
{
	return &ktm_reads(logs)[ktm_read_slots(logs)[slot] - 1];
}

/* The slot of the read that has @entry's address and size, or the empty one where it belongs. */
static unsigned int ktm_slot_for(const struct ktm_logs *logs, const struct ktm_read_entry *entry)
{
	unsigned int slot = ktm_first_slot(logs, entry->addr);

	while (ktm_read_slots(logs)[slot] &&
	       (ktm_read_in(logs, slot)->addr != entry->addr ||
		ktm_read_size(ktm_read_in(logs, slot)) != ktm_read_size(entry)))
		slot = ktm_next_slot(logs, slot);
	return slot;
}

/* Empty @hole, and move up the later slots of its run that a walk would no longer reach. */
static void ktm_empty_slot(struct ktm_logs *logs, unsigned int hole)
{
	unsigned int mask = logs->read_index.nr_slots - 1;
	u32 *slots = ktm_read_slots(logs);

	for (unsigned int slot = (hole + 1) & mask; slots[slot]; slot = (slot + 1) & mask) {
		unsigned int home = ktm_first_slot(logs, ktm_read_in(logs, slot)->addr);

		if (((slot - home) & mask) >= ((slot - hole) & mask)) {
			slots[hole] = slots[slot];
			hole = slot;
		}
	}
	slots[hole] = 0;
}

/* Start again with an empty table. Its memory must have room for @nr_slots. */
void ktm_read_index_start(struct ktm_logs *logs, unsigned int nr_slots)
{
	memset(ktm_read_slots(logs), 0, nr_slots * sizeof(u32));
	logs->read_index.nr_slots = nr_slots;
	logs->read_index.end = logs->read_index.first;
}

/* Index the entries from @from up to @end, moving them down over the repeats. */
static void ktm_index_range(struct ktm_logs *logs, unsigned int from, unsigned int end)
{
	unsigned int *kept = &logs->read_index.end;

	for (unsigned int i = from; i < end; i++) {
		u32 *slot = &ktm_read_slots(logs)[ktm_slot_for(logs, &ktm_reads(logs)[i])];

		if (!*slot) {
			ktm_reads(logs)[*kept] = ktm_reads(logs)[i];
			*slot = ++*kept;
		} else if (*kept < logs->nr_published) {
			logs->nr_published--;
		}
	}
}

/*
 * Bring the index up to date; it must have two slots for each entry. A child's repeat of an
 * ancestor's read is dropped too, since the ancestor's entry outlasts it. Each level's start
 * moves down with its entries, so the levels are visited from the outside in.
 */
void ktm_read_index_update(struct ktm_logs *logs)
{
	struct ktm_level *moving[KTM_MAX_DEPTH], *level;
	unsigned int from = logs->read_index.end, count = 0;

	for (level = logs->level; level && level->reads > from; level = level->parent)
		moving[count++] = level;
	while (count--) {
		ktm_index_range(logs, from, moving[count]->reads);
		from = moving[count]->reads;
		moving[count]->reads = logs->read_index.end;
	}
	ktm_index_range(logs, from, ktm_nr_reads(logs));
	logs->tx.read_next = ktm_reads(logs) + logs->read_index.end;
}

/* Give the indexed reads of the word at @addr the values that memory has now. */
void ktm_reload_reads(struct ktm_logs *logs, const void *addr)
{
	unsigned int slot = ktm_first_slot(logs, addr);

	for (; ktm_read_slots(logs)[slot]; slot = ktm_next_slot(logs, slot)) {
		struct ktm_read_entry *entry = ktm_read_in(logs, slot);

		if (ktm_word(entry->addr) == ktm_word(addr))
			entry->value = __ktm_peek(entry->addr, ktm_read_size(entry));
	}
}

/* Forget the entries from @length on. */
void ktm_cut_reads(struct ktm_logs *logs, unsigned int length)
{
	while (logs->read_index.nr_slots && logs->read_index.end > length)
		ktm_empty_slot(logs, ktm_slot_for(logs, &ktm_reads(logs)[--logs->read_index.end]));
	logs->nr_published = min(logs->nr_published, length);
	logs->tx.read_next = ktm_reads(logs) + length;
}

/*
 * The inline path logs every read, so a loop over a few words would fill any log.
 * A small cache of recent entries finds those repeats in one pass, with no memory.
 */
void ktm_drop_recent_repeats(struct ktm_logs *logs)
{
	unsigned int from = max3(ktm_level_reads(logs), logs->nr_published, logs->read_index.end);
	struct ktm_read_entry *first = ktm_reads(logs) + from;
	struct ktm_read_entry *kept = first;
	u32 recent[1 << RECENT_BITS] = {};

	ktm_for_each_read(entry, logs, from) {
		u32 *slot = &recent[hash_ptr(entry->addr, RECENT_BITS)];
		const struct ktm_read_entry *earlier = first + *slot;

		if (earlier < kept && earlier->addr == entry->addr &&
		    ktm_read_size(earlier) >= ktm_read_size(entry))
			continue;
		*slot = kept - first;
		*kept++ = *entry;
	}
	logs->tx.read_next = kept;
}

/* An index costs more than a longer log, so it is built only if the newest read is a repeat. */
bool ktm_reads_likely_to_repeat(const struct ktm_logs *logs)
{
	const struct ktm_read_entry *newest = logs->tx.read_next - 1;

	if (ktm_nr_reads(logs) * sizeof(*newest) <= KTM_KEPT_LOG_BYTES)
		return false;
	for (const struct ktm_read_entry *entry = ktm_reads(logs); entry < newest; entry++)
		if (entry->addr == newest->addr)
			return true;
	return false;
}

static void ktm_move_read(struct ktm_logs *logs, unsigned int from, unsigned int to)
{
	if (from == to)
		return;
	if (logs->read_index.nr_slots)
		ktm_read_slots(logs)[ktm_slot_for(logs, &ktm_reads(logs)[from])] = to + 1;
	ktm_reads(logs)[to] = ktm_reads(logs)[from];
}

/* Fill the place of entry number @hole, which is the innermost level's, from the end. */
static void ktm_remove_read(struct ktm_logs *logs, unsigned int hole)
{
	if (hole < logs->nr_published) {
		ktm_move_read(logs, --logs->nr_published, hole);
		hole = logs->nr_published;
	}
	logs->tx.read_next--;
	ktm_move_read(logs, ktm_nr_reads(logs), hole);
}

static bool ktm_covers_read(const void *addr, unsigned int size, const struct ktm_read_entry *entry)
{
	return entry->addr >= addr && entry->addr + ktm_read_size(entry) <= addr + size;
}

/* Drop the innermost level's reads that lie within the @size bytes at @addr. */
void ktm_release_by_search(struct ktm_logs *logs, const void *addr, unsigned int size)
{
	/* An index that has no room for the whole log cannot follow these moves. */
	ktm_drop_index(&logs->read_index);
	for (unsigned int i = ktm_nr_reads(logs); i-- > ktm_level_reads(logs);)
		if (ktm_covers_read(addr, size, &ktm_reads(logs)[i]))
			ktm_remove_read(logs, i);
}

/* The same, for a log whose index is up to date. */
void ktm_release_by_index(struct ktm_logs *logs, const void *addr, unsigned int size)
{
	unsigned int slot = ktm_first_slot(logs, addr);

	while (ktm_read_slots(logs)[slot]) {
		unsigned int i = ktm_read_slots(logs)[slot] - 1;

		if (i < ktm_level_reads(logs) ||
		    !ktm_covers_read(addr, size, &ktm_reads(logs)[i])) {
			slot = ktm_next_slot(logs, slot);
			continue;
		}
		ktm_empty_slot(logs, slot);
		ktm_remove_read(logs, i);
		logs->read_index.end--;
	}
}
