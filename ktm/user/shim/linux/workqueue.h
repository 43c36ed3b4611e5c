/* SPDX-License-Identifier: GPL-2.0 */
/* Every queue is unbound, and they share a pool that grows whenever no worker is idle. */
#ifndef _SHIM_LINUX_WORKQUEUE_H
#define _SHIM_LINUX_WORKQUEUE_H

#include <linux/compiler.h>
#include <linux/types.h>

struct work_struct;
struct workqueue_struct;

typedef void (*work_func_t)(struct work_struct *work);

struct work_struct {
	work_func_t func;
	struct workqueue_struct *queue;	/* set while it is pending */
	struct work_struct *next;
};

#define WQ_UNBOUND		0x1
#define WQ_MEM_RECLAIM		0x2

#define INIT_WORK(work, fn)		((void)(*(work) = (struct work_struct){ .func = (fn) }))

extern struct workqueue_struct *const system_wq __shim(system_wq);

struct workqueue_struct *alloc_workqueue(const char *name, unsigned int flags, int max_active, ...)
	__shim(alloc_workqueue);
void destroy_workqueue(struct workqueue_struct *queue) __shim(destroy_workqueue);
void flush_workqueue(struct workqueue_struct *queue) __shim(flush_workqueue);
bool queue_work(struct workqueue_struct *queue, struct work_struct *work) __shim(queue_work);
bool flush_work(struct work_struct *work) __shim(flush_work);
bool cancel_work(struct work_struct *work) __shim(cancel_work);
bool cancel_work_sync(struct work_struct *work) __shim(cancel_work_sync);

#define system_dfl_wq			system_wq
#define queue_work_on(cpu, queue, work)	queue_work(queue, work)
#define schedule_work(work)		queue_work(system_wq, work)

#endif
