/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SHIM_LINUX_KTHREAD_H
#define _SHIM_LINUX_KTHREAD_H

#include <linux/err.h>
#include <linux/sched.h>

/* The thread starts at once, and calls @fn when it is first woken. */
struct task_struct *kthread_create(int (*fn)(void *data), void *data, const char *name, ...)
	__shim(kthread_create);
int kthread_stop(struct task_struct *task) __shim(kthread_stop);
bool kthread_should_stop(void) __shim(kthread_should_stop);

struct task_struct *get_task_struct(struct task_struct *task) __shim(get_task_struct);
void put_task_struct(struct task_struct *task) __shim(put_task_struct);

#define kthread_bind(task, cpu)	((void)(cpu))

#define kthread_run(...)							\
({										\
	struct task_struct *__task = kthread_create(__VA_ARGS__);		\
										\
	if (!IS_ERR(__task))							\
		wake_up_process(__task);					\
	__task;									\
})

#endif
