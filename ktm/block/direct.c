// SPDX-License-Identifier: GPL-2.0
/*
 * The start and the end of an ordinary block, under the lock or on records.
 *
 * Each step here is what block.c and attempt.c would come to in that case, with direct calls
 * to the method. Everything else is a tail call to those files, so that the common path needs
 * little stack. "make cost" counts the instructions.
 */
#include <linux/export.h>

#include "../methods/critical.h"
#include "../methods/locked.h"
#include "../methods/records.h"
#include "alloc.h"
#include "attempt.h"
#include "block.h"
#include "cache.h"
#include "choose.h"
#include "frames.h"
#include "pinned.h"
#include "policy.h"
#include "reentry.h"

/* The flags that a pinned descriptor can serve. Under the lock, every commit privatizes. */
#define PINNED_FLAGS								\
	((KTM_READ_ONLY | KTM_NO_HTM | KTM_NOFAIL | KTM_PRIVATIZE | KTM_CRITICAL) &	\
	 ~KTM_UNPINNED_FLAGS)

/* The user library takes one of those back; see user/rules.mk. */
#ifndef KTM_UNPINNED_FLAGS
#define KTM_UNPINNED_FLAGS 0
#endif

/* This CPU is in the middle of another body of the domain, which may be this thread's. */
static noinline struct ktm_tx *ktm_begin_nested_on_cpu(struct ktm_desc *d)
{
	int *ret = ktm_block(d)->ret;

	ktm_body_begin(d);
	if (likely(!d->tx.error))
		return &d->tx;
	*ret = ktm_abandon(d);
	return NULL;
}

/* This is all that ktm_attempt_start() would do for a block that runs directly, unwatched. */
static __always_inline struct ktm_tx *ktm_begin_directly(struct ktm_desc *d)
{
	ktm_attempt_open(d);
	ktm_rcu_enter();
	return likely(ktm_body_begin_alone(d)) ? &d->tx : ktm_begin_nested_on_cpu(d);
}

static noinline struct ktm_tx *ktm_begin_in_new_domain(struct ktm_desc *d,
						       struct ktm_domain *domain)
{
	ktm_desc_bind(d, domain);
	return ktm_begin_directly(d);
}

static __always_inline unsigned long ktm_mask_for_gate(const struct ktm_domain *domain)
{
	unsigned long irq_flags = 0;

	if (likely(domain->context == KTM_CTX_ANY))
		local_irq_save(irq_flags);
	else if (domain->context == KTM_CTX_BH)
		local_bh_disable();
	return irq_flags;
}

/* The lock spans calls, so it is hidden from sparse. */
static __always_inline void ktm_unlock_pinned(struct ktm_domain *domain, unsigned long irq_flags)
{
	__acquire(&domain->gate.spin);
	if (likely(domain->context == KTM_CTX_ANY))
		spin_unlock_irqrestore(&domain->gate.spin, irq_flags);
	else if (domain->context == KTM_CTX_BH)
		spin_unlock_bh(&domain->gate.spin);
	else
		spin_unlock(&domain->gate.spin);
}

/* The caller has the gate's lock in the locked mode, and @d is this CPU's own and free. */
static __always_inline struct ktm_tx *ktm_open_pinned(struct ktm_desc *d, struct ktm_domain *domain,
						      unsigned int flags, int *ret,
						      unsigned long site, unsigned long irq_flags)
{
	struct ktm_tx *tx = &d->tx;

	WRITE_ONCE(d->domain, domain);
	ktm_gate_note_holder(domain, d);
	d->held.irq_flags = irq_flags;
	d->flags = flags;
	d->site = site;
	ktm_block(d)->ret = ret;
	*ret = 0;
	ktm_locked_grant_reads(tx);

	if (likely(!(flags & (KTM_NOFAIL | KTM_CRITICAL | KTM_READ_ONLY)))) {
		tx->direct = false;
		tx->stored = false;
		tx->write_limit = d->logs.write_end;
		d->hold = KTM_HOLD_FENCE;
		d->method = &ktm_locked;
		return tx;
	}
	tx->write_limit = NULL;
	d->hold = KTM_HOLD_CRITICAL;
	d->method = &ktm_critical_method;
	if (likely(!(flags & (KTM_CRITICAL | KTM_READ_ONLY)))) {
		tx->direct = true;
		tx->stored = false;
		return tx;
	}
	tx->direct = false;
	tx->stored = flags & KTM_CRITICAL;
	if (flags & KTM_CRITICAL) {
		ktm_count(domain, KTM_STAT_CRITICALS);
	} else if (!(flags & KTM_NOFAIL)) {
		d->hold = KTM_HOLD_FENCE;
		d->method = &ktm_locked;
	}
	return tx;
}

