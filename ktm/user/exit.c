// SPDX-License-Identifier: GPL-2.0
/*
 * A thread that starts to exit while ktm is on its stack: in a handler, or in a wait.
 *
 * The exit is caught there, so that the engine finishes what it was doing. It then goes on
 * from an empty attempt. That is what the cleanup of the block expects to find, and so does
 * orphans.c. Where ktm cannot let the thread go at all, a cancellation is put off.
 */
#include <linux/workqueue.h>

#include "exit.h"

WRAP(ktm_run_abort_handlers);
WRAP(ktm_run_commit_handlers);
WRAP(ktm_compensate_all);
WRAP(ktm_compensate_early);
WRAP(ktm_actions_discard_child);
WRAP(ktm_attempt_discard);
WRAP(ktm_attempt_finish);
WRAP(ktm_discard_and_wait);
WRAP(ktm_gate_close);
WRAP(ktm_go_serial);
WRAP_SHIM(cancel_work_sync);
WRAP_SHIM(flush_work);
WRAP_SHIM(flush_workqueue);
WRAP_SHIM(schedule_timeout);

static __thread struct {
	struct ktm_desc *exiting;	/* an exit was caught, and goes on when this attempt ends */
	struct ktm_desc *waiting;	/* the innermost block that is in a wait */
	struct ktm_desc *serial;	/* cancellation is put off until this attempt ends, */
	int cancel;			/* and was in this state before */
} thread;

/* One of the engine's walks over the action log, which take each entry off before its call. */
struct walk {
	void (*whole)(struct ktm_desc *d);	/* NULL for the entries of a child */
	struct ktm_desc *d;
	unsigned int from;
};

static void walk_actions(void *arg)
{
	struct walk *walk = arg;

	if (walk->whole)
		walk->whole(walk->d);
	else
		__real_ktm_actions_discard_child(walk->d, walk->from);
}

static bool has_action(const struct walk *walk, enum ktm_action_kind kind)
{
	ktm_for_each_action(i, &walk->d->logs, walk->from)
		if (ktm_actions(&walk->d->logs)[i].kind == kind)
			return true;
	return false;
}

/* Returns whether a handler of that @kind began to exit. The others have run even so. */
static bool run_handlers(struct walk *walk, enum ktm_action_kind kind)
{
	struct ktm_level *level = walk->d->logs.level;
	bool exits = false;

	if (!has_action(walk, kind) && !has_action(walk, KTM_ACTION_UNDO)) {
		walk_actions(walk);
		return false;
	}
	/* Ends because each catch uses up a handler. */
	while (ktm_catch_exit(walk_actions, walk)) {
		if (walk->d->logs.level != level)
			shim_bug(__FILE__, __LINE__, "pthread_exit() in a compensation");
		exits = true;
	}
	return exits;
}

void __wrap_ktm_run_commit_handlers(struct ktm_desc *d)
{
	if (run_handlers(&(struct walk){ __real_ktm_run_commit_handlers, d }, KTM_ACTION_ON_COMMIT))
		thread.exiting = d;
}

void __wrap_ktm_run_abort_handlers(struct ktm_desc *d)
{
	if (!run_handlers(&(struct walk){ __real_ktm_run_abort_handlers, d }, KTM_ACTION_ON_ABORT))
		return;
	/* A worker's copy has no attempt of its own to end, and its parent's is still running. */
	if (d->role == KTM_ROLE_BRANCH) {
		ktm_settle_all_memory(d, false);
		ktm_resume_exit();
	}
	thread.exiting = d;
	/* The block may be about to sleep. */
	if (thread.waiting == d)
		send_sig(0, current, 0);
}

void __wrap_ktm_actions_discard_child(struct ktm_desc *d, unsigned int from)
{
	static __thread struct ktm_level level;
	static __thread int ret;
	struct walk walk = { NULL, d, from };
	bool compensates = has_action(&walk, KTM_ACTION_UNDO);
	int cancel = compensates ? shim_defer_cancel() : 0;
	bool exits = run_handlers(&walk, KTM_ACTION_ON_ABORT);

	if (compensates)
		shim_allow_cancel(cancel);
	if (!exits)
		return;
	/* The handler never returned, so the body is still paused, and orphans.c would miss it. */
	if (d->role != KTM_ROLE_MANUAL)
		ktm_body_resume(d);
	/* The child has gone, but its cleanup is yet to run, and needs one to end. */
	ktm_level_init(&level, d, 0);
	level.ret = &ret;
	d->logs.level = &level;
	ktm_resume_exit();
}

