/* SPDX-License-Identifier: GPL-2.0 */
#ifndef KTM_CORE_CONTEXT_H
#define KTM_CORE_CONTEXT_H

#include <linux/bottom_half.h>
#include <linux/irqflags.h>

#include "descriptor.h"

/* Here @kind is KTM_LOCK_SPIN or KTM_LOCK_MUTEX. */
void ktm_lock_init(const struct ktm_domain *domain, union ktm_lock *lock,
		   struct lock_class_key *key, const char *name);
void ktm_lock(struct ktm_desc *d, void *lock, enum ktm_lock_kind kind);
bool ktm_trylock(struct ktm_desc *d, void *lock, enum ktm_lock_kind kind);
void ktm_unlock(struct ktm_desc *d, void *lock, enum ktm_lock_kind kind);
void ktm_wait_for_lock(struct ktm_desc *d, void *lock, enum ktm_lock_kind kind);
bool ktm_can_keep_lock(const struct ktm_desc *d);
void ktm_mask(const struct ktm_domain *domain);
void ktm_adopt_mask(const struct ktm_domain *domain, unsigned long flags);
void ktm_unmask(const struct ktm_domain *domain);

/* What a union ktm_lock is in @d's domain. */
static inline enum ktm_lock_kind ktm_domain_lock(const struct ktm_desc *d)
{
	return ktm_sleepable(d->domain) ? KTM_LOCK_MUTEX : KTM_LOCK_SPIN;
}

/*
 * For a short section that others spin on. Nothing that could run a transaction of the
 * domain may interrupt it. On PREEMPT_RT all such code runs in threads, so none is masked.
 */
static __always_inline unsigned long ktm_nopreempt_begin(enum ktm_context context)
{
	unsigned long flags = 0;

	if (!IS_ENABLED(CONFIG_PREEMPT_RT) && likely(context == KTM_CTX_ANY))
		local_irq_save(flags);
	else if (!IS_ENABLED(CONFIG_PREEMPT_RT) && context == KTM_CTX_BH)
		local_bh_disable();
	preempt_disable();
	return flags;
}

static __always_inline void ktm_nopreempt_end(enum ktm_context context, unsigned long flags)
{
	if (!IS_ENABLED(CONFIG_PREEMPT_RT) && likely(context == KTM_CTX_ANY))
		local_irq_restore(flags);
	else if (!IS_ENABLED(CONFIG_PREEMPT_RT) && context == KTM_CTX_BH)
		local_bh_enable();
	preempt_enable();
}

#endif /* KTM_CORE_CONTEXT_H */
