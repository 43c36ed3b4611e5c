// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>
#include <time.h>
#include <host/daemon.h>
#include <host/debug.h>
#include <linux/fault-inject.h>
#include <linux/list.h>
#include <linux/workqueue.h>

/* Idle workers leave, or a program that ends with pthread_exit() never would. */
#define IDLE_SECONDS	1

struct workqueue_struct {
	unsigned int unfinished;
};

/* A work may free itself, so only its worker knows that it is running. */
struct run {
	struct work_struct *work;
	struct list_head node;
};

static struct workqueue_struct system_queue;
struct workqueue_struct *const system_wq = &system_queue;

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t queued = PTHREAD_COND_INITIALIZER;
static pthread_cond_t finished = PTHREAD_COND_INITIALIZER;
static struct work_struct *pending;
static unsigned int nr_pending, nr_idle;
static LIST_HEAD(runs);

static bool is_running(const struct work_struct *work)
{
	struct run *run;

	list_for_each_entry(run, &runs, node)
		if (run->work == work)
			return true;
	return false;
}

/* The link to @work, which is pending; for NULL, the end of the list. */
static struct work_struct **link_to(const struct work_struct *work)
{
	struct work_struct **link = &pending;

	while (*link != work)
		link = &(*link)->next;
	return link;
}

static struct workqueue_struct *dequeue(struct work_struct *work)
{
	struct workqueue_struct *queue = work->queue;

	*link_to(work) = work->next;
	work->queue = NULL;
	nr_pending--;
	return queue;
}

static void finish(struct workqueue_struct *queue)
{
	queue->unfinished--;
	pthread_cond_broadcast(&finished);
}

static bool run_one(void)
{
	struct run run = { .work = pending };
	struct workqueue_struct *queue;

	/* A work never runs beside itself: its present worker will come back for it. */
	while (run.work && is_running(run.work))
		run.work = run.work->next;
	if (!run.work)
		return false;
	queue = dequeue(run.work);
	list_add(&run.node, &runs);
	nr_idle--;
	pthread_mutex_unlock(&lock);
	run.work->func(run.work);
	pthread_mutex_lock(&lock);
	nr_idle++;
	list_del(&run.node);
	finish(queue);
	return true;
}

static void *worker(void *unused)
{
	struct timespec end;
	bool bored = false;

	pthread_mutex_lock(&lock);
	for (;;) {
		if (run_one()) {
			bored = false;
			continue;
		}
		if (bored)
			break;
		clock_gettime(CLOCK_REALTIME, &end);
		end.tv_sec += IDLE_SECONDS;
		bored = pthread_cond_timedwait(&queued, &lock, &end);
	}
	nr_idle--;
	pthread_mutex_unlock(&lock);
	return NULL;
}

bool queue_work(struct workqueue_struct *queue, struct work_struct *work)
{
	bool fresh;

	pthread_mutex_lock(&lock);
	fresh = !work->queue;
	if (fresh) {
		work->queue = queue;
		work->next = NULL;
		*link_to(NULL) = work;
		queue->unfinished++;
		/* Without a new thread the work stays pending, and whoever flushes it runs it. */
		if (++nr_pending > nr_idle && !shim_start_daemon(worker, NULL))
			nr_idle++;
		pthread_cond_signal(&queued);
	}
	pthread_mutex_unlock(&lock);
	return fresh;
}

static void wait_for_progress(void)
{
	bool helped = false;

	if (!nr_idle) {
		nr_idle++;
		helped = run_one();
		nr_idle--;
	}
	if (!helped)
		pthread_cond_wait(&finished, &lock);
}

bool flush_work(struct work_struct *work)
{
	bool waited = false;

	might_sleep();
	pthread_mutex_lock(&lock);
	for (; work->queue || is_running(work); waited = true)
		wait_for_progress();
	pthread_mutex_unlock(&lock);
	return waited;
}

bool cancel_work(struct work_struct *work)
{
	bool was_pending;

	pthread_mutex_lock(&lock);
	was_pending = work->queue;
	if (was_pending)
		finish(dequeue(work));
	pthread_mutex_unlock(&lock);
	return was_pending;
}

bool cancel_work_sync(struct work_struct *work)
{
	bool was_pending = cancel_work(work);

	flush_work(work);
	return was_pending;
}

void flush_workqueue(struct workqueue_struct *queue)
{
	might_sleep();
	pthread_mutex_lock(&lock);
	while (queue->unfinished)
		wait_for_progress();
	pthread_mutex_unlock(&lock);
}

struct workqueue_struct *alloc_workqueue(const char *name, unsigned int flags, int max_active, ...)
{
	return shim_should_fail() ? NULL : calloc(1, sizeof(struct workqueue_struct));
}

void destroy_workqueue(struct workqueue_struct *queue)
{
	flush_workqueue(queue);
	free(queue);
}
