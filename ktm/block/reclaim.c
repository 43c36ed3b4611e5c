// SPDX-License-Identifier: GPL-2.0
/*
 * Freeing after a grace period, for memory that has no rcu_head.
 *
 * A batch supplies one for many frees. A descriptor has batches of its own, where each free
 * reserves a place, so that carrying it out cannot fail. When the attempt ends, their
 * contents join the batch that the CPU keeps open. That goes to RCU when it is full, and
 * otherwise a grace period after it was opened.
 *
 * Memory from a cache, or of a domain whose bodies sleep, gets a callback to itself. So can
 * what a compensation frees, from among those that were set aside for it.
 */
#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <linux/mempool.h>
#include <linux/overflow.h>
#include <linux/printk.h>
#include <linux/sizes.h>

#include "backlog.h"
#include "preload.h"
#include "reclaim.h"

/* An open batch is in no backlog, so it closes early if it holds this much. */
#define MOST_OPEN_BYTES	SZ_256K

struct ktm_free_batch {
	struct rcu_head rcu;
	union {
		struct ktm_free_batch *next;	/* a descriptor's next, which is empty */
		unsigned long bytes;		/* once it has left the descriptor */
	};
	unsigned int count;
	void *memory[];
};

/* The callback for one object. */
struct ktm_deferred {
	struct rcu_head rcu;
	union {
		struct ktm_deferred *next;	/* while it is a spare */
		struct ktm_domain *domain;
	};
	struct kmem_cache *cache;
	void *memory;
	unsigned long bytes;
};

struct ktm_cpu_batch {
	raw_spinlock_t lock;		/* guards the rest; held for a short copy */
	struct ktm_free_batch *open;
	bool closing;			/* @rcu is queued */
	struct rcu_head rcu;
};

static DEFINE_PER_CPU(struct ktm_cpu_batch, ktm_cpu_batches);
static mempool_t *ktm_deferred_pool;

/* A lock points to its name, and Linux 6.12 relocates no pointer in a module's per-CPU data. */
int ktm_reclaim_init(void)
{
	int cpu;

	for_each_possible_cpu(cpu)
		raw_spin_lock_init(&per_cpu_ptr(&ktm_cpu_batches, cpu)->lock);
	ktm_deferred_pool = mempool_create_kmalloc_pool(KTM_RESERVED_FREES,
							sizeof(struct ktm_deferred));
	return ktm_deferred_pool ? 0 : -ENOMEM;
}

void ktm_reclaim_exit(void)
{
	mempool_destroy(ktm_deferred_pool);
}

static void ktm_batch_free(struct rcu_head *rcu)
{
	struct ktm_free_batch *batch = container_of(rcu, struct ktm_free_batch, rcu);

	kfree_bulk(batch->count, batch->memory);
	ktm_backlog_add(NULL, -batch->bytes);
	kfree(batch);
}

static void ktm_batch_queue(struct ktm_free_batch *batch)
{
	ktm_backlog_add(NULL, batch->bytes);
	call_rcu(&batch->rcu, ktm_batch_free);
}

static void ktm_deferred_free(struct rcu_head *rcu)
{
	struct ktm_deferred *deferred = container_of(rcu, struct ktm_deferred, rcu);

	ktm_free_now(deferred->cache, deferred->memory);
	ktm_backlog_add(NULL, -deferred->bytes);
	/* All are from kmalloc() and of one size, so any of them may refill the reserve. */
	mempool_free(deferred, ktm_deferred_pool);
}

static void ktm_deferred_queue(struct ktm_deferred *deferred)
{
	ktm_backlog_add(NULL, deferred->bytes);
	call_rcu(&deferred->rcu, ktm_deferred_free);
}

/* Bodies that sleep are SRCU readers, but lockless readers beside them use RCU. */
static void ktm_deferred_after_srcu(struct rcu_head *rcu)
{
	struct ktm_deferred *deferred = container_of(rcu, struct ktm_deferred, rcu);
	struct ktm_domain *domain = deferred->domain;
	long bytes = deferred->bytes;

	/* In this order, the memory is never in neither count. */
	ktm_deferred_queue(deferred);
	ktm_backlog_add(domain, -bytes);
}

static void ktm_batch_close(struct ktm_cpu_batch *cpu)
{
	lockdep_assert_held(&cpu->lock);
	if (cpu->open)
		ktm_batch_queue(cpu->open);
	cpu->open = NULL;
}

