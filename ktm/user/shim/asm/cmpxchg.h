/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The three read-modify-write operations from which <linux/atomic.h> builds the rest.
 * Each takes an __ATOMIC_* order, where __ATOMIC_SEQ_CST means a full barrier.
 */
#ifndef _SHIM_ASM_CMPXCHG_H
#define _SHIM_ASM_CMPXCHG_H

#include <asm/barrier.h>

#define __shim_ordered(order, rmw)						\
({										\
	if ((order) == __ATOMIC_SEQ_CST)					\
		smp_mb__before_atomic();					\
	__auto_type __result = (rmw);						\
	if ((order) == __ATOMIC_SEQ_CST)					\
		smp_mb__after_atomic();						\
	__result;								\
})

#define __shim_xchg(p, value, order)						\
	__shim_ordered(order, __atomic_exchange_n(p, value, order))

#define __shim_try_cmpxchg(p, old, value, order)				\
	__shim_ordered(order, __atomic_compare_exchange_n(p, old, value, 0, order,	\
							  __ATOMIC_RELAXED))

/* @op is one of: add, sub, and, or, xor. */
#define __shim_fetch(op, p, value, order)					\
	__shim_ordered(order, __atomic_fetch_##op(p, value, order))

#endif
