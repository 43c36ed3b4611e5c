// SPDX-License-Identifier: GPL-2.0
/*
 * The queues with transactions. Nobody wakes anybody: a body that ends with
 * KTM_WAIT sleeps until something that it read has changed, in whichever queue.
 */
#include <linux/ktm/kfifo.h>

#include "queues.h"

/*
 * These two decide to wait by the count alone. The fifo's indices would never again be what
 * a waiter had seen, so every waiter would have to run for every byte.
 */
static int put(struct ktm_tx *tx, struct queue *queue, const u8 *buf, unsigned int len)
{
	unsigned int count = ktm_read(tx, &queue->count);

	if (count + len > QUEUE_SIZE)
		return KTM_WAIT;
	ktm_write(tx, &queue->count, count + len);
	return ktm_kfifo_in(tx, &queue->fifo, buf, len);
tx_conflict:
	return -EAGAIN;
}

static int take(struct ktm_tx *tx, struct queue *queue, u8 *buf, unsigned int len)
{
	unsigned int count = ktm_read(tx, &queue->count);

	if (!count)
		return KTM_WAIT;
	len = ktm_kfifo_out(tx, &queue->fifo, buf, len);
	ktm_write(tx, &queue->count, count - len);
	return len;
tx_conflict:
	return -EAGAIN;
}

/* Waiters take turns, so one byte does not wake every reader, and none is passed over for long. */
static unsigned int flags_for(long timeout)
{
	return timeout ? KTM_MAY_SLEEP | KTM_WAIT_EXCLUSIVE : 0;
}

/* Call it last in a body: it starts the clock only if there is something to wait for. */
static int at_most(struct ktm_tx *tx, long timeout, int ret)
{
	if (ret == KTM_WAIT && timeout && timeout != MAX_SCHEDULE_TIMEOUT)
		ktm_set_timeout(tx, timeout);
	return ret;
}

static int queue_write(struct queue *queue, const u8 *buf, unsigned int len, long timeout)
{
	int ret;

	ktm_atomic(tx, queue->domain, ret, flags_for(timeout))
		ret = at_most(tx, timeout, put(tx, queue, buf, len));
	return ret;
}

static int queue_read(struct queue *first, struct queue *second, u8 *buf, unsigned int len,
		      long timeout)
{
	int ret;

	ktm_atomic(tx, first->domain, ret, flags_for(timeout)) {
		ret = take(tx, first, buf, len);
		if (ret == KTM_WAIT)
			ret = at_most(tx, timeout, take(tx, second, buf, len));
	}
	return ret;
}

static int queue_move(struct queue *from, struct queue *to, unsigned int len, long timeout)
{
	u8 buf[QUEUE_SIZE];
	int ret;

	ktm_atomic(tx, from->domain, ret, flags_for(timeout)) {
		ret = take(tx, from, buf, len) == len ? put(tx, to, buf, len) : KTM_WAIT;
		ret = at_most(tx, timeout, ret);
	}
	return ret;
}

const struct queue_ops queue_tx_ops = {
	.write = queue_write,
	.read = queue_read,
	.move = queue_move,
};
