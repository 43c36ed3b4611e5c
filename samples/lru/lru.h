/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A cache that evicts what was least recently used. Its hash table, its list and
 * its count of bytes change in one step, so it is never over its budget.
 */
#ifndef _KTM_SAMPLE_LRU_H
#define _KTM_SAMPLE_LRU_H

#include <linux/atomic.h>
#include <linux/cache.h>
#include <linux/hashtable.h>
#include <linux/ktm.h>
#include <linux/list.h>
#include <linux/spinlock.h>
#include <linux/string.h>

#define LRU_HASH_BITS	11

/* Only the links ever change. */
struct lru_item {
	struct hlist_node hash;
	unsigned long key;
	struct list_head order;
	unsigned int size;
	u8 data[];
};

struct lru_stats {
	long hits;
	long misses;
	long evictions;
};

struct lru {
	struct ktm_domain *domain;
	unsigned long budget;
	DECLARE_HASHTABLE(table, LRU_HASH_BITS);

	spinlock_t lock ____cacheline_aligned;	/* for the twin: guards all that changes */
	struct list_head order;			/* the most recently used first */
	unsigned long bytes;
	struct lru_stats locked_stats;		/* for the twin */

	/* Apart, so that a miss does not disturb those who use the list. */
	struct {
		atomic_long_t hits, misses, evictions;
	} counts ____cacheline_aligned;
};

/**
 * struct lru_ops - the interface
 * @get: copy at most @size bytes of an item, and return its size or -ENOENT
 * @put: add or replace an item, and return how many others were evicted for it.
 *	-EFBIG if it is over the budget by itself.
 * @weigh: add up the items' sizes, and read the count of bytes at the same instant
 * @stats: the statistics, which are exact while no operation is under way
 */
struct lru_ops {
	int (*get)(struct lru *lru, unsigned long key, void *data, unsigned int size);
	int (*put)(struct lru *lru, unsigned long key, const void *data, unsigned int size);
	int (*weigh)(struct lru *lru, unsigned long *sum, unsigned long *bytes);
	struct lru_stats (*stats)(const struct lru *lru);
};

extern const struct lru_ops lru_tx_ops, lru_lock_ops;

static inline void lru_init(struct lru *lru, unsigned long budget, struct ktm_domain *domain)
{
	memset(lru, 0, sizeof(*lru));
	lru->domain = domain;
	lru->budget = budget;
	spin_lock_init(&lru->lock);
	INIT_LIST_HEAD(&lru->order);
}

static inline void lru_item_fill(struct lru_item *item, unsigned long key, const void *data,
				 unsigned int size)
{
	item->key = key;
	item->size = size;
	memcpy(item->data, data, size);
}

#endif /* _KTM_SAMPLE_LRU_H */
