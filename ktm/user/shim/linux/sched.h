/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SHIM_LINUX_SCHED_H
#define _SHIM_LINUX_SCHED_H

#include_next <linux/sched.h>
#include <limits.h>
#include <asm/barrier.h>
#include <asm/processor.h>
#include <host/debug.h>
#include <linux/jiffies.h>
#include <linux/smp.h>

#define TASK_RUNNING		0
#define TASK_INTERRUPTIBLE	1
#define TASK_UNINTERRUPTIBLE	2
#define TASK_NORMAL		(TASK_INTERRUPTIBLE | TASK_UNINTERRUPTIBLE)
#define MAX_SCHEDULE_TIMEOUT	LONG_MAX

struct task_struct {
	unsigned int __state;	/* the futex on which it sleeps */
	pid_t pid;
	unsigned int fail_nth;	/* counts allocations down to the one that fails */
	int make_it_fail;	/* every allocation that cannot sleep fails */
	unsigned long nvcsw;	/* how often it has slept */
	bool is_kthread;
	bool signalled;		/* by send_sig() or kthread_stop(), for good */
	bool interrupted;	/* by a signal handler, until signal_pending() has told */
};

#define current			((struct task_struct *)shim_this_cpu()->task)

#define __set_current_state(state)	WRITE_ONCE(current->__state, state)
/* Pairs with the barrier in wake_up_state(). */
#define set_current_state(state)	smp_store_mb(current->__state, state)

long schedule_timeout(long timeout) __shim(schedule_timeout);
int wake_up_state(struct task_struct *task, unsigned int states) __shim(wake_up_state);
int signal_pending(struct task_struct *task) __shim(signal_pending);
int send_sig(int signal, struct task_struct *task, int privileged) __shim(send_sig);
int cond_resched(void) __shim(cond_resched);
void yield(void) __shim(yield);
int object_is_on_stack(const void *object) __shim(object_is_on_stack);

#define schedule()		((void)schedule_timeout(MAX_SCHEDULE_TIMEOUT))
#define wake_up_process(task)	wake_up_state(task, TASK_NORMAL)
#define allow_signal(signal)	((void)0)

#define schedule_timeout_interruptible(timeout)					\
	(__set_current_state(TASK_INTERRUPTIBLE), schedule_timeout(timeout))
#define schedule_timeout_uninterruptible(timeout)				\
	(__set_current_state(TASK_UNINTERRUPTIBLE), schedule_timeout(timeout))

#endif
