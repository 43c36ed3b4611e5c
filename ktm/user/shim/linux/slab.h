/* SPDX-License-Identifier: GPL-2.0 */
/* All of this is malloc() underneath, so free() and kfree() take each other's memory. */
#ifndef _SHIM_LINUX_SLAB_H
#define _SHIM_LINUX_SLAB_H

#include <stdlib.h>
#include <host/debug.h>
#include <linux/compiler.h>
#include <linux/gfp.h>
#include <linux/overflow.h>

#define KMALLOC_MAX_SIZE	(4UL << 20)
#define ZERO_OR_NULL_PTR(ptr)	(!(ptr))

#define SLAB_HWCACHE_ALIGN	0x1U
#define SLAB_PANIC		0x2U
#define SLAB_ACCOUNT		0x4U

struct kmem_cache;

void *kmalloc(size_t size, gfp_t gfp) __shim(kmalloc) __attribute__((__malloc__));
void *kvmalloc(size_t size, gfp_t gfp) __shim(kvmalloc) __attribute__((__malloc__));
void *krealloc(const void *old, size_t size, gfp_t gfp) __shim(krealloc);
void kfree(const void *ptr) __shim(kfree);
size_t ksize(const void *ptr) __shim(ksize);
void kfree_bulk(size_t count, void **objects) __shim(kfree_bulk);

#define kzalloc(size, gfp)		kmalloc(size, (gfp) | __GFP_ZERO)
#define kmalloc_array(n, size, gfp)	kmalloc(size_mul(n, size), gfp)
#define kcalloc(n, size, gfp)		kzalloc(size_mul(n, size), gfp)
#define krealloc_array(p, n, size, gfp)	krealloc(p, size_mul(n, size), gfp)
#define kvzalloc(size, gfp)		kvmalloc(size, (gfp) | __GFP_ZERO)
#define kvmalloc_array(n, size, gfp)	kvmalloc(size_mul(n, size), gfp)
#define kvcalloc(n, size, gfp)		kvzalloc(size_mul(n, size), gfp)

#ifdef __SANITIZE_ADDRESS__
int __sanitizer_get_ownership(const volatile void *ptr);

/* So that tests meet vmalloc()'s rules, whatever is too large for kmalloc() counts as such. */
#define is_vmalloc_addr(ptr)	(__sanitizer_get_ownership(ptr) && ksize(ptr) > KMALLOC_MAX_SIZE)
#else
#define is_vmalloc_addr(ptr)	((void)(ptr), false)
#endif

static inline void kvfree(const void *ptr)
{
	might_sleep_if(is_vmalloc_addr(ptr));
	kfree(ptr);
}

struct kmem_cache *kmem_cache_create(const char *name, unsigned int size, unsigned int align,
				     unsigned int flags, void (*ctor)(void *object))
	__shim(kmem_cache_create);
void kmem_cache_destroy(struct kmem_cache *cache) __shim(kmem_cache_destroy);
unsigned int kmem_cache_size(struct kmem_cache *cache) __shim(kmem_cache_size);
void *kmem_cache_alloc(struct kmem_cache *cache, gfp_t gfp) __shim(kmem_cache_alloc);
void kmem_cache_free(struct kmem_cache *cache, void *object) __shim(kmem_cache_free);

#define kmem_cache_zalloc(cache, gfp)	kmem_cache_alloc(cache, (gfp) | __GFP_ZERO)
#define KMEM_CACHE(name, flags)							\
	kmem_cache_create(#name, sizeof(struct name), __alignof__(struct name), flags, NULL)

#endif
