// SPDX-License-Identifier: GPL-2.0
#include <malloc.h>
#include <host/bulk_free.h>
#include <linux/cache.h>
#include <linux/fault-inject.h>
#include <linux/kernel.h>
#include <linux/mm.h>
#include <linux/string.h>

struct kmem_cache {
	unsigned int size;
	unsigned int align;
	void (*ctor)(void *object);
	atomic_long_t objects;		/* counted only with CONFIG_DEBUG_KERNEL */
};

static void *allocate(size_t size, size_t align, gfp_t gfp)
{
	void *ptr;

	might_sleep_if(gfpflags_allow_blocking(gfp));
	if (!(gfp & __GFP_NOFAIL) && (shim_should_fail() || shim_is_exhausted(gfp)))
		return NULL;
	shim_free_one_parked();
	ptr = align <= __alignof__(max_align_t) ? malloc(size) : memalign(align, size);
	/* Or the compiler would call calloc(), which bypasses the thread's cache. */
	OPTIMIZER_HIDE_VAR(ptr);
	if (ptr && (gfp & __GFP_ZERO))
		memset(ptr, 0, size);
	return ptr;
}

/* Whole lines are aligned as the kernel aligns them. For less, memalign() is too slow. */
static size_t natural_alignment(size_t size)
{
	return size % L1_CACHE_BYTES ? 1 : min(size & -size, PAGE_SIZE);
}

void *kmalloc(size_t size, gfp_t gfp)
{
	/* Tests need the kernel's limit, to reach the paths that deal with it. Users do not. */
	if (size > (IS_ENABLED(CONFIG_DEBUG_KERNEL) ? KMALLOC_MAX_SIZE : INT_MAX))
		return NULL;
	return allocate(size, natural_alignment(size), gfp);
}

void *kvmalloc(size_t size, gfp_t gfp)
{
	/* The kernel turns to vmalloc(), and its whole pages, only if it may sleep. */
	if (size <= PAGE_SIZE || !gfpflags_allow_blocking(gfp))
		return kmalloc(size, gfp);
	return size > INT_MAX ? NULL : allocate(size, PAGE_SIZE, gfp);
}

void *krealloc(const void *old, size_t size, gfp_t gfp)
{
	void *ptr = kmalloc(size, gfp);

	if (ptr && old) {
		memcpy(ptr, old, min(size, malloc_usable_size((void *)old)));
		kfree(old);
	}
	return ptr;
}

void kfree(const void *ptr)
{
	free((void *)ptr);
}

size_t ksize(const void *ptr)
{
	return malloc_usable_size((void *)ptr);
}

void *kmemdup(const void *src, size_t size, gfp_t gfp)
{
	void *copy = kmalloc(size, gfp);

	return copy ? memcpy(copy, src, size) : NULL;
}

char *kstrdup(const char *text, gfp_t gfp)
{
	return text ? kmemdup(text, strlen(text) + 1, gfp) : NULL;
}

struct kmem_cache *kmem_cache_create(const char *name, unsigned int size, unsigned int align,
				     unsigned int flags, void (*ctor)(void *object))
{
	struct kmem_cache *cache = kzalloc(sizeof(*cache), GFP_KERNEL);

	if (!cache)
		return NULL;
	cache->size = size;
	cache->align = flags & SLAB_HWCACHE_ALIGN ? max(align, L1_CACHE_BYTES) : align;
	cache->ctor = ctor;
	return cache;
}

void kmem_cache_destroy(struct kmem_cache *cache)
{
	WARN(cache && atomic_long_read(&cache->objects), "a cache still has objects\n");
	kfree(cache);
}

unsigned int kmem_cache_size(struct kmem_cache *cache)
{
	return cache->size;
}

void *kmem_cache_alloc(struct kmem_cache *cache, gfp_t gfp)
{
	void *object = allocate(cache->size, cache->align, gfp);

	if (object && cache->ctor && !WARN_ON_ONCE(gfp & __GFP_ZERO))
		cache->ctor(object);
	if (IS_ENABLED(CONFIG_DEBUG_KERNEL) && object)
		atomic_long_inc(&cache->objects);
	return object;
}

void kmem_cache_free(struct kmem_cache *cache, void *object)
{
	if (IS_ENABLED(CONFIG_DEBUG_KERNEL))
		atomic_long_dec(&cache->objects);
	kfree(object);
}
