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

#include "cache.h"
#include "hooks.h"
#include "preload.h"

DEFINE_PER_CPU(struct ktm_desc_cache, ktm_desc_cache);

/* @d is @size bytes of zeroed memory with the built-in logs after them, or NULL. */
static struct ktm_desc *ktm_desc_init(struct ktm_desc *d, size_t size, enum ktm_room room)
{
	static atomic_t last_id = ATOMIC_INIT(0);

	if (!d)
		return NULL;
	d->id = atomic_inc_return_relaxed(&last_id);
	d->random = __hash_32(d->id);
	ktm_logs_init(&d->logs, (void *)d + size, room);
	return d;
}

struct ktm_desc *ktm_desc_alloc(size_t size, enum ktm_room room, gfp_t gfp)
{
	return ktm_desc_init(kzalloc(size + ktm_builtin_bytes(room), gfp), size, room);
}

void ktm_desc_free(struct ktm_desc *d)
{
	if (!d)
		return;
	ktm_logs_free(&d->logs);
	kfree(ktm_block(d)->reclaim.batches);
	kfree(d);
}

static struct ktm_desc *ktm_desc_take(void)
{
	struct ktm_desc *d = NULL;

	for (int i = 0; !d && i < KTM_CACHED_DESCS; i++)
		d = this_cpu_xchg(ktm_desc_cache.slots[i], NULL);
	return d;
}

/* Returns NULL if there is no memory. If the caller is in the body of @user, that has failed. */
struct ktm_desc *ktm_desc_get(struct ktm_domain *domain, unsigned int flags, unsigned long site,
			      struct ktm_desc *user)
{
	gfp_t gfp = (flags & KTM_CALLER_MAY_SLEEP ? GFP_KERNEL : GFP_ATOMIC) | __GFP_NOWARN;
	size_t size = domain->hooks->desc_size;
	struct ktm_desc *d = ktm_desc_take();

	if ((flags & KTM_NOFAIL) && (flags & KTM_CALLER_MAY_SLEEP))
		gfp |= __GFP_NOFAIL;
	if (!d && user)
		d = ktm_desc_init(ktm_zalloc(user, NULL, size + ktm_builtin_bytes(KTM_USUAL_ROOM)),
				  size, KTM_USUAL_ROOM);
	else if (!d)
		d = ktm_desc_alloc(size, KTM_USUAL_ROOM, gfp);
	if (!d)
		return NULL;
	if (d->domain_id != domain->id)
		ktm_desc_bind(d, domain);
	ktm_desc_open(d, flags, site);
	return d;
}

void ktm_desc_release(struct ktm_desc *d, bool may_sleep)
{
	if (d->logs.oversized) {
		ktm_logs_trim(&d->logs, may_sleep);
		ktm_update_limits(d);
	}
	for (int i = 0; i < KTM_CACHED_DESCS; i++)
		if (!this_cpu_cmpxchg(ktm_desc_cache.slots[i], NULL, d))
			return;
	ktm_desc_free(d);
}

/*
 * A KTM_NOFAIL block must run even if it finds no descriptor and cannot sleep for one. Such
 * blocks take turns on their domain's spare. Returns an ERR_PTR() if this task has that already.
 */
struct ktm_desc *ktm_desc_borrow(struct ktm_domain *domain, unsigned int flags, unsigned long site)
{
	if (READ_ONCE(domain->spare_task) == current) {
		ktm_report_misuse("a block inside a block of its domain; use ktm_nested()", site);
		return ERR_PTR(-EDEADLK);
	}
	ktm_mask(domain);
	spin_lock_nested(&domain->spare_lock, SINGLE_DEPTH_NESTING);
	__release(&domain->spare_lock);
	WRITE_ONCE(domain->spare_task, current);
	ktm_desc_bind(domain->spare, domain);
	ktm_desc_open(domain->spare, flags | KTM_F_SPARE, site);
	return domain->spare;
}

void ktm_desc_give_back(struct ktm_desc *d)
{
	struct ktm_domain *domain = d->domain;

	ktm_logs_trim(&d->logs, false);
	WRITE_ONCE(domain->spare_task, NULL);
	__acquire(&domain->spare_lock);
	spin_unlock(&domain->spare_lock);
	ktm_unmask(domain);
}

void ktm_desc_bind(struct ktm_desc *d, struct ktm_domain *domain)
{
	d->domain = domain;
	d->domain_id = domain->id;
	if (!(d->state & KTM_S_LOCKED))
		d->method = domain->engine;
	d->tx.table = ktm_current_table(domain);
	ktm_update_limits(d);
	ktm_take_snapshot(d);
}

int ktm_descs_init(size_t size)
{
	int cpu;

	for_each_online_cpu(cpu) {
		struct ktm_desc *d = ktm_desc_alloc(size, KTM_USUAL_ROOM, GFP_KERNEL);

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
			ktm_desc_free(cache->slots[i]);
			cache->slots[i] = NULL;
		}
	}
}
