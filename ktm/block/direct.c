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
#include "backlog.h"
#include "block.h"
#include "cache.h"
#include "choose.h"
#include "frames.h"
#include "pinned.h"
#include "plain_stores.h"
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
	ktm_body_begin(d);
	return likely(!d->tx.error) ? &d->tx : ERR_PTR(ktm_abandon(d));
}

/* This is all that ktm_attempt_start() would do for a block that runs directly, unwatched. */
static __always_inline struct ktm_tx *ktm_open_directly(struct ktm_desc *d, unsigned int flags,
							unsigned long site)
{
	ktm_desc_open(d, flags, site);
	ktm_attempt_open(d, flags);
	if (flags & KTM_PRIVATIZE)
		d->state = KTM_S_PRIVATIZES;
	ktm_rcu_enter();
	return likely(ktm_body_begin_alone(d, flags)) ? &d->tx : ktm_begin_nested_on_cpu(d);
}

static noinline struct ktm_tx *ktm_open_in_new_domain(struct ktm_domain *domain, unsigned int flags,
						      unsigned long site, struct ktm_desc *d)
{
	ktm_desc_bind(d, domain);
	return ktm_open_directly(d, flags, site);
}

static __always_inline struct ktm_tx *ktm_begin_directly(struct ktm_domain *domain,
							 unsigned int flags, unsigned long site)
{
	struct ktm_desc *d = ktm_desc_take_first();

	if (unlikely(!d))
		return ktm_begin_slowly(domain, flags, site);
	if (unlikely(d->domain_id != domain->id))
		return ktm_open_in_new_domain(domain, flags, site, d);
	return ktm_open_directly(d, flags, site);
}

