/* SPDX-License-Identifier: GPL-2.0 */
#ifndef KTM_BLOCK_CACHE_H
#define KTM_BLOCK_CACHE_H

#include "part.h"

/* One for a task, and spares for interrupts, handlers and preempted tasks. */
#define KTM_CACHED_DESCS	4

struct ktm_desc_cache {
	struct ktm_desc *slots[KTM_CACHED_DESCS];
};

DECLARE_PER_CPU(struct ktm_desc_cache, ktm_desc_cache);

struct ktm_desc *ktm_desc_get(struct ktm_domain *domain, unsigned int flags, unsigned long site,
			      struct ktm_desc *user);
struct ktm_desc *ktm_desc_alloc(size_t size, enum ktm_room room, gfp_t gfp);
void ktm_desc_free(struct ktm_desc *d);
struct ktm_desc *ktm_desc_borrow(struct ktm_domain *domain, unsigned int flags, unsigned long site);
void ktm_desc_give_back(struct ktm_desc *d);
void ktm_desc_bind(struct ktm_desc *d, struct ktm_domain *domain);
void ktm_desc_release(struct ktm_desc *d, bool may_sleep);
int ktm_descs_init(size_t size);
void ktm_descs_exit(void);

/* This CPU's first descriptor, or NULL. It may have been last used in any domain. */
static __always_inline struct ktm_desc *ktm_desc_take_first(void)
{
	return this_cpu_xchg(ktm_desc_cache.slots[0], NULL);
}

static __always_inline void ktm_desc_open(struct ktm_desc *d, unsigned int flags,
					  unsigned long site)
{
	d->flags = flags;
	d->role = KTM_ROLE_BLOCK;
	d->site = site;
	d->attempts = 0;
	d->reruns = 0;
}

static __always_inline void ktm_desc_put(struct ktm_desc *d)
{
	if (unlikely(d->logs.oversized) ||
	    unlikely(this_cpu_cmpxchg(ktm_desc_cache.slots[0], NULL, d)))
		ktm_desc_release(d, d->flags & KTM_CALLER_MAY_SLEEP);
}

#endif /* KTM_BLOCK_CACHE_H */
