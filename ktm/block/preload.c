// SPDX-License-Identifier: GPL-2.0
/*
 * Allocating for a body that cannot sleep, in a block that can.
 *
 * When an atomic allocation fails, such a block ends its attempt, allocates with
 * GFP_KERNEL, and runs the body again. Should the allocator refuse again, the body takes
 * one of those objects. Each rerun doubles their number, so that few reruns are needed.
 */
#include <linux/overflow.h>

#include "preload.h"

#define PRELOAD_GFP	(GFP_KERNEL | __GFP_NOWARN)

/* Zeroed objects of one cache, or else of one size. */
struct ktm_preload {
	struct ktm_preload *next;
	struct kmem_cache *cache;
	size_t size;
	unsigned int wanted;
	unsigned int count;
	void **objects;
};

static struct ktm_preload *ktm_preload_find(struct ktm_desc *d, struct kmem_cache *cache,
					    size_t size)
{
	struct ktm_preload *preload = ktm_block(d)->preloads;

	while (preload && (preload->cache != cache || preload->size != size))
		preload = preload->next;
	return preload;
}

/* The allocator has refused. Returns a preloaded object, or fails the attempt. */
void *ktm_zalloc_failed(struct ktm_desc *d, struct kmem_cache *cache, size_t size)
{
	struct ktm_preload *preload = ktm_preload_find(d, cache, size);

	if (preload && preload->count)
		return preload->objects[--preload->count];

	ktm_report_shortage(d, (struct ktm_shortage){ .cache = cache, .size = size });
	ktm_fail(d, -ENOMEM, KTM_REASON_ERROR);
	return NULL;
}

static void ktm_preload_empty(struct ktm_preload *preload)
{
	while (preload->count)
		ktm_free_now(preload->cache, preload->objects[--preload->count]);
	kvfree(preload->objects);
}

static bool ktm_preload_enlarge(struct ktm_desc *d, struct kmem_cache *cache, size_t size)
{
	struct ktm_preload *preload = ktm_preload_find(d, cache, size);

	if (!preload) {
		preload = kmalloc(sizeof(*preload), PRELOAD_GFP);
		if (!preload)
			return false;
		*preload = (struct ktm_preload){ ktm_block(d)->preloads, cache, size };
		ktm_block(d)->preloads = preload;
	}
	ktm_preload_empty(preload);
	preload->wanted = 2 * preload->wanted ?: 1;
	preload->objects = kvmalloc_array(preload->wanted, sizeof(void *), PRELOAD_GFP);
	return preload->objects;
}

static bool ktm_preload_refill(struct ktm_preload *preload)
{
	for (; preload->count < preload->wanted; preload->count++) {
		preload->objects[preload->count] = ktm_zalloc_from(preload->cache, preload->size,
								   PRELOAD_GFP);
		if (!preload->objects[preload->count])
			return false;
	}
	return true;
}

static bool ktm_preload_log(const struct ktm_shortage *shortage)
{
	struct ktm_logs *logs = &shortage->owner->logs;
	struct ktm_log log = ktm_log_alloc(logs, shortage->log, shortage->capacity, PRELOAD_GFP);

	if (log.entries)
		ktm_log_install(shortage->owner, shortage->log, log);
	return log.entries;
}

/* Between attempts: find what the last one was short of. Returns 0 or -ENOMEM. */
int ktm_make_up_shortage(struct ktm_desc *d)
{
	const struct ktm_shortage *shortage = &d->failure.shortage;

	if (shortage->owner ? !ktm_preload_log(shortage) :
	    !ktm_preload_enlarge(d, shortage->cache, shortage->size))
		return -ENOMEM;
	/* What that attempt took from the preloads has gone back to the allocator. */
	for (struct ktm_preload *preload = ktm_block(d)->preloads; preload; preload = preload->next)
		if (!ktm_preload_refill(preload))
			return -ENOMEM;
	return 0;
}

/* The block has ended. */
void ktm_free_preloads(struct ktm_desc *d)
{
	while (ktm_block(d)->preloads) {
		struct ktm_preload *preload = ktm_block(d)->preloads;

		ktm_block(d)->preloads = preload->next;
		ktm_preload_empty(preload);
		kfree(preload);
	}
}
