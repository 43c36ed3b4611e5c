/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SIMULATE_ASM_RWONCE_H
#define _SIMULATE_ASM_RWONCE_H

#include <host/simulate.h>

#define READ_ONCE(x)								\
({										\
	const volatile __typeof__(x) *__from = &(x);				\
										\
	sim_load(__from);							\
	*__from;								\
})

#define WRITE_ONCE(x, value)							\
({										\
	volatile __typeof__(x) *__to = &(x);					\
	__typeof__(x) __value = (value);					\
										\
	sim_store(__to);							\
	(void)(*__to = __value);						\
})

#endif
