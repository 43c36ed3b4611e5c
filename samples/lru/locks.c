// SPDX-License-Identifier: GPL-2.0
/*
 * The cache with one lock. Every hit moves an item to the front of the list, so
 * locks on the buckets would be taken as well as this one, and not instead of it.
 * Allocating and freeing stay outside.
 */
#include <linux/minmax.h>
#include <linux/overflow.h>
#include <linux/slab.h>

#include "lru.h"

static struct lru_item *find(struct lru *lru, unsigned long key)
{
	struct lru_item *item;

	lockdep_assert_held(&lru->lock);
	hash_for_each_possible(lru->table, item, hash, key) {
		if (item->key == key)
			break;
	}
	return item;
}

static void drop(struct lru *lru, struct lru_item *item, struct list_head *dropped)
{
	hash_del(&item->hash);
	list_move(&item->order, dropped);
	lru->bytes -= item->size;
}

static int lru_get(struct lru *lru, unsigned long key, void *data, unsigned int size)
{
	struct lru_item *item;
	int ret = -ENOENT;

	spin_lock(&lru->lock);
	item = find(lru, key);
	if (item) {
		ret = item->size;
		memcpy(data, item->data, min(size, item->size));
		list_move(&item->order, &lru->order);
		lru->locked_stats.hits++;
	} else {
		lru->locked_stats.misses++;
	}
	spin_unlock(&lru->lock);
	return ret;
}

static int lru_put(struct lru *lru, unsigned long key, const void *data, unsigned int size)
{
	struct lru_item *item, *victim;
	LIST_HEAD(dropped);
	int evicted;

	if (size > lru->budget)
		return -EFBIG;
	item = kmalloc(struct_size(item, data, size), GFP_KERNEL);
	if (!item)
		return -ENOMEM;
	lru_item_fill(item, key, data, size);

	spin_lock(&lru->lock);
	victim = find(lru, key);
	if (victim)
		drop(lru, victim, &dropped);
	for (evicted = 0; lru->bytes + size > lru->budget; evicted++)
		drop(lru, list_last_entry(&lru->order, struct lru_item, order), &dropped);
	hash_add(lru->table, &item->hash, key);
	list_add(&item->order, &lru->order);
	lru->bytes += size;
	lru->locked_stats.evictions += evicted;
	spin_unlock(&lru->lock);

	list_for_each_entry_safe(victim, item, &dropped, order)
		kfree(victim);
	return evicted;
}

static int lru_weigh(struct lru *lru, unsigned long *sum, unsigned long *bytes)
{
	unsigned long total = 0;
	struct lru_item *item;

	spin_lock(&lru->lock);
	list_for_each_entry(item, &lru->order, order)
		total += item->size;
	*sum = total;
	*bytes = lru->bytes;
	spin_unlock(&lru->lock);
	return 0;
}

static struct lru_stats lru_stats(const struct lru *lru)
{
	return lru->locked_stats;
}

const struct lru_ops lru_lock_ops = {
	.get = lru_get,
	.put = lru_put,
	.weigh = lru_weigh,
	.stats = lru_stats,
};
