/* SPDX-License-Identifier: GPL-2.0 */
#ifndef KTM_BLOCK_PINNED_H
#define KTM_BLOCK_PINNED_H

#include "part.h"

bool ktm_pin_descriptor(struct ktm_domain *domain);
void __ktm_unpin(struct ktm_desc *d);
void ktm_unpin_enclosing(struct ktm_domain *domain);
void ktm_pinned_exit(void);

static inline void ktm_unpin(struct ktm_desc *d)
{
	if (d->state & KTM_S_PINNED)
		__ktm_unpin(d);
}

#endif /* KTM_BLOCK_PINNED_H */
