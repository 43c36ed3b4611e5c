/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SHIM_LINUX_MATH_H
#define _SHIM_LINUX_MATH_H

#include <stdlib.h>
#include <linux/types.h>

#define DIV_ROUND_UP(n, d)	(((n) + (d) - 1) / (d))
#define round_down(x, pow2)	((x) & -(__typeof__(x))(pow2))
#define round_up(x, pow2)	round_down((x) + ((__typeof__(x))(pow2) - 1), pow2)
#define ALIGN(x, pow2)		round_up(x, pow2)
#define ALIGN_DOWN(x, pow2)	round_down(x, pow2)
#define PTR_ALIGN(p, pow2)	((__typeof__(p))ALIGN((uintptr_t)(p), pow2))
#define PTR_ALIGN_DOWN(p, pow2)	((__typeof__(p))ALIGN_DOWN((uintptr_t)(p), pow2))
#define div64_u64(n, d)		((u64)(n) / (u64)(d))

#endif
