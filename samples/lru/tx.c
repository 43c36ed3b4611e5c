// SPDX-License-Identifier: GPL-2.0
/*
 * The cache with transactions.
 *
 * Every operation bumps a statistic. Were that a read and a write, any two misses would
 * conflict. An atomic update reads nothing.
 */
#include <linux/ktm/atomic.h>
#include <linux/ktm/hashtable.h>
#include <linux/minmax.h>
#include <linux/overflow.h>

#include "lru.h"

static struct lru_item *find(struct ktm_tx *tx, struct lru *lru, unsigned long key)
{
	struct lru_item *item;

	ktm_hash_for_each_possible(tx, lru->table, item, hash, key) {
		if (item->key == key)
			return item;
	}
tx_conflict:
	return NULL;
}

static unsigned int drop(struct ktm_tx *tx, struct lru_item *item)
{
	ktm_hash_del(tx, &item->hash);
	ktm_list_del(tx, &item->order);
	ktm_free(tx, item);
	return item->size;
}

static int lru_get(struct lru *lru, unsigned long key, void *data, unsigned int size)
{
	int found = 0, ret;

	ktm_atomic(tx, lru->domain, ret) {
		struct lru_item *item = find(tx, lru, key);

		/* A negative ret would discard the attempt, and the count of the miss with it. */
		found = item ? item->size : -ENOENT;
		ktm_atomic_long_inc(tx, item ? &lru->counts.hits : &lru->counts.misses);
		if (item) {
			memcpy(data, item->data, min(size, item->size));
			ktm_list_move(tx, &item->order, &lru->order);
		}
	}
	return ret ?: found;
}

static int insert(struct ktm_tx *tx, struct lru *lru, struct lru_item *item)
{
	unsigned long bytes = ktm_read(tx, &lru->bytes) + item->size;
	struct lru_item *victim = find(tx, lru, item->key);
	int evicted;

	if (victim)
		bytes -= drop(tx, victim);
	for (evicted = 0; bytes > lru->budget; evicted++) {
		victim = ktm_list_last_entry_or_null(tx, &lru->order, struct lru_item, order);
		if (!victim)
			return -EFBIG;
		bytes -= drop(tx, victim);
	}
	ktm_hash_add(tx, lru->table, &item->hash, item->key);
	ktm_list_add(tx, &item->order, &lru->order);
	ktm_write(tx, &lru->bytes, bytes);
	if (evicted)
		ktm_atomic_long_add(tx, evicted, &lru->counts.evictions);
	return evicted;
tx_conflict:
	return -EAGAIN;
}

static int lru_put(struct lru *lru, unsigned long key, const void *data, unsigned int size)
{
	int ret;

	ktm_atomic(tx, lru->domain, ret, KTM_MAY_SLEEP) {
		struct lru_item *item = ktm_alloc(tx, struct_size(item, data, size));

		ret = -ENOMEM;
		if (!item)
			break;
		lru_item_fill(item, key, data, size);
		ret = insert(tx, lru, item);
	}
	return ret;
}

static int lru_weigh(struct lru *lru, unsigned long *sum, unsigned long *bytes)
{
	struct lru_item *item;
	int ret;

	ktm_atomic(tx, lru->domain, ret, KTM_READ_ONLY) {
		unsigned long total = 0;

		ktm_list_for_each_entry(tx, item, &lru->order, order)
			total += item->size;
		*sum = total;
		*bytes = ktm_read(tx, &lru->bytes);
	}
	return ret;
}

static struct lru_stats lru_stats(const struct lru *lru)
{
	return (struct lru_stats){
		.hits = atomic_long_read(&lru->counts.hits),
		.misses = atomic_long_read(&lru->counts.misses),
		.evictions = atomic_long_read(&lru->counts.evictions),
	};
}

const struct lru_ops lru_tx_ops = {
	.get = lru_get,
	.put = lru_put,
	.weigh = lru_weigh,
	.stats = lru_stats,
};
