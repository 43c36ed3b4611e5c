// SPDX-License-Identifier: GPL-2.0
/*
 * Naming a word of the heap by its slab cache and its offset in the object.
 *
 * The kernel tells a module that only by printing it to the log, and keeps the structures that
 * have it private. So this makes a cache of its own, once, and finds the members that it needs
 * by their known values. If they do not then explain that cache's object, nothing is named.
 * A word's memory may have been freed since, so every load here is one that cannot fault.
 */
#include <linux/mm.h>
#include <linux/slab.h>
#include <linux/string.h>
#include <linux/uaccess.h>

#include "slab_name.h"

#define PROBE_NAME	"ktm_probe"
#define PROBE_SIZE	328
#define NAME_BYTES	32
/* The members lie within this many bytes of the start of a struct kmem_cache. */
#define CACHE_BYTES	192

/* Offsets: the first into a slab's head page, and the rest into its cache. */
static struct ktm_slab_layout {
	unsigned int cache, name, stride, padding;
	bool known;
} ktm_slab_layout;

static const void *ktm_pointer_at(const void *base, unsigned int offset)
{
	const void *pointer;

	return copy_from_kernel_nofault(&pointer, base + offset, sizeof(pointer)) ? NULL : pointer;
}

static unsigned int ktm_number_at(const void *base, unsigned int offset)
{
	unsigned int number;

	return copy_from_kernel_nofault(&number, base + offset, sizeof(number)) ? 0 : number;
}

/* Returns false if there is no short string at @from. */
static bool ktm_copy_name(char name[NAME_BYTES], const char *from)
{
	for (int i = 0; i < NAME_BYTES && !copy_from_kernel_nofault(&name[i], from + i, 1); i++)
		if (!name[i])
			return i;
	return false;
}

/* Returns the offset of @addr in its object, and sets @name; or a negative number. */
static long ktm_place_in_slab(const struct ktm_slab_layout *layout, const void *addr,
			      char name[NAME_BYTES])
{
	struct page *head = virt_addr_valid(addr) ? virt_to_head_page(addr) : NULL;
	const void *cache = head && PageSlab(head) ? ktm_pointer_at(head, layout->cache) : NULL;
	unsigned int stride = cache ? ktm_number_at(cache, layout->stride) : 0;

	if (!stride || !ktm_copy_name(name, ktm_pointer_at(cache, layout->name)))
		return -ENOENT;
	return (addr - page_address(head) - (long)ktm_number_at(cache, layout->padding)) %
	       (long)stride;
}

static void ktm_measure_probe(struct ktm_slab_layout *layout, struct kmem_cache *cache,
			      const void *object)
{
	char name[NAME_BYTES];

	for (unsigned int at = 0; at < sizeof(struct page); at += sizeof(void *))
		if (ktm_pointer_at(virt_to_head_page(object), at) == cache)
			layout->cache = at;
	/* The distance between objects comes just before their size, */
	for (unsigned int at = sizeof(int); at < CACHE_BYTES && !layout->stride; at += sizeof(int))
		if (ktm_number_at(cache, at) >= PROBE_SIZE &&
		    ktm_number_at(cache, at + sizeof(int)) == PROBE_SIZE)
			layout->stride = at;
	/* and the red zone in front of each just before the name. */
	for (unsigned int at = sizeof(void *); at < CACHE_BYTES && !layout->name;
	     at += sizeof(void *))
		if (ktm_copy_name(name, ktm_pointer_at(cache, at)) && !strcmp(name, PROBE_NAME))
			layout->name = at;
	layout->padding = layout->name - sizeof(void *);
	layout->known = layout->name && layout->stride &&
			ktm_place_in_slab(layout, object + PROBE_SIZE - 1, name) == PROBE_SIZE - 1;
}

/* A cache that has a constructor is never merged with another, so it keeps its name and size. */
static void ktm_construct_probe(void *object)
{
}

static void ktm_learn_slab_layout(void)
{
	struct kmem_cache *cache = kmem_cache_create(PROBE_NAME, PROBE_SIZE, 0, 0,
						     ktm_construct_probe);

	/* KFENCE now and then gives an object a page to itself, but not two in a row. */
	for (int tries = 0; cache && tries < 2 && !ktm_slab_layout.known; tries++) {
		void *object = kmem_cache_alloc(cache, GFP_KERNEL);

		if (!object)
			break;
		ktm_measure_probe(&ktm_slab_layout, cache, object);
		kmem_cache_free(cache, object);
	}
	kmem_cache_destroy(cache);
}

/* Show " (CACHE+OFFSET)" if @addr is in a slab now. Callers take turns, and may sleep. */
void ktm_show_slab_name(struct seq_file *file, const void *addr)
{
	static bool tried;
	char name[NAME_BYTES];
	long offset;

	if (!tried)
		ktm_learn_slab_layout();
	tried = true;
	offset = ktm_slab_layout.known ? ktm_place_in_slab(&ktm_slab_layout, addr, name) : -ENOENT;
	if (offset >= 0)
		seq_printf(file, " (%s+0x%lx)", name, offset);
}
