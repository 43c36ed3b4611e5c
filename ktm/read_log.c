// SPDX-License-Identifier: GPL-2.0
/*
 * What shortens the read log: dropping repeated reads, and early release. Both
 * touch only the entries of the innermost level.
 */
#include <linux/export.h>
#include <linux/hash.h>
#include <linux/log2.h>
#include <linux/string.h>

#include "engine.h"

#define RECENT_BITS	5

/*
 * The inline path logs every read, so a loop over a few words would fill any log.
 * A small cache of recent entries finds those repeats in one pass.
 */
static void drop_repeats(struct ktm_desc *d)
{
	struct ktm_read_entry *first = ktm_reads(d) + ktm_level_reads(d);
	struct ktm_read_entry *kept = first;
	u32 recent[1 << RECENT_BITS] = {};

	ktm_for_each_read(entry, d, ktm_level_reads(d)) {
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

/* The read log is full. Returns false if that has failed the attempt. */
bool ktm_make_room_to_read(struct ktm_desc *d)
{
	unsigned int capacity = d->logs[KTM_LOG_READS].capacity;

	ktm_apply_releases(d);
	drop_repeats(d);
	/* Winning less than half would make the next pass come too soon to be linear. */
	return ktm_nr_reads(d) <= capacity / 2 || ktm_log_reserve(d, KTM_LOG_READS, capacity + 1);
}

static bool covers(const struct ktm_released *release, const struct ktm_read_entry *entry)
{
	return entry->addr >= release->addr &&
	       entry->addr + ktm_read_size(entry) <= release->addr + release->size;
}

static void release_at_once(struct ktm_desc *d, const struct ktm_released *release)
{
	struct ktm_read_entry *kept = ktm_reads(d) + ktm_level_reads(d);

	ktm_for_each_read(entry, d, ktm_level_reads(d))
		if (!covers(release, entry))
			*kept++ = *entry;
	d->tx.read_next = kept;
}

/*
 * A pass over a long log for each release would be quadratic. Releases therefore
 * collect in a hash table, sized by the log, and are applied together. It is at
 * most half full, so each walk from this slot ends at an empty one.
 */
static unsigned int first_slot(const struct ktm_log *table, const void *addr)
{
	return hash_ptr(ktm_word(addr), ilog2(table->capacity));
}

static bool was_released(const struct ktm_desc *d, const struct ktm_read_entry *entry)
{
	const struct ktm_log *table = &d->logs[KTM_LOG_RELEASES];
	const struct ktm_released *slots = table->entries;
	unsigned int i;

	for (i = first_slot(table, entry->addr); slots[i].size; i = (i + 1) % table->capacity)
		if (entry < ktm_reads(d) + slots[i].reads && covers(&slots[i], entry))
			return true;
	return false;
}

void __ktm_apply_releases(struct ktm_desc *d)
{
	struct ktm_read_entry *kept = ktm_reads(d) + ktm_level_reads(d);

	ktm_for_each_read(entry, d, ktm_level_reads(d))
		if (!was_released(d, entry))
			*kept++ = *entry;
	d->tx.read_next = kept;
	d->state &= ~KTM_S_RELEASES;
}

static bool start_collecting(struct ktm_desc *d, unsigned int reads)
{
	struct ktm_log *table = &d->logs[KTM_LOG_RELEASES];
	unsigned int capacity = roundup_pow_of_two(reads / 4 + 2);

	if (table->capacity < capacity && !ktm_log_try_resize(d, KTM_LOG_RELEASES, capacity))
		return false;
	memset(table->entries, 0, table->capacity * sizeof(struct ktm_released));
	d->nr_releases = 0;
	d->state |= KTM_S_RELEASES;
	return true;
}

static void collect(struct ktm_desc *d, const struct ktm_released *release)
{
	struct ktm_log *table = &d->logs[KTM_LOG_RELEASES];
	struct ktm_released *slots = table->entries;
	unsigned int i = first_slot(table, release->addr);

	/* Reusing the slot of an equal release keeps a hot word from making one long run. */
	while (slots[i].size && (slots[i].addr != release->addr || slots[i].size != release->size))
		i = (i + 1) % table->capacity;
	slots[i] = *release;
	if (++d->nr_releases == table->capacity / 2)
		__ktm_apply_releases(d);
}

void __ktm_release(struct ktm_tx *tx, const void *addr, unsigned int size)
{
	struct ktm_desc *d = ktm_desc(tx);
	struct ktm_released release = { addr, size, ktm_nr_reads(d) };
	unsigned int reads = release.reads - ktm_level_reads(d);

	if (!ktm_enter(d) || !ktm_check_aligned(d, addr, size, _RET_IP_) ||
	    !ktm_require(d, KTM_FEATURE_RELEASE))
		return;
	d->released |= ktm_filter_bit(addr);
	ktm_count(d->domain, KTM_STAT_RELEASES);
	ktm_trace(release, d, ktm_word(addr), _RET_IP_);

	if ((d->state & KTM_S_RELEASES) || (reads > KTM_SCAN_ENTRIES && start_collecting(d, reads)))
		collect(d, &release);
	else
		release_at_once(d, &release);
}
EXPORT_SYMBOL_GPL(__ktm_release);
