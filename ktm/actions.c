// SPDX-License-Identifier: GPL-2.0
/*
 * The action log: handlers and compensations, and when everything in it happens.
 *
 *			 its level is		its open level	the outermost
 *			 discarded		commits		commits
 *	allocation	 freed at the end	kept		kept
 *	free		 dropped		carried out	carried out
 *	commit handler	 dropped		passed up	run
 *	abort handler	 run			passed up	dropped
 *	compensation	 run, if armed		armed		dropped
 *	lock		 held to the end	held to the end	released
 */
#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <linux/export.h>
#include <linux/printk.h>

#include "compose.h"

/* A compensation that is short of memory gets this many tries. Nothing can wait for more. */
#define COMPENSATION_TRIES	16

static void call_handler(struct ktm_desc *d, enum ktm_handler_kind kind, void (*fn)(void *arg),
			 void *arg)
{
	ktm_count(d->domain, KTM_STAT_HANDLERS);
	ktm_trace(handler, d, kind, fn);
	fn(arg);
}

static void run_handler(struct ktm_desc *d, enum ktm_handler_kind kind, struct ktm_action *action)
{
	action->kind = KTM_ACTION_NONE;
	call_handler(d, kind, action->handler, action->arg);
}

static void compensated(struct ktm_desc *d, struct ktm_action *action, int ret)
{
	action->kind = KTM_ACTION_NONE;
	ktm_count(d->domain, KTM_STAT_COMPENSATIONS);
	ktm_trace(handler, d, KTM_HANDLER_COMPENSATE, action->undo);
	if (ret < 0)
		pr_err_ratelimited("compensation %ps failed with %d\n", action->undo, ret);
}

/* The parent lives on, so it must see the effect without a conflict. */
static void compensate_as_child(struct ktm_desc *d, unsigned int i)
{
	struct ktm_action action = ktm_actions(d)[i];
	int ret;

	ktm_nested(child, &d->tx, ret, KTM_OPEN) {
		d->level->flags |= KTM_F_COMPENSATING;
		ret = action.undo(child, action.arg);
	}
	/* If an ancestor has failed, this is tried again when that one is discarded. */
	if (!d->tx.error)
		compensated(d, &ktm_actions(d)[i], ret);
}

static void compensate_as_block(struct ktm_desc *d, struct ktm_action *action)
{
	unsigned int tries = COMPENSATION_TRIES;
	int ret;

	do {
		ktm_atomic(tx, d->domain, ret, KTM_NO_HTM) {
			ktm_desc(tx)->flags |= KTM_F_COMPENSATING;
			ret = action->undo(tx, action->arg);
		}
	} while (ret == -ENOMEM && --tries);
	compensated(d, action, ret);
}

/* Keeps a loop of children from growing the log. */
static void drop_spent_actions(struct ktm_desc *d, unsigned int from)
{
	while (d->nr_actions > from && ktm_actions(d)[d->nr_actions - 1].kind == KTM_ACTION_NONE)
		d->nr_actions--;
}

/* The child whose actions start at @from is gone, and its parent is the innermost level. */
void ktm_actions_discard_child(struct ktm_desc *d, unsigned int from)
{
	ktm_for_each_action_reverse(i, d, from) {
		struct ktm_action *action = &ktm_actions(d)[i];

		switch (action->kind) {
		case KTM_ACTION_ALLOC:
			/* The read log may still point into it. */
			action->kind = KTM_ACTION_ORPHAN;
			break;
		case KTM_ACTION_FREE:
			ktm_settle_memory(d, action, false);
			break;
		case KTM_ACTION_ON_COMMIT:
		case KTM_ACTION_OFFERED_UNDO:
			action->kind = KTM_ACTION_NONE;
			break;
		case KTM_ACTION_ON_ABORT:
			run_handler(d, KTM_HANDLER_ABORT, action);
			break;
		case KTM_ACTION_UNDO:
			compensate_as_child(d, i);
			break;
		default:
			break;
		}
	}
	drop_spent_actions(d, from);
}

/* An open child's own compensation undoes all of it, its open children included. */
void ktm_actions_commit_open(struct ktm_desc *d, unsigned int from)
{
	bool offers_undo = false;

	ktm_for_each_action(i, d, from)
		offers_undo |= ktm_actions(d)[i].kind == KTM_ACTION_OFFERED_UNDO;

	ktm_for_each_action(i, d, from) {
		struct ktm_action *action = &ktm_actions(d)[i];

		if (action->kind == KTM_ACTION_OFFERED_UNDO)
			action->kind = KTM_ACTION_UNDO;
		else if (action->kind == KTM_ACTION_UNDO && offers_undo)
			action->kind = KTM_ACTION_NONE;
		else if (action->kind != KTM_ACTION_ORPHAN)
			ktm_settle_memory(d, action, true);
	}
	drop_spent_actions(d, from);
}

/*
 * The outermost level is about to wait on its reads. Compensating now brings those
 * up to date; compensating later would change them, and wake it at once.
 */
