// SPDX-License-Identifier: GPL-2.0
/*
 * The start and the end of an ordinary block, under the lock or on records. The commonest
 * case under the lock does not come even here; see <linux/ktm/pinned.h>.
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

/* The flags that a pinned descriptor can serve. */
#define PINNED_FLAGS ((__KTM_INLINE_FLAGS | KTM_CRITICAL) & ~KTM_UNPINNED_FLAGS)

/* The user library takes one of those back; see user/rules.mk. */
#ifndef KTM_UNPINNED_FLAGS
#define KTM_UNPINNED_FLAGS 0
#endif

/* This CPU is in the middle of another body of the domain, which may be this thread's. */
static noinline struct ktm_tx *ktm_begin_nested_on_cpu(struct ktm_desc *d)
{
	int *ret = d->tx.ret;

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
	__acquire(&domain->gate.lock.spin);
	if (likely(domain->context == KTM_CTX_ANY))
		spin_unlock_irqrestore(&domain->gate.lock.spin, irq_flags);
	else if (domain->context == KTM_CTX_BH)
		spin_unlock_bh(&domain->gate.lock.spin);
	else
		spin_unlock(&domain->gate.lock.spin);
}

static __always_inline struct ktm_tx *ktm_open_pinned(struct ktm_tx *tx, struct ktm_domain *domain,
						      unsigned int flags, int *ret,
						      unsigned long site, unsigned long irq_flags)
{
	/* The common cases each get a copy in which the flags that matter are constants. */
	if (likely(!(flags & (KTM_NOFAIL | KTM_CRITICAL | KTM_READ_ONLY)))) {
		__ktm_open_pinned(tx, domain, 0, ret, site, irq_flags);
	} else if (!(flags & (KTM_CRITICAL | KTM_READ_ONLY))) {
		__ktm_open_pinned(tx, domain, KTM_NOFAIL, ret, site, irq_flags);
	} else if (!(flags & (KTM_CRITICAL | KTM_NOFAIL))) {
		__ktm_open_pinned(tx, domain, KTM_READ_ONLY, ret, site, irq_flags);
	} else {
		__ktm_open_pinned(tx, domain, flags, ret, site, irq_flags);
		if (flags & KTM_CRITICAL)
			ktm_count(domain, KTM_STAT_CRITICALS);
	}
	tx->flags = flags;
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
		d = ktm_desc(this_cpu_read(ktm_pinned_for(domain)));
		ktm_open_pinned(&d->tx, domain, flags, ret, site, irq_flags);
		if (!from || ktm_policy_stays_locked(d, from))
			return &d->tx;
		d->hold = KTM_HOLD_LOCK;
		ktm_policy_try_records(d);
		WRITE_ONCE(domain->gate.task, NULL);
		WRITE_ONCE(d->domain, NULL);
	}
	ktm_unlock_pinned(domain, irq_flags);
	return ktm_begin_slowly(domain, flags, ret, site);
}

/* __ktm_begin() has the gate's lock, and has found that it cannot go on. */
struct ktm_tx *__ktm_block_join(struct ktm_domain *domain, unsigned int flags, int *ret,
				unsigned long irq_flags)
{
	return ktm_join_carefully(domain, flags, ret, _RET_IP_, irq_flags, 0);
}
EXPORT_SYMBOL_GPL(__ktm_block_join);

/* The caller has masked, and found the lock taken. */
static noinline struct ktm_tx *ktm_queue_for_lock(struct ktm_domain *domain, unsigned int flags,
						  int *ret, unsigned long site,
						  unsigned long irq_flags)
{
	u64 from;

	if (unlikely(ktm_gate_is_ours(domain))) {
		ktm_adopt_mask(domain, irq_flags);
		ktm_unmask(domain);
		return ktm_begin_slowly(domain, flags, ret, site);
	}
	from = local_clock();
	spin_lock(&domain->gate.lock.spin);
	__release(&domain->gate.lock.spin);
	return ktm_join_carefully(domain, flags, ret, site, irq_flags, from);
}

static noinline struct ktm_tx *ktm_begin_locked(struct ktm_domain *domain, unsigned int flags,
						int *ret, unsigned long site)
{
	unsigned long irq_flags = ktm_mask_for_gate(domain);
	struct ktm_tx *tx;

	/* Without SMP, the lock can be taken even by its holder. */
	if ((!IS_ENABLED(CONFIG_SMP) && ktm_gate_is_ours(domain)) ||
	    unlikely(!spin_trylock(&domain->gate.lock.spin)))
		return ktm_queue_for_lock(domain, flags, ret, site, irq_flags);
	__release(&domain->gate.lock.spin);
	tx = __this_cpu_read(ktm_pinned_for(domain));
	if (unlikely(!ktm_is_locked(domain)) || unlikely(!tx) || unlikely(tx->domain))
		return ktm_join_carefully(domain, flags, ret, site, irq_flags, 0);
	return ktm_open_pinned(tx, domain, flags, ret, site, irq_flags);
}

/* Returns NULL, with the error in *@ret, if the body is not to run. */
struct ktm_tx *__ktm_block_begin(struct ktm_domain *domain, unsigned int flags, int *ret)
{
	struct ktm_desc *d;

	domain = domain ?: __ktm_builtin_domain;
	if (IS_ERR(domain) || unlikely(in_nmi()) || ktm_starts_watched())
		goto slowly;
	if (READ_ONCE(domain->mode) != KTM_MODE_ENGINE) {
		if (!KTM_PINS_BLOCKS || unlikely(flags & ~PINNED_FLAGS))
			goto slowly;
		return ktm_begin_locked(domain, flags, ret, _RET_IP_);
	}
	if (!ktm_runs_directly(flags | domain->flags))
		goto slowly;
	d = ktm_desc_take_first();
	if (unlikely(!d))
		goto slowly;

	ktm_desc_open(d, flags, _RET_IP_);
	d->tx.ret = ret;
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
	unsigned long irq_flags = d->tx.irq_flags;
	struct ktm_domain *domain = d->domain;

	__ktm_close_pinned(&d->tx, &domain->gate);
	ktm_unlock_pinned(domain, irq_flags);
	return NULL;
}

static noinline struct ktm_tx *ktm_finish_pinned_memory(struct ktm_desc *d)
{
	ktm_settle_all_memory(d, true);
	d->state &= ~KTM_S_MEMORY;
	return ktm_finish_pinned(d);
}

static __always_inline struct ktm_tx *ktm_end_pinned(struct ktm_desc *d, const void *caller_stack,
						     bool has_memory)
{
	if (unlikely(*d->tx.ret < 0) || ktm_commits_watched())
		return ktm_end_slowly(d, caller_stack);
	/* The log may be empty even so, if its entries were those of a child that cancelled. */
	if (d->tx.highest) {
		if (ktm_has_written_near_stack(d, caller_stack))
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
	if (!ktm_has_writes(&d->logs) || ktm_has_written_near_stack(d, caller_stack))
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
	if ((d->state & ~KTM_S_IRQSAVE) == (KTM_PINNED_STATE | KTM_S_MEMORY))
		return ktm_end_pinned(d, caller_stack, true);
	if (unlikely(*d->tx.ret < 0) || unlikely(d->state & KTM_DIVERTS_COMMIT))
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
	if (likely((d->state & ~KTM_S_IRQSAVE) == KTM_PINNED_STATE))
		return ktm_end_pinned(d, KTM_CALLER_STACK, false);
	return ktm_end_on_records(d, KTM_CALLER_STACK);
}
EXPORT_SYMBOL_GPL(__ktm_block_end);
