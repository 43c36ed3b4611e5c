// SPDX-License-Identifier: GPL-2.0
/* The ways to run a transaction: blocks, which rerun, and single attempts, which do not. */
#include <linux/export.h>
#include <linux/preempt.h>
#include <linux/sched/mm.h>

#include "../methods/records.h"
#include "attempt.h"
#include "backlog.h"
#include "block.h"
#include "cache.h"
#include "choose.h"
#include "frames.h"
#include "preload.h"
#include "reentry.h"

#define OUTERMOST_FLAGS \
	(KTM_READ_ONLY | KTM_NO_HTM | KTM_MAY_SLEEP | KTM_PRIVATIZE | KTM_CRITICAL | \
	 KTM_WAIT_EXCLUSIVE)

/* Returns what is wrong, or NULL. */
static const char *ktm_check_request(struct ktm_domain *domain, unsigned int flags)
{
	if (in_nmi())
		return "a transaction in NMI context";
	if (flags & ~OUTERMOST_FLAGS)
		return "a flag that an outermost transaction cannot have";
	if (IS_ERR(domain))
		return "a domain that was never created";
	return NULL;
}

/* Returns an ERR_PTR() on failure. */
static struct ktm_desc *ktm_transaction_new(struct ktm_domain *domain, unsigned int flags,
					    unsigned long site)
{
	const char *fault;

	domain = domain ?: ktm_builtin_domain;
	fault = ktm_check_request(domain, flags);
	if (fault) {
		ktm_report_misuse(fault, site);
		return ERR_PTR(-EINVAL);
	}
	/* Few blocks ever allocate, so lockdep must be told that every one of them might. */
	if ((flags & KTM_MAY_SLEEP) || ktm_sleepable(domain))
		might_alloc(GFP_KERNEL);
	if ((flags & (KTM_CRITICAL | KTM_PRIVATIZE)) &&
	    !ktm_engine_has(domain, KTM_FEATURE_PLAIN))
		return ERR_PTR(-EOPNOTSUPP);
	return ktm_desc_get(domain, flags | domain->flags, site, NULL) ?: ERR_PTR(-ENOMEM);
}

/* The last attempt is over. */
static void ktm_transaction_end(struct ktm_desc *d)
{
	ktm_call_hook(d, end_block);
	ktm_free_preloads(d);
	/* A compensation's descriptor belongs to the block that it compensates for. */
	if (d->flags & KTM_F_COMPENSATING)
		return;
	if (d->flags & KTM_F_FREED)
		ktm_backlog_throttle(d);
	ktm_desc_put(d);
}

/* Discard an attempt that has failed, and end its transaction. Returns the error. */
static noinline int ktm_abandon(struct ktm_desc *d)
{
	int error = ktm_attempt_discard(d);

	ktm_transaction_end(d);
	return error;
}

static void ktm_cancel(struct ktm_desc *d, int error)
{
	ktm_leave_hardware(d);
	if (d->state & KTM_S_IRREVOCABLE)
		ktm_misuse(d, "cancelling an irrevocable transaction", d->site);
	ktm_fail(d, error, KTM_REASON_CANCEL);
}

/* Deal with what ended the last attempt, so that it does not end the next. */
static int ktm_prepare_rerun(struct ktm_desc *d)
{
	if (d->failure.reason == KTM_REASON_GROW)
		return ktm_make_up_shortage(d);
	if (d->failure.reason == KTM_REASON_BUSY) {
		ktm_call_hook(d, await_rival);
		ktm_gate_wait(d);
	}
	ktm_pace_rerun(d);
	return 0;
}

/* Returns 0 to run the body again, or the block's result. */
static int ktm_discard_or_wait(struct ktm_desc *d, int ret)
{
	int error;

	if (ret == KTM_WAIT && (d->flags & KTM_MAY_SLEEP)) {
		if (ktm_runs_once(d))
			ktm_misuse(d, "waiting in a body that cannot run again", d->site);
		if (ktm_use_logs(d))
			return d->domain->hooks->wait(d);
	}
	if (!d->tx.error)
		ktm_cancel(d, ret == KTM_WAIT ? -EAGAIN : ret);

	error = ktm_attempt_discard(d);
	if (d->failure.reason == KTM_REASON_CANCEL || d->failure.reason == KTM_REASON_ERROR)
		return error;
	return ktm_prepare_rerun(d);
}

