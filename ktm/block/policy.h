/* SPDX-License-Identifier: GPL-2.0 */
#ifndef KTM_BLOCK_POLICY_H
#define KTM_BLOCK_POLICY_H

#include <linux/sched/clock.h>

#include "part.h"

extern unsigned int ktm_bypass_after;

bool ktm_lock_domain(struct ktm_desc *d, enum ktm_choice choice);
bool ktm_force_lock(struct ktm_domain *domain);
void ktm_policy_review(struct ktm_desc *d, unsigned int reads);
void ktm_policy_conflict(struct ktm_desc *d);
bool ktm_policy_stays_locked(struct ktm_desc *d, u64 from);
void ktm_policy_try_records(struct ktm_desc *d);

/* A block has committed on records. Returns whether to call ktm_policy_review(). */
static __always_inline bool ktm_review_is_due(struct ktm_cpu __percpu *cpus)
{
	return unlikely(this_cpu_dec_return(cpus->until_review) < 0);
}

#endif /* KTM_BLOCK_POLICY_H */
