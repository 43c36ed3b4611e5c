/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Footprints: sets of addresses that an attempt shows to its rivals.
 *
 * An attempt is usually invisible, and learns of its rivals by checking every entry of
 * its logs. Where that would cost too much, or could not tell two lines with one record
 * apart, it publishes a footprint instead. A rival that steps on the footprint says so,
 * and the owner then has one flag to check. Every use of a footprint by a rival, and every
 * change to one, holds the lock of its domain's list, so none of them needs a barrier.
 *
 * long_read.c publishes what an attempt has read, and marks.c what it has yet to write.
 */
#ifndef KTM_METHODS_FOOTPRINT_H
#define KTM_METHODS_FOOTPRINT_H

#include "../core/method.h"

/* Log entries that are added to a footprint in one hold of the lock. */
#define KTM_FOOTPRINT_BATCH	32U

struct ktm_footprint {
	struct ktm_footprints *list;	/* NULL unless it is published */
	struct list_head node;
	struct ktm_footprint_slot *slots;
	unsigned int nr_slots;		/* a power of two */
	unsigned int nr_keys;
	bool touched;			/* by a rival */
};

bool ktm_footprint_reserve(struct ktm_desc *d, struct ktm_footprint *footprint,
			   struct ktm_footprints *list, unsigned int keys);
unsigned long *ktm_footprint_value(struct ktm_footprint *footprint, unsigned long key);
unsigned long ktm_footprint_find(const struct ktm_footprint *footprint, unsigned long key);
bool ktm_footprint_touched(struct ktm_footprint *footprint);
void ktm_footprint_withdraw(struct ktm_footprint *footprint);
bool ktm_footprints_have(struct ktm_footprints *list, const struct ktm_footprint *own,
			 unsigned long key);
void ktm_footprints_touch(struct ktm_footprints *list, const struct ktm_footprint *own,
			  unsigned long key, unsigned long bits);
void ktm_footprints_touch_all(struct ktm_footprints *list);

static inline bool ktm_footprints_exist(const struct ktm_footprints *list)
{
	/*
	 * Pairs with the barrier in ktm_commit_locked(). An owner may commit and then
	 * withdraw its footprint, and whoever misses that must see the records that it locked.
	 */
	return smp_load_acquire(&list->count);
}

#endif /* KTM_METHODS_FOOTPRINT_H */
