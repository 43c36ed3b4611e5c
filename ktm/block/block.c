// SPDX-License-Identifier: GPL-2.0
/* The ways to run a transaction: blocks, which rerun, and single attempts, which do not. */
#include <linux/export.h>
#include <linux/preempt.h>
#include <linux/sched/mm.h>

#include "../methods/locked.h"
#include "attempt.h"
#include "backlog.h"
#include "block.h"
#include "cache.h"
#include "choose.h"
#include "frames.h"
#include "pinned.h"
#include "policy.h"
#include "preload.h"

#define OUTERMOST_FLAGS \
	(KTM_READ_ONLY | KTM_NO_HTM | KTM_MAY_SLEEP | KTM_PRIVATIZE | KTM_CRITICAL | \
	 KTM_WAIT_EXCLUSIVE | KTM_NOFAIL)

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
	struct ktm_desc *d;
	const char *fault;

	domain = domain ?: __ktm_builtin_domain;
	fault = ktm_check_request(domain, flags);
	if (fault) {
		ktm_report_misuse(fault, site);
		return ERR_PTR(-EINVAL);
	}
	/* Few blocks ever allocate, so lockdep must be told that every one of them might. */
	if ((flags & KTM_MAY_SLEEP) || ktm_sleepable(domain))
		might_alloc(GFP_KERNEL);
	if ((flags & (KTM_CRITICAL | KTM_PRIVATIZE | KTM_NOFAIL)) &&
	    !ktm_engine_has(domain, KTM_FEATURE_PLAIN))
		return ERR_PTR(-EOPNOTSUPP);
	flags |= domain->flags;
	d = ktm_desc_get(domain, flags, site, NULL);
	if (!d && (flags & KTM_NOFAIL))
		return ktm_desc_borrow(domain, flags | KTM_CRITICAL, site);
	return d ?: ERR_PTR(-ENOMEM);
}

/* The last attempt is over. */
static void ktm_transaction_end(struct ktm_desc *d)
{
	ktm_call_hook(d, end_block);
	if (ktm_block(d)->preloads)
		ktm_free_preloads(d);
	/* A compensation's descriptor belongs to the block that it compensates for. */
	if (d->flags & KTM_F_COMPENSATING)
		return;
	if (d->flags & KTM_F_FREED)
		ktm_backlog_throttle(d);
	if (d->flags & KTM_F_SPARE)
		ktm_desc_give_back(d);
	else
		ktm_desc_put(d);
}

/* Discard an attempt that has failed, and end its transaction. Returns the error. */
int ktm_abandon(struct ktm_desc *d)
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
	if (d->failure.reason == KTM_REASON_SWITCH)
		return 0;
	if (d->failure.reason == KTM_REASON_CONFLICT)
		ktm_policy_conflict(d);
	if (d->failure.reason == KTM_REASON_BUSY) {
		ktm_call_hook(d, await_rival);
		ktm_gate_wait(d);
	}
	ktm_pace_rerun(d);
	return 0;
}

/*
 * The body wants to wait. If it is critical only to beat a lock-free rival, it has done nothing
 * wrong, but it has no reads to watch. So it runs again as usual.
 */
static void ktm_forget_races(struct ktm_desc *d)
{
	if (!(d->flags & KTM_F_RACED))
		return;
	d->flags &= ~(KTM_F_RACED | KTM_F_ESCALATE);
	d->reruns = 0;
	if (ktm_is_critical(d) && !(d->flags & (KTM_CRITICAL | KTM_NOFAIL)) &&
	    !(d->state & KTM_S_IRREVOCABLE))
		ktm_fail(d, -EAGAIN, KTM_REASON_SWITCH);
}

