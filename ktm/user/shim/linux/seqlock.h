/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SHIM_LINUX_SEQLOCK_H
#define _SHIM_LINUX_SEQLOCK_H

#include <linux/spinlock.h>

/* Odd while its one writer is at work. */
typedef struct seqcount {
	atomic_t sequence;
} seqcount_t, seqcount_spinlock_t;

#define seqcount_init(count)				atomic_set(&(count)->sequence, 0)
#define seqcount_spinlock_init(count, lock)		seqcount_init(count)
#define write_seqcount_begin_nested(count, subclass)	write_seqcount_begin(count)

static inline void write_seqcount_begin(seqcount_t *count)
{
	atomic_set(&count->sequence, atomic_read(&count->sequence) + 1);
	smp_wmb();	/* pairs with the barrier in read_seqcount_retry() */
}

static inline void write_seqcount_end(seqcount_t *count)
{
	/* Pairs with the acquire in read_seqcount_begin(). */
	atomic_set_release(&count->sequence, atomic_read(&count->sequence) + 1);
}

static inline unsigned int read_seqcount_begin(seqcount_t *count)
{
	/* Ends because a writer does not wait for readers. */
	return atomic_cond_read_acquire(&count->sequence, VAL % 2 == 0);
}

static inline bool read_seqcount_retry(seqcount_t *count, unsigned int begun)
{
	smp_rmb();	/* pairs with the barrier in write_seqcount_begin() */
	return (unsigned int)atomic_read(&count->sequence) != begun;
}

#endif
