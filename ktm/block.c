// SPDX-License-Identifier: GPL-2.0
/* The ways to run a transaction: blocks, which rerun, and single attempts, which do not. */
#include <linux/export.h>
#include <linux/preempt.h>
#include <linux/sched/mm.h>

#include "attempt.h"
#include "body.h"
#include "compose.h"
#include "engine.h"

#define OUTERMOST_FLAGS \
	(KTM_READ_ONLY | KTM_NO_HTM | KTM_MAY_SLEEP | KTM_PRIVATIZE | KTM_CRITICAL | \
	 KTM_WAIT_EXCLUSIVE)

/* Returns what is wrong, or NULL. */
static const char *check_request(struct ktm_domain *domain, unsigned int flags)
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
static struct ktm_desc *new_transaction(struct ktm_domain *domain, unsigned int flags,
					unsigned int kind, unsigned long site)
{
	const char *fault;

	domain = domain ?: ktm_builtin_domain;
	fault = check_request(domain, flags);
	if (fault) {
		ktm_report_misuse(fault, site);
		return ERR_PTR(-EINVAL);
	}
	/* Few blocks ever allocate, so show a caller in reclaim its mistake every time. */
	if ((flags & KTM_MAY_SLEEP) || ktm_sleepable(domain))
		might_alloc(GFP_KERNEL);
	if ((flags & (KTM_CRITICAL | KTM_PRIVATIZE)) &&
	    !ktm_engine_has(domain->engine, KTM_FEATURE_PLAIN))
		return ERR_PTR(-EOPNOTSUPP);
	return ktm_desc_get(domain, flags | kind | domain->flags, site) ?: ERR_PTR(-ENOMEM);
}

/* The last attempt is over. */
static void end_transaction(struct ktm_desc *d)
{
	if (d->flags & KTM_WAIT_EXCLUSIVE)
		ktm_stop_waiting(d);
	ktm_forget_rival(d);
	ktm_free_stashes(d);
	/* A compensation's descriptor is its block's reserve. */
	if (d->flags & KTM_F_COMPENSATING)
		return;
	ktm_release_reserve(d);
	if (d->flags & KTM_F_FREED)
		ktm_backlog_throttle(d);
	ktm_desc_put(d);
}

/* Discard an attempt that has failed, and end its transaction. Returns the error. */
static noinline int abandon(struct ktm_desc *d)
{
	int error = ktm_attempt_discard(d);

	end_transaction(d);
	return error;
}

static void cancel(struct ktm_desc *d, int error)
{
	/* With nothing to undo, a hardware transaction need not run again to be cancelled. */
	if ((d->state & KTM_S_HARDWARE) && !d->hardware_writes) {
		ktm_rtm_end(d);
		d->state &= ~KTM_S_HARDWARE;
	}
	if (d->state & KTM_S_IRREVOCABLE)
		ktm_misuse(d, "cancelling an irrevocable transaction", d->site);
	ktm_fail(d, error, KTM_REASON_CANCEL);
}

/* Deal with what ended the last attempt, so that it does not end the next. */
static int prepare_rerun(struct ktm_desc *d)
{
	if (d->reason == KTM_REASON_GROW)
		return ktm_make_up_shortage(d);
	if (d->reason == KTM_REASON_BUSY) {
		ktm_await_rival(d);
		ktm_gate_wait(d);
	}
	if (d->flags & KTM_F_ESCALATE)
		return 0;

	if (++d->reruns < KTM_OPTIMISTIC_RUNS) {
		ktm_back_off(d, d->reruns);
	} else {
		d->flags |= KTM_F_ESCALATE;
		d->cause = KTM_CAUSE_RERUNS;
	}
	return 0;
}

/* Returns 0 to run the body again, or the block's result. */
static int discard_attempt(struct ktm_desc *d, int ret)
{
	int error;

	if (ret == KTM_WAIT && (d->flags & KTM_MAY_SLEEP)) {
		if (ktm_runs_once(d))
			ktm_misuse(d, "waiting in a body that cannot run again", d->site);
		if (ktm_enter(d))
			return ktm_discard_and_wait(d);
	}
	if (!d->tx.error)
		cancel(d, ret == KTM_WAIT ? -EAGAIN : ret);

	error = ktm_attempt_discard(d);
	if (d->reason == KTM_REASON_CANCEL || d->reason == KTM_REASON_ERROR)
		return error;
	return prepare_rerun(d);
}

