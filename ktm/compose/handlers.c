// SPDX-License-Identifier: GPL-2.0
/*
 * The action log: handlers, and when everything in it happens.
 *
 *			 its level is		its open level	the outermost
 *			 discarded		commits		commits
 *	allocation	 freed at the end	kept		kept
 *	free		 dropped		carried out	carried out
 *	commit handler	 dropped		passed up	run
 *	put		 dropped		made due	carried out
 *	abort handler	 run			passed up	dropped
 *	compensation	 run, if armed		armed		dropped
 *	lock		 held to the end	held to the end	released
 */
#include <linux/export.h>
#include <linux/ktm/refcount.h>
#include <linux/minmax.h>

#include "../block/access.h"
#include "../block/alloc.h"
#include "../block/reentry.h"
#include "compensation.h"
#include "handlers.h"

static void ktm_call_handler(struct ktm_desc *d, enum ktm_handler_kind kind, void (*fn)(void *arg),
			     void *arg)
{
	/* An abort handler may be called inside the body, and may run blocks even there. */
	bool paused = ktm_body_pause(d);

	ktm_count(d->domain, KTM_STAT_HANDLERS);
	ktm_trace(handler, d, kind, fn);
	fn(arg);
	if (!paused)
		return;
	ktm_body_resume(d);
	/* Its blocks may have locked the domain, where a second block would go unnoticed. */
	if (d->hold == KTM_HOLD_NONE && ktm_is_locked(d->domain) && ktm_gate_trylock(d))
		ktm_gate_unlock(d);
}

static void ktm_run_handler(struct ktm_desc *d, enum ktm_handler_kind kind,
			    struct ktm_action *action)
{
	action->kind = KTM_ACTION_NONE;
	ktm_call_handler(d, kind, action->handler, action->arg);
}

/* Take the spent entries off the end of the log, or a loop of children would make it grow. */
void ktm_drop_spent_actions(struct ktm_desc *d, unsigned int from)
{
	struct ktm_logs *logs = &d->logs;

	while (logs->nr_actions > from &&
	       ktm_actions(logs)[logs->nr_actions - 1].kind == KTM_ACTION_NONE)
		logs->nr_actions--;
	logs->nr_final = min(logs->nr_final, logs->nr_actions);
	logs->nr_exposed = min(logs->nr_exposed, logs->nr_actions);
}

/* The child whose actions start at @from is gone, and its parent is the innermost level. */
void ktm_actions_discard_child(struct ktm_desc *d, unsigned int from)
{
	ktm_for_each_action_reverse(i, &d->logs, from) {
		struct ktm_action *action = &ktm_actions(&d->logs)[i];

		switch (action->kind) {
		case KTM_ACTION_ALLOC:
			/* The read log may still point into it. */
			action->kind = KTM_ACTION_ORPHAN;
			break;
		case KTM_ACTION_FREE:
			ktm_settle_memory(d, action, false);
			break;
		case KTM_ACTION_ON_COMMIT:
		case KTM_ACTION_PUT:
		case KTM_ACTION_OFFERED_UNDO:
			action->kind = KTM_ACTION_NONE;
			break;
		case KTM_ACTION_ON_ABORT:
			ktm_run_handler(d, KTM_HANDLER_ABORT, action);
			break;
		case KTM_ACTION_UNDO:
			ktm_compensate_as_child(d, i);
			break;
		default:
			break;
		}
	}
	ktm_drop_spent_actions(d, from);
}

/* An open child's own compensation undoes all of it, its open children included. */
void ktm_actions_commit_open(struct ktm_desc *d, unsigned int from)
{
	bool offers_undo = false;

	ktm_for_each_action(i, &d->logs, from)
		offers_undo |= ktm_actions(&d->logs)[i].kind == KTM_ACTION_OFFERED_UNDO;

	ktm_for_each_action(i, &d->logs, from) {
		struct ktm_action *action = &ktm_actions(&d->logs)[i];

		if (action->kind == KTM_ACTION_OFFERED_UNDO)
			action->kind = KTM_ACTION_UNDO;
		else if (action->kind == KTM_ACTION_PUT)
			action->kind = KTM_ACTION_DUE_PUT;
		else if (action->kind == KTM_ACTION_UNDO && offers_undo)
			action->kind = KTM_ACTION_NONE;
		else if (action->kind != KTM_ACTION_ORPHAN)
			ktm_settle_memory(d, action, true);
	}
	ktm_drop_spent_actions(d, from);
}

