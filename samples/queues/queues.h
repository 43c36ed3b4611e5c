/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Bounded queues of bytes, with operations that wait on two of them at once.
 */
#ifndef _KTM_SAMPLE_QUEUES_H
#define _KTM_SAMPLE_QUEUES_H

#include <linux/cache.h>
#include <linux/kfifo.h>
#include <linux/ktm.h>
#include <linux/sched.h>
#include <linux/spinlock.h>
#include <linux/wait.h>

#define QUEUE_SIZE	256

struct queue {
	struct ktm_domain *domain;	/* for transactions */
	unsigned int count;		/* for transactions: the bytes in the fifo */
	spinlock_t lock;		/* for the twin: guards the fifo */
	DECLARE_KFIFO(fifo, u8, QUEUE_SIZE);
	wait_queue_head_t changed;	/* for the twin */
} ____cacheline_aligned;

/**
 * struct queue_ops - the interface
 * @write: add exactly @len bytes
 * @read: take up to @len bytes from @first, or from @second while @first is empty
 * @move: take exactly @len bytes from one queue, and add them to another
 *
 * @len is 1 to QUEUE_SIZE. Each returns the count of bytes, and waits at most
 * @timeout jiffies until it can: -EAGAIN if that is 0, or else -ETIMEDOUT or
 * -ERESTARTSYS.
 */
struct queue_ops {
	int (*write)(struct queue *queue, const u8 *buf, unsigned int len, long timeout);
	int (*read)(struct queue *first, struct queue *second, u8 *buf, unsigned int len,
		    long timeout);
	int (*move)(struct queue *from, struct queue *to, unsigned int len, long timeout);
};

extern const struct queue_ops queue_tx_ops, queue_lock_ops;
extern const struct sample queues_sample;

static inline void queues_init(struct queue *queue, unsigned int count, struct ktm_domain *domain)
{
	for (; count; count--, queue++) {
		queue->domain = domain;
		queue->count = 0;
		spin_lock_init(&queue->lock);
		INIT_KFIFO(queue->fifo);
		init_waitqueue_head(&queue->changed);
	}
}

#endif /* _KTM_SAMPLE_QUEUES_H */
