/* SPDX-License-Identifier: GPL-2.0 */
/* The rest of what the kernel has in <linux/compiler.h>. */
#ifndef _SHIM_HOST_ATTRIBUTES_H
#define _SHIM_HOST_ATTRIBUTES_H

#include <linux/compiler.h>

#define barrier()		__shim_barrier()
#define noinline		__attribute__((__noinline__))
#define noinline_for_stack	noinline
#define fallthrough		__attribute__((__fallthrough__))
#define unreachable()		__builtin_unreachable()
#define notrace
#define __aligned(bytes)	__attribute__((__aligned__(bytes)))
#define __always_unused		__maybe_unused
#define __cold			__attribute__((__cold__))
#define __flatten		__attribute__((__flatten__))
#define __noreturn		__attribute__((__noreturn__))
#define __packed		__attribute__((__packed__))
#define __printf(fmt, first)	__attribute__((__format__(__printf__, fmt, first)))
#define __pure			__attribute__((__pure__))
#define __used			__attribute__((__used__))
#define __weak			__attribute__((__weak__))
#ifndef __counted_by
#define __counted_by(member)
#endif

#define __user
#define __init
#define __exit
#define __initdata
#define __acquires(lock)
#define __releases(lock)
#define __must_hold(lock)
#define __acquire(lock)		((void)0)
#define __release(lock)		((void)0)

#define data_race(expr)		(expr)
#define ACCESS_PRIVATE(p, member) ((p)->member)
#define OPTIMIZER_HIDE_VAR(var)	__asm__("" : "+r"(var))
#define __same_type(a, b)	__builtin_types_compatible_p(typeof(a), typeof(b))

#define __shim_quote(...)	#__VA_ARGS__
#define __stringify(...)	__shim_quote(__VA_ARGS__)
#define __shim_paste(a, b)	a##b
#define __PASTE(a, b)		__shim_paste(a, b)
#define __UNIQUE_ID(prefix)	__PASTE(__shim_##prefix, __COUNTER__)

#define _RET_IP_		((unsigned long)__builtin_return_address(0))
#define _THIS_IP_		({ __label__ __now; __now: (unsigned long)&&__now; })

#endif
