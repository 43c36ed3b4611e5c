/* SPDX-License-Identifier: GPL-2.0 */
/* Where the headers of this directory hand each shared access to the explorer. */
#ifndef _EXPLORE_HOST_HOOKS_H
#define _EXPLORE_HOST_HOOKS_H

enum explore_op {
	EXPLORE_OP_xchg,
	EXPLORE_OP_cmpxchg,
	EXPLORE_OP_add,
	EXPLORE_OP_sub,
	EXPLORE_OP_and,
	EXPLORE_OP_or,
	EXPLORE_OP_xor,
};

enum explore_barrier {
	EXPLORE_MB,
	EXPLORE_RMB,
	EXPLORE_WMB,
	EXPLORE_MB_BEFORE_ATOMIC,
	EXPLORE_MB_AFTER_ATOMIC,
};

/* @order is an __ATOMIC_* constant, where __ATOMIC_SEQ_CST means a full barrier. */
unsigned long explore_load(const void *addr, unsigned int size, int order);
void explore_store(void *addr, unsigned int size, unsigned long value, int order);
unsigned long explore_rmw(void *addr, unsigned int size, enum explore_op op,
			  unsigned long operand, unsigned long expected, int order);
void explore_barrier(enum explore_barrier barrier);

/* Wait for a change to the word that this thread loaded last. */
void explore_spin(void);

#define __explore_cell(x)	union { __typeof__(((void)0, (x))) typed; unsigned long raw; }
#define __explore_typed(x, bits)	(((__explore_cell(x)) { .raw = (bits) }).typed)
#define __explore_raw(x, value)							\
	({ __explore_cell(x) __cell = { .raw = 0 }; __cell.typed = (value); __cell.raw; })

#define __explore_load(x, order)						\
	({ __explore_typed(x, explore_load((const void *)&(x), sizeof(x), order)); })
#define __explore_store(x, value, order)					\
	explore_store((void *)&(x), sizeof(x), __explore_raw(x, value), order)
#define __explore_rmw(x, op, value, expected, order)				\
	({ __explore_typed(x, explore_rmw((void *)&(x), sizeof(x), op,		\
					  __explore_raw(x, value), expected, order)); })

#endif
