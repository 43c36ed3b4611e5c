/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The index of a long write log is an open-addressed table from each word to the number of
 * its newest entry, plus 1. Part of it is inline, because a long log in no particular order
 * fills the filter, and every read then has to look here.
 */
#ifndef KTM_LOG_WRITES_H
#define KTM_LOG_WRITES_H

#include <linux/hash.h>

#include "log.h"

void ktm_write_index_start(struct ktm_logs *logs, unsigned int nr_slots);
void ktm_write_index_update(struct ktm_logs *logs);
struct ktm_pending ktm_find_writes(struct ktm_logs *logs, const void *addr, unsigned int size);
struct ktm_pending ktm_find_writes_since(struct ktm_logs *logs, unsigned int from, const void *addr,
					 unsigned int size);
void ktm_fold_writes(struct ktm_logs *logs, unsigned int from);
void ktm_cut_writes(struct ktm_logs *logs, unsigned int length);
void ktm_merge_repeated_writes(struct ktm_logs *logs, bool keep_oldest);

/* The table stays at most half full, so each walk ends at an empty slot. */
static __always_inline bool ktm_index_has_room(const struct ktm_logs *logs, unsigned int entries)
{
	return 2 * entries <= logs->write_index.nr_slots;
}

/* The slot of @word, or the empty one where it belongs. */
static __always_inline u32 *ktm_index_slot(const struct ktm_logs *logs, const void *word)
{
	u32 *slots = logs->of[KTM_LOG_WRITE_INDEX].entries;
	unsigned long i = (u64)hash_ptr(word, 32) * logs->write_index.nr_slots >> 32;

	while (unlikely(slots[i]) && ktm_word(ktm_writes(logs)[slots[i] - 1].addr) != word)
		i = (i + 1) & (logs->write_index.nr_slots - 1);
	return &slots[i];
}

/* @entry is the first that is not in the index. */
static __always_inline void ktm_index_next(struct ktm_logs *logs, struct ktm_write_entry *entry)
{
	u32 *slot = ktm_index_slot(logs, ktm_word(entry->addr));

	entry->older = *slot;
	*slot = ++logs->write_index.end;
}

/* Has the log nothing for the word at @addr? Also false if only a slower search could tell. */
static __always_inline bool ktm_surely_unwritten(struct ktm_logs *logs, const void *addr)
{
	struct ktm_write_entry *entry = ktm_writes(logs) + logs->write_index.end;

	for (; entry < logs->tx.write_next; entry++) {
		if (unlikely(!ktm_index_has_room(logs, logs->write_index.end + 1)) ||
		    unlikely(entry->size != sizeof(long)))
			return false;
		ktm_index_next(logs, entry);
	}
	return logs->write_index.nr_slots && !*ktm_index_slot(logs, ktm_word(addr));
}

#endif /* KTM_LOG_WRITES_H */