static noinline struct ktm_tx *rerun_or_fail(struct ktm_desc *d)
{
	int *ret = d->ret;

	*ret = discard_attempt(d, *ret);
	if (*ret) {
		end_transaction(d);
		return NULL;
	}
	if (d->flags & (KTM_MAY_SLEEP | KTM_F_SLEEPABLE))
		cond_resched();
	if (ktm_attempt_start(d))
		return &d->tx;
	*ret = abandon(d);
	return NULL;
}

static struct ktm_tx *start_block(struct ktm_desc *d, int *ret)
{
	*ret = 0;
	d->ret = ret;
	if (!ktm_attempt_start(d)) {
		*ret = abandon(d);
		return NULL;
	}
	if (ktm_rtm_enabled())
		ktm_rtm_begin(d);
	return &d->tx;
}

static noinline struct ktm_tx *begin_slowly(struct ktm_domain *domain, unsigned int flags,
					    int *ret, unsigned long site)
{
	struct ktm_desc *d = new_transaction(domain, flags, 0, site);

	if (!IS_ERR(d))
		return start_block(d, ret);
	*ret = PTR_ERR(d);
	return NULL;
}

/* __ktm_block_begin() on a descriptor that the caller has set aside, and keeps. */
struct ktm_tx *ktm_block_begin_reserved(struct ktm_desc *d, unsigned int flags, int *ret)
{
	ktm_desc_open(d, flags | d->domain->flags, d->site);
	return start_block(d, ret);
}

static noinline struct ktm_tx *begin_in_company(struct ktm_desc *d)
{
	int *ret = d->ret;

	ktm_body_begin(d);
	if (likely(!d->tx.error))
		return &d->tx;
	*ret = abandon(d);
	return NULL;
}

/* What ktm_attempt_start() comes to, unwatched and with no flag that has an effect there. */
static __always_inline struct ktm_tx *begin_plainly(struct ktm_desc *d)
{
	ktm_attempt_open(d);
	ktm_rcu_enter();
	return likely(ktm_body_begin_alone(d)) ? &d->tx : begin_in_company(d);
}

static noinline struct ktm_tx *begin_in_new_domain(struct ktm_desc *d, struct ktm_domain *domain)
{
	ktm_desc_bind(d, domain);
	return begin_plainly(d);
}

/* Returns NULL, with the error in *@ret, if the body is not to run. */
struct ktm_tx *__ktm_block_begin(struct ktm_domain *domain, unsigned int flags, int *ret)
{
	struct ktm_desc *d;

	/* Everything unusual is a tail call, so that this needs no stack frame. */
	domain = domain ?: ktm_builtin_domain;
	if (IS_ERR(domain) || unlikely(in_nmi()) || ktm_rtm_enabled() || ktm_starts_watched() ||
	    unlikely((flags | domain->flags) & ~(KTM_READ_ONLY | KTM_NO_HTM)))
		return begin_slowly(domain, flags, ret, _RET_IP_);
	d = ktm_desc_take_first();
	if (unlikely(!d))
		return begin_slowly(domain, flags, ret, _RET_IP_);

	ktm_desc_open(d, flags, _RET_IP_);
	d->ret = ret;
	*ret = 0;
	if (unlikely(d->domain_id != domain->id))
		return begin_in_new_domain(d, domain);
	return begin_plainly(d);
}
EXPORT_SYMBOL_GPL(__ktm_block_begin);

static noinline void finish_slowly(struct ktm_desc *d)
{
	ktm_attempt_finish(d);
	end_transaction(d);
}

/* The attempt has committed. End its transaction. */
static __always_inline void finish(struct ktm_desc *d)
{
	this_cpu_inc(d->domain->cpus->stats[KTM_STAT_COMMITS]);
	if (unlikely(d->state) || ktm_commits_watched()) {
		finish_slowly(d);
		return;
	}
	ktm_empty_logs(d);
	ktm_free_body_slot(d);
	ktm_rcu_exit();
	ktm_desc_put(d);
}