void ktm_actions_compensate_early(struct ktm_desc *d)
{
	ktm_unmark(d, 0);
	ktm_cut_writes(d, 0);
	ktm_for_each_action_reverse(i, d, 0)
		if (ktm_actions(d)[i].kind == KTM_ACTION_UNDO)
			compensate_as_child(d, i);
}

/* The outermost level is discarded. It still holds its abstract locks, and no other. */
void ktm_actions_compensate(struct ktm_desc *d)
{
	ktm_for_each_action_reverse(i, d, 0)
		if (ktm_actions(d)[i].kind == KTM_ACTION_UNDO)
			compensate_as_block(d, &ktm_actions(d)[i]);
}

/* Here and below, memory goes last, since a handler may use it. */
void ktm_actions_commit(struct ktm_desc *d)
{
	ktm_for_each_action(i, d, 0)
		if (ktm_actions(d)[i].kind == KTM_ACTION_ON_COMMIT)
			run_handler(d, KTM_HANDLER_COMMIT, &ktm_actions(d)[i]);
	ktm_settle_all_memory(d, true);
}

void ktm_actions_abort(struct ktm_desc *d)
{
	ktm_for_each_action_reverse(i, d, 0)
		if (ktm_actions(d)[i].kind == KTM_ACTION_ON_ABORT)
			run_handler(d, KTM_HANDLER_ABORT, &ktm_actions(d)[i]);
	ktm_settle_all_memory(d, false);
}

static bool check_function(struct ktm_desc *d, const void *fn, unsigned long site)
{
	if (!fn)
		ktm_misuse(d, "a handler that is NULL", site);
	return fn;
}

static bool add_handler(struct ktm_desc *d, enum ktm_action_kind kind, void (*fn)(void *arg),
			void *arg)
{
	struct ktm_action *action = ktm_add_action(d, kind, arg);

	if (action)
		action->handler = fn;
	return action;
}

/**
 * ktm_on_commit() - call a function once the outermost level has committed
 * @tx: the transaction
 * @fn: the function; it runs with ktm's locks released, and may run blocks
 * @arg: passed to @fn
 *
 * Handlers run in the order that they were added. Those of a discarded level never run.
 *
 * Return: 0, or the error that has failed the attempt.
 */
int ktm_on_commit(struct ktm_tx *tx, void (*fn)(void *arg), void *arg)
{
	if (check_function(ktm_desc(tx), fn, _RET_IP_))
		add_handler(ktm_desc(tx), KTM_ACTION_ON_COMMIT, fn, arg);
	return tx->error;
}
EXPORT_SYMBOL_GPL(ktm_on_commit);

/**
 * ktm_on_abort() - call a function if this level, or one that holds it, is discarded
 * @tx: the transaction
 * @fn: the function
 * @arg: passed to @fn
 *
 * Handlers run newest first. When the outermost level is discarded they run with
 * ktm's locks released, and may run blocks; a child's run inside the body.
 *
 * Return: 0, or the error that has failed the attempt; @fn has then been called.
 */
int ktm_on_abort(struct ktm_tx *tx, void (*fn)(void *arg), void *arg)
{
	struct ktm_desc *d = ktm_desc(tx);

	if (check_function(d, fn, _RET_IP_) && !add_handler(d, KTM_ACTION_ON_ABORT, fn, arg))
		call_handler(d, KTM_HANDLER_ABORT, fn, arg);
	return tx->error;
}
EXPORT_SYMBOL_GPL(ktm_on_abort);

static bool inside_open_child(const struct ktm_desc *d)
{
	for (const struct ktm_level *level = d->level; level; level = level->parent)
		if (level->flags & KTM_OPEN)
			return true;
	return false;
}

/**
 * ktm_compensate() - say how to undo the open child that is running
 * @tx: an open child, or a closed one inside it
 * @undo: a body, as for ktm_run(), that must not cancel
 * @arg: passed to @undo; it must outlive the outermost block
 *
 * If the child commits and an ancestor is then discarded, @undo runs as a
 * transaction of its own, newest first, under the abstract locks that were taken.
 * Inside @undo, children are all closed, and this call and ktm_abstract_lock() do
 * nothing; so an operation can be undone by calling its opposite.
 *
 * Return: 0, or the error that has failed the attempt.
 */
int ktm_compensate(struct ktm_tx *tx, int (*undo)(struct ktm_tx *tx, void *arg), void *arg)
{
	struct ktm_desc *d = ktm_desc(tx);
	struct ktm_action *action;

	if (!check_function(d, undo, _RET_IP_) || (ktm_level_flags(d) & KTM_F_COMPENSATING))
		return tx->error;
	if (!inside_open_child(d))
		ktm_misuse(d, "a compensation outside an open child", _RET_IP_);
	action = ktm_add_action(d, KTM_ACTION_OFFERED_UNDO, arg);
	if (action)
		action->undo = undo;
	return tx->error;
}
EXPORT_SYMBOL_GPL(ktm_compensate);
