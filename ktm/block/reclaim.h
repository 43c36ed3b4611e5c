/* SPDX-License-Identifier: GPL-2.0 */
#ifndef KTM_BLOCK_RECLAIM_H
#define KTM_BLOCK_RECLAIM_H

#include "part.h"

int ktm_reclaim_init(void);
void ktm_reclaim_exit(void);
bool __ktm_reclaim_reserve(struct ktm_desc *d, struct ktm_action *action);
void ktm_reclaim_cancel(struct ktm_desc *d, const struct ktm_action *action);
void ktm_reclaim_defer(struct ktm_desc *d, const struct ktm_action *action);
void ktm_reclaim_unlogged(struct ktm_desc *d, struct kmem_cache *cache, void *memory);
void ktm_reclaim_flush(struct ktm_desc *d);
bool ktm_reclaim_set_aside(struct ktm_desc *d, struct ktm_desc *reserve, unsigned int count);
void ktm_reclaim_drop_spares(struct ktm_desc *d);

/* Find @action's memory a place to wait in. Returns false if there is no memory for one. */
static __always_inline bool ktm_reclaim_reserve(struct ktm_desc *d, struct ktm_action *action)
{
	struct ktm_reclaim *own = &ktm_block(d)->reclaim;

	if (unlikely(!own->room) || action->cache || ktm_sleepable(d->domain))
		return __ktm_reclaim_reserve(d, action);
	own->room--;
	return true;
}

#endif /* KTM_BLOCK_RECLAIM_H */
