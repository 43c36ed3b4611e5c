// SPDX-License-Identifier: GPL-2.0
/*
 * What shortens the read log: dropping repeated reads, and early release.
 *
 * Both have to find the entries for an address. A short log is searched. A long one
 * gets an index, which is an open-addressed table of entry numbers plus 1. The inline
 * path knows nothing of it, so it catches up with the log whenever it is needed, and
 * drops the repeats among the new entries as it does.
 *
 * Entries stay in their level, and the published ones (see long_read.c) stay in front
 * of the rest. Beyond that their order does not matter.
 */
#include <linux/export.h>
#include <linux/hash.h>
#include <linux/log2.h>
#include <linux/minmax.h>
#include <linux/string.h>

#include "engine.h"

#define RECENT_BITS	5

static u32 *slots_of(const struct ktm_desc *d)
{
	return d->logs[KTM_LOG_READ_INDEX].entries;
}

/* The table stays at most half full, so each walk from here ends at an empty slot. */
static unsigned int first_slot(const struct ktm_desc *d, const void *addr)
{
	return (u64)hash_ptr(ktm_word(addr), 32) * d->read_index.nr_slots >> 32;
}

static unsigned int next_slot(const struct ktm_desc *d, unsigned int slot)
{
	return (slot + 1) & (d->read_index.nr_slots - 1);
}

static struct ktm_read_entry *entry_in(const struct ktm_desc *d, unsigned int slot)
{
	return &ktm_reads(d)[slots_of(d)[slot] - 1];
}

/* The slot of the read that has @entry's address and size, or the empty one where it belongs. */
static unsigned int slot_for(const struct ktm_desc *d, const struct ktm_read_entry *entry)
{
	unsigned int slot = first_slot(d, entry->addr);

	while (slots_of(d)[slot] && (entry_in(d, slot)->addr != entry->addr ||
				     ktm_read_size(entry_in(d, slot)) != ktm_read_size(entry)))
		slot = next_slot(d, slot);
	return slot;
}

/* Empty @hole, and move up the later slots of its run that a walk would no longer reach. */
static void empty_slot(struct ktm_desc *d, unsigned int hole)
{
	unsigned int mask = d->read_index.nr_slots - 1;

	for (unsigned int slot = next_slot(d, hole); slots_of(d)[slot]; slot = next_slot(d, slot)) {
		unsigned int home = first_slot(d, entry_in(d, slot)->addr);

		if (((slot - home) & mask) >= ((slot - hole) & mask)) {
			slots_of(d)[hole] = slots_of(d)[slot];
			hole = slot;
		}
	}
	slots_of(d)[hole] = 0;
}

/* Start again with an empty table that has room for the whole log. May fail the attempt. */
static bool start_index(struct ktm_desc *d)
{
	unsigned int nr_slots = 2 * roundup_pow_of_two(ktm_nr_reads(d));

	if (!ktm_log_try_reserve(d, KTM_LOG_READ_INDEX, nr_slots))
		return false;
	memset(slots_of(d), 0, nr_slots * sizeof(u32));
	d->read_index.nr_slots = nr_slots;
	d->read_index.nr_entries = d->read_index.first;
	d->state |= KTM_S_INDEXED;
	return true;
}

/* Index the entries from @from up to @end, moving them down over the repeats. */
static void index_entries(struct ktm_desc *d, unsigned int from, unsigned int end)
{
	unsigned int *kept = &d->read_index.nr_entries;

	for (unsigned int i = from; i < end; i++) {
		u32 *slot = &slots_of(d)[slot_for(d, &ktm_reads(d)[i])];

		if (!*slot) {
			ktm_reads(d)[*kept] = ktm_reads(d)[i];
			*slot = ++*kept;
		} else if (*kept < ktm_nr_published(d)) {
			d->long_read.nr_entries--;
		}
	}
}

/*
 * Bring the index up to date. A child's repeat of an ancestor's read goes too, since the
 * ancestor's entry outlasts it. Returns false if there is no memory. May fail the attempt.
 */
bool ktm_index_reads(struct ktm_desc *d)
{
	struct ktm_level *moving[KTM_MAX_DEPTH], *level;
	unsigned int from, count = 0;

	if (2 * ktm_nr_reads(d) > d->read_index.nr_slots && !start_index(d))
		return false;

	from = d->read_index.nr_entries;
	for (level = d->level; level && level->reads > from; level = level->parent)
		moving[count++] = level;
	while (count--) {
		index_entries(d, from, moving[count]->reads);
		from = moving[count]->reads;
		moving[count]->reads = d->read_index.nr_entries;
	}
	index_entries(d, from, ktm_nr_reads(d));
	d->tx.read_next = ktm_reads(d) + d->read_index.nr_entries;
	return true;
}

/* Give the indexed reads of the word at @addr the values that memory has now. */
void ktm_reload_reads(struct ktm_desc *d, const void *addr)
{
	unsigned int slot;

	for (slot = first_slot(d, addr); slots_of(d)[slot]; slot = next_slot(d, slot)) {
		struct ktm_read_entry *entry = entry_in(d, slot);

		if (ktm_word(entry->addr) == ktm_word(addr))
			entry->value = __ktm_peek(entry->addr, ktm_read_size(entry));
	}
}

