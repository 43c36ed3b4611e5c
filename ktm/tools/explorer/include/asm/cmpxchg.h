/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _EXPLORE_ASM_CMPXCHG_H
#define _EXPLORE_ASM_CMPXCHG_H

#include <asm/barrier.h>

#define __shim_xchg(p, value, order)	  __explore_rmw(*(p), EXPLORE_OP_xchg, value, 0, order)
#define __shim_fetch(op, p, value, order) __explore_rmw(*(p), EXPLORE_OP_##op, value, 0, order)

#define __shim_try_cmpxchg(p, old, value, order)				\
({										\
	__auto_type __old = (old);						\
	unsigned long __wanted = __explore_raw(*(p), *__old);			\
										\
	*__old = __explore_rmw(*(p), EXPLORE_OP_cmpxchg, value, __wanted, order); \
	__explore_raw(*(p), *__old) == __wanted;				\
})

#endif
