/* SPDX-License-Identifier: GPL-2.0 */
/* The checks of CONFIG_KTM_DEBUG. Without it, all of these vanish. */
#ifndef KTM_DEBUG_H
#define KTM_DEBUG_H

#include <linux/preempt.h>
#include <linux/sched.h>

#include "descriptor.h"

#ifdef CONFIG_KTM_DEBUG

extern unsigned int ktm_inject_conflicts;

void ktm_debug_body_begins(struct ktm_desc *d);
void ktm_debug_body_ends(struct ktm_desc *d);

/* A number that each lock held makes greater. */
static inline unsigned int ktm_debug_locks(void)
{
	return preempt_count() + lockdep_depth(current);
}

/* What has been locked or unlocked since @before was ktm's doing. */
static inline void ktm_debug_own_locks(struct ktm_desc *d, unsigned int before)
{
	d->debug.locks += ktm_debug_locks() - before;
}

#else

static inline void ktm_debug_body_begins(struct ktm_desc *d) { }
static inline void ktm_debug_body_ends(struct ktm_desc *d) { }
static inline unsigned int ktm_debug_locks(void) { return 0; }
static inline void ktm_debug_own_locks(struct ktm_desc *d, unsigned int before) { }

#endif

#endif /* KTM_DEBUG_H */
