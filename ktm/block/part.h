/* SPDX-License-Identifier: GPL-2.0 */
/* This layer's part of a descriptor. */
#ifndef KTM_BLOCK_PART_H
#define KTM_BLOCK_PART_H

#include <linux/rcupdate.h>

#include "../methods/parts.h"

/* How a thread of control finds the attempts that it is in; see reentry.c. */
struct ktm_body {
	unsigned long *slot;		/* a CPU's, which names the thread; or else: */
	unsigned long thread;		/* not 0 while it is in the table */
	struct hlist_node node;
	atomic_t *count;		/* the CPU's count that it is in, if any */
	bool running;			/* it is a block, and its body is running */
	bool enclosed;			/* it began inside another attempt of its domain */
	bool holds_stand_in;
	struct lockdep_map *stand_in;	/* for lockdep; see lock_order.c */
	unsigned long scratch;		/* takes the stores that must go nowhere */
};

/* Room for frees that must wait out a grace period; see reclaim.c. This outlives a block. */
struct ktm_reclaim {
	struct ktm_free_batch *batches;
	unsigned int room;		/* places in those that nothing has reserved */
	unsigned long bytes;		/* of the memory in the first of them */
	struct ktm_deferred *spares;	/* set aside for compensations */
	struct ktm_deferred *unlogged;	/* frees that KTM_NOFAIL has made from the reserve */
	struct llist_head heads;	/* and those that needed none; see own_head.c */
};

struct ktm_block {
	struct ktm_method_parts below;
	int srcu_index;
	struct ktm_body body;
	struct ktm_reclaim reclaim;
	struct ktm_preload *preloads;
};

static inline struct ktm_block *ktm_block(struct ktm_desc *d)
{
	return container_of(d, struct ktm_block, below.desc);
}

/* The RCU section spans calls, and depends on the domain, so it is hidden from sparse. */
static __always_inline void ktm_rcu_enter(void)
{
	rcu_read_lock();
	__release(RCU);
}

static __always_inline void ktm_rcu_exit(void)
{
	__acquire(RCU);
	rcu_read_unlock();
}

#endif /* KTM_BLOCK_PART_H */
