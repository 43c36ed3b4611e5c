// SPDX-License-Identifier: GPL-2.0
/* Sleeping, time and workqueues. The clock moves only when a sleep times out. */
#include <linux/delay.h>
#include <linux/random.h>
#include <linux/rcupdate.h>
#include <linux/workqueue.h>

#include "machine.h"

struct workqueue_struct {
};

static struct workqueue_struct only_queue;
struct workqueue_struct *const system_wq = &only_queue;

/* To ktm, a time of 0 means none. */
static u64 now __explore_data = 1;
static struct rnd_state generator __explore_data;

u64 ktime_get_ns(void)
{
	return now;
}

u32 __wrap_ktm_shim_get_random_u32(void);

/* The shim's generator would carry its state from one run into the next. */
u32 __wrap_ktm_shim_get_random_u32(void)
{
	return prandom_u32_state(&generator);
}

/* Any thread may be slow at any step, so a delay adds no schedule. */
void ndelay(unsigned long ns)
{
}

void fsleep(unsigned long us)
{
	might_sleep();
	explore_pass();
}

void yield(void)
{
	explore_pass();
}

int cond_resched(void)
{
	might_sleep();
	return 0;
}

void shim_might_sleep(const char *file, int line)
{
	if (!preemptible() || rcu_preempt_depth())
		explore_fail("%s:%d: may sleep in atomic context", file, line);
}

static bool should_sleep(const struct task_struct *task)
{
	return task->__state != TASK_RUNNING &&
	       !(task->__state == TASK_INTERRUPTIBLE && task->signalled);
}

long schedule_timeout(long timeout)
{
	bool timed = timeout != MAX_SCHEDULE_TIMEOUT;
	struct task_struct *task = current;

	might_sleep();
	step();
	if (should_sleep(task)) {
		explore_note("sleep");
		task->nvcsw++;
		if ((timed && choose(CHOICE_ACCIDENT, 2)) || !block_on(task, timed)) {
			now += timeout * NSEC_PER_MSEC;
			timeout = 0;
		}
	}
	views_receive(CHANNEL_TASKS);
	set_current_state(TASK_RUNNING);
	return timeout;
}

int wake_up_state(struct task_struct *task, unsigned int states)
{
	/* Pairs with set_current_state(). */
	smp_mb();
	if (!(READ_ONCE(task->__state) & states))
		return 0;
	views_send(CHANNEL_TASKS);
	WRITE_ONCE(task->__state, TASK_RUNNING);
	wake_all_on(task);
	return 1;
}

int signal_pending(struct task_struct *task)
{
	return READ_ONCE(task->signalled);
}

int send_sig(int signal, struct task_struct *task, int privileged)
{
	WRITE_ONCE(task->signalled, true);
	wake_up_state(task, TASK_INTERRUPTIBLE);
	return 0;
}

struct workqueue_struct *alloc_workqueue(const char *name, unsigned int flags, int max_active, ...)
{
	return &only_queue;
}

void destroy_workqueue(struct workqueue_struct *queue)
{
}

static void run_work(void *arg)
{
	struct work_struct *work = arg;

	views_receive(CHANNEL_TASKS);
	work->func(work);
	views_send(CHANNEL_TASKS);
	if (!explore_freed(work))
		work->queue = NULL;
	wake_all_on(work);
}

/* Each item gets a thread, and counts as pending until it has ended. */
bool queue_work(struct workqueue_struct *queue, struct work_struct *work)
{
	if (work->queue)
		return false;
	work->queue = queue;
	views_send(CHANNEL_TASKS);
	if (!in_run() || spawn_thread(run_work, work) < 0)
		explore_fail("no CPU is free for a work item");
	return true;
}

bool flush_work(struct work_struct *work)
{
	bool waits = work->queue;

	might_sleep();
	while (work->queue)
		block_on(work, false);
	views_receive(CHANNEL_TASKS);
	return waits;
}
