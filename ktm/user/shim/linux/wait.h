/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SHIM_LINUX_WAIT_H
#define _SHIM_LINUX_WAIT_H

#include <linux/errno.h>
#include <linux/list.h>
#include <linux/sched.h>
#include <linux/spinlock.h>

struct wait_queue_entry;

typedef int (*wait_queue_func_t)(struct wait_queue_entry *wait, unsigned int mode, int flags,
				 void *key);

typedef struct wait_queue_entry {
	unsigned int flags;
	void *private;
	wait_queue_func_t func;
	struct list_head entry;
} wait_queue_entry_t;

typedef struct wait_queue_head {
	spinlock_t lock;	/* guards the list */
	struct list_head head;
} wait_queue_head_t;

#define __WAIT_QUEUE_HEAD_INITIALIZER(name)	{ .head = LIST_HEAD_INIT((name).head) }
#define DECLARE_WAIT_QUEUE_HEAD(name)						\
	struct wait_queue_head name = __WAIT_QUEUE_HEAD_INITIALIZER(name)
#define DEFINE_WAIT_FUNC(name, fn)						\
	struct wait_queue_entry name = { 0, current, fn, LIST_HEAD_INIT((name).entry) }
#define DEFINE_WAIT(name)	DEFINE_WAIT_FUNC(name, autoremove_wake_function)

void init_waitqueue_head(struct wait_queue_head *queue) __shim(init_waitqueue_head);
void add_wait_queue(struct wait_queue_head *queue, struct wait_queue_entry *wait)
	__shim(add_wait_queue);
void remove_wait_queue(struct wait_queue_head *queue, struct wait_queue_entry *wait)
	__shim(remove_wait_queue);
void __wake_up(struct wait_queue_head *queue, unsigned int mode, int exclusive, void *key)
	__shim(wake_up);
int default_wake_function(struct wait_queue_entry *wait, unsigned int mode, int flags, void *key)
	__shim(default_wake_function);
int autoremove_wake_function(struct wait_queue_entry *wait, unsigned int mode, int flags, void *key)
	__shim(autoremove_wake_function);

#define prepare_to_wait(queue, wait, state)					\
	({ add_wait_queue(queue, wait); set_current_state(state); })
#define finish_wait(queue, wait)						\
	({ __set_current_state(TASK_RUNNING); remove_wait_queue(queue, wait); })

#define waitqueue_active(queue)		(!list_empty(&(queue)->head))
/* Pairs with the barrier in prepare_to_wait(). */
#define wq_has_sleeper(queue)		({ smp_mb(); waitqueue_active(queue); })
#define wake_up(queue)			__wake_up(queue, TASK_NORMAL, 1, NULL)
#define wake_up_interruptible(queue)	__wake_up(queue, TASK_INTERRUPTIBLE, 1, NULL)

/* The time left, at least 1, once @cond holds; 0 after @timeout; or -ERESTARTSYS. */
#define __shim_wait(queue, cond, state, timeout)				\
({										\
	long __left = (timeout);						\
	DEFINE_WAIT(__wait);							\
										\
	might_sleep();								\
	for (;; __left = schedule_timeout(__left)) {				\
		prepare_to_wait(&(queue), &__wait, state);			\
		if (cond) {							\
			__left += !__left;					\
			break;							\
		}								\
		if ((state) == TASK_INTERRUPTIBLE && signal_pending(current))	\
			__left = -ERESTARTSYS;					\
		if (__left <= 0)						\
			break;							\
	}									\
	finish_wait(&(queue), &__wait);						\
	__left;									\
})

#define wait_event_timeout(queue, cond, timeout)				\
	__shim_wait(queue, cond, TASK_UNINTERRUPTIBLE, timeout)
#define wait_event_interruptible_timeout(queue, cond, timeout)			\
	__shim_wait(queue, cond, TASK_INTERRUPTIBLE, timeout)
#define wait_event(queue, cond)	((void)wait_event_timeout(queue, cond, MAX_SCHEDULE_TIMEOUT))
#define wait_event_interruptible(queue, cond)					\
	({ wait_event_interruptible_timeout(queue, cond, MAX_SCHEDULE_TIMEOUT) < 0 ?	\
	   -ERESTARTSYS : 0; })

#endif