static noinline struct ktm_tx *end_slowly(struct ktm_desc *d, const void *caller_stack)
{
	if (*d->ret >= 0 || (d->state & KTM_S_CRITICAL) || IS_ENABLED(CONFIG_KTM_DEBUG))
		ktm_check_frames(d, caller_stack);
	if (*d->ret >= 0 && (d->state & KTM_S_EXCLUSIVE) && ktm_must_give_way(d))
		*d->ret = KTM_WAIT;
	if (*d->ret < 0 || !ktm_attempt_commit(d))
		return rerun_or_fail(d);
	finish(d);
	return NULL;
}

static noinline struct ktm_tx *end_with_writes(struct ktm_desc *d)
{
	ktm_trace(try_commit, d);
	if (unlikely(!ktm_commit_writes(d)))
		return rerun_or_fail(d);
	finish(d);
	return NULL;
}

static noinline struct ktm_tx *end_checking_frames(struct ktm_desc *d, const void *caller_stack)
{
	__ktm_check_frames(d, 0, caller_stack);
	return likely(!d->tx.error) ? end_with_writes(d) : rerun_or_fail(d);
}

/* Returns @tx if the body is to run again, else NULL. */
struct ktm_tx *__ktm_block_end(struct ktm_tx *tx)
{
	struct ktm_desc *d = ktm_desc(tx);

	/* The others are tail calls, so that a reader pays for no stack frame of theirs. */
	ktm_debug_body_ends(d);
	if (unlikely(*d->ret < 0) || unlikely(d->state & KTM_COMMITS_SLOWLY))
		return end_slowly(d, KTM_CALLER_STACK);
	if (ktm_has_writes(d) && ktm_may_have_written_frames(d, KTM_CALLER_STACK))
		return end_checking_frames(d, KTM_CALLER_STACK);
	if (ktm_has_writes(d))
		return end_with_writes(d);
	ktm_trace(try_commit, d);
	finish(d);
	return NULL;
}
EXPORT_SYMBOL_GPL(__ktm_block_end);

/* The body has left by "return" or "goto". */
void __ktm_block_escape(struct ktm_tx *tx)
{
	struct ktm_desc *d = ktm_desc(tx);
	int *ret = d->ret;
	int error;

	if (*ret >= 0)
		*ret = -ECANCELED;
	else if (*ret == KTM_WAIT)
		*ret = -EAGAIN;

	if (d->state & KTM_S_CRITICAL)
		ktm_check_frames(d, KTM_CALLER_STACK);
	if (ktm_enter(d)) {
		if (ktm_has_writes(d) && !(d->state & KTM_S_IRREVOCABLE))
			ktm_report_misuse("a return or goto that drops a block's writes", d->site);
		cancel(d, *ret);
	}
	error = ktm_attempt_discard(d);
	if (d->reason == KTM_REASON_ERROR)
		*ret = error;
	end_transaction(d);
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
	/* There is no "between attempts" here, and the task may be inside another. */
	unsigned int used_flags = flags & ~(KTM_MAY_SLEEP | KTM_WAIT_EXCLUSIVE);
	struct ktm_desc *d = new_transaction(domain, used_flags, KTM_F_MANUAL, _RET_IP_);

	if (IS_ERR(d))
		return ERR_CAST(d);
	return ktm_attempt_start(d) ? &d->tx : ERR_PTR(abandon(d));
}
EXPORT_SYMBOL_GPL(ktm_begin);

static bool check_manual(struct ktm_desc *d, unsigned long site)
{
	if ((d->flags & KTM_F_MANUAL) && !d->level)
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
	if (!check_manual(d, _RET_IP_))
		return -EINVAL;

	ktm_need_software();
	ktm_check_frames(d, KTM_CALLER_STACK);
	if (!ktm_attempt_commit(d))
		return abandon(d);
	finish(d);
	return 0;
}
EXPORT_SYMBOL_GPL(ktm_commit);

/**
 * ktm_abort() - end an attempt, and discard its writes
 * @tx: what ktm_begin() returned
 */
void ktm_abort(struct ktm_tx *tx)
{
	if (IS_ERR(tx) || !check_manual(ktm_desc(tx), _RET_IP_))
		return;
	if (ktm_desc(tx)->state & KTM_S_CRITICAL)
		ktm_check_frames(ktm_desc(tx), KTM_CALLER_STACK);
	cancel(ktm_desc(tx), -ECANCELED);
	abandon(ktm_desc(tx));
}
EXPORT_SYMBOL_GPL(ktm_abort);