static void ktm_batch_expire(struct rcu_head *rcu)
{
	struct ktm_cpu_batch *cpu = container_of(rcu, struct ktm_cpu_batch, rcu);
	unsigned long flags;

	raw_spin_lock_irqsave(&cpu->lock, flags);
	ktm_batch_close(cpu);
	cpu->closing = false;
	raw_spin_unlock_irqrestore(&cpu->lock, flags);
}

/* Does any CPU hold frees that are in no backlog yet? */
bool ktm_batches_are_open(void)
{
	unsigned long flags;
	bool open = false;
	int cpu;

	for_each_possible_cpu(cpu) {
		struct ktm_cpu_batch *batch = per_cpu_ptr(&ktm_cpu_batches, cpu);

		raw_spin_lock_irqsave(&batch->lock, flags);
		open |= !!batch->open;
		raw_spin_unlock_irqrestore(&batch->lock, flags);
	}
	return open;
}

/* Take a descriptor's first batch from it. */
static struct ktm_free_batch *ktm_batch_detach(struct ktm_reclaim *own)
{
	struct ktm_free_batch *batch = own->batches;

	own->batches = batch->next;
	batch->bytes = own->bytes;
	own->bytes = 0;
	return batch;
}

/* Empty a descriptor's first batch into an open one, or make it that. Any CPU's will do. */
static void ktm_batch_merge(struct ktm_reclaim *own)
{
	struct ktm_cpu_batch *cpu = raw_cpu_ptr(&ktm_cpu_batches);
	struct ktm_free_batch *batch = own->batches;
	unsigned long flags;

	raw_spin_lock_irqsave(&cpu->lock, flags);
	if (cpu->open && cpu->open->count + batch->count <= KTM_FREE_BATCH) {
		while (batch->count)
			cpu->open->memory[cpu->open->count++] = batch->memory[--batch->count];
		cpu->open->bytes += own->bytes;
		own->bytes = 0;
	} else {
		ktm_batch_close(cpu);
		cpu->open = ktm_batch_detach(own);
	}
	if (cpu->open->bytes > MOST_OPEN_BYTES)
		ktm_batch_close(cpu);
	if (!cpu->closing) {
		cpu->closing = true;
		call_rcu(&cpu->rcu, ktm_batch_expire);
	}
	raw_spin_unlock_irqrestore(&cpu->lock, flags);
}

static bool ktm_batch_add(struct ktm_reclaim *own, gfp_t gfp)
{
	/* The new one goes second, because only the first may be in use. */
	struct ktm_free_batch **link = own->batches ? &own->batches->next : &own->batches;
	struct ktm_free_batch *batch = kmalloc(struct_size(batch, memory, KTM_FREE_BATCH), gfp);

	if (!batch)
		return false;
	*batch = (struct ktm_free_batch){ .next = *link };
	*link = batch;
	own->room += KTM_FREE_BATCH;
	return true;
}

static void ktm_spare_add(struct ktm_reclaim *own, struct ktm_deferred *deferred)
{
	deferred->next = own->spares;
	own->spares = deferred;
}

static struct ktm_deferred *ktm_spare_take(struct ktm_reclaim *own)
{
	struct ktm_deferred *deferred = own->spares;

	if (deferred)
		own->spares = deferred->next;
	return deferred;
}

/* In @d's body, give @reserve callbacks for @count more frees. */
bool ktm_reclaim_set_aside(struct ktm_desc *d, struct ktm_desc *reserve, unsigned int count)
{
	while (count--) {
		struct ktm_deferred *deferred = ktm_zalloc(d, NULL, sizeof(*deferred));

		if (!deferred)
			return false;
		ktm_spare_add(&ktm_block(reserve)->reclaim, deferred);
	}
	return true;
}

void ktm_reclaim_drop_spares(struct ktm_desc *d)
{
	while (ktm_block(d)->reclaim.spares)
		kfree(ktm_spare_take(&ktm_block(d)->reclaim));
}

bool __ktm_reclaim_reserve(struct ktm_desc *d, struct ktm_action *action)
{
	struct ktm_reclaim *own = &ktm_block(d)->reclaim;
	size_t size = sizeof(*action->deferred);

	if (ktm_sleepable(d->domain)) {
		action->deferred = ktm_spare_take(own) ?: ktm_zalloc(d, NULL, size);
	} else if (action->cache) {
		action->deferred = kmalloc(size, ktm_gfp(d));
	} else if (ktm_batch_add(own, ktm_gfp(d))) {
		own->room--;
		return true;
	}
	action->deferred = action->deferred ?: ktm_spare_take(own);
	return action->deferred;
}

