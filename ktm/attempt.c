// SPDX-License-Identifier: GPL-2.0
/* Starting and ending an attempt that is in any way unusual. The rest is inline in attempt.h. */
#include "body.h"
#include "compose.h"
#include "engine.h"

/* Even a body that reads nothing can publish data, so it must not run inside a critical one. */
static void stay_out_of_critical(struct ktm_desc *d)
{
	if (atomic64_read(ktm_fence(d->domain)) & KTM_FENCE_CRITICAL)
		ktm_revalidate(d, NULL);
}

/* Even after a failure, the attempt has started and must be discarded. */
bool ktm_attempt_start(struct ktm_desc *d)
{
	ktm_need_software();
	ktm_attempt_open(d);
	/* An earlier attempt may have left the block something to put away. */
	if (d->attempts > 1 || (d->flags & (KTM_PRIVATIZE | KTM_F_COMPENSATING)))
		d->state |= KTM_S_ENDS_SLOWLY;
	if (d->flags & KTM_WAIT_EXCLUSIVE)
		d->state |= KTM_S_EXCLUSIVE;
	if (ktm_accesses_traced())
		d->state |= KTM_S_TRACED;

	if (d->flags & KTM_F_SLEEPABLE) {
		d->srcu_index = srcu_read_lock(&d->domain->srcu);
		__release(&d->domain->srcu);
	} else {
		ktm_rcu_enter();
	}
	ktm_trace(begin, d, d->attempts, d->flags & KTM_PUBLIC_FLAGS, d->site);
	ktm_body_begin(d);
	if (d->flags & KTM_F_ENGINE)
		ktm_engine_begin(d);

	if (d->flags & KTM_CRITICAL)
		ktm_go_critical(d);
	else if (d->flags & KTM_F_ESCALATE)
		ktm_go_serial(d, d->cause);
	else if (d->flags & KTM_PRIVATIZE)
		stay_out_of_critical(d);

	ktm_debug_body_begins(d);
	if (d->state)
		ktm_update_limits(d);
	return !d->tx.error;
}

bool ktm_attempt_commit(struct ktm_desc *d)
{
	if (d->state & KTM_S_HARDWARE) {
		ktm_rtm_end(d);
		return true;
	}
	if (d->state & KTM_S_DOOMED)
		ktm_fail(d, -EAGAIN, KTM_REASON_INJECTED);
	if (d->tx.error)
		return false;

	ktm_trace(try_commit, d);
	if (d->state & KTM_S_CRITICAL) {
		ktm_trace(serialize, d);
		return true;
	}
	if (d->state & KTM_S_ENGINE)
		return ktm_engine_commit(d);
	if (ktm_has_writes(d))
		return ktm_commit_level(d);
	/* Others may have seen an open child, so this cannot pass for an earlier transaction. */
	return !(d->state & KTM_S_OPENED) || ktm_revalidate(d, NULL);
}

static void account_commit(struct ktm_desc *d)
{
	ktm_count_site(d, KTM_SITE_COMMITS, NULL);
	if (d->state & KTM_S_HARDWARE) {
		ktm_count(d->domain, KTM_STAT_HARDWARE_COMMITS);
		ktm_trace(commit, d, d->hardware_reads, d->hardware_writes, d->attempts,
			  KTM_PATH_HARDWARE);
		return;
	}
	if (d->state & KTM_S_SERIAL)
		ktm_count(d->domain, KTM_STAT_SERIAL_COMMITS);
	ktm_trace(commit, d, ktm_nr_reads(d), ktm_nr_writes(d), d->attempts,
		  d->state & KTM_S_SERIAL ? KTM_PATH_SERIAL : KTM_PATH_SOFTWARE);
}

static void account_abort(struct ktm_desc *d)
{
	ktm_count(d->domain, KTM_STAT_ABORTS);
	if (d->reason == KTM_REASON_CANCEL)
		ktm_count(d->domain, KTM_STAT_CANCELS);
	else if (d->reason == KTM_REASON_ERROR)
		ktm_count(d->domain, KTM_STAT_ERRORS);
	ktm_trace(abort, d, d->reason, d->tx.error);
}

/* After this, the task may run other blocks of the domain. */
static void let_others_in(struct ktm_desc *d)
{
	if (d->newest_lock)
		ktm_drop_locks(d);
	if (d->state & KTM_S_GATE_HELD)
		ktm_leave_serial(d);
	ktm_body_pause(d);
}

/* After this, what the attempt has read may be freed. */
static void leave_domain(struct ktm_desc *d)
{
	if ((d->state & KTM_S_ENGINE) && d->domain->engine->end)
		d->domain->engine->end(d);
	if (d->state & KTM_S_LONG_READ)
		ktm_footprint_withdraw(&d->long_read);
	if (d->claim)
		ktm_drop_abstract_locks(d);
	ktm_body_end(d);
	if (d->flags & KTM_F_SLEEPABLE) {
		__acquire(&d->domain->srcu);
		srcu_read_unlock(&d->domain->srcu, d->srcu_index);
	} else {
		ktm_rcu_exit();
	}
	/* Even an attempt that wrote nothing may have learnt that some data is now its own. */
	if (d->flags & KTM_PRIVATIZE) {
		u64 fence = ktm_privatize(d);

		/* The next attempt need not take this step for a rival's. */
		if (fence == d->tx.fence + KTM_FENCE_STEP)
			ktm_adopt_fence(d, fence);
	}
}

/* Make the descriptor ready for another attempt. */
void ktm_attempt_reset(struct ktm_desc *d)
{
	ktm_empty_logs(d);
	ktm_drop_index(d);
	ktm_drop_read_index(d);
	d->read_index.first = 0;
	d->nr_withdrawals = 0;
	d->copied = 0;
	d->tx.error = 0;
	d->state = 0;
	ktm_update_limits(d);
}

/* The attempt has committed. */
void ktm_attempt_finish(struct ktm_desc *d)
{
	account_commit(d);
	if (d->state & KTM_S_MARKS)
		ktm_unmark(d, 0);
	let_others_in(d);
	leave_domain(d);
	/* A handler may take long, so the next waiter gets its turn first. */
	if (d->flags & KTM_WAIT_EXCLUSIVE)
		ktm_stop_waiting(d);
	if (d->state & KTM_S_ACTIONS)
		ktm_actions_commit(d);
	ktm_attempt_reset(d);
}

/*
 * The attempt has failed, if only by ktm_fail() with KTM_REASON_CANCEL. Returns its error.
 * A compensation can still change that, and the reason with it.
 */
int ktm_attempt_discard(struct ktm_desc *d)
{
	int error;

	ktm_need_software();
	ktm_undo_writes(d, 0);
	ktm_unmark(d, 0);
	account_abort(d);
	let_others_in(d);
	ktm_compensate_all(d);
	error = d->tx.error;
	leave_domain(d);
	ktm_actions_abort(d);
	ktm_attempt_reset(d);
	return error;
}
