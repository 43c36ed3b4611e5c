// SPDX-License-Identifier: GPL-2.0
/*
 * Allocating for a body that cannot sleep, in a block that can.
 *
 * When an atomic allocation fails, such a block ends its attempt, allocates with
 * GFP_KERNEL, and runs the body again. Should the allocator refuse again, the body takes
 * the object from that stash. Each rerun doubles the stash, so that few are needed.
 */
#include <linux/overflow.h>
#include <linux/slab.h>

#include "compose.h"

/* Zeroed objects of one cache, or else of one size. */
struct ktm_stash {
	struct ktm_stash *next;
	struct kmem_cache *cache;
	size_t size;
	unsigned int wanted;
	unsigned int count;
	void **objects;
};

static void *zalloc(struct kmem_cache *cache, size_t size, gfp_t gfp)
{
	return cache ? kmem_cache_zalloc(cache, gfp) : kzalloc(size, gfp);
}

static struct ktm_stash *find_stash(struct ktm_desc *d, struct kmem_cache *cache, size_t size)
{
	struct ktm_stash *stash = d->stashes;

	while (stash && (stash->cache != cache || stash->size != size))
		stash = stash->next;
	return stash;
}

/* Zeroed memory from @cache, or else of @size. Returns NULL if that has failed the attempt. */
void *ktm_zalloc(struct ktm_desc *d, struct kmem_cache *cache, size_t size)
{
	void *memory = zalloc(cache, size, ktm_gfp(d));
	struct ktm_stash *stash;

	if (likely(memory))
		return memory;
	stash = find_stash(d, cache, size);
	if (stash && stash->count)
		return stash->objects[--stash->count];

	if (ktm_rerun_may_find_memory(d)) {
		d->shortage = (struct ktm_shortage){ .cache = cache, .size = size };
		ktm_fail(d, -EAGAIN, KTM_REASON_GROW);
	}
	ktm_fail(d, -ENOMEM, KTM_REASON_ERROR);
	return NULL;
}

static void empty(struct ktm_stash *stash)
{
	while (stash->count)
		ktm_free_now(stash->cache, stash->objects[--stash->count]);
	kvfree(stash->objects);
}

static bool enlarge(struct ktm_desc *d, struct kmem_cache *cache, size_t size)
{
	struct ktm_stash *stash = find_stash(d, cache, size);

	if (!stash) {
		stash = kmalloc(sizeof(*stash), GFP_KERNEL | __GFP_NOWARN);
		if (!stash)
			return false;
		*stash = (struct ktm_stash){ .next = d->stashes, .cache = cache, .size = size };
		d->stashes = stash;
	}
	empty(stash);
	stash->wanted = 2 * stash->wanted ?: 1;
	stash->objects = kvmalloc_array(stash->wanted, sizeof(void *), GFP_KERNEL | __GFP_NOWARN);
	return stash->objects;
}

static bool refill(struct ktm_stash *stash)
{
	for (; stash->count < stash->wanted; stash->count++) {
		stash->objects[stash->count] = zalloc(stash->cache, stash->size,
						      GFP_KERNEL | __GFP_NOWARN);
		if (!stash->objects[stash->count])
			return false;
	}
	return true;
}

/* Between attempts: find what the last one was short of. Returns 0 or -ENOMEM. */
int ktm_make_up_shortage(struct ktm_desc *d)
{
	const struct ktm_shortage *shortage = &d->shortage;

	if (shortage->owner ?
	    !ktm_log_resize(shortage->owner, shortage->log, shortage->capacity, true) :
	    !enlarge(d, shortage->cache, shortage->size))
		return -ENOMEM;
	/* What that attempt took from the stashes has gone back to the allocator. */
	for (struct ktm_stash *stash = d->stashes; stash; stash = stash->next)
		if (!refill(stash))
			return -ENOMEM;
	return 0;
}

/* The block has ended. */
void ktm_free_stashes(struct ktm_desc *d)
{
	while (d->stashes) {
		struct ktm_stash *stash = d->stashes;

		d->stashes = stash->next;
		empty(stash);
		kfree(stash);
	}
}
