/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SHIM_LINUX_LOG2_H
#define _SHIM_LINUX_LOG2_H

#include <linux/bitops.h>

/* Macros, because the kernel's give a constant for a constant. */
#define ilog2(n)		(63 - __builtin_clzll((n) | 1))
#define order_base_2(n)		((n) > 1 ? ilog2((n) - 1) + 1 : 0)
#define roundup_pow_of_two(n)	BIT(order_base_2(n))

#endif
