// SPDX-License-Identifier: GPL-2.0
/*
 * KTM_WAIT. A bell is rung just once, at about the time that its waiter goes to
 * sleep, so no later commit makes up for a wake-up that is lost.
 */
#include <linux/jiffies.h>
#include <linux/ktm/compat.h>
#include <linux/sched/signal.h>
#include <linux/slab.h>
#include <linux/workqueue.h>

#include "torture.h"

#define LONGEST_DELAY_NS	(200 * NSEC_PER_USEC)

struct bell {
	long rung;
	struct work_struct work;
	struct hrtimer timer;
};

static long never_rung;

static int ring_once(struct ktm_tx *tx, void *bell)
{
	return torture_add(tx, &((struct bell *)bell)->rung, 1);
}

/* Returns whether to try again. */
static bool ring(struct bell *bell)
{
	return ktm_run(torture_domain, 0, ring_once, bell) == -ENOMEM;
}

static void ring_from_task(struct work_struct *work)
{
	if (ring(container_of(work, struct bell, work)))
		queue_work(system_dfl_wq, work);
}

static enum hrtimer_restart ring_from_interrupt(struct hrtimer *timer)
{
	if (!ring(container_of(timer, struct bell, timer)))
		return HRTIMER_NORESTART;
	hrtimer_forward_now(timer, ms_to_ktime(1));
	return HRTIMER_RESTART;
}

/* kthread_stop() ends a wait as a signal does. */
static int unless_stopped(int ret)
{
	return ret == -ERESTARTSYS && signal_pending(current) ? -EBUSY : ret;
}

static int listen(struct ktm_tx *tx, long *rung)
{
	int ret;

	ktm_nested(child, tx, ret)
		ret = ktm_read(child, rung) ? 0 : KTM_WAIT;
	return ret;
}

/* The word that matters is read by the first of two alternatives, or by the second. */
static int wait_for_either(long *first, long *second, unsigned long timeout)
{
	int ret;

	ktm_atomic(tx, torture_domain, ret, KTM_MAY_SLEEP) {
		ktm_set_timeout(tx, timeout);
		ret = listen(tx, first);
		if (ret == KTM_WAIT)
			ret = listen(tx, second);
	}
	return unless_stopped(ret);
}

int torture_op_wait(struct torture_actor *actor)
{
	enum torture_level ringer = torture_below(actor, torture_nr_levels());
	struct bell *bell = kzalloc(sizeof(*bell), GFP_KERNEL | __GFP_NOWARN);
	int ret;

	if (!bell)
		return -ENOMEM;
	INIT_WORK(&bell->work, ring_from_task);
	hrtimer_setup(&bell->timer, ring_from_interrupt, CLOCK_MONOTONIC,
		      torture_timer_mode(ringer));
	if (ringer == TORTURE_TASK)
		queue_work(system_dfl_wq, &bell->work);
	else
		hrtimer_start(&bell->timer, torture_below(actor, LONGEST_DELAY_NS),
			      torture_timer_mode(ringer));

	if (torture_one_in(actor, 2))
		ret = wait_for_either(&bell->rung, &never_rung, torture_patience());
	else
		ret = wait_for_either(&never_rung, &bell->rung, torture_patience());

	hrtimer_cancel(&bell->timer);
	cancel_work_sync(&bell->work);
	kfree(bell);
	return ret;
}

/* Payments keep waking it in vain, and must not put the timeout off. */
int torture_op_timeout(struct torture_actor *actor)
{
	unsigned long start = jiffies;
	int ret;

	ktm_atomic(tx, torture_domain, ret, KTM_MAY_SLEEP) {
		ktm_set_timeout(tx, 1);
		ret = torture_audit(tx, NULL) ?: KTM_WAIT;
	}
	if (ret != -ETIMEDOUT)
		return unless_stopped(ret) ?: -EPROTO;
	if (time_before(jiffies, start + 1))
		torture_fail("a wait timed out early");
	return 0;
}