static struct ktm_tx *ktm_start_attempt(struct ktm_desc *d, int *ret)
{
	*ret = 0;
	ktm_block(d)->ret = ret;
	if (ktm_attempt_start(d))
		return &d->tx;
	*ret = ktm_abandon(d);
	return NULL;
}

static noinline struct ktm_tx *ktm_rerun_or_fail(struct ktm_desc *d)
{
	int *ret = ktm_block(d)->ret;

	*ret = ktm_discard_or_wait(d, *ret);
	if (*ret) {
		ktm_transaction_end(d);
		return NULL;
	}
	if (d->flags & KTM_CALLER_MAY_SLEEP)
		cond_resched();
	return ktm_start_attempt(d, ret);
}

static noinline struct ktm_tx *ktm_begin_slowly(struct ktm_domain *domain, unsigned int flags,
						int *ret, unsigned long site)
{
	struct ktm_desc *d = ktm_transaction_new(domain, flags, site);

	if (!IS_ERR(d))
		return ktm_start_attempt(d, ret);
	*ret = PTR_ERR(d);
	return NULL;
}

/* __ktm_block_begin() on a descriptor that the caller has set aside, and keeps. */
struct ktm_tx *ktm_block_begin_reserved(struct ktm_desc *d, unsigned int flags, int *ret)
{
	ktm_desc_open(d, flags | d->domain->flags, d->site);
	return ktm_start_attempt(d, ret);
}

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

/* Returns NULL, with the error in *@ret, if the body is not to run. */
struct ktm_tx *__ktm_block_begin(struct ktm_domain *domain, unsigned int flags, int *ret)
{
	struct ktm_desc *d;

	/* Everything unusual is a tail call, so that this needs no stack frame. */
	domain = domain ?: ktm_builtin_domain;
	if (IS_ERR(domain) || unlikely(in_nmi()) || ktm_starts_watched() ||
	    !ktm_runs_directly(flags | domain->flags))
		return ktm_begin_slowly(domain, flags, ret, _RET_IP_);
	d = ktm_desc_take_first();
	if (unlikely(!d))
		return ktm_begin_slowly(domain, flags, ret, _RET_IP_);

	ktm_desc_open(d, flags, _RET_IP_);
	ktm_block(d)->ret = ret;
	*ret = 0;
	if (unlikely(d->domain_id != domain->id))
		return ktm_begin_in_new_domain(d, domain);
	return ktm_begin_directly(d);
}
EXPORT_SYMBOL_GPL(__ktm_block_begin);

static noinline void ktm_finish_slowly(struct ktm_desc *d)
{
	ktm_attempt_finish(d);
	ktm_transaction_end(d);
}

/* The attempt has committed. End its transaction. */
static __always_inline void ktm_finish(struct ktm_desc *d)
{
	ktm_count(d->domain, KTM_STAT_COMMITS);
	if (unlikely(d->state) || ktm_commits_watched()) {
		ktm_finish_slowly(d);
		return;
	}
	ktm_empty_logs(&d->logs);
	ktm_free_body_slot(d);
	ktm_rcu_exit();
	ktm_desc_put(d);
}

static noinline struct ktm_tx *ktm_end_slowly(struct ktm_desc *d, const void *caller_stack)
{
	int *ret = ktm_block(d)->ret;

	if (*ret >= 0 || ktm_is_critical(d) || IS_ENABLED(CONFIG_KTM_DEBUG))
		ktm_check_frames(d, caller_stack);
	if (*ret >= 0 && ktm_is_composed(d) && d->domain->hooks->must_give_way(d))
		*ret = KTM_WAIT;
	if (*ret < 0 || !ktm_attempt_commit(d))
		return ktm_rerun_or_fail(d);
	ktm_finish(d);
	return NULL;
}

static noinline struct ktm_tx *ktm_end_with_writes(struct ktm_desc *d, const void *caller_stack)
{
	if (ktm_may_have_written_frames(d, caller_stack) && !__ktm_check_frames(d, 0, caller_stack))
		return ktm_rerun_or_fail(d);
	ktm_trace(try_commit, d);
	if (unlikely(!ktm_records_commit_directly(d)))
		return ktm_rerun_or_fail(d);
	ktm_finish(d);
	return NULL;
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
	/* These are tail calls, so that a reader pays for no stack frame of theirs. */
	if (unlikely(*ktm_block(d)->ret < 0) || unlikely(d->state & KTM_DIVERTS_COMMIT))
		return ktm_end_slowly(d, KTM_CALLER_STACK);
	if (ktm_has_writes(&d->logs))
		return ktm_end_with_writes(d, KTM_CALLER_STACK);
	ktm_trace(try_commit, d);
	ktm_finish(d);
	return NULL;
}
EXPORT_SYMBOL_GPL(__ktm_block_end);

