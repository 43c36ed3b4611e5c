// SPDX-License-Identifier: GPL-2.0
/*
 * The per-CPU cache of descriptors.
 *
 * A descriptor in use belongs to its transaction, which may be preempted and
 * end on another CPU. An offline CPU just keeps those that it has, so there is
 * nothing to do on hotplug.
 */
#include <linux/cpumask.h>
#include <linux/hash.h>
#include <linux/slab.h>

#include "compose.h"

DEFINE_PER_CPU(struct ktm_desc_cache, ktm_desc_cache);

/* @d is zeroed memory, or NULL. */
static struct ktm_desc *desc_init(struct ktm_desc *d)
{
	static atomic_t last_id = ATOMIC_INIT(0);

	if (!d)
		return NULL;
	d->id = atomic_inc_return_relaxed(&last_id);
	d->random = __hash_32(d->id);
	ktm_logs_init(d);
	return d;
}

static struct ktm_desc *desc_alloc(gfp_t gfp)
{
	return desc_init(kzalloc(sizeof(struct ktm_desc), gfp | __GFP_NOWARN));
}

static void desc_free(struct ktm_desc *d)
{
	ktm_logs_free(d);
	kfree(d->graves);
	kfree(d);
}

static struct ktm_desc *take_cached(void)
{
	struct ktm_desc *d = NULL;

	for (int i = 0; !d && i < KTM_CACHED_DESCS; i++)
		d = this_cpu_xchg(ktm_desc_cache.slots[i], NULL);
	return d;
}

static struct ktm_desc *open_in(struct ktm_desc *d, struct ktm_domain *domain, unsigned int flags,
				unsigned long site)
{
	if (!d)
		return NULL;
	if (d->domain_id != domain->id)
		ktm_desc_bind(d, domain);
	ktm_desc_open(d, flags, site);
	return d;
}

/* Returns NULL if there is no memory. */
struct ktm_desc *ktm_desc_get(struct ktm_domain *domain, unsigned int flags, unsigned long site)
{
	gfp_t gfp = flags & (KTM_MAY_SLEEP | KTM_F_SLEEPABLE) ? GFP_KERNEL : GFP_ATOMIC;

	return open_in(take_cached() ?: desc_alloc(gfp), domain, flags, site);
}

/* A second descriptor, for @owner's body. Returns NULL if that has failed the attempt. */
struct ktm_desc *ktm_desc_get_spare(struct ktm_desc *owner)
{
	struct ktm_desc *d = take_cached() ?: desc_init(ktm_zalloc(owner, NULL, sizeof(*d)));

	return open_in(d, owner->domain, 0, owner->site);
}

void ktm_desc_put_spare(struct ktm_desc *d)
{
	if (d->flags & KTM_F_OVERSIZED)
		ktm_logs_trim(d);
	for (int i = 0; i < KTM_CACHED_DESCS; i++)
		if (!this_cpu_cmpxchg(ktm_desc_cache.slots[i], NULL, d))
			return;
	desc_free(d);
}

void ktm_desc_bind(struct ktm_desc *d, struct ktm_domain *domain)
{
	d->domain = domain;
	d->domain_id = domain->id;
	d->tx.table = domain->table;
	ktm_take_snapshot(d);
}

int ktm_descs_init(void)
{
	int cpu;

	for_each_online_cpu(cpu) {
		struct ktm_desc *d = desc_alloc(GFP_KERNEL);

		if (!d) {
			ktm_descs_exit();
			return -ENOMEM;
		}
		per_cpu_ptr(&ktm_desc_cache, cpu)->slots[0] = d;
	}
	return 0;
}

void ktm_descs_exit(void)
{
	int cpu;

	for_each_possible_cpu(cpu) {
		struct ktm_desc_cache *cache = per_cpu_ptr(&ktm_desc_cache, cpu);

		for (int i = 0; i < KTM_CACHED_DESCS; i++) {
			if (cache->slots[i])
				desc_free(cache->slots[i]);
			cache->slots[i] = NULL;
		}
	}
}