/* Forget the entries from @length on. */
void ktm_cut_reads(struct ktm_desc *d, unsigned int length)
{
	while (d->read_index.nr_slots && d->read_index.nr_entries > length)
		empty_slot(d, slot_for(d, &ktm_reads(d)[--d->read_index.nr_entries]));
	d->long_read.nr_entries = min(ktm_nr_published(d), length);
	d->tx.read_next = ktm_reads(d) + length;
}

/*
 * The inline path logs every read, so a loop over a few words would fill any log.
 * A small cache of recent entries finds those repeats in one pass, with no memory.
 */
static void drop_recent_repeats(struct ktm_desc *d)
{
	unsigned int from = max3(ktm_level_reads(d), ktm_nr_published(d), d->read_index.nr_entries);
	struct ktm_read_entry *first = ktm_reads(d) + from;
	struct ktm_read_entry *kept = first;
	u32 recent[1 << RECENT_BITS] = {};

	ktm_for_each_read(entry, d, from) {
		u32 *slot = &recent[hash_ptr(entry->addr, RECENT_BITS)];
		const struct ktm_read_entry *earlier = first + *slot;

		if (earlier < kept && earlier->addr == entry->addr &&
		    ktm_read_size(earlier) >= ktm_read_size(entry))
			continue;
		*slot = kept - first;
		*kept++ = *entry;
	}
	d->tx.read_next = kept;
}

/* An index costs more than a longer log, so it needs a sign that there is something to drop. */
static bool likely_to_repeat(const struct ktm_desc *d)
{
	const struct ktm_read_entry *newest = d->tx.read_next - 1;

	if (ktm_nr_reads(d) * sizeof(*newest) <= KTM_KEPT_LOG_BYTES)
		return false;
	for (const struct ktm_read_entry *entry = ktm_reads(d); entry < newest; entry++)
		if (entry->addr == newest->addr)
			return true;
	return false;
}

/* The read log is full. Returns false if that has failed the attempt. */
bool ktm_make_room_to_read(struct ktm_desc *d)
{
	unsigned int capacity = d->logs[KTM_LOG_READS].capacity;

	drop_recent_repeats(d);
	if (ktm_nr_reads(d) > capacity / 2 && (d->read_index.nr_slots || likely_to_repeat(d)))
		ktm_index_reads(d);
	/* Winning less than half would make the next pass come too soon to be linear. */
	if (d->tx.error || ktm_nr_reads(d) <= capacity / 2)
		return !d->tx.error;
	if (capacity < KTM_MAX_ACCESSES && ktm_log_try_reserve(d, KTM_LOG_READS, 2 * capacity))
		return true;

	/* The index looks only at new entries, so with it any room at all will do. */
	if (!d->tx.error && ktm_index_reads(d) && ktm_nr_reads(d) < capacity)
		return true;
	ktm_fail(d, capacity < KTM_MAX_ACCESSES ? -ENOMEM : -E2BIG, KTM_REASON_ERROR);
	return false;
}

static void move_entry(struct ktm_desc *d, unsigned int from, unsigned int to)
{
	if (from == to)
		return;
	if (d->read_index.nr_slots)
		slots_of(d)[slot_for(d, &ktm_reads(d)[from])] = to + 1;
	ktm_reads(d)[to] = ktm_reads(d)[from];
}

/* Fill the place of entry number @hole, which is the innermost level's, from the end. */
static void remove_entry(struct ktm_desc *d, unsigned int hole)
{
	if (hole < ktm_nr_published(d)) {
		move_entry(d, --d->long_read.nr_entries, hole);
		hole = ktm_nr_published(d);
	}
	d->tx.read_next--;
	move_entry(d, ktm_nr_reads(d), hole);
}

static bool covers(const void *addr, unsigned int size, const struct ktm_read_entry *entry)
{
	return entry->addr >= addr && entry->addr + ktm_read_size(entry) <= addr + size;
}

static void release_by_search(struct ktm_desc *d, const void *addr, unsigned int size)
{
	/* An index that has no room for the whole log cannot follow these moves. */
	ktm_drop_read_index(d);
	for (unsigned int i = ktm_nr_reads(d); i-- > ktm_level_reads(d);)
		if (covers(addr, size, &ktm_reads(d)[i]))
			remove_entry(d, i);
}

static void release_by_index(struct ktm_desc *d, const void *addr, unsigned int size)
{
	unsigned int slot = first_slot(d, addr);

	while (slots_of(d)[slot]) {
		unsigned int i = slots_of(d)[slot] - 1;

		if (i < ktm_level_reads(d) || !covers(addr, size, &ktm_reads(d)[i])) {
			slot = next_slot(d, slot);
			continue;
		}
		empty_slot(d, slot);
		remove_entry(d, i);
		d->read_index.nr_entries--;
	}
}

void __ktm_release(struct ktm_tx *tx, const void *addr, unsigned int size)
{
	struct ktm_desc *d = ktm_desc(tx);
	bool is_long = ktm_nr_reads(d) - ktm_level_reads(d) > KTM_SCAN_ENTRIES;

	if (!ktm_enter(d) || !ktm_check_aligned(d, addr, size, _RET_IP_) ||
	    !ktm_require(d, KTM_FEATURE_RELEASE))
		return;
	d->released |= ktm_filter_bit(addr);
	ktm_count(d->domain, KTM_STAT_RELEASES);
	ktm_trace(release, d, ktm_word(addr), _RET_IP_);

	if ((is_long || d->read_index.nr_slots) && ktm_index_reads(d))
		release_by_index(d, addr, size);
	else
		release_by_search(d, addr, size);
}
EXPORT_SYMBOL_GPL(__ktm_release);