/*
 * The caller has the gate's lock, after queueing for it since @from if that is not 0. The mode
 * may have ended, and this CPU may have no descriptor that is free.
 */
static noinline struct ktm_tx *ktm_join_carefully(struct ktm_domain *domain, unsigned int flags,
						  int *ret, unsigned long site,
						  unsigned long irq_flags, u64 from)
{
	struct ktm_desc *d;

	if (ktm_is_locked(domain) && ktm_pin_descriptor(domain)) {
		d = this_cpu_read(ktm_pinned_for(domain));
		ktm_open_pinned(d, domain, flags, ret, site, irq_flags);
		if (!from || ktm_policy_stays_locked(d, from))
			return &d->tx;
		d->hold = KTM_HOLD_LOCK;
		ktm_policy_try_records(d);
		WRITE_ONCE(domain->gate_task, NULL);
		WRITE_ONCE(d->domain, NULL);
	}
	ktm_unlock_pinned(domain, irq_flags);
	return ktm_begin_slowly(domain, flags & ~domain->flags, ret, site);
}

/* The caller has masked, and found the lock taken. */
static noinline struct ktm_tx *ktm_queue_for_lock(struct ktm_domain *domain, unsigned int flags,
						  int *ret, unsigned long site,
						  unsigned long irq_flags)
{
	u64 from;

	if (unlikely(ktm_gate_is_ours(domain))) {
		ktm_adopt_mask(domain, irq_flags);
		ktm_unmask(domain);
		return ktm_begin_slowly(domain, flags & ~domain->flags, ret, site);
	}
	from = local_clock();
	spin_lock(&domain->gate.spin);
	__release(&domain->gate.spin);
	return ktm_join_carefully(domain, flags, ret, site, irq_flags, from);
}

static noinline struct ktm_tx *ktm_begin_locked(struct ktm_domain *domain, unsigned int flags,
						int *ret, unsigned long site)
{
	unsigned long irq_flags = ktm_mask_for_gate(domain);
	struct ktm_desc *d;

	if (unlikely(!spin_trylock(&domain->gate.spin)))
		return ktm_queue_for_lock(domain, flags, ret, site, irq_flags);
	__release(&domain->gate.spin);
	d = __this_cpu_read(ktm_pinned_for(domain));
	if (unlikely(!ktm_is_locked(domain)) || unlikely(!d) || unlikely(d->domain))
		return ktm_join_carefully(domain, flags, ret, site, irq_flags, 0);
	return ktm_open_pinned(d, domain, flags, ret, site, irq_flags);
}

/* Returns NULL, with the error in *@ret, if the body is not to run. */
struct ktm_tx *__ktm_block_begin(struct ktm_domain *domain, unsigned int flags, int *ret)
{
	unsigned int all_flags;
	struct ktm_desc *d;

	domain = domain ?: ktm_builtin_domain;
	if (IS_ERR(domain) || unlikely(in_nmi()) || ktm_starts_watched())
		goto slowly;
	all_flags = flags | domain->flags;
	if (READ_ONCE(domain->mode) != KTM_MODE_ENGINE) {
		/* On PREEMPT_RT the lock's holder can be preempted, so no descriptor is pinned. */
		if (IS_ENABLED(CONFIG_PREEMPT_RT) || unlikely(all_flags & ~PINNED_FLAGS))
			goto slowly;
		return ktm_begin_locked(domain, all_flags, ret, _RET_IP_);
	}
	if (!ktm_runs_directly(all_flags))
		goto slowly;
	d = ktm_desc_take_first();
	if (unlikely(!d))
		goto slowly;

	ktm_desc_open(d, flags, _RET_IP_);
	ktm_block(d)->ret = ret;
	*ret = 0;
	if (unlikely(d->domain_id != domain->id))
		return ktm_begin_in_new_domain(d, domain);
	return ktm_begin_directly(d);
slowly:
	return ktm_begin_slowly(domain, flags, ret, _RET_IP_);
}
EXPORT_SYMBOL_GPL(__ktm_block_begin);

static __always_inline struct ktm_tx *ktm_finish_pinned(struct ktm_desc *d)
{
	unsigned long irq_flags = d->held.irq_flags;
	struct ktm_domain *domain = d->domain;
	struct ktm_cpu __percpu *cpus = domain->cpus;

	this_cpu_inc(cpus->stats[KTM_STAT_COMMITS]);
	this_cpu_inc(cpus->stats[KTM_STAT_LOCKED_COMMITS]);
	WRITE_ONCE(domain->gate_task, NULL);
	WRITE_ONCE(d->domain, NULL);
	ktm_unlock_pinned(domain, irq_flags);
	return NULL;
}

