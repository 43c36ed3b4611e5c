/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SHIM_LINUX_MINMAX_H
#define _SHIM_LINUX_MINMAX_H

#include <host/attributes.h>

#define __shim_pick_as(x, y, a, op, b)						\
	({ __auto_type x = (a); __auto_type y = (b); x op y ? x : y; })
#define __shim_pick(a, op, b)	__shim_pick_as(__UNIQUE_ID(x), __UNIQUE_ID(y), a, op, b)

#define min(a, b)		__shim_pick(a, <, b)
#define max(a, b)		__shim_pick(a, >, b)
#define max3(a, b, c)		max(max(a, b), c)
#define clamp(x, low, high)	min(max(x, low), high)
#define min_t(type, a, b)	((type)min((type)(a), (type)(b)))
#define max_t(type, a, b)	((type)max((type)(a), (type)(b)))
#define clamp_t(type, x, low, high) min_t(type, max_t(type, x, low), high)
#define swap(a, b)		({ __auto_type __first = (a); (a) = (b); (b) = __first; })

#endif