/* @action's place is not needed after all. */
void ktm_reclaim_cancel(struct ktm_desc *d, const struct ktm_action *action)
{
	if (!action->deferred)
		ktm_block(d)->reclaim.room++;
	else if (d->flags & KTM_F_COMPENSATING)
		ktm_spare_add(&ktm_block(d)->reclaim, action->deferred);
	else
		kfree(action->deferred);
}

/* From now on, destroying @domain may have something to wait for. */
static __always_inline void ktm_note_free(struct ktm_domain *domain)
{
	this_cpu_write(domain->cpus->has_freed, true);
}

static size_t ktm_object_size(struct kmem_cache *cache, void *memory)
{
	return cache ? kmem_cache_size(cache) : ksize(memory);
}

/* @deferred has its cache and its memory. */
static noinline void ktm_defer_alone(struct ktm_domain *domain, struct ktm_deferred *deferred)
{
	ktm_note_free(domain);
	deferred->domain = domain;
	deferred->bytes = ktm_object_size(deferred->cache, deferred->memory) + sizeof(*deferred);
	if (ktm_sleepable(domain)) {
		ktm_backlog_add(domain, deferred->bytes);
		call_srcu(&domain->sleep->srcu, &deferred->rcu, ktm_deferred_after_srcu);
	} else {
		ktm_deferred_queue(deferred);
	}
}

/* Put @action's memory in the place that it has reserved. */
void ktm_reclaim_defer(struct ktm_desc *d, const struct ktm_action *action)
{
	struct ktm_reclaim *own = &ktm_block(d)->reclaim;

	d->flags |= KTM_F_FREED;
	if (action->deferred) {
		action->deferred->cache = action->cache;
		action->deferred->memory = action->arg;
		ktm_defer_alone(d->domain, action->deferred);
		return;
	}
	ktm_note_free(d->domain);
	own->batches->memory[own->batches->count++] = action->arg;
	own->bytes += ksize(action->arg) + sizeof(void *);
	if (own->batches->count == KTM_FREE_BATCH)
		ktm_batch_queue(ktm_batch_detach(own));
}

/*
 * ktm_reclaim_defer() for memory that has a place in a batch. This skips that, and gives the
 * place back. Returns false, and does nothing, unless the CPU's open batch can stay open.
 */
bool ktm_reclaim_at_once(struct ktm_desc *d, void *memory)
{
	unsigned long bytes = ksize(memory) + sizeof(void *);
	struct ktm_cpu_batch *cpu = raw_cpu_ptr(&ktm_cpu_batches);
	struct ktm_free_batch *open;
	unsigned long flags;
	bool fits;

	raw_spin_lock_irqsave(&cpu->lock, flags);
	open = cpu->open;
	fits = likely(open && open->count < KTM_FREE_BATCH &&
		      open->bytes + bytes <= MOST_OPEN_BYTES);
	if (fits) {
		open->memory[open->count++] = memory;
		open->bytes += bytes;
		ktm_block(d)->reclaim.room++;
		d->flags |= KTM_F_FREED;
		ktm_note_free(d->domain);
	}
	raw_spin_unlock_irqrestore(&cpu->lock, flags);
	return fits;
}

/* Free @memory after the attempt, which cannot be undone, when there is no room to log that. */
void ktm_reclaim_unlogged(struct ktm_desc *d, struct kmem_cache *cache, void *memory)
{
	struct ktm_deferred *deferred = mempool_alloc(ktm_deferred_pool, GFP_ATOMIC);
	struct ktm_reclaim *own = &ktm_block(d)->reclaim;

	if (!deferred) {
		pr_err_ratelimited("no memory to defer a free at %pS: leaking it\n",
				   (void *)d->site);
		return;
	}
	/* The grace period must not begin before the body has made the memory unreachable. */
	deferred->cache = cache;
	deferred->memory = memory;
	deferred->next = own->unlogged;
	own->unlogged = deferred;
	d->state |= KTM_S_ENDS_SLOWLY;
}

/* No place is reserved any more. This leaves @d one empty batch at most. */
void ktm_reclaim_flush(struct ktm_desc *d)
{
	struct ktm_reclaim *own = &ktm_block(d)->reclaim;

	while (unlikely(own->unlogged)) {
		struct ktm_deferred *deferred = own->unlogged;

		own->unlogged = deferred->next;
		ktm_defer_alone(d->domain, deferred);
	}
	if (own->batches && own->batches->count)
		ktm_batch_merge(own);
	while (own->batches && unlikely(own->batches->next))
		kfree(ktm_batch_detach(own));
	own->room = own->batches ? KTM_FREE_BATCH : 0;
}