static noinline struct ktm_tx *ktm_begin_with_flags(struct ktm_domain *domain, unsigned int flags,
						    unsigned long site)
{
	if (!ktm_runs_directly(domain, flags | domain->flags))
		return ktm_begin_slowly(domain, flags, site);
	might_sleep_if(flags & KTM_MAY_SLEEP);
	return ktm_begin_directly(domain, flags | domain->flags, site);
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
						      unsigned int flags, unsigned long site,
						      unsigned long irq_flags)
{
	/* The common cases each get a copy in which the flags that matter are constants. */
	if (likely(!(flags & (KTM_NOFAIL | KTM_CRITICAL | KTM_READ_ONLY)))) {
		__ktm_open_pinned(tx, domain, 0, site, irq_flags);
	} else if (!(flags & (KTM_CRITICAL | KTM_READ_ONLY))) {
		__ktm_open_pinned(tx, domain, KTM_NOFAIL, site, irq_flags);
	} else if (!(flags & (KTM_CRITICAL | KTM_NOFAIL))) {
		__ktm_open_pinned(tx, domain, KTM_READ_ONLY, site, irq_flags);
	} else {
		__ktm_open_pinned(tx, domain, flags, site, irq_flags);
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
						  unsigned long site, unsigned long irq_flags,
						  u64 from)
{
	struct ktm_desc *d;

	if (ktm_is_locked(domain) && ktm_pin_descriptor(domain)) {
		d = ktm_desc(this_cpu_read(ktm_pinned_for(domain)));
		ktm_open_pinned(&d->tx, domain, flags, site, irq_flags);
		if (!from || ktm_policy_stays_locked(d, from))
			return &d->tx;
		d->hold = KTM_HOLD_LOCK;
		ktm_policy_try_records(d);
		WRITE_ONCE(d->domain, NULL);
		__ktm_implied_rcu_unlock();
	}
	ktm_unlock_pinned(domain, irq_flags);
	return ktm_begin_slowly(domain, flags, site);
}

/* __ktm_inline_begin() has the gate's lock, and has found that it cannot go on. */
struct ktm_tx *__ktm_block_join(struct ktm_domain *domain, unsigned int flags,
				unsigned long irq_flags)
{
	return ktm_join_carefully(domain, flags, _RET_IP_, irq_flags, 0);
}
EXPORT_SYMBOL_GPL(__ktm_block_join);

/* The caller has masked, and found the lock taken. */
static noinline struct ktm_tx *ktm_queue_for_lock(struct ktm_domain *domain, unsigned int flags,
						  unsigned long site, unsigned long irq_flags)
{
	u64 from;

	if (unlikely(ktm_gate_is_ours(domain))) {
		ktm_adopt_mask(domain, irq_flags);
		ktm_unmask(domain);
		return ktm_begin_slowly(domain, flags, site);
	}
	from = local_clock();
	spin_lock(&domain->gate.lock.spin);
	__release(&domain->gate.lock.spin);
	return ktm_join_carefully(domain, flags, site, irq_flags, from);
}

static noinline struct ktm_tx *ktm_begin_locked(struct ktm_domain *domain, unsigned int flags,
						unsigned long site)
{
	unsigned long irq_flags;
	struct ktm_tx *tx;

	might_sleep_if(flags & KTM_MAY_SLEEP);
	irq_flags = ktm_mask_for_gate(domain);
	/* Without SMP, the lock can be taken even by its holder. */
	if ((!IS_ENABLED(CONFIG_SMP) && ktm_gate_is_ours(domain)) ||
	    unlikely(!spin_trylock(&domain->gate.lock.spin)))
		return ktm_queue_for_lock(domain, flags, site, irq_flags);
	__release(&domain->gate.lock.spin);
	tx = __this_cpu_read(ktm_pinned_for(domain));
	if (unlikely(!ktm_is_locked(domain)) || unlikely(!tx) || unlikely(tx->domain))
		return ktm_join_carefully(domain, flags, site, irq_flags, 0);
	return ktm_open_pinned(tx, domain, flags, site, irq_flags);
}

/* The common case gets a copy of the start on records in which the flags are a constant. */
struct ktm_tx *__ktm_block_begin(struct ktm_domain *domain, unsigned int flags)
{
	domain = domain ?: __ktm_builtin_domain;
	if (IS_ERR(domain) || unlikely(in_nmi()) || ktm_starts_watched())
		return ktm_begin_slowly(domain, flags, _RET_IP_);
	if (READ_ONCE(domain->mode) != KTM_MODE_ENGINE) {
		if (!KTM_PINS_BLOCKS || unlikely(flags & ~PINNED_FLAGS))
			return ktm_begin_slowly(domain, flags, _RET_IP_);
		return ktm_begin_locked(domain, flags, _RET_IP_);
	}
	if ((flags | domain->flags) || !ktm_runs_directly(domain, 0))
		return ktm_begin_with_flags(domain, flags, _RET_IP_);
	return ktm_begin_directly(domain, 0, _RET_IP_);
}
EXPORT_SYMBOL_GPL(__ktm_block_begin);

/*
 * Store the writes of a pinned block. Its log may be empty, if the entries were those of a child
 * that cancelled. Returns false, and does nothing, if one needs a closer look.
 */
static __always_inline bool ktm_write_back_pinned(struct ktm_desc *d, const void *caller_stack,
						  bool traced)
{
	if (ktm_has_written_near_stack(d, caller_stack))
		return false;
	if (likely(!ktm_is_critical(d))) {
		if (traced)
			ktm_trace(serialize, d);
		ktm_locked_store(d, 0);
	}
	ktm_empty_writes(&d->logs);
	return true;
}

/* For __ktm_inline_end(), which has seen that no event is on. This needs no stack frame. */
bool __ktm_write_back_pinned(struct ktm_tx *tx)
{
	return ktm_write_back_pinned(ktm_desc(tx), KTM_CALLER_STACK, false);
}
EXPORT_SYMBOL_GPL(__ktm_write_back_pinned);

static __always_inline struct ktm_tx *__ktm_end_pinned(struct ktm_desc *d, const void *caller_stack,
						       bool has_memory)
{
	struct ktm_domain *domain;
	bool throttles = false;

	if (ktm_commits_watched() ||
	    (d->tx.highest && unlikely(!ktm_write_back_pinned(d, caller_stack, true))))
		return ktm_end_slowly(d, 0, caller_stack);
	if (has_memory)
		throttles = ktm_commit_memory(d);
	domain = d->domain;
	__ktm_close_pinned(&d->tx, &domain->gate);
	ktm_unlock_pinned(domain, d->tx.irq_flags);
	if (throttles)
		ktm_backlog_wait(domain);
	return NULL;
}

static noinline struct ktm_tx *ktm_end_pinned(struct ktm_desc *d, const void *caller_stack)
{
	return __ktm_end_pinned(d, caller_stack, false);
}

static noinline struct ktm_tx *ktm_end_pinned_memory(struct ktm_desc *d, const void *caller_stack)
{
	return __ktm_end_pinned(d, caller_stack, true);
}

/* The attempt has committed on records, and has no state left. Let go of all but @d. */
static __always_inline void ktm_leave_directly(struct ktm_desc *d, bool wrote)
{
	d->tx.read_next = ktm_reads(&d->logs);
	if (wrote)
		ktm_empty_writes(&d->logs);
	ktm_free_body_slot(d);
	ktm_rcu_exit();
}

/* It may have allocated, be to privatize, or be due for a review. Anything more is slow. */
static noinline struct ktm_tx *ktm_finish_with_extras(struct ktm_desc *d)
{
	unsigned int state = d->state, reads = ktm_nr_reads(&d->logs);
	struct ktm_domain *domain = d->domain;
	bool throttles;

	ktm_count(domain, KTM_STAT_COMMITS);
	if ((state & ~(KTM_S_MEMORY | KTM_S_PRIVATIZES)) || ktm_commits_watched()) {
		ktm_finish_slowly(d);
		return NULL;
	}
	d->state = 0;
	throttles = (state & KTM_S_MEMORY) && ktm_commit_memory(d);
	ktm_leave_directly(d, true);
	if (state & KTM_S_PRIVATIZES)
		ktm_privatize(d);
	if (ktm_review_is_due(domain->cpus))
		ktm_policy_review(d, reads);
	ktm_desc_put(d);
	if (throttles)
		ktm_backlog_wait(domain);
	return NULL;
}

static __always_inline struct ktm_tx *ktm_finish(struct ktm_desc *d, bool wrote)
{
	struct ktm_cpu __percpu *cpus = d->domain->cpus;

	/* A review that is due is still so at the next count. */
	if (d->state || ktm_commits_watched() || ktm_review_is_due(cpus))
		return ktm_finish_with_extras(d);
	this_cpu_inc(cpus->stats[KTM_STAT_COMMITS]);
	ktm_leave_directly(d, wrote);
	ktm_desc_put(d);
	return NULL;
}

static noinline struct ktm_tx *ktm_end_without_writes(struct ktm_desc *d)
{
	ktm_trace(try_commit, d);
	return ktm_finish(d, false);
}

static noinline struct ktm_tx *ktm_end_with_writes(struct ktm_desc *d, const void *caller_stack)
{
	if (unlikely(!ktm_has_writes(&d->logs)) || ktm_has_written_near_stack(d, caller_stack))
		return ktm_end_slowly(d, 0, caller_stack);
	ktm_trace(try_commit, d);
	if (unlikely(!ktm_records_commit_directly(d)))
		return ktm_rerun_or_fail(d, 0);
	return ktm_finish(d, true);
}

/* The attempt has atomic updates, and but for those it could have ended directly. */
static noinline struct ktm_tx *ktm_end_with_updates(struct ktm_desc *d, const void *caller_stack)
{
	bool pinned = d->state & KTM_S_PINNED;

	if (!ktm_has_writes(&d->logs) || ktm_has_written_near_stack(d, caller_stack) ||
	    ktm_commits_watched() ||
	    !(pinned ? ktm_write_back_updates(d, 0) : ktm_commit_writes(d, 0)))
		return ktm_end_slowly(d, 0, caller_stack);
	d->state &= ~(KTM_S_UPDATES | KTM_S_CLAIMS);
	if (!pinned)
		return ktm_finish(d, true);
	ktm_empty_writes(&d->logs);
	return d->state & KTM_S_MEMORY ? ktm_end_pinned_memory(d, caller_stack) :
					 ktm_end_pinned(d, caller_stack);
}

static __always_inline void ktm_check_body(struct ktm_desc *d, int ret)
{
	/* Any other attempt ends slowly, and is checked there. */
	if (ret >= 0 && !(d->state & KTM_DIVERTS_COMMIT & ~KTM_S_UPDATES))
		ktm_check_plain_stores(d);
	if (!(d->flags & KTM_F_SLEEPABLE) && ktm_checks_slept(&d->checks))
		ktm_misuse(d, "a body that sleeps, outside KTM_CTX_SLEEP", d->site);
	/* Another attempt may have taken the lock, or be an RCU reader that lockdep counts. */
	if (ktm_locks_held() > d->checks.locks && !ktm_in_other_attempt(d))
		ktm_misuse(d, "a body that ends holding a lock; use ktm_spin_lock()", d->site);
}

struct ktm_tx *__ktm_block_end(struct ktm_tx *tx, int ret)
{
	struct ktm_desc *d = ktm_desc(tx);
	unsigned int state;

	if (IS_ENABLED(CONFIG_KTM_DEBUG))
		ktm_check_body(d, ret);
	if (unlikely(ret < 0))
		return ktm_end_slowly(d, ret, KTM_CALLER_STACK);
	if (likely(!(d->state & KTM_DIVERTS_COMMIT)))
		return tx->highest ? ktm_end_with_writes(d, KTM_CALLER_STACK) :
				     ktm_end_without_writes(d);
	state = d->state & ~KTM_S_IRQSAVE;
	if (likely(state == KTM_PINNED_STATE))
		return ktm_end_pinned(d, KTM_CALLER_STACK);
	if (state == (KTM_PINNED_STATE | KTM_S_MEMORY))
		return ktm_end_pinned_memory(d, KTM_CALLER_STACK);
	state &= ~(KTM_S_MEMORY | KTM_S_CLAIMS);
	if (state == KTM_S_UPDATES || state == (KTM_S_UPDATES | KTM_PINNED_STATE))
		return ktm_end_with_updates(d, KTM_CALLER_STACK);
	return ktm_end_slowly(d, ret, KTM_CALLER_STACK);
}
EXPORT_SYMBOL_GPL(__ktm_block_end);