/* Returns 0 to run the body again, or the block's result. */
static int ktm_discard_or_wait(struct ktm_desc *d, int ret)
{
	int error;

	if (ret == KTM_WAIT && (d->flags & KTM_MAY_SLEEP)) {
		ktm_forget_races(d);
		if (ktm_runs_once(d) && !d->tx.error)
			ktm_misuse(d, "waiting in a body that cannot run again", d->site);
		if (d->state & KTM_S_LOCKED)
			ktm_locked_leave(d);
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

static struct ktm_tx *ktm_start_attempt(struct ktm_desc *d)
{
	return ktm_attempt_start(d) ? &d->tx : ERR_PTR(ktm_abandon(d));
}

/* The attempt has failed, or its body has cancelled it with @ret. */
struct ktm_tx *ktm_rerun_or_fail(struct ktm_desc *d, int ret)
{
	int error = ktm_discard_or_wait(d, ret);

	/*
	 * In place, a KTM_NOFAIL block needs no log. If its error was a mistake instead, it
	 * makes that again there, and so ends as it would have under the lock.
	 */
	if (error && error != -ENOTRECOVERABLE && (d->flags & KTM_NOFAIL)) {
		d->flags |= KTM_CRITICAL;
	} else if (error) {
		ktm_transaction_end(d);
		/* A body may cancel with any negative number, which ERR_PTR() could not carry. */
		return error < -MAX_ERRNO ? NULL : ERR_PTR(error);
	}
	if (d->flags & KTM_CALLER_MAY_SLEEP)
		cond_resched();
	return ktm_start_attempt(d);
}

struct ktm_tx *ktm_begin_slowly(struct ktm_domain *domain, unsigned int flags, unsigned long site)
{
	struct ktm_desc *d = ktm_transaction_new(domain, flags, site);

	return IS_ERR(d) ? ERR_CAST(d) : ktm_start_attempt(d);
}

/* __ktm_block_begin() on a descriptor that the caller has set aside, and keeps. */
struct ktm_tx *ktm_block_begin_reserved(struct ktm_desc *d, unsigned int flags)
{
	ktm_desc_open(d, flags | d->domain->flags, d->site);
	return ktm_start_attempt(d);
}

/* The attempt has committed, and been counted. End its transaction. */
void ktm_finish_slowly(struct ktm_desc *d)
{
	bool reviews = d->role == KTM_ROLE_BLOCK && !(d->state & KTM_S_LOCKED) &&
		       !(d->flags & (KTM_F_COMPENSATING | KTM_F_SPARE));
	unsigned int reads = ktm_nr_reads(&d->logs);

	ktm_attempt_finish(d);
	if (reviews && ktm_review_is_due(d->domain->cpus))
		ktm_policy_review(d, reads);
	ktm_transaction_end(d);
}

static bool ktm_commit_and_finish(struct ktm_desc *d)
{
	if (!ktm_attempt_commit(d))
		return false;
	ktm_count(d->domain, ktm_is_under_lock(d) ? KTM_STAT_LOCKED_COMMITS : KTM_STAT_COMMITS);
	ktm_finish_slowly(d);
	return true;
}

/*
 * Under the lock, the stores of a KTM_NOFAIL block cannot be taken back. So that every method
 * has the same outcome, it commits even after a mistake, and only its result tells of that.
 * @mistake is what to call a result below zero. Returns false if the attempt has failed.
 */
static bool ktm_commit_nofail(struct ktm_desc *d, int *ret, const char *mistake)
{
	int error = ktm_is_critical(d) && d->failure.reason == KTM_REASON_ERROR ? d->tx.error : 0;
	unsigned long site = d->site;
	int result = *ret;

	if (error)
		ktm_clear_failure(d);
	if (!ktm_commit_and_finish(d))
		return false;
	if (!error && result < 0)
		ktm_report_misuse(mistake, site);
	if (error || result < 0)
		*ret = error ?: -EINVAL;
	return true;
}

/* __ktm_block_end() for an attempt that is in any way unusual. */
struct ktm_tx *ktm_end_slowly(struct ktm_desc *d, int ret, const void *caller_stack)
{
	ktm_unpin(d);
	if (ret >= 0 || ktm_is_critical(d) || (d->flags & KTM_NOFAIL) ||
	    IS_ENABLED(CONFIG_KTM_DEBUG))
		ktm_check_frames(d, caller_stack);
	if (d->flags & KTM_NOFAIL) {
		if (ktm_commit_nofail(d, &ret, "cancelling or waiting under KTM_NOFAIL"))
			return ret < 0 ? ERR_PTR(ret) : NULL;
	} else if (ret >= 0) {
		if (ktm_is_composed(d) && d->domain->hooks->must_give_way(d))
			ret = KTM_WAIT;
		else if (ktm_commit_and_finish(d))
			return NULL;
	}
	return ktm_rerun_or_fail(d, ret);
}

/* The body has left by "return" or "goto", with @ret as its result. Returns the block's. */
int __ktm_block_escape(struct ktm_tx *tx, int ret)
{
	struct ktm_desc *d = ktm_desc(tx);
	int error;

	if (ret >= 0)
		ret = -ECANCELED;
	else if (ret == KTM_WAIT)
		ret = -EAGAIN;

	ktm_unpin(d);
	if (ktm_is_critical(d) || (d->flags & KTM_NOFAIL))
		ktm_check_frames(d, KTM_CALLER_STACK);
	if (d->flags & KTM_NOFAIL) {
		if (ktm_commit_nofail(d, &ret, "a return or goto out of a KTM_NOFAIL block"))
			return ret;
		/* The body has gone, so nothing can rerun it. */
		ktm_report_misuse("a return or goto out of a KTM_NOFAIL block that lost", d->site);
		ret = -EINVAL;
	}
	if (ktm_use_logs(d)) {
		if (ktm_has_writes(&d->logs) && !(d->state & KTM_S_IRREVOCABLE))
			ktm_report_misuse("a return or goto that drops a block's writes", d->site);
		ktm_cancel(d, ret);
	}
	error = ktm_attempt_discard(d);
	if (d->failure.reason == KTM_REASON_ERROR)
		ret = error;
	ktm_transaction_end(d);
	return ret;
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
	struct ktm_desc *d;

	if (flags & KTM_NOFAIL) {
		ktm_report_misuse("KTM_NOFAIL for an attempt that cannot rerun", _RET_IP_);
		return ERR_PTR(-EINVAL);
	}
	d = ktm_transaction_new(domain, used_flags, _RET_IP_);
	if (IS_ERR(d))
		return ERR_CAST(d);
	d->role = KTM_ROLE_MANUAL;
	return ktm_start_attempt(d);
}
EXPORT_SYMBOL_GPL(ktm_begin);

static bool ktm_check_manual(struct ktm_desc *d, unsigned long site)
{
	if (d->role == KTM_ROLE_MANUAL && !d->logs.level) {
		ktm_unpin_enclosing(d->domain);
		return true;
	}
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
	return ktm_commit_and_finish(d) ? 0 : ktm_abandon(d);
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
