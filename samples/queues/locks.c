// SPDX-License-Identifier: GPL-2.0
/*
 * The queues with a lock and a wait queue each.
 */
#include <linux/sched/signal.h>

#include "../lock_pair.h"
#include "queues.h"

/* An operation on @a and @b, which may be the same queue. */
struct attempt {
	/* Called with both locked. Returns the count of bytes, or 0 if it must wait. */
	unsigned int (*fn)(const struct attempt *op);
	struct queue *a, *b;
	const u8 *in;
	u8 *out;
	unsigned int len;
};

/* Under the lock, which a sleeper takes after it has queued: no wake-up is lost. */
static unsigned int changed(struct queue *queue, unsigned int len)
{
	lockdep_assert_held(&queue->lock);
	if (len && waitqueue_active(&queue->changed))	/* see above */
		wake_up_interruptible(&queue->changed);
	return len;
}

static unsigned int try_write(const struct attempt *op)
{
	if (kfifo_avail(&op->a->fifo) < op->len)
		return 0;
	return changed(op->a, kfifo_in(&op->a->fifo, op->in, op->len));
}

static unsigned int try_read(const struct attempt *op)
{
	struct queue *queue = kfifo_is_empty(&op->a->fifo) ? op->b : op->a;

	return changed(queue, kfifo_out(&queue->fifo, op->out, op->len));
}

static unsigned int try_move(const struct attempt *op)
{
	u8 buf[QUEUE_SIZE];
	unsigned int len;

	if (kfifo_len(&op->a->fifo) < op->len || kfifo_avail(&op->b->fifo) < op->len)
		return 0;
	len = changed(op->a, kfifo_out(&op->a->fifo, buf, op->len));
	return changed(op->b, kfifo_in(&op->b->fifo, buf, len));
}

static unsigned int try_once(const struct attempt *op)
{
	unsigned int len;

	lock_pair(&op->a->lock, &op->b->lock);
	len = op->fn(op);
	unlock_pair(&op->a->lock, &op->b->lock);
	return len;
}

static int keep_trying(const struct attempt *op, long timeout)
{
	/*
	 * These stay queued when they are woken. With DEFINE_WAIT(), a wake-up between the
	 * two calls below would take the first off its queue, and the task would sleep on.
	 */
	DEFINE_WAIT_FUNC(wait_a, default_wake_function);
	DEFINE_WAIT_FUNC(wait_b, default_wake_function);
	int ret;

	do {
		prepare_to_wait(&op->a->changed, &wait_a, TASK_INTERRUPTIBLE);
		prepare_to_wait(&op->b->changed, &wait_b, TASK_INTERRUPTIBLE);
		ret = try_once(op);
		if (ret)
			break;
		if (signal_pending(current))
			ret = -ERESTARTSYS;
		else if (!timeout)
			ret = -ETIMEDOUT;
		else
			timeout = schedule_timeout(timeout);
	} while (!ret);
	finish_wait(&op->a->changed, &wait_a);
	finish_wait(&op->b->changed, &wait_b);
	return ret;
}

static int perform(struct attempt op, long timeout)
{
	return try_once(&op) ?: timeout ? keep_trying(&op, timeout) : -EAGAIN;
}

static int queue_write(struct queue *queue, const u8 *buf, unsigned int len, long timeout)
{
	return perform((struct attempt){ try_write, queue, queue, buf, NULL, len }, timeout);
}

static int queue_read(struct queue *first, struct queue *second, u8 *buf, unsigned int len,
		      long timeout)
{
	return perform((struct attempt){ try_read, first, second, NULL, buf, len }, timeout);
}

static int queue_move(struct queue *from, struct queue *to, unsigned int len, long timeout)
{
	return perform((struct attempt){ try_move, from, to, NULL, NULL, len }, timeout);
}

const struct queue_ops queue_lock_ops = {
	.write = queue_write,
	.read = queue_read,
	.move = queue_move,
};
