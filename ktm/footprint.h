/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Footprints: sets of addresses that an attempt shows to its rivals.
 *
 * An attempt is usually invisible, and learns of its rivals by checking every entry of
 * its logs. Where that would cost too much, or could not tell two lines with one record
 * apart, it publishes a footprint instead. A rival that steps on the footprint says so,
 * and the owner then has one flag to check.
 *
 * long_read.c publishes what an attempt has read, and marks.c what it has yet to write.
 */
#ifndef KTM_FOOTPRINT_H
#define KTM_FOOTPRINT_H

#include <linux/list.h>
#include <linux/spinlock.h>

struct ktm_desc;

/* Log entries that are added to a footprint in one hold of the lock. */
#define KTM_FOOTPRINT_BATCH	32U

/* A key whose value is 0 counts as absent, so nothing ever has to be removed. */
struct ktm_footprint_slot {
	unsigned long key;
	unsigned long value;
};

/*
 * A domain's published footprints of one kind. Every use of one by a rival, and every
 * change to one, holds the lock, so none of them needs a barrier. Its holder waits for
 * nothing, so a commit may take it while it has records locked.
 */
struct ktm_footprints {
	raw_spinlock_t lock;	/* guards the list, and the footprints on it */
	struct list_head all;
	unsigned int count;	/* of those; this alone may be read without the lock */
};

struct ktm_footprint {
	struct ktm_footprints *list;	/* NULL unless it is published */
	struct list_head node;
	struct ktm_footprint_slot *slots;
	unsigned int nr_slots;		/* a power of two */
	unsigned int nr_keys;
	unsigned int nr_entries;	/* it covers this many entries at the start of its log */
	bool touched;			/* by a rival */
};

static inline void ktm_footprints_init(struct ktm_footprints *list)
{
	raw_spin_lock_init(&list->lock);
	INIT_LIST_HEAD(&list->all);
}

static inline bool ktm_footprints_exist(const struct ktm_footprints *list)
{
	/*
	 * Pairs with the barrier in try_commit(). An owner may commit and then withdraw its
	 * footprint, and whoever misses that footprint must see the records that it locked.
	 */
	return smp_load_acquire(&list->count);
}

bool ktm_footprint_reserve(struct ktm_desc *d, struct ktm_footprint *footprint,
			   struct ktm_footprints *list, unsigned int keys);
unsigned long *ktm_footprint_value(struct ktm_footprint *footprint, unsigned long key);
unsigned long ktm_footprint_find(const struct ktm_footprint *footprint, unsigned long key);
bool ktm_footprint_touched(struct ktm_footprint *footprint);
void ktm_footprint_withdraw(struct ktm_footprint *footprint);
bool ktm_footprints_touch(struct ktm_footprints *list, const struct ktm_footprint *own,
			  unsigned long key, unsigned long bits, bool only_look);
void ktm_footprints_touch_all(struct ktm_footprints *list);

#endif /* KTM_FOOTPRINT_H */
