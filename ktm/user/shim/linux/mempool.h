/* SPDX-License-Identifier: GPL-2.0 */
/* Only pools of kmalloc() memory, and only for callers that cannot sleep. */
#ifndef _SHIM_LINUX_MEMPOOL_H
#define _SHIM_LINUX_MEMPOOL_H

#include <linux/slab.h>
#include <linux/spinlock.h>

typedef struct {
	spinlock_t lock;	/* guards the count and the elements */
	int wanted, count;
	size_t size;
	void *reserve[];
} mempool_t;

static inline void mempool_destroy(mempool_t *pool)
{
	while (pool && pool->count)
		kfree(pool->reserve[--pool->count]);
	kfree(pool);
}

static inline mempool_t *mempool_create_kmalloc_pool(int wanted, size_t size)
{
	mempool_t *pool = kzalloc(sizeof(*pool) + wanted * sizeof(void *), GFP_KERNEL);

	for (; pool && pool->count < wanted; pool->count++) {
		pool->wanted = wanted;
		pool->size = size;
		pool->reserve[pool->count] = kmalloc(size, GFP_KERNEL);
		if (!pool->reserve[pool->count]) {
			mempool_destroy(pool);
			return NULL;
		}
	}
	return pool;
}

static inline void *mempool_alloc(mempool_t *pool, gfp_t gfp)
{
	void *element = kmalloc(pool->size, gfp);

	if (element)
		return element;
	spin_lock(&pool->lock);
	if (pool->count) {
		element = pool->reserve[pool->count - 1];
		WRITE_ONCE(pool->count, pool->count - 1);
	}
	spin_unlock(&pool->lock);
	return element;
}

static inline void mempool_free(void *element, mempool_t *pool)
{
	if (unlikely(READ_ONCE(pool->count) < pool->wanted)) {
		spin_lock(&pool->lock);
		if (pool->count < pool->wanted) {
			pool->reserve[pool->count] = element;
			WRITE_ONCE(pool->count, pool->count + 1);
			element = NULL;
		}
		spin_unlock(&pool->lock);
	}
	kfree(element);
}

#endif
