// SPDX-License-Identifier: GPL-2.0
/*
 * Compensations, which undo an open child when one of its ancestors is discarded.
 *
 * One must run whatever memory is left, and often where nothing may sleep. So all that it
 * needs for certain is set aside before its child commits, while that can still fail: a
 * descriptor, and room to free what the child has allocated. If its logs then cannot
 * grow, it runs as a critical block, which stores in place and can do without them.
 */
#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <linux/export.h>
#include <linux/log2.h>
#include <linux/printk.h>

#include "../block/block.h"
#include "../block/cache.h"
#include "../block/reclaim.h"
#include "compensation.h"

static unsigned int ktm_count_actions(struct ktm_desc *d, unsigned int from,
				      enum ktm_action_kind kind)
{
	unsigned int count = 0;

	ktm_for_each_action(i, &d->logs, from)
		count += ktm_actions(&d->logs)[i].kind == kind;
	return count;
}

/* A compensation may make as many calls as its child did, and a few more. */
static bool ktm_reserve_descriptor(struct ktm_desc *d, unsigned int actions)
{
	unsigned int capacity = roundup_pow_of_two(actions + KTM_BUILTIN_ACTIONS / 2);
	struct ktm_desc *reserve = ktm_composed(d)->reserve;
	struct ktm_log log;

	reserve = reserve ?: ktm_desc_get(d->domain, 0, d->site, d);
	ktm_composed(d)->reserve = reserve;
	if (!reserve || capacity <= reserve->logs.of[KTM_LOG_ACTIONS].capacity)
		return reserve;
	log = ktm_log_request(d, reserve, KTM_LOG_ACTIONS, capacity);
	if (log.entries)
		ktm_log_install(reserve, KTM_LOG_ACTIONS, log);
	else
		ktm_fail(d, -ENOMEM, KTM_REASON_ERROR);
	return log.entries;
}

/*
 * The innermost level is an open child that is about to commit. Set aside what its
 * compensations need. Returns false if that has failed the attempt.
 */
bool ktm_reserve_for_compensations(struct ktm_desc *d)
{
	unsigned int from = d->logs.level->actions;
	unsigned int offers = ktm_count_actions(d, from, KTM_ACTION_OFFERED_UNDO);

	if (!offers)
		return true;
	return ktm_reserve_descriptor(d, d->logs.nr_actions - from) &&
	       ktm_reclaim_set_aside(d, ktm_composed(d)->reserve,
				     offers + ktm_count_actions(d, from, KTM_ACTION_ALLOC));
}

/* The block has ended. */
void ktm_release_reserve(struct ktm_desc *d)
{
	struct ktm_desc *reserve = ktm_composed(d)->reserve;

	if (!reserve)
		return;
	ktm_reclaim_drop_spares(reserve);
	ktm_desc_release(reserve, d->flags & KTM_CALLER_MAY_SLEEP);
	ktm_composed(d)->reserve = NULL;
}

static void ktm_compensated(struct ktm_desc *d, struct ktm_action *action, int ret)
{
	action->kind = KTM_ACTION_NONE;
	ktm_count(d->domain, KTM_STAT_COMPENSATIONS);
	ktm_trace(handler, d, KTM_HANDLER_COMPENSATE, action->undo);
	if (ret >= 0)
		return;

	/* The child's effect stays, so the block must neither run again nor seem undone. */
	pr_err_ratelimited("compensation %ps failed with %d\n", action->undo, ret);
	ktm_clear_failure(d);
	ktm_fail(d, -ENOTRECOVERABLE, KTM_REASON_ERROR);
}

/* Run action number @i inside its parent, which lives on, and so must see no conflict. */
void ktm_compensate_as_child(struct ktm_desc *d, unsigned int i)
{
	struct ktm_action action = ktm_actions(&d->logs)[i];
	int ret;

	ktm_nested(child, &d->tx, ret, KTM_OPEN) {
		d->logs.level->flags |= KTM_F_COMPENSATING;
		ret = action.undo(child, action.arg);
	}
	/* If an ancestor has failed, this is tried again when that one is discarded. */
	if (!d->tx.error)
		ktm_compensated(d, &ktm_actions(&d->logs)[i], ret);
}

static int ktm_run_compensation(struct ktm_desc *d, const struct ktm_action *action,
				unsigned int flags)
{
	struct ktm_desc *reserve = ktm_composed(d)->reserve;
	int ret = 0;

	flags |= KTM_F_COMPENSATING;
	__ktm_block(tx, __ktm_loop(ktm_block_begin_reserved(reserve, flags), &ret), __ktm_call_end)
		ret = action->undo(tx, action->arg);
	return ret;
}

static void ktm_compensate_as_block(struct ktm_desc *d, struct ktm_action *action)
{
	int ret = ktm_run_compensation(d, action, KTM_NO_HTM);

	if (ret == -ENOMEM || ret == -E2BIG)
		ret = ktm_run_compensation(d, action, KTM_CRITICAL | KTM_F_LAST_RESORT);
	d->flags |= ktm_composed(d)->reserve->flags & KTM_F_FREED;
	ktm_compensated(d, action, ret);
}

/*
 * The outermost level is about to wait on its reads. Compensating now brings those
 * up to date; compensating later would change them, and wake it at once.
 */
void ktm_compensate_early(struct ktm_desc *d)
{
	ktm_method_call(d->method, discard, d, 0);
	ktm_cut_writes(&d->logs, 0);
	ktm_for_each_action_reverse(i, &d->logs, 0)
		if (ktm_actions(&d->logs)[i].kind == KTM_ACTION_UNDO)
			ktm_compensate_as_child(d, i);
}

/* The outermost level is discarded. It still holds its abstract locks, and no other. */
void ktm_compensate_all(struct ktm_desc *d)
{
	ktm_for_each_action_reverse(i, &d->logs, 0)
		if (ktm_actions(&d->logs)[i].kind == KTM_ACTION_UNDO)
			ktm_compensate_as_block(d, &ktm_actions(&d->logs)[i]);
	if (ktm_composed(d)->reserve)
		ktm_reclaim_drop_spares(ktm_composed(d)->reserve);
}

static bool ktm_inside_open_child(const struct ktm_desc *d)
{
	for (const struct ktm_level *level = d->logs.level; level; level = level->parent)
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
 * @undo runs however little memory is left. If it cancels, or its own ktm_alloc()
 * fails even from the emergency reserves, the block ends with -ENOTRECOVERABLE.
 *
 * Return: 0, or the error that has failed the attempt.
 */
int ktm_compensate(struct ktm_tx *tx, int (*undo)(struct ktm_tx *tx, void *arg), void *arg)
{
	struct ktm_desc *d = ktm_desc(tx);
	struct ktm_action *action;

	if (!ktm_check_function(d, undo, _RET_IP_) || (ktm_level_flags(d) & KTM_F_COMPENSATING))
		return tx->error;
	if (!ktm_inside_open_child(d))
		ktm_misuse(d, "a compensation outside an open child", _RET_IP_);
	action = ktm_add_hooked_action(d, KTM_ACTION_OFFERED_UNDO, arg);
	if (action)
		action->undo = undo;
	return ktm_call_result(d);
}
EXPORT_SYMBOL_GPL(ktm_compensate);
