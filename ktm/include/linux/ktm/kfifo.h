/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The kernel's bounded queue, kfifo, in transactions.
 *
 * It may have any number of producers and consumers. To block on a full or empty
 * queue, end the body with KTM_WAIT. A queue of records does not compile.
 *
 * Buffers and values belong to the caller: they are accessed plainly, and are not
 * rolled back. Each operation may jump as ktm_read() does.
 */
#ifndef _LINUX_KTM_KFIFO_H
#define _LINUX_KTM_KFIFO_H

#include <linux/build_bug.h>
#include <linux/kfifo.h>
#include <linux/ktm/container.h>

unsigned int __ktm_kfifo_len(struct ktm_tx *tx, const struct __kfifo *fifo);
unsigned int __ktm_kfifo_avail(struct ktm_tx *tx, const struct __kfifo *fifo);
unsigned int __ktm_kfifo_in(struct ktm_tx *tx, struct __kfifo *fifo, const void *buf,
			    unsigned int n);
unsigned int __ktm_kfifo_out(struct ktm_tx *tx, struct __kfifo *fifo, void *buf, unsigned int n,
			     bool consume);

#define __ktm_kfifo(fifo) \
	(__ktm_unmarked(&(fifo)->kfifo) + BUILD_BUG_ON_ZERO(kfifo_recsize(fifo)))

/* @buf, checked against the pointer type that @fifo declares as @member. */
#define __ktm_kfifo_buf(fifo, member, buf) ((typeof((fifo)->member)) { buf })

/**
 * ktm_kfifo_len() - count the elements in a queue
 * @tx: the transaction, as for ktm_read()
 * @fifo: the queue
 *
 * Return: the count.
 */
#define ktm_kfifo_len(tx, fifo) __ktm_answer(tx, __ktm_kfifo_len(tx, __ktm_kfifo(fifo)))

/**
 * ktm_kfifo_avail() - count the free places in a queue
 * @tx: the transaction, as for ktm_read()
 * @fifo: the queue
 *
 * Return: the count.
 */
#define ktm_kfifo_avail(tx, fifo) __ktm_answer(tx, __ktm_kfifo_avail(tx, __ktm_kfifo(fifo)))

/**
 * ktm_kfifo_in() - add elements to a queue
 * @tx: the transaction, as for ktm_read()
 * @fifo: the queue
 * @buf: the elements
 * @n: how many there are
 *
 * Return: how many fitted.
 */
#define ktm_kfifo_in(tx, fifo, buf, n)						\
	__ktm_answer(tx, __ktm_kfifo_in(tx, __ktm_kfifo(fifo),			\
					__ktm_kfifo_buf(fifo, ptr_const, buf), n))

/**
 * ktm_kfifo_out() - take the oldest elements from a queue
 * @tx: the transaction, as for ktm_read()
 * @fifo: the queue
 * @buf: where to put them
 * @n: how many to take at most
 *
 * Return: how many were taken.
 */
#define ktm_kfifo_out(tx, fifo, buf, n)						\
	__ktm_answer(tx, __ktm_kfifo_out(tx, __ktm_kfifo(fifo),			\
					 __ktm_kfifo_buf(fifo, ptr, buf), n, true))

/**
 * ktm_kfifo_out_peek() - copy the oldest elements of a queue, and leave them there
 * @tx: the transaction, as for ktm_read()
 * @fifo: the queue
 * @buf: where to put them
 * @n: how many to copy at most
 *
 * Return: how many were copied.
 */
#define ktm_kfifo_out_peek(tx, fifo, buf, n)					\
	__ktm_answer(tx, __ktm_kfifo_out(tx, __ktm_kfifo(fifo),			\
					 __ktm_kfifo_buf(fifo, ptr, buf), n, false))

/**
 * ktm_kfifo_put() - add one element to a queue
 * @tx: the transaction, as for ktm_read()
 * @fifo: the queue
 * @value: the element
 *
 * Return: 1, or 0 if the queue is full.
 */
#define ktm_kfifo_put(tx, fifo, value)						\
({										\
	typeof(*(fifo)->type) __ktm_element = (value);				\
										\
	ktm_kfifo_in(tx, fifo, &__ktm_element, 1);				\
})

/**
 * ktm_kfifo_get() - take the oldest element from a queue
 * @tx: the transaction, as for ktm_read()
 * @fifo: the queue
 * @buf: where to put it
 *
 * Return: 1, or 0 if the queue is empty.
 */
#define ktm_kfifo_get(tx, fifo, buf) ktm_kfifo_out(tx, fifo, buf, 1)

#endif /* _LINUX_KTM_KFIFO_H */
