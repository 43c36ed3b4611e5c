/* SPDX-License-Identifier: GPL-2.0 */
#ifndef KTM_BLOCK_PRELOAD_H
#define KTM_BLOCK_PRELOAD_H

#include <linux/slab.h>

#include "part.h"

void *ktm_zalloc_failed(struct ktm_desc *d, struct kmem_cache *cache, size_t size);
int ktm_make_up_shortage(struct ktm_desc *d);
void ktm_free_preloads(struct ktm_desc *d);

static inline void *ktm_zalloc_from(struct kmem_cache *cache, size_t size, gfp_t gfp)
{
	return cache ? kmem_cache_zalloc(cache, gfp) : kzalloc(size, gfp);
}

/* Zeroed memory from @cache, or else of @size. Returns NULL if that has failed the attempt. */
static inline void *ktm_zalloc(struct ktm_desc *d, struct kmem_cache *cache, size_t size)
{
	return ktm_zalloc_from(cache, size, ktm_gfp(d)) ?: ktm_zalloc_failed(d, cache, size);
}

static inline void ktm_free_now(struct kmem_cache *cache, void *memory)
{
	if (cache)
		kmem_cache_free(cache, memory);
	else
		kfree(memory);
}

#endif /* KTM_BLOCK_PRELOAD_H */