static noinline struct ktm_tx *ktm_finish_pinned_memory(struct ktm_desc *d)
{
	ktm_settle_all_memory(d, true);
	d->state = KTM_PINNED_STATE;
	return ktm_finish_pinned(d);
}

static __always_inline struct ktm_tx *ktm_end_pinned(struct ktm_desc *d, const void *caller_stack,
						     bool has_memory)
{
	if (unlikely(*ktm_block(d)->ret < 0) || ktm_commits_watched())
		return ktm_end_slowly(d, caller_stack);
	/* The log may be empty even so, if its entries were those of a child that cancelled. */
	if (d->tx.highest) {
		if (unlikely(ktm_may_have_written_frames(d, caller_stack)) &&
		    ktm_has_written_frames(d, caller_stack))
			return ktm_end_slowly(d, caller_stack);
		if (likely(!ktm_is_critical(d)))
			ktm_locked_write_back(d, 0);
		ktm_empty_writes(&d->logs);
	}
	return has_memory ? ktm_finish_pinned_memory(d) : ktm_finish_pinned(d);
}

static noinline struct ktm_tx *ktm_review_and_put(struct ktm_desc *d)
{
	ktm_policy_review(d);
	ktm_desc_put(d);
	return NULL;
}

/* The attempt has committed on records. End its transaction. */
static __always_inline struct ktm_tx *ktm_finish(struct ktm_desc *d)
{
	struct ktm_cpu __percpu *cpus = d->domain->cpus;

	this_cpu_inc(cpus->stats[KTM_STAT_COMMITS]);
	if (unlikely(d->state) || ktm_commits_watched()) {
		if (d->state != KTM_S_MEMORY || ktm_commits_watched()) {
			ktm_finish_slowly(d);
			return NULL;
		}
		ktm_settle_all_memory(d, true);
		d->state = 0;
	}
	d->tx.read_next = ktm_reads(&d->logs);
	ktm_free_body_slot(d);
	ktm_rcu_exit();
	if (ktm_review_is_due(cpus))
		return ktm_review_and_put(d);
	ktm_desc_put(d);
	return NULL;
}

static noinline struct ktm_tx *ktm_end_with_writes(struct ktm_desc *d, const void *caller_stack)
{
	if (!ktm_has_writes(&d->logs) || (unlikely(ktm_may_have_written_frames(d, caller_stack)) &&
					  ktm_has_written_frames(d, caller_stack)))
		return ktm_end_slowly(d, caller_stack);
	ktm_trace(try_commit, d);
	if (unlikely(!ktm_records_commit_directly(d)))
		return ktm_rerun_or_fail(d);
	/* The slow end still needs the log, to wake waiters and to count it. */
	if (likely(!(d->state & ~KTM_S_MEMORY)) && !ktm_commits_watched())
		ktm_empty_writes(&d->logs);
	return ktm_finish(d);
}

static noinline struct ktm_tx *ktm_end_on_records(struct ktm_desc *d, const void *caller_stack)
{
	if (d->state == (KTM_PINNED_STATE | KTM_S_MEMORY))
		return ktm_end_pinned(d, caller_stack, true);
	if (unlikely(*ktm_block(d)->ret < 0) || unlikely(d->state & KTM_DIVERTS_COMMIT))
		return ktm_end_slowly(d, caller_stack);
	if (d->tx.highest)
		return ktm_end_with_writes(d, caller_stack);
	ktm_trace(try_commit, d);
	return ktm_finish(d);
}

static void ktm_check_body(struct ktm_desc *d)
{
	if (!(d->flags & KTM_F_SLEEPABLE) && ktm_checks_slept(&d->checks))
		ktm_misuse(d, "a body that sleeps, outside KTM_CTX_SLEEP", d->site);
	/* Another attempt may have taken the lock, or be an RCU reader that lockdep counts. */
	if (ktm_locks_held() > d->checks.locks && !ktm_in_other_attempt(d))
		ktm_misuse(d, "a body that ends holding a lock; use ktm_spin_lock()", d->site);
}

/* Returns @tx if the body is to run again, else NULL. */
struct ktm_tx *__ktm_block_end(struct ktm_tx *tx)
{
	struct ktm_desc *d = ktm_desc(tx);

	if (IS_ENABLED(CONFIG_KTM_DEBUG))
		ktm_check_body(d);
	if (likely(d->state == KTM_PINNED_STATE))
		return ktm_end_pinned(d, KTM_CALLER_STACK, false);
	return ktm_end_on_records(d, KTM_CALLER_STACK);
}
EXPORT_SYMBOL_GPL(__ktm_block_end);