/* Half an undo cannot be mended, so it is better to stop than to let others see it. */
static void compensate(struct walk *walk)
{
	int cancel;

	if (!has_action(walk, KTM_ACTION_UNDO)) {
		walk_actions(walk);
		return;
	}
	cancel = shim_defer_cancel();
	if (ktm_catch_exit(walk_actions, walk))
		shim_bug(__FILE__, __LINE__, "pthread_exit() in a compensation");
	shim_allow_cancel(cancel);
}

void __wrap_ktm_compensate_all(struct ktm_desc *d)
{
	compensate(&(struct walk){ __real_ktm_compensate_all, d });
}

void __wrap_ktm_compensate_early(struct ktm_desc *d)
{
	compensate(&(struct walk){ __real_ktm_compensate_early, d });
}

/* A serial body may do I/O and make plain stores, which nothing could take back. */
static void defer_cancel_to_end(struct ktm_desc *d)
{
	if (!thread.serial) {
		thread.serial = d;
		thread.cancel = shim_defer_cancel();
	}
}

void __wrap_ktm_gate_close(struct ktm_desc *d, enum ktm_cause cause)
{
	defer_cancel_to_end(d);
	__real_ktm_gate_close(d, cause);
}

/* Under the lock the gate is closed already, and the quick end would pass attempt_ended() by. */
bool __wrap_ktm_go_serial(struct ktm_desc *d, enum ktm_cause cause)
{
	if (!__real_ktm_go_serial(d, cause))
		return false;
	d->state |= KTM_S_ENDS_SLOWLY;
	defer_cancel_to_end(d);
	return true;
}

static void __noreturn exit_from_empty_attempt(struct ktm_desc *d)
{
	thread.exiting = NULL;
	WRITE_ONCE(current->signalled, false);
	d->flags &= ~(KTM_CRITICAL | KTM_F_ESCALATE);
	ktm_attempt_start(d);
	d->state |= KTM_S_ENDS_SLOWLY;
	ktm_resume_exit();
}

static void attempt_ended(struct ktm_desc *d)
{
	if (thread.serial == d) {
		thread.serial = NULL;
		shim_allow_cancel(thread.cancel);
	}
	/* A waiter must first leave the list of waiters. */
	if (thread.exiting == d && thread.waiting != d)
		exit_from_empty_attempt(d);
}

void __wrap_ktm_attempt_finish(struct ktm_desc *d)
{
	__real_ktm_attempt_finish(d);
	attempt_ended(d);
}

int __wrap_ktm_attempt_discard(struct ktm_desc *d)
{
	int error;

	/* An exit leaves behind the children whose frames have no cleanup. */
	d->logs.level = NULL;
	error = __real_ktm_attempt_discard(d);
	attempt_ended(d);
	return error;
}

int __wrap_ktm_discard_and_wait(struct ktm_desc *d)
{
	struct ktm_desc *outer = thread.waiting;
	int ret;

	thread.waiting = d;
	ret = __real_ktm_discard_and_wait(d);
	thread.waiting = outer;
	if (thread.exiting == d)
		exit_from_empty_attempt(d);
	return ret;
}

/* The C library makes its own blocking calls into cancellation points in this way. */
static void sleep_cancellably(void *arg)
{
	long *timeout = arg;
	int type;

	pthread_setcanceltype(PTHREAD_CANCEL_ASYNCHRONOUS, &type);
	*timeout = real_schedule_timeout(*timeout);
	pthread_setcanceltype(type, NULL);
}

/* Like pthread_cond_wait(), KTM_WAIT is a cancellation point. The engine sees a signal. */
long wrap_schedule_timeout(long timeout)
{
	if (!thread.waiting || READ_ONCE(current->__state) != TASK_INTERRUPTIBLE)
		return real_schedule_timeout(timeout);
	if (ktm_catch_exit(sleep_cancellably, &timeout)) {
		pthread_setcanceltype(PTHREAD_CANCEL_DEFERRED, NULL);
		thread.exiting = thread.waiting;
		send_sig(0, current, 0);
	}
	return timeout;
}

/* A thread that was cancelled in one of these would keep the lock of all workqueues. */
bool wrap_flush_work(struct work_struct *work)
{
	int cancel = shim_defer_cancel();
	bool waited = real_flush_work(work);

	shim_allow_cancel(cancel);
	return waited;
}

bool wrap_cancel_work_sync(struct work_struct *work)
{
	int cancel = shim_defer_cancel();
	bool was_pending = real_cancel_work_sync(work);

	shim_allow_cancel(cancel);
	return was_pending;
}

void wrap_flush_workqueue(struct workqueue_struct *queue)
{
	int cancel = shim_defer_cancel();

	real_flush_workqueue(queue);
	shim_allow_cancel(cancel);
}
