// SPDX-License-Identifier: GPL-2.0
/*
 * Freeing after a grace period, for memory that has no rcu_head.
 *
 * A grave supplies one for many frees. A descriptor has graves of its own, where each
 * free reserves a place, so that carrying it out cannot fail. When the attempt ends,
 * their contents join the grave that the CPU keeps open. That goes to RCU when it is
 * full, and otherwise a grace period after it was opened.
 *
 * Memory from a cache, or of a domain whose bodies sleep, gets a grave to itself. So can
 * what a compensation frees, from among those that were set aside for it.
 */
#include <linux/export.h>
#include <linux/overflow.h>
#include <linux/sizes.h>
#include <linux/slab.h>

#include "compose.h"

/* An open grave is in no backlog, so it closes early if it holds this much. */
#define MOST_OPEN_BYTES	SZ_256K

struct ktm_grave {
	struct rcu_head rcu;
	union {
		struct ktm_grave *next;		/* a descriptor's next, which is empty */
		unsigned long bytes;		/* once it has left the descriptor */
	};
	unsigned int count;
	void *memory[];
};

struct ktm_single_grave {
	struct rcu_head rcu;
	union {
		struct ktm_single_grave *next;	/* while it is a spare */
		struct ktm_domain *domain;
	};
	struct kmem_cache *cache;
	void *memory;
	unsigned long bytes;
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

	ktm_backlog_add(NULL, -grave->bytes);
	kfree_bulk(grave->count, grave->memory);
	kfree(grave);
}

static void hand_to_rcu(struct ktm_grave *grave)
{
	ktm_backlog_add(NULL, grave->bytes);
	call_rcu(&grave->rcu, empty_shared);
}

static void empty_single(struct rcu_head *rcu)
{
	struct ktm_single_grave *grave = container_of(rcu, struct ktm_single_grave, rcu);

	ktm_backlog_add(NULL, -grave->bytes);
	ktm_free_now(grave->cache, grave->memory);
	kfree(grave);
}

static void hand_single_to_rcu(struct ktm_single_grave *grave)
{
	ktm_backlog_add(NULL, grave->bytes);
	call_rcu(&grave->rcu, empty_single);
}

/* Bodies that sleep are SRCU readers, but lockless readers beside them use RCU. */
static void after_srcu(struct rcu_head *rcu)
{
	struct ktm_single_grave *grave = container_of(rcu, struct ktm_single_grave, rcu);

	ktm_backlog_add(grave->domain, -grave->bytes);
	hand_single_to_rcu(grave);
}

/* The caller holds the lock. */
static void close_grave(struct graveyard *yard)
{
	if (yard->open)
		hand_to_rcu(yard->open);
	yard->open = NULL;
}

/* Take @d's first grave from it. */
static struct ktm_grave *detach_first(struct ktm_desc *d)
{
	struct ktm_grave *grave = d->graves;

	d->graves = grave->next;
	grave->bytes = d->grave_bytes;
	d->grave_bytes = 0;
	return grave;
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
		yard->open->bytes += d->grave_bytes;
		d->grave_bytes = 0;
	} else {
		close_grave(yard);
		yard->open = detach_first(d);
	}
	if (yard->open->bytes > MOST_OPEN_BYTES)
		close_grave(yard);
	if (!yard->closing) {
		yard->closing = true;
		call_rcu(&yard->rcu, closing_time);
	}
	raw_spin_unlock_irqrestore(&yard->lock, flags);
}

static bool add_shared_grave(struct ktm_desc *d)
{
	/* Only the first may be in use. */
	struct ktm_grave **link = d->graves ? &d->graves->next : &d->graves;
	struct ktm_grave *grave = kmalloc(struct_size(grave, memory, KTM_GRAVE_CAPACITY),
					  ktm_gfp(d));

	if (!grave)
		return false;
	*grave = (struct ktm_grave){ .next = *link };
	*link = grave;
	d->grave_room += KTM_GRAVE_CAPACITY;
	return true;
}

static void add_spare(struct ktm_desc *d, struct ktm_single_grave *grave)
{
	grave->next = d->spare_graves;
	d->spare_graves = grave;
}

static struct ktm_single_grave *take_spare(struct ktm_desc *d)
{
	struct ktm_single_grave *grave = d->spare_graves;

	if (grave)
		d->spare_graves = grave->next;
	return grave;
}

/* Give @d's reserve graves for @count more frees. Returns false if that has failed the attempt. */
bool ktm_graves_set_aside(struct ktm_desc *d, unsigned int count)
{
	while (count--) {
		struct ktm_single_grave *grave = ktm_zalloc(d, NULL, sizeof(*grave));

		if (!grave)
			return false;
		add_spare(d->reserve, grave);
	}
	return true;
}

void ktm_graves_drop_spares(struct ktm_desc *d)
{
	while (d->spare_graves)
		kfree(take_spare(d));
}

/* Find @action's memory a place to wait in. Returns false if there is no memory for one. */
bool ktm_grave_reserve(struct ktm_desc *d, struct ktm_action *action)
{
	if (ktm_sleepable(d->domain)) {
		action->grave = take_spare(d) ?: ktm_zalloc(d, NULL, sizeof(*action->grave));
	} else if (action->cache) {
		action->grave = kmalloc(sizeof(*action->grave), ktm_gfp(d));
	} else if (likely(d->grave_room) || add_shared_grave(d)) {
		d->grave_room--;
		return true;
	}
	action->grave = action->grave ?: take_spare(d);
	return action->grave;
}

/* @action's place is not needed after all. */
void ktm_grave_release(struct ktm_desc *d, const struct ktm_action *action)
{
	if (!action->grave)
		d->grave_room++;
	else if (d->flags & KTM_F_COMPENSATING)
		add_spare(d, action->grave);
	else
		kfree(action->grave);
}

static void bury_alone(struct ktm_domain *domain, const struct ktm_action *action, size_t bytes)
{
	struct ktm_single_grave *grave = action->grave;

	*grave = (struct ktm_single_grave){
		.domain = domain,
		.cache = action->cache,
		.memory = action->arg,
		.bytes = bytes + sizeof(*grave),
	};
	if (ktm_sleepable(domain)) {
		ktm_backlog_add(domain, grave->bytes);
		call_srcu(&domain->srcu, &grave->rcu, after_srcu);
	} else {
		hand_single_to_rcu(grave);
	}
}

void ktm_bury(struct ktm_desc *d, const struct ktm_action *action)
{
	size_t bytes = action->cache ? kmem_cache_size(action->cache) : ksize(action->arg);

	d->flags |= KTM_F_FREED;
	if (action->grave) {
		bury_alone(d->domain, action, bytes);
		return;
	}
	d->graves->memory[d->graves->count++] = action->arg;
	d->grave_bytes += bytes + sizeof(void *);
	if (d->graves->count == KTM_GRAVE_CAPACITY)
		hand_to_rcu(detach_first(d));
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
