// SPDX-License-Identifier: GPL-2.0
/*
 * Child transactions.
 *
 * A child shares its parent's descriptor. Its level notes how long the logs were
 * when it began: to commit a closed child is to forget that, and to undo one is to
 * cut the logs there. open.c commits the open ones.
 */
#include <linux/export.h>

#include "body.h"
#include "compose.h"
#include "engine.h"

#define INHERITED_FLAGS	(KTM_READ_ONLY | KTM_F_COMPENSATING)
#define CHILD_FLAGS	(KTM_READ_ONLY | KTM_NO_HTM | KTM_MAY_SLEEP | KTM_PRIVATIZE | \
			 KTM_OPEN | KTM_CRITICAL | KTM_WAIT_EXCLUSIVE)

/* Describe a child of @d's innermost level that begins now. */
void ktm_level_init(struct ktm_level *level, struct ktm_desc *d, unsigned int flags)
{
	level->parent = d->level;
	level->depth = d->level ? d->level->depth + 1 : 1;
	level->flags = flags | (ktm_level_flags(d) & INHERITED_FLAGS);
	level->reads = ktm_nr_reads(d);
	level->writes = ktm_nr_writes(d);
	level->actions = d->nr_actions;
}

static struct ktm_tx *push(struct ktm_desc *d, struct ktm_level *level, unsigned int flags)
{
	ktm_level_init(level, d, flags);
	d->level = level;
	ktm_update_limits(d);
	ktm_count(d->domain, KTM_STAT_CHILDREN);
	ktm_trace(nest_begin, d, level->depth, level->flags & KTM_PUBLIC_FLAGS);
	*level->ret = 0;
	return &d->tx;
}

static void pop(struct ktm_desc *d, enum ktm_reason reason)
{
	ktm_trace(nest_end, d, d->level->depth, reason);
	d->level = d->level->parent;
	ktm_update_limits(d);
}

static bool admit_child(struct ktm_desc *d, unsigned int flags, unsigned long site)
{
	if (flags & ~CHILD_FLAGS)
		ktm_misuse(d, "a flag that a child cannot have", site);
	if (d->level && d->level->depth == KTM_MAX_DEPTH)
		ktm_fail(d, -E2BIG, KTM_REASON_ERROR);
	if (flags & KTM_OPEN)
		ktm_require(d, KTM_FEATURE_OPEN);
	if (flags & (KTM_CRITICAL | KTM_PRIVATIZE))
		ktm_require(d, KTM_FEATURE_PLAIN);
	if (flags & (KTM_OPEN | KTM_PRIVATIZE | KTM_WAIT_EXCLUSIVE))
		ktm_enter_in_person(d);
	if (flags & KTM_CRITICAL)
		ktm_go_critical(d);
	return !d->tx.error;
}

/* Returns NULL, with the error in *@ret, if the body is not to run. */
struct ktm_tx *__ktm_nested_begin(struct ktm_tx *tx, struct ktm_level *level, unsigned int flags,
				  int *ret)
{
	struct ktm_desc *d = ktm_desc(tx);

	if (!ktm_enter(d)) {
		*ret = -EAGAIN;
		return NULL;
	}
	/* A compensation may be rerun, and nothing would compensate for its open child. */
	if (ktm_level_flags(d) & KTM_F_COMPENSATING)
		flags &= ~KTM_OPEN;
	/* Becoming critical stores the pending writes of every level. */
	if ((flags & KTM_CRITICAL) && !(d->state & KTM_S_CRITICAL))
		__ktm_check_frames(d, 0, KTM_CALLER_STACK);
	if (!admit_child(d, flags, _RET_IP_)) {
		*ret = tx->error;
		return NULL;
	}
	if (flags & KTM_PRIVATIZE) {
		d->flags |= KTM_PRIVATIZE;
		d->state |= KTM_S_ENDS_SLOWLY;
	}
	if (flags & KTM_WAIT_EXCLUSIVE) {
		d->flags |= KTM_WAIT_EXCLUSIVE;
		d->state |= KTM_S_EXCLUSIVE;
	}
	level->ret = ret;
	return push(d, level, flags);
}
EXPORT_SYMBOL_GPL(__ktm_nested_begin);

