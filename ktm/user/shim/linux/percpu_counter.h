/* SPDX-License-Identifier: GPL-2.0 */
/* The total orders nothing, so it uses the compiler's atomics, which the explorer does not see. */
#ifndef _SHIM_LINUX_PERCPU_COUNTER_H
#define _SHIM_LINUX_PERCPU_COUNTER_H

#include <linux/errno.h>
#include <linux/percpu.h>

struct percpu_counter {
	s64 total;
	s64 __percpu *parts;
	s64 exact;
};

static inline int percpu_counter_init(struct percpu_counter *counter, s64 total, gfp_t gfp)
{
	*counter = (struct percpu_counter){ total, alloc_percpu(s64), total };
	return counter->parts ? 0 : -ENOMEM;
}

static inline void percpu_counter_destroy(struct percpu_counter *counter)
{
	free_percpu(counter->parts);
}

static inline void percpu_counter_add_batch(struct percpu_counter *counter, s64 amount, s32 batch)
{
	s64 *part = this_cpu_ptr(counter->parts);

	__atomic_fetch_add(&counter->exact, amount, __ATOMIC_RELAXED);
	*part += amount;
	if (*part > -batch && *part < batch)
		return;
	__atomic_fetch_add(&counter->total, *part, __ATOMIC_RELAXED);
	*part = 0;
}

/* This is exact for the amounts that were added before the call, and not taken off since. */
static inline s64 percpu_counter_sum(struct percpu_counter *counter)
{
	return __atomic_load_n(&counter->exact, __ATOMIC_RELAXED);
}

static inline s64 percpu_counter_read_positive(struct percpu_counter *counter)
{
	s64 total = __atomic_load_n(&counter->total, __ATOMIC_RELAXED);

	return total > 0 ? total : 0;
}

#endif
