/* SPDX-License-Identifier: GPL-2.0 */
#ifndef KTM_BLOCK_PINNED_H
#define KTM_BLOCK_PINNED_H

#include <linux/preempt.h>

#include "part.h"

/* The state of a pinned descriptor to which nothing unusual has happened. */
#define KTM_PINNED_STATE	(KTM_S_PINNED | KTM_S_LOCKED | KTM_S_OUT_OF_LINE)

/*
 * One for each context that can be locked, so that no interrupt uses that of the code below it.
 * A KTM_CTX_TASK domain masks nothing and may belong to interrupts, so there each level has one.
 */
#define KTM_NR_PINNED		(KTM_CTX_TASK + 4)

DECLARE_PER_CPU(struct ktm_desc *, ktm_pinned[KTM_NR_PINNED]);

#define ktm_pinned_for(domain)								\
	ktm_pinned[likely((domain)->context != KTM_CTX_TASK) ? (domain)->context :	\
		   KTM_CTX_TASK + interrupt_context_level()]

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
