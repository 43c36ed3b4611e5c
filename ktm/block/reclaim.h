/* SPDX-License-Identifier: GPL-2.0 */
#ifndef KTM_BLOCK_RECLAIM_H
#define KTM_BLOCK_RECLAIM_H

#include "part.h"

int ktm_reclaim_init(void);
void ktm_reclaim_exit(void);
bool __ktm_reclaim_reserve(struct ktm_desc *d, struct ktm_action *action);
void ktm_reclaim_cancel(struct ktm_desc *d, const struct ktm_action *action);
void ktm_reclaim_defer(struct ktm_desc *d, const struct ktm_action *action);
bool ktm_reclaim_at_once(struct ktm_desc *d, void *memory);
void ktm_reclaim_unlogged(struct ktm_desc *d, struct kmem_cache *cache, void *memory);
bool ktm_batches_are_open(void);
void ktm_reclaim_flush(struct ktm_desc *d);
bool ktm_reclaim_set_aside(struct ktm_desc *d, struct ktm_desc *reserve, unsigned int count);
void ktm_reclaim_drop_spares(struct ktm_desc *d);

/* Reserve a place in the batches that @d has, if it can use one. */
static __always_inline bool ktm_reclaim_take_place(struct ktm_desc *d)
{
	struct ktm_reclaim *own = &ktm_block(d)->reclaim;

	if (unlikely(!own->room) || (d->flags & KTM_F_SLEEPABLE))
		return false;
	own->room--;
	return true;
}

/* Find @action's memory a place to wait in. Returns false if there is no memory for one. */
static __always_inline bool ktm_reclaim_reserve(struct ktm_desc *d, struct ktm_action *action)
{
	return (!action->cache && ktm_reclaim_take_place(d)) || __ktm_reclaim_reserve(d, action);
}

/* No place is reserved any more. Has ktm_reclaim_flush() nothing to do? */
static __always_inline bool ktm_reclaim_is_idle(struct ktm_desc *d)
{
	struct ktm_reclaim *own = &ktm_block(d)->reclaim;

	return !own->bytes && own->room <= KTM_FREE_BATCH && !own->unlogged;
}

#endif /* KTM_BLOCK_RECLAIM_H */
