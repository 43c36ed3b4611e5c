/* SPDX-License-Identifier: GPL-2.0 */
/* Queues of elements with a buffer of their own. Plain callers must hold a lock. */
#ifndef _SHIM_LINUX_KFIFO_H
#define _SHIM_LINUX_KFIFO_H

#include <string.h>
#include <linux/compiler.h>
#include <linux/types.h>

struct __kfifo {
	unsigned int in, out, mask, esize;
	void *data;
};

/* The pointers only carry types. @size is a power of two. */
#define DECLARE_KFIFO(name, element, size)					\
	struct {								\
		union {								\
			struct __kfifo kfifo;					\
			__typeof__(element) *type, *ptr;			\
			const __typeof__(element) *ptr_const;			\
		};								\
		element buf[size];						\
	} name

#define INIT_KFIFO(fifo)							\
	((void)((fifo).kfifo = (struct __kfifo){				\
		.mask = sizeof((fifo).buf) / sizeof(*(fifo).buf) - 1,		\
		.esize = sizeof(*(fifo).buf),					\
		.data = (fifo).buf,						\
	}))

#define kfifo_recsize(fifo)	0
#define kfifo_size(fifo)	((fifo)->kfifo.mask + 1)
#define kfifo_len(fifo)		((fifo)->kfifo.in - (fifo)->kfifo.out)
#define kfifo_avail(fifo)	(kfifo_size(fifo) - kfifo_len(fifo))
#define kfifo_is_empty(fifo)	(!kfifo_len(fifo))

/* Copy up to @n elements, and at most @most, into the ring or out of it. */
static inline unsigned int shim_kfifo_copy(struct __kfifo *fifo, bool inwards, char *buf,
					   unsigned int n, unsigned int most)
{
	unsigned int *position = inwards ? &fifo->in : &fifo->out;
	unsigned int total = n < most ? n : most;

	for (unsigned int left = total; left; left -= n, *position += n) {
		size_t index = *position & fifo->mask;
		char *ring = (char *)fifo->data + index * fifo->esize;

		n = index + left > fifo->mask ? fifo->mask + 1 - index : left;
		memcpy(inwards ? ring : buf, inwards ? buf : ring, (size_t)n * fifo->esize);
		buf += (size_t)n * fifo->esize;
	}
	return total;
}

#define kfifo_in(fifo, buf, n)							\
	shim_kfifo_copy(&(fifo)->kfifo, true, (char *)(buf), n, kfifo_avail(fifo))
#define kfifo_out(fifo, buf, n)							\
	shim_kfifo_copy(&(fifo)->kfifo, false, (char *)(buf), n, kfifo_len(fifo))

#endif
