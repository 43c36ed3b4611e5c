// SPDX-License-Identifier: GPL-2.0
/* Starting and ending an attempt that is in any way unusual. block.c does the others itself. */
#include "alloc.h"
#include "attempt.h"
#include "choose.h"
#include "own_head.h"
#include "pinned.h"
#include "plain_stores.h"
#include "reclaim.h"
#include "reentry.h"

/* Even after a failure, the attempt has started and must be discarded. */
bool ktm_attempt_start(struct ktm_desc *d)
{
	ktm_need_software();
	ktm_attempt_open(d, d->flags);
	ktm_follow_table(d);
	/* The quick end does not privatize, nor put away what an earlier attempt has left. */
	if (d->attempts > 1 || (d->flags & (KTM_PRIVATIZE | KTM_F_COMPENSATING | KTM_F_SPARE)))
		d->state |= KTM_S_ENDS_SLOWLY;
	if (d->flags & KTM_WAIT_EXCLUSIVE)
		d->state |= KTM_S_COMMITS_SLOWLY;
	if (ktm_accesses_traced())
		d->state |= KTM_S_TRACED;

	if (d->flags & KTM_F_SLEEPABLE) {
		ktm_block(d)->srcu_index = srcu_read_lock(&d->domain->sleep->srcu);
		__release(&d->domain->sleep->srcu);
	} else {
		ktm_rcu_enter();
	}
	ktm_trace(begin, d, d->attempts, d->flags & KTM_PUBLIC_FLAGS, d->site);
	ktm_unpin_enclosing(d->domain);
	ktm_await_switch(d);
	ktm_body_begin(d);
	if (d->role == KTM_ROLE_MANUAL && ktm_in_nofail_body(d))
		ktm_misuse(d, "ktm_begin() inside a KTM_NOFAIL block of its domain", d->site);
	if (IS_ENABLED(CONFIG_KTM_DEBUG) && ktm_checks_begin(&d->checks) &&
	    d->role == KTM_ROLE_BLOCK)
		d->state |= KTM_S_INJECTED;
	if (d->state || IS_ENABLED(CONFIG_KTM_DEBUG))
		ktm_update_limits(d);
	ktm_choose_method(d);
	return !d->tx.error;
}

bool ktm_attempt_commit(struct ktm_desc *d)
{
	if (d->state & KTM_S_INJECTED)
		ktm_fail(d, -EAGAIN, KTM_REASON_INJECTED);
	if (IS_ENABLED(CONFIG_KTM_DEBUG))
		ktm_check_plain_stores(d);
	if (d->tx.error)
		return false;
	if (!ktm_in_hardware(d))
		ktm_trace_try_commit(d);
	return ktm_commit_attempt(d);
}

static void ktm_account_commit(struct ktm_desc *d)
{
	unsigned int reads = ktm_nr_reads(&d->logs), writes = ktm_nr_writes(&d->logs);
	enum ktm_path path = KTM_PATH_SOFTWARE;

	if (ktm_in_hardware(d)) {
		ktm_count(d->domain, KTM_STAT_HARDWARE_COMMITS);
		reads = ktm_hardware_part(d)->reads;
		writes = ktm_hardware_part(d)->writes;
		path = KTM_PATH_HARDWARE;
	} else if (ktm_is_under_lock(d)) {
		path = KTM_PATH_LOCKED;
	} else if (ktm_is_serial(d)) {
		ktm_count(d->domain, KTM_STAT_SERIAL_COMMITS);
		path = KTM_PATH_SERIAL;
	}
	ktm_count_site(d, KTM_SITE_COMMITS, NULL);
	ktm_trace(commit, d, reads, writes, d->attempts, path);
}

static void ktm_account_abort(struct ktm_desc *d)
{
	ktm_count(d->domain, KTM_STAT_ABORTS);
	if (d->failure.reason == KTM_REASON_CANCEL)
		ktm_count(d->domain, KTM_STAT_CANCELS);
	else if (d->failure.reason == KTM_REASON_ERROR)
		ktm_count(d->domain, KTM_STAT_ERRORS);
	ktm_trace(abort, d, d->failure.reason, d->tx.error);
}

/* After this, the task may run other blocks of the domain. */
static void ktm_attempt_unlock(struct ktm_desc *d)
{
	/* The locked mode has no waiters, and its attempts leave their snapshots alone. */
	enum ktm_hold hold = ktm_is_locked(d->domain) && d->hold >= KTM_HOLD_FENCE ?
			     KTM_HOLD_NONE : d->hold;

	ktm_call_hook(d, unlock);
	ktm_gate_unlock(d);
	if (d->state & KTM_S_EVICTED)
		ktm_unmask(d->domain);
	/* A serial attempt's snapshot accepts any version, so the next must not keep it. */
	if (hold >= KTM_HOLD_LOCK)
		ktm_take_snapshot(d);
	if (hold == KTM_HOLD_CRITICAL)
		d->domain->hooks->wake_all(d);
	ktm_body_pause(d);
}

/* After this, what the attempt has read may be freed. */
static void ktm_attempt_leave(struct ktm_desc *d)
{
	if ((d->flags & KTM_F_OUT_OF_LINE) || (d->state & KTM_S_FOOTPRINT))
		ktm_method_call(d->domain->engine, end, d);
	ktm_call_hook(d, unlock_abstract);
	ktm_body_end(d);
	if (d->flags & KTM_F_SLEEPABLE) {
		__acquire(&d->domain->sleep->srcu);
		srcu_read_unlock(&d->domain->sleep->srcu, ktm_block(d)->srcu_index);
	} else {
		ktm_rcu_exit();
	}
	/* Even an attempt that wrote nothing may have learnt that some data is now its own. */
	if (d->flags & KTM_PRIVATIZE)
		ktm_privatize(d);
}

/* Carry out the actions of an attempt that is over, and make the descriptor ready for another. */
void ktm_attempt_clean_up(struct ktm_desc *d, bool committed)
{
	/* Memory goes last, since a handler may use it. */
	ktm_call_hook(d, run_handlers, committed);
	if (d->logs.nr_actions || !ktm_reclaim_is_idle(d))
		ktm_settle_all_memory(d, committed);
	ktm_flush_heads(d);

	ktm_empty_logs(&d->logs);
	ktm_drop_index(&d->logs.write_index);
	d->logs.read_index = (struct ktm_index){};
	d->effort.withdrawals = 0;
	d->method = d->domain->engine;
	d->path = KTM_PATH_SOFTWARE;
	d->tx.stored = false;
	d->tx.error = 0;
	d->state = 0;
	ktm_update_limits(d);
}

/* The attempt has committed. */
void ktm_attempt_finish(struct ktm_desc *d)
{
	if (d->state & KTM_S_OBSERVED)
		d->domain->hooks->wake(d, 0);
	ktm_account_commit(d);
	ktm_attempt_unlock(d);
	ktm_attempt_leave(d);
	ktm_attempt_clean_up(d, true);
}

/*
 * The attempt has failed, if only by ktm_fail() with KTM_REASON_CANCEL. Returns its error.
 * A compensation can still change that, and the reason with it.
 */
int ktm_attempt_discard(struct ktm_desc *d)
{
	int error;

	ktm_need_software();
	ktm_method_call(d->method, discard, d, 0);
	ktm_account_abort(d);
	ktm_attempt_unlock(d);
	ktm_call_hook(d, compensate);
	error = d->tx.error;
	ktm_attempt_leave(d);
	ktm_attempt_clean_up(d, false);
	return error;
}