/* Undo all of the innermost level but its reads. */
static void discard(struct ktm_desc *d, enum ktm_reason reason)
{
	struct ktm_level *level = d->level;

	ktm_undo_writes(d, level->writes);
	ktm_unmark(d, level->writes);
	ktm_cut_writes(d, level->writes);
	pop(d, reason);
	ktm_actions_discard_child(d, level->actions);
}

/* Once the child has ended, a conflict on its reads would rerun its parent as well. */
static bool validate_own_reads(struct ktm_desc *d)
{
	if (d->state & KTM_S_ENGINE)
		return !ktm_engine_has(d->domain->engine, KTM_FEATURE_CHILD_RERUN) ||
		       ktm_revalidate(d, NULL);
	if (d->state & KTM_S_SERIAL)
		return true;
	return (!ktm_fence_moved(d) && ktm_versions_unchanged(d, d->level->reads)) ||
	       (ktm_stay_linear(d) && ktm_revalidate(d, NULL));
}

static bool commit(struct ktm_desc *d)
{
	return d->level->flags & KTM_OPEN ? ktm_commit_open(d) : validate_own_reads(d);
}

static void check_cancel(struct ktm_desc *d, unsigned long site)
{
	if (d->level->flags & KTM_F_NO_CANCEL)
		ktm_misuse(d, "cancelling a child that has done something irrevocable", site);
}

/* When the block runs out of reruns, it is the whole that has to go serial. */
static bool can_rerun_alone(const struct ktm_desc *d)
{
	return d->reason == KTM_REASON_CONFLICT && d->failed_read >= d->level->reads &&
	       d->reruns + 1 < KTM_OPTIMISTIC_RUNS && !(d->flags & KTM_F_ESCALATE) &&
	       ktm_engine_has(d->domain->engine, KTM_FEATURE_CHILD_RERUN);
}

static struct ktm_tx *rerun(struct ktm_desc *d)
{
	struct ktm_level *level = d->level;

	d->reruns++;
	ktm_count(d->domain, KTM_STAT_CHILD_RERUNS);
	ktm_cut_reads(d, level->reads);
	ktm_forgive(d);
	discard(d, KTM_REASON_CONFLICT);
	if (!d->tx.error)
		return push(d, level, level->flags);
	*level->ret = -EAGAIN;
	return NULL;
}

/* Returns @tx if the body is to run again, else NULL. */
struct ktm_tx *__ktm_nested_end(struct ktm_tx *tx)
{
	struct ktm_desc *d = ktm_desc(tx);
	int *ret = d->level->ret;

	if (*ret < 0)
		check_cancel(d, _RET_IP_);
	if (*ret >= 0 || (d->state & KTM_S_CRITICAL))
		ktm_check_frames(d, KTM_CALLER_STACK);

	if (!tx->error && *ret >= 0 && commit(d)) {
		pop(d, KTM_REASON_NONE);
		return NULL;
	}
	if (!tx->error && validate_own_reads(d)) {
		discard(d, KTM_REASON_CANCEL);
		return NULL;
	}
	if (can_rerun_alone(d))
		return rerun(d);
	*ret = tx->error;
	discard(d, d->reason);
	return NULL;
}
EXPORT_SYMBOL_GPL(__ktm_nested_end);

/* The body has left by "return" or "goto". */
void __ktm_nested_escape(struct ktm_tx *tx)
{
	struct ktm_desc *d = ktm_desc(tx);
	int *ret = d->level->ret;

	check_cancel(d, _RET_IP_);
	if (d->state & KTM_S_CRITICAL)
		ktm_check_frames(d, KTM_CALLER_STACK);
	if (!tx->error && ktm_nr_writes(d) > d->level->writes)
		ktm_report_misuse("a return or goto that drops a child's writes", _RET_IP_);

	if (tx->error && d->reason == KTM_REASON_ERROR)
		*ret = tx->error;
	else if (*ret >= 0)
		*ret = -ECANCELED;
	discard(d, tx->error ? d->reason : KTM_REASON_CANCEL);
}
EXPORT_SYMBOL_GPL(__ktm_nested_escape);
