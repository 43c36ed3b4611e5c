// SPDX-License-Identifier: GPL-2.0
/*
 * RCU and SRCU. A callback runs at the first moment that it may: once the readers that it
 * found have left, on the first thread that has nothing masked. All SRCU domains count as one.
 */
#include <linux/slab.h>
#include <linux/srcu.h>

#include "machine.h"

#define MAX_CALLBACKS	16

struct callback {
	struct rcu_head *head;
	unsigned int readers;	/* the threads that it still waits for */
};

struct flavour {
	unsigned int depth[NR_MACHINE_CPUS];
	unsigned int readers;
	unsigned int nr_callbacks;
	struct callback callbacks[MAX_CALLBACKS];
};

struct grace_period {
	struct rcu_head head;
	bool over;
};

static struct flavour rcu __explore_data, srcu __explore_data;
static bool invoking __explore_data;

static void invoke(struct rcu_head *head)
{
	unsigned long offset = (unsigned long)head->func;

	if (offset < SHIM_MAX_RCU_OFFSET)
		kfree((char *)head - offset);
	else
		head->func(head);
}

/* A later callback never waits for fewer readers, so the oldest is always due first. */
static struct rcu_head *take_due(struct flavour *flavour)
{
	struct callback *queue = flavour->callbacks;
	struct rcu_head *head = queue->head;

	if (!flavour->nr_callbacks || queue->readers)
		return NULL;
	memmove(queue, queue + 1, --flavour->nr_callbacks * sizeof(*queue));
	return head;
}

/* One thread at a time, so that rcu_barrier() overtakes no callback. */
void rcu_invoke_due(void)
{
	struct rcu_head *head;

	if (!(rcu.nr_callbacks || srcu.nr_callbacks) || invoking || hardware_depth ||
	    !preemptible())
		return;
	invoking = true;
	local_bh_disable();
	while ((head = take_due(&srcu) ?: take_due(&rcu))) {
		views_receive(CHANNEL_RCU);
		views_receive(CHANNEL_READERS);
		invoke(head);
	}
	local_bh_enable();
	invoking = false;
}

static void enter(struct flavour *flavour)
{
	if (flavour->depth[this_thread]++)
		return;
	flavour->readers |= BIT(this_thread);
	views_receive(CHANNEL_RCU);
}

static void leave(struct flavour *flavour)
{
	if (!flavour->depth[this_thread])
		explore_fail("an RCU or SRCU unlock with no lock");
	if (--flavour->depth[this_thread])
		return;
	flavour->readers &= ~BIT(this_thread);
	for (unsigned int i = 0; i < flavour->nr_callbacks; i++)
		flavour->callbacks[i].readers &= ~BIT(this_thread);
	views_send(CHANNEL_READERS);
	rcu_invoke_due();
}

static void call(struct flavour *flavour, struct rcu_head *head, rcu_callback_t func)
{
	if (flavour->nr_callbacks == MAX_CALLBACKS)
		explore_fail("more than %u RCU callbacks are waiting", MAX_CALLBACKS);
	head->func = func;
	flavour->callbacks[flavour->nr_callbacks++] = (struct callback){ head, flavour->readers };
	views_send(CHANNEL_RCU);
	rcu_invoke_due();
}

static void end_grace_period(struct rcu_head *head)
{
	container_of(head, struct grace_period, head)->over = true;
	wake_all_on(head);
}

static void synchronize(struct flavour *flavour)
{
	struct grace_period period = {};

	might_sleep();
	step();
	call(flavour, &period.head, end_grace_period);
	while (!period.over)
		block_on(&period.head, false);
	views_receive(CHANNEL_READERS);
}

void rcu_check_idle(void)
{
	if (rcu.readers || srcu.readers)
		explore_fail("a thread has ended as an RCU or SRCU reader");
}

void rcu_read_lock(void)
{
	enter(&rcu);
}

void rcu_read_unlock(void)
{
	leave(&rcu);
}

int rcu_preempt_depth(void)
{
	return rcu.depth[this_thread];
}

void call_rcu(struct rcu_head *head, rcu_callback_t func)
{
	call(&rcu, head, func);
}

void synchronize_rcu(void)
{
	synchronize(&rcu);
}

void rcu_barrier(void)
{
	synchronize(&rcu);
}

int init_srcu_struct(struct srcu_struct *unused)
{
	return 0;
}

void cleanup_srcu_struct(struct srcu_struct *unused)
{
}

int srcu_read_lock(struct srcu_struct *unused)
{
	enter(&srcu);
	return 0;
}

void srcu_read_unlock(struct srcu_struct *unused, int index)
{
	leave(&srcu);
}

void call_srcu(struct srcu_struct *unused, struct rcu_head *head, rcu_callback_t func)
{
	call(&srcu, head, func);
}

void synchronize_srcu(struct srcu_struct *unused)
{
	synchronize(&srcu);
}

void srcu_barrier(struct srcu_struct *unused)
{
	synchronize(&srcu);
}
