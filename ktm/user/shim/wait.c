// SPDX-License-Identifier: GPL-2.0
/* Wait queues and completions. No waiter is exclusive. */
#include <linux/completion.h>
#include <linux/wait.h>

void init_waitqueue_head(struct wait_queue_head *queue)
{
	spin_lock_init(&queue->lock);
	INIT_LIST_HEAD(&queue->head);
}

void add_wait_queue(struct wait_queue_head *queue, struct wait_queue_entry *wait)
{
	unsigned long flags;

	spin_lock_irqsave(&queue->lock, flags);
	if (list_empty(&wait->entry))
		list_add_tail(&wait->entry, &queue->head);
	spin_unlock_irqrestore(&queue->lock, flags);
}

void remove_wait_queue(struct wait_queue_head *queue, struct wait_queue_entry *wait)
{
	unsigned long flags;

	spin_lock_irqsave(&queue->lock, flags);
	list_del_init(&wait->entry);
	spin_unlock_irqrestore(&queue->lock, flags);
}

int default_wake_function(struct wait_queue_entry *wait, unsigned int mode, int flags, void *key)
{
	return wake_up_state(wait->private, mode);
}

int autoremove_wake_function(struct wait_queue_entry *wait, unsigned int mode, int flags, void *key)
{
	if (!default_wake_function(wait, mode, flags, key))
		return 0;
	list_del_init(&wait->entry);
	return 1;
}

static void wake_locked(struct wait_queue_head *queue, unsigned int mode, void *key)
{
	struct wait_queue_entry *wait, *next;

	list_for_each_entry_safe(wait, next, &queue->head, entry)
		wait->func(wait, mode, 0, key);
}

void __wake_up(struct wait_queue_head *queue, unsigned int mode, int exclusive, void *key)
{
	unsigned long flags;

	spin_lock_irqsave(&queue->lock, flags);
	wake_locked(queue, mode, key);
	spin_unlock_irqrestore(&queue->lock, flags);
}

void init_completion(struct completion *completion)
{
	completion->done = 0;
	init_waitqueue_head(&completion->wait);
}

/* All under the lock, because the waiter may free the completion once it has seen it done. */
static void post(struct completion *completion, unsigned int count)
{
	unsigned long flags;

	spin_lock_irqsave(&completion->wait.lock, flags);
	if (__builtin_add_overflow(completion->done, count, &completion->done))
		completion->done = UINT_MAX;
	wake_locked(&completion->wait, TASK_NORMAL, NULL);
	spin_unlock_irqrestore(&completion->wait.lock, flags);
}

void complete(struct completion *completion)
{
	post(completion, 1);
}

void complete_all(struct completion *completion)
{
	post(completion, UINT_MAX);
}

static bool take(struct completion *completion, unsigned int count)
{
	unsigned long flags;
	bool done;

	spin_lock_irqsave(&completion->wait.lock, flags);
	done = completion->done;
	if (done && completion->done != UINT_MAX)
		completion->done -= count;
	spin_unlock_irqrestore(&completion->wait.lock, flags);
	return done;
}

bool completion_done(struct completion *completion)
{
	return take(completion, 0);
}

bool try_wait_for_completion(struct completion *completion)
{
	return take(completion, 1);
}

unsigned long wait_for_completion_timeout(struct completion *completion, unsigned long timeout)
{
	return wait_event_timeout(completion->wait, take(completion, 1), timeout);
}

long wait_for_completion_interruptible_timeout(struct completion *completion, unsigned long timeout)
{
	return wait_event_interruptible_timeout(completion->wait, take(completion, 1), timeout);
}