static void ktm_drop_reference(void *arg)
{
	const struct ktm_action *action = arg;

	if (action->is_kref)
		kref_put(action->arg, action->release_kref);
	else if (!action->release)
		refcount_dec(action->arg);
	else if (refcount_dec_and_test(action->arg))
		action->release(action->arg);
}

static void ktm_run_put(struct ktm_desc *d, struct ktm_action *action)
{
	action->kind = KTM_ACTION_NONE;
	ktm_call_handler(d, KTM_HANDLER_COMMIT, ktm_drop_reference, action);
}

void ktm_run_commit_handlers(struct ktm_desc *d)
{
	ktm_for_each_action(i, &d->logs, 0) {
		struct ktm_action *action = &ktm_actions(&d->logs)[i];

		if (action->kind == KTM_ACTION_ON_COMMIT)
			ktm_run_handler(d, KTM_HANDLER_COMMIT, action);
		else if (action->kind == KTM_ACTION_PUT || action->kind == KTM_ACTION_DUE_PUT)
			ktm_run_put(d, action);
	}
}

void ktm_run_abort_handlers(struct ktm_desc *d)
{
	ktm_for_each_action_reverse(i, &d->logs, 0)
		if (ktm_actions(&d->logs)[i].kind == KTM_ACTION_ON_ABORT)
			ktm_run_handler(d, KTM_HANDLER_ABORT, &ktm_actions(&d->logs)[i]);
	/* These go last, since a handler may use the object. */
	ktm_for_each_action(i, &d->logs, 0)
		if (ktm_actions(&d->logs)[i].kind == KTM_ACTION_DUE_PUT)
			ktm_run_put(d, &ktm_actions(&d->logs)[i]);
}

static bool ktm_add_handler(struct ktm_desc *d, enum ktm_action_kind kind, void (*fn)(void *arg),
			    void *arg)
{
	struct ktm_action *action = ktm_add_hooked_action(d, kind, arg);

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
	if (ktm_check_function(ktm_desc(tx), fn, _RET_IP_))
		ktm_add_handler(ktm_desc(tx), KTM_ACTION_ON_COMMIT, fn, arg);
	return ktm_call_result(ktm_desc(tx));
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

	if (ktm_check_function(d, fn, _RET_IP_) &&
	    !ktm_add_handler(d, KTM_ACTION_ON_ABORT, fn, arg))
		ktm_call_handler(d, KTM_HANDLER_ABORT, fn, arg);
	return ktm_call_result(ktm_desc(tx));
}
EXPORT_SYMBOL_GPL(ktm_on_abort);

/* @put has the count, and what to call when that reaches zero. */
static int ktm_add_put(struct ktm_desc *d, struct ktm_action put, unsigned long site)
{
	struct ktm_action *action = NULL;

	if (ktm_check_writable(d, site))
		action = ktm_add_hooked_action(d, put.kind, put.arg);
	if (action)
		*action = put;
	return ktm_call_result(d);
}

int __ktm_refcount_put(struct ktm_tx *tx, refcount_t *count, void (*release)(refcount_t *count))
{
	struct ktm_action put = { .kind = KTM_ACTION_PUT, .arg = count, .release = release };

	return ktm_add_put(ktm_desc(tx), put, _RET_IP_);
}
EXPORT_SYMBOL_GPL(__ktm_refcount_put);

int __ktm_kref_put(struct ktm_tx *tx, struct kref *kref, void (*release)(struct kref *kref))
{
	struct ktm_action put = {
		.kind = KTM_ACTION_PUT, .arg = kref, .is_kref = true, .release_kref = release,
	};

	ktm_check_function(ktm_desc(tx), release, _RET_IP_);
	return ktm_add_put(ktm_desc(tx), put, _RET_IP_);
}
EXPORT_SYMBOL_GPL(__ktm_kref_put);
