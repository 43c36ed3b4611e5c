// SPDX-License-Identifier: GPL-2.0
/*
 * Each CPU's own descriptor, for blocks that run under the lock.
 *
 * Such a block cannot be preempted, and is an RCU reader for that reason alone. So it needs
 * little of what other attempts set up, and the descriptor stays ready for the next. That is
 * in use while its domain is not NULL.
 *
 * A block that turns out to be unusual is unpinned. It then does the rest of the set-up, takes
 * the descriptor with it, and ends as any other attempt does.
 */
#include "cache.h"
#include "pinned.h"
#include "reentry.h"

/* Give this CPU a descriptor if it has none. Returns whether it has one that is free. */
bool ktm_pin_descriptor(struct ktm_domain *domain)
{
	struct ktm_tx *tx = this_cpu_read(ktm_pinned_for(domain));
	struct ktm_desc *d;

	lockdep_assert_preemption_disabled();
	if (tx)
		return !tx->domain;
	d = ktm_desc_get(domain, 0, 0, NULL);
	if (!d)
		return false;
	d->state = KTM_PINNED_STATE | (domain->context == KTM_CTX_ANY ? KTM_S_IRQSAVE : 0);
	d->attempts = 1;
	ktm_update_limits(d);
	d->domain = NULL;
	this_cpu_write(ktm_pinned_for(domain), &d->tx);
	return true;
}

void __ktm_unpin(struct ktm_desc *d)
{
	lockdep_assert_preemption_disabled();
	this_cpu_write(ktm_pinned_for(d->domain), NULL);
	if (d->hold >= KTM_HOLD_LOCK)
		ktm_gate_note_holder(d);
	d->state &= ~(KTM_S_PINNED | KTM_S_IRQSAVE);
	d->flags |= d->domain->flags;
	d->effort.work = 0;
	local_save_flags(d->held.irq_flags);
	ktm_adopt_mask(d->domain, d->tx.irq_flags);
	ktm_rcu_enter();
	__ktm_implied_rcu_unlock();
	ktm_body_resume(d);
	if (d->domain_id != d->domain->id)
		ktm_desc_bind(d, d->domain);
	/* This undoes what ktm_gate_evict() did in place of the lock. */
	if (d->state & KTM_S_EVICTED)
		preempt_enable();
}

/*
 * An attempt is starting, or a manual one is ending. A pinned one that it is inside must be
 * there to be found. Even in another domain its masking must be counted, as the two need not nest.
 */
void ktm_unpin_enclosing(struct ktm_domain *domain)
{
	struct ktm_tx *tx;

	if (ktm_sleepable(domain))
		return;
	preempt_disable();
	tx = this_cpu_read(ktm_pinned_for(domain));
	if (tx && tx->domain)
		__ktm_unpin(ktm_desc(tx));
	preempt_enable();
}

void ktm_pinned_exit(void)
{
	int cpu;

	for_each_possible_cpu(cpu)
		for (int i = 0; i < __KTM_NR_PINNED; i++)
			if (per_cpu(__ktm_pinned[i], cpu))
				ktm_desc_free(ktm_desc(per_cpu(__ktm_pinned[i], cpu)));
}
