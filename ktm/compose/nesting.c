// SPDX-License-Identifier: GPL-2.0
/*
 * Child transactions.
 *
 * A child shares its parent's descriptor. Its level notes how long the logs were
 * when it began: to commit a closed child is to forget that, and to undo one is to
 * cut the logs there. An open child commits to memory, by the ON model of Agrawal,
 * Leiserson and Sukha, "Memory Models for Open-Nested Transactions".
 */
#include <linux/export.h>

#include "../block/choose.h"
#include "../block/frames.h"
#include "compensation.h"
#include "handlers.h"

#define CHILD_FLAGS	(KTM_READ_ONLY | KTM_NO_HTM | KTM_MAY_SLEEP | KTM_PRIVATIZE | \
			 KTM_OPEN | KTM_CRITICAL | KTM_WAIT_EXCLUSIVE)

static struct ktm_tx *ktm_level_push(struct ktm_desc *d, struct ktm_level *level,
				     unsigned int flags)
{
	ktm_level_init(level, d, flags);
	d->logs.level = level;
	ktm_update_limits(d);
	ktm_count(d->domain, KTM_STAT_CHILDREN);
	ktm_trace(nest_begin, d, level->depth, level->flags & KTM_PUBLIC_FLAGS);
	*level->ret = 0;
	return &d->tx;
}

static void ktm_level_pop(struct ktm_desc *d, enum ktm_reason reason)
{
	ktm_trace(nest_end, d, d->logs.level->depth, reason);
	d->logs.level = d->logs.level->parent;
	ktm_update_limits(d);
}

static bool ktm_admit_child(struct ktm_desc *d, unsigned int flags, unsigned long site)
{
	if (flags & ~CHILD_FLAGS)
		ktm_misuse(d, "a flag that a child cannot have", site);
	if (d->logs.level && d->logs.level->depth == KTM_MAX_DEPTH)
		ktm_fail(d, -E2BIG, KTM_REASON_ERROR);
	if (flags & KTM_OPEN)
		ktm_require(d, KTM_FEATURE_OPEN);
	if (flags & (KTM_CRITICAL | KTM_PRIVATIZE))
		ktm_require(d, KTM_FEATURE_PLAIN);
	if (flags & (KTM_OPEN | KTM_PRIVATIZE | KTM_WAIT_EXCLUSIVE))
		ktm_use_own_logs(d);
	if (flags & KTM_CRITICAL)
		ktm_go_critical(d);
	return !d->tx.error;
}

/* Returns NULL, with the error in *@ret, if the body is not to run. */
struct ktm_tx *__ktm_nested_begin(struct ktm_tx *tx, struct ktm_level *level, unsigned int flags,
				  int *ret)
{
	struct ktm_desc *d = ktm_desc(tx);

	if (!ktm_use_logs(d)) {
		*ret = -EAGAIN;
		return NULL;
	}
	/* A compensation may be rerun, and nothing would compensate for its open child. */
	if (ktm_level_flags(d) & KTM_F_COMPENSATING)
		flags &= ~KTM_OPEN;
	/* Becoming critical stores the pending writes of every level. */
	if ((flags & KTM_CRITICAL) && !ktm_is_critical(d))
		__ktm_check_frames(d, 0, KTM_CALLER_STACK);
	if (!ktm_admit_child(d, flags, _RET_IP_)) {
		*ret = ktm_call_result(d);
		return NULL;
	}
	if (flags & KTM_PRIVATIZE) {
		d->flags |= KTM_PRIVATIZE;
		d->state |= KTM_S_ENDS_SLOWLY;
	}
	if (flags & KTM_WAIT_EXCLUSIVE) {
		d->flags |= KTM_WAIT_EXCLUSIVE;
		d->state |= KTM_S_COMMITS_SLOWLY;
	}
	level->ret = ret;
	return ktm_level_push(d, level, flags);
}
EXPORT_SYMBOL_GPL(__ktm_nested_begin);

/* Undo all of the innermost level but its reads. */
static void ktm_child_discard(struct ktm_desc *d, enum ktm_reason reason)
{
	struct ktm_level *level = d->logs.level;

	ktm_method_call(d->method, discard, d, level->writes);
	ktm_cut_writes(&d->logs, level->writes);
	ktm_checks_forget_writes(&d->checks);
	ktm_level_pop(d, reason);
	ktm_actions_discard_child(d, level->actions);
}

/* Once the child has ended, a conflict on its reads would rerun its parent as well. */
static bool ktm_child_validate(struct ktm_desc *d)
{
	const struct ktm_method *method = d->method;

	return !ktm_engine_has(d->domain, KTM_FEATURE_CHILD_RERUN) || ktm_is_serial(d) ||
	       (method->unchanged && method->unchanged(d, d->logs.level->reads)) ||
	       ktm_validate_in_body(d);
}

