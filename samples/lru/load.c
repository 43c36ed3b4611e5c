// SPDX-License-Identifier: GPL-2.0
/*
 * Threads fetch keys, some far more often than others, and put in what they miss.
 * The statistics must match what the threads saw, however often a body reran.
 */
#include <linux/module.h>
#include <linux/overflow.h>
#include <linux/slab.h>

#include "../harness/sample.h"
#include "lru.h"

#define NR_KEYS		1024
#define MAX_SIZE	128
#define BUDGET		(NR_KEYS / 2 * MAX_SIZE / 2)	/* room for half of the keys */

struct lru_witness {
	struct lru_stats seen;
} ____cacheline_aligned;

struct lru_load {
	const struct lru_ops *ops;
	unsigned int nr_threads;
	struct lru lru;
	struct lru_witness witnesses[];
};

static void *lru_create(const void *ops, struct ktm_domain *domain, unsigned int nr_threads)
{
	struct lru_load *load = kvzalloc(struct_size(load, witnesses, nr_threads), GFP_KERNEL);

	if (!load)
		return NULL;
	load->ops = ops;
	load->nr_threads = nr_threads;
	lru_init(&load->lru, BUDGET, domain);
	return load;
}

/* Every byte of an item says whose it is. */
static u8 pattern(unsigned long key, unsigned int size)
{
	return key + size;
}

static long lru_step(void *arg, struct sample_thread *thread)
{
	struct lru_load *load = arg;
	struct lru_stats *seen = &load->witnesses[thread->id].seen;
	unsigned long key = sample_random(thread, 1 + sample_random(thread, NR_KEYS));
	u8 data[MAX_SIZE];
	int size, evicted;

	size = load->ops->get(&load->lru, key, data, sizeof(data));
	if (size > 0) {
		seen->hits++;
		if (data[0] != pattern(key, size) || data[size - 1] != data[0])
			return sample_broken("key %lu has another's data", key);
		/* Now and then, replace an item that is there. */
		if (sample_random(thread, 32))
			return size;
	} else if (size == -ENOENT) {
		seen->misses++;
	} else {
		return size ?: sample_broken("key %lu is empty", key);
	}

	size = 1 + sample_random(thread, MAX_SIZE);
	memset(data, pattern(key, size), size);
	evicted = load->ops->put(&load->lru, key, data, size);
	if (evicted < 0)
		return evicted;
	seen->evictions += evicted;
	return MAX_SIZE + 1 + evicted;
}

static long lru_audit(void *arg, struct sample_thread *thread)
{
	struct lru_load *load = arg;
	unsigned long sum, bytes;
	int ret = load->ops->weigh(&load->lru, &sum, &bytes);

	if (!ret && (sum != bytes || bytes > BUDGET))
		return sample_broken("%lu bytes are listed, %lu counted and %u allowed",
				     sum, bytes, BUDGET);
	return ret;
}

static int check_stats(struct lru_load *load)
{
	struct lru_stats surplus = load->ops->stats(&load->lru);
	unsigned int i;

	for (i = 0; i < load->nr_threads; i++) {
		surplus.hits -= load->witnesses[i].seen.hits;
		surplus.misses -= load->witnesses[i].seen.misses;
		surplus.evictions -= load->witnesses[i].seen.evictions;
	}
	if (surplus.hits || surplus.misses || surplus.evictions)
		return sample_broken("%ld hits, %ld misses and %ld evictions too many",
				     surplus.hits, surplus.misses, surplus.evictions);
	return 0;
}

/* The table and the list hold the same items, each under a key of its own. */
static int check_links(struct lru *lru)
{
	struct lru_item *item, *first;
	unsigned int bucket;
	long unlisted = 0;

	hash_for_each(lru->table, bucket, item, hash)
		unlisted++;
	list_for_each_entry(item, &lru->order, order) {
		hash_for_each_possible(lru->table, first, hash, item->key) {
			if (first->key == item->key)
				break;
		}
		if (first != item || item->order.next->prev != &item->order)
			return sample_broken("key %lu is badly linked", item->key);
		unlisted--;
	}
	return unlisted ? sample_broken("%ld items are not on the list", unlisted) : 0;
}

static int lru_check(void *arg)
{
	struct lru_load *load = arg;

	return check_links(&load->lru) ?: check_stats(load) ?: lru_audit(load, NULL);
}

static void lru_sabotage(void *arg)
{
	struct lru_load *load = arg;

	hash_del(&list_first_entry(&load->lru.order, struct lru_item, order)->hash);
}

static void lru_destroy(void *arg)
{
	struct lru_load *load = arg;
	struct lru_item *item, *next;

	list_for_each_entry_safe(item, next, &load->lru.order, order)
		kfree(item);
	kvfree(load);
}

static const struct sample lru_sample = {
	.name = "lru",
	.title = "A cache with room for half of 1,024 keys",
	.config.context = KTM_CTX_TASK,
	.variants = { { "transactions", &lru_tx_ops }, { "locks", &lru_lock_ops } },
	.create = lru_create,
	.step = lru_step,
	.audit = lru_audit,
	.check = lru_check,
	.sabotage = lru_sabotage,
	.destroy = lru_destroy,
};
module_sample(lru_sample);

MODULE_DESCRIPTION("ktm sample: an LRU cache with a byte budget");
