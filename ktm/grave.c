// SPDX-License-Identifier: GPL-2.0
/*
 * Freeing after a grace period, for memory that has no rcu_head.
 *
 * A grave supplies one for many frees. A descriptor has graves of its own, where each
 * free reserves a place, so that carrying it out cannot fail. When the attempt ends,
 * their contents join the grave that the CPU keeps open. That goes to RCU when it is
 * full, and otherwise a grace period after it was opened.
 *
 * Memory from a cache, or of a domain whose bodies sleep, gets a grave to itself.
 */
#include <linux/export.h>
#include <linux/overflow.h>
#include <linux/slab.h>

#include "compose.h"

struct ktm_grave {
	struct rcu_head rcu;
	union {
		struct ktm_grave *next;		/* shared: a descriptor's next, which is empty */
		struct kmem_cache *cache;	/* not shared */
	};
	unsigned int count;
	void *memory[];
};

struct graveyard {
	raw_spinlock_t lock;		/* guards the rest; held for a short copy */
	struct ktm_grave *open;
	bool closing;			/* @rcu is queued */
	struct rcu_head rcu;
};

static DEFINE_PER_CPU(struct graveyard, graveyards);

/* A lock points to its name, and 6.12 relocates no pointer in a module's per-CPU data. */
void ktm_graves_init(void)
{
	int cpu;

	for_each_possible_cpu(cpu)
		raw_spin_lock_init(&per_cpu_ptr(&graveyards, cpu)->lock);
}

void ktm_free_now(struct kmem_cache *cache, void *memory)
{
	if (cache)
		kmem_cache_free(cache, memory);
	else
		kfree(memory);
}

static void empty_shared(struct rcu_head *rcu)
{
	struct ktm_grave *grave = container_of(rcu, struct ktm_grave, rcu);

	kfree_bulk(grave->count, grave->memory);
	kfree(grave);
}

static void empty_single(struct rcu_head *rcu)
{
	struct ktm_grave *grave = container_of(rcu, struct ktm_grave, rcu);

	ktm_free_now(grave->cache, grave->memory[0]);
	kfree(grave);
}

/* Bodies that sleep are SRCU readers, but lockless readers beside them use RCU. */
static void after_srcu(struct rcu_head *rcu)
{
	call_rcu(rcu, empty_single);
}

/* The caller holds the lock. */
static void close_grave(struct graveyard *yard)
{
	if (yard->open)
		call_rcu(&yard->open->rcu, empty_shared);
	yard->open = NULL;
}

static void closing_time(struct rcu_head *rcu)
{
	struct graveyard *yard = container_of(rcu, struct graveyard, rcu);
	unsigned long flags;

	raw_spin_lock_irqsave(&yard->lock, flags);
	close_grave(yard);
	yard->closing = false;
	raw_spin_unlock_irqrestore(&yard->lock, flags);
}

/* Empty @d's first grave into the open one, or make it that. Any CPU's yard will do. */
static void join_yard(struct ktm_desc *d)
{
	struct graveyard *yard = raw_cpu_ptr(&graveyards);
	struct ktm_grave *grave = d->graves;
	unsigned long flags;

	raw_spin_lock_irqsave(&yard->lock, flags);
	if (yard->open && yard->open->count + grave->count <= KTM_GRAVE_CAPACITY) {
		while (grave->count)
			yard->open->memory[yard->open->count++] = grave->memory[--grave->count];
	} else {
		close_grave(yard);
		d->graves = grave->next;
		yard->open = grave;
	}
	if (!yard->closing) {
		yard->closing = true;
		call_rcu(&yard->rcu, closing_time);
	}
	raw_spin_unlock_irqrestore(&yard->lock, flags);
}

static struct ktm_grave *dig(struct ktm_desc *d, unsigned int capacity)
{
	struct ktm_grave *grave = kmalloc(struct_size(grave, memory, capacity), ktm_gfp(d));

	if (grave)
		*grave = (struct ktm_grave){};
	return grave;
}

static bool add_shared_grave(struct ktm_desc *d)
{
	/* Only the first may be in use. */
	struct ktm_grave **link = d->graves ? &d->graves->next : &d->graves;
	struct ktm_grave *grave = dig(d, KTM_GRAVE_CAPACITY);

	if (!grave)
		return false;
	grave->next = *link;
	*link = grave;
	d->grave_room += KTM_GRAVE_CAPACITY;
	return true;
}

/* Find @action's memory a place to wait in. Returns false if there is no memory for one. */
bool ktm_grave_reserve(struct ktm_desc *d, struct ktm_action *action)
{
	if (action->cache || ktm_sleepable(d->domain)) {
		action->grave = dig(d, 1);
		action->has_place = action->grave;
	} else if (likely(d->grave_room) || add_shared_grave(d)) {
		d->grave_room--;
		action->has_place = true;
	}
	return action->has_place;
}

/* @action's place is not needed after all. */
void ktm_grave_release(struct ktm_desc *d, const struct ktm_action *action)
{
	if (!action->grave)
		d->grave_room++;
	kfree(action->grave);
}

void ktm_bury(struct ktm_desc *d, const struct ktm_action *action)
{
	struct ktm_grave *grave = action->grave ?: d->graves;

	grave->memory[grave->count++] = action->arg;
	if (action->grave) {
		grave->cache = action->cache;
		if (ktm_sleepable(d->domain))
			call_srcu(&d->domain->srcu, &grave->rcu, after_srcu);
		else
			call_rcu(&grave->rcu, empty_single);
	} else if (grave->count == KTM_GRAVE_CAPACITY) {
		d->graves = grave->next;
		call_rcu(&grave->rcu, empty_shared);
	}
}

/* No place is reserved any more. Leaves @d one empty grave at most. */
void ktm_graves_hand_over(struct ktm_desc *d)
{
	if (d->graves && d->graves->count)
		join_yard(d);
	while (d->graves && unlikely(d->graves->next)) {
		struct ktm_grave *spare = d->graves;

		d->graves = spare->next;
		kfree(spare);
	}
	d->grave_room = d->graves ? KTM_GRAVE_CAPACITY : 0;
}

/**
 * ktm_barrier() - wait for the frees of the transactions that have ended
 * @domain: their domain, or %NULL for the built-in one
 *
 * Context: May sleep, and not inside a transaction.
 */
void ktm_barrier(struct ktm_domain *domain)
{
	if (!IS_ERR_OR_NULL(domain) && ktm_sleepable(domain))
		srcu_barrier(&domain->srcu);
	/* One to close the open graves, and one to empty them. */
	rcu_barrier();
	rcu_barrier();
}
EXPORT_SYMBOL_GPL(ktm_barrier);
