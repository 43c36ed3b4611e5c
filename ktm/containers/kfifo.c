// SPDX-License-Identifier: GPL-2.0
/*
 * Bounded queues in transactions.
 *
 * "in" and "out" count elements for ever, and wrap round. They and the elements
 * are all that changes once a queue is set up, so the rest is read plainly.
 */
#include <linux/export.h>
#include <linux/ktm/kfifo.h>
#include <linux/minmax.h>

/* A range of the ring: @near bytes at @start, then @wrapped bytes at the ring's beginning. */
struct span {
	void *start;
	size_t near;
	size_t wrapped;
};

static struct span ktm_kfifo_span(const struct __kfifo *fifo, unsigned int position, unsigned int n)
{
	unsigned int index = position & fifo->mask;
	unsigned int near = min(n, fifo->mask + 1 - index);
	size_t size = fifo->esize;

	return (struct span){ fifo->data + index * size, near * size, (n - near) * size };
}

unsigned int __ktm_kfifo_len(struct ktm_tx *tx, const struct __kfifo *fifo)
{
	unsigned int in, out;

	if (ktm_get(tx, in, &fifo->in) || ktm_get(tx, out, &fifo->out))
		return 0;
	return in - out;
}
EXPORT_SYMBOL_GPL(__ktm_kfifo_len);

unsigned int __ktm_kfifo_avail(struct ktm_tx *tx, const struct __kfifo *fifo)
{
	return fifo->mask + 1 - __ktm_kfifo_len(tx, fifo);
}
EXPORT_SYMBOL_GPL(__ktm_kfifo_avail);

unsigned int __ktm_kfifo_in(struct ktm_tx *tx, struct __kfifo *fifo, const void *buf,
			    unsigned int n)
{
	unsigned int in = ktm_read(tx, &fifo->in);
	unsigned int used = in - ktm_read(tx, &fifo->out);
	struct span span;

	n = min(n, fifo->mask + 1 - used);
	if (!n)
		return 0;
	span = ktm_kfifo_span(fifo, in, n);
	ktm_write_bytes(tx, span.start, buf, span.near);
	if (span.wrapped)
		ktm_write_bytes(tx, fifo->data, buf + span.near, span.wrapped);
	ktm_write(tx, &fifo->in, in + n);
	return n;
tx_conflict:
	return 0;
}
EXPORT_SYMBOL_GPL(__ktm_kfifo_in);

unsigned int __ktm_kfifo_out(struct ktm_tx *tx, struct __kfifo *fifo, void *buf, unsigned int n,
			     bool consume)
{
	unsigned int out = ktm_read(tx, &fifo->out);
	unsigned int used = ktm_read(tx, &fifo->in) - out;
	struct span span;

	n = min(n, used);
	if (!n)
		return 0;
	span = ktm_kfifo_span(fifo, out, n);
	if (ktm_read_bytes(tx, buf, span.start, span.near) ||
	    (span.wrapped && ktm_read_bytes(tx, buf + span.near, fifo->data, span.wrapped)))
		return 0;
	if (consume)
		ktm_write(tx, &fifo->out, out + n);
	return n;
tx_conflict:
	return 0;
}
EXPORT_SYMBOL_GPL(__ktm_kfifo_out);