/* Commit the innermost level to memory, and drop its entries. */
static bool ktm_commit_open(struct ktm_desc *d)
{
	struct ktm_level *level = d->logs.level;

	ktm_need_software();
	ktm_trace_try_commit(d);
	/* Nothing may fail after the commit, so whatever needs memory comes first. */
	if (!ktm_stay_linear(d) || (level->writes && !ktm_index_writes(d)) ||
	    !ktm_reserve_for_compensations(d) || !d->method->commit_open(d))
		return false;
	if (d->state & KTM_S_OBSERVED)
		d->domain->hooks->wake(d, level->writes);
	d->state = (d->state | KTM_S_OPENED) & ~KTM_S_OBSERVED;

	/* Where the child wrote what an ancestor had, that must not bring the old value back. */
	if (d->state & (KTM_S_UPDATES | KTM_S_HAS_UPDATED))
		ktm_fold_updates(&d->logs, level->writes, ktm_is_critical(d));
	else
		ktm_fold_writes(&d->logs, level->writes);
	ktm_cut_reads(&d->logs, level->reads);
	ktm_checks_forget_writes(&d->checks);
	ktm_count(d->domain, KTM_STAT_OPEN_COMMITS);
	ktm_actions_commit_open(d, level->actions);
	if ((level->flags | d->domain->flags) & KTM_PRIVATIZE)
		ktm_privatize(d);
	return true;
}

static void ktm_child_check_cancel(struct ktm_desc *d, unsigned long site)
{
	if (d->logs.level->flags & KTM_F_NO_CANCEL)
		ktm_misuse(d, "cancelling a child that has done something irrevocable", site);
}

static bool ktm_child_can_rerun(const struct ktm_desc *d)
{
	return d->failure.reason == KTM_REASON_CONFLICT &&
	       d->failure.read >= d->logs.level->reads && ktm_may_rerun_child(d) &&
	       ktm_engine_has(d->domain, KTM_FEATURE_CHILD_RERUN);
}

static struct ktm_tx *ktm_child_rerun(struct ktm_desc *d)
{
	struct ktm_level *level = d->logs.level;

	d->reruns++;
	ktm_count(d->domain, KTM_STAT_CHILD_RERUNS);
	ktm_cut_reads(&d->logs, level->reads);
	ktm_clear_failure(d);
	ktm_child_discard(d, KTM_REASON_CONFLICT);
	if (!d->tx.error)
		return ktm_level_push(d, level, level->flags);
	*level->ret = -EAGAIN;
	return NULL;
}

/* Returns @tx if the body is to run again, else NULL. */
struct ktm_tx *__ktm_nested_end(struct ktm_tx *tx)
{
	struct ktm_desc *d = ktm_desc(tx);
	int *ret = d->logs.level->ret;

	if (*ret < 0)
		ktm_child_check_cancel(d, _RET_IP_);
	if (*ret >= 0 || ktm_is_critical(d))
		ktm_check_frames(d, KTM_CALLER_STACK);

	if (!tx->error && *ret >= 0 &&
	    (d->logs.level->flags & KTM_OPEN ? ktm_commit_open(d) : ktm_child_validate(d))) {
		ktm_level_pop(d, KTM_REASON_NONE);
		return NULL;
	}
	if (!tx->error && ktm_child_validate(d)) {
		ktm_child_discard(d, KTM_REASON_CANCEL);
		return NULL;
	}
	if (ktm_child_can_rerun(d))
		return ktm_child_rerun(d);
	*ret = tx->error;
	ktm_child_discard(d, d->failure.reason);
	ktm_call_result(d);
	return NULL;
}
EXPORT_SYMBOL_GPL(__ktm_nested_end);

/* The body has left by "return" or "goto". */
void __ktm_nested_escape(struct ktm_tx *tx)
{
	struct ktm_desc *d = ktm_desc(tx);
	int *ret = d->logs.level->ret;

	ktm_child_check_cancel(d, _RET_IP_);
	if (ktm_is_critical(d))
		ktm_check_frames(d, KTM_CALLER_STACK);
	if (!tx->error && ktm_nr_writes(&d->logs) > d->logs.level->writes)
		ktm_report_misuse("a return or goto that drops a child's writes", _RET_IP_);

	if (tx->error && d->failure.reason == KTM_REASON_ERROR)
		*ret = tx->error;
	else if (*ret >= 0)
		*ret = -ECANCELED;
	ktm_child_discard(d, tx->error ? d->failure.reason : KTM_REASON_CANCEL);
}
EXPORT_SYMBOL_GPL(__ktm_nested_escape);