/* The body has left by "return" or "goto". */
void __ktm_block_escape(struct ktm_tx *tx)
{
	struct ktm_desc *d = ktm_desc(tx);
	int *ret = ktm_block(d)->ret;
	int error;

	if (*ret >= 0)
		*ret = -ECANCELED;
	else if (*ret == KTM_WAIT)
		*ret = -EAGAIN;

	if (ktm_is_critical(d))
		ktm_check_frames(d, KTM_CALLER_STACK);
	if (ktm_use_logs(d)) {
		if (ktm_has_writes(&d->logs) && !(d->state & KTM_S_IRREVOCABLE))
			ktm_report_misuse("a return or goto that drops a block's writes", d->site);
		ktm_cancel(d, *ret);
	}
	error = ktm_attempt_discard(d);
	if (d->failure.reason == KTM_REASON_ERROR)
		*ret = error;
	ktm_transaction_end(d);
}
EXPORT_SYMBOL_GPL(__ktm_block_escape);

/**
 * ktm_begin() - start one attempt, in software
 * @domain: the domain that guards the data, or %NULL for the built-in one
 * @flags: &enum ktm_flags
 *
 * Nothing reruns it, and nothing bounds how often it can lose. End it with
 * ktm_commit() or ktm_abort(), in the same task. A task may interleave several
 * attempts, even inside a block.
 *
 * Context: As for ktm_atomic().
 * Return: the attempt, or an ERR_PTR().
 */
struct ktm_tx *ktm_begin(struct ktm_domain *domain, unsigned int flags)
{
	/* It cannot sleep between attempts, having only one, and the task may be inside another. */
	unsigned int used_flags = flags & ~(KTM_MAY_SLEEP | KTM_WAIT_EXCLUSIVE);
	struct ktm_desc *d = ktm_transaction_new(domain, used_flags, _RET_IP_);

	if (IS_ERR(d))
		return ERR_CAST(d);
	d->role = KTM_ROLE_MANUAL;
	return ktm_attempt_start(d) ? &d->tx : ERR_PTR(ktm_abandon(d));
}
EXPORT_SYMBOL_GPL(ktm_begin);

static bool ktm_check_manual(struct ktm_desc *d, unsigned long site)
{
	if (d->role == KTM_ROLE_MANUAL && !d->logs.level)
		return true;
	ktm_misuse(d, "ktm_commit() or ktm_abort() on a block", site);
	return false;
}

/**
 * ktm_commit() - end an attempt, and make its writes visible
 * @tx: what ktm_begin() returned
 *
 * Return: 0, or the error that failed the attempt, which has then changed
 * nothing. A conflict is -EAGAIN.
 */
int ktm_commit(struct ktm_tx *tx)
{
	struct ktm_desc *d;

	if (IS_ERR(tx))
		return PTR_ERR(tx);
	d = ktm_desc(tx);
	if (!ktm_check_manual(d, _RET_IP_))
		return -EINVAL;

	ktm_need_software();
	ktm_check_frames(d, KTM_CALLER_STACK);
	if (!ktm_attempt_commit(d))
		return ktm_abandon(d);
	ktm_finish(d);
	return 0;
}
EXPORT_SYMBOL_GPL(ktm_commit);

/**
 * ktm_abort() - end an attempt, and discard its writes
 * @tx: what ktm_begin() returned
 */
void ktm_abort(struct ktm_tx *tx)
{
	if (IS_ERR(tx) || !ktm_check_manual(ktm_desc(tx), _RET_IP_))
		return;
	if (ktm_is_critical(ktm_desc(tx)))
		ktm_check_frames(ktm_desc(tx), KTM_CALLER_STACK);
	ktm_cancel(ktm_desc(tx), -ECANCELED);
	ktm_abandon(ktm_desc(tx));
}
EXPORT_SYMBOL_GPL(ktm_abort);
