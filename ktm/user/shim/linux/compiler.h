/* SPDX-License-Identifier: GPL-2.0 */
/*
 * <linux/ktm.h> brings this into every program, so names that a program might use
 * for something else, such as "noinline", are in <host/attributes.h> instead.
 */
#ifndef _SHIM_LINUX_COMPILER_H
#define _SHIM_LINUX_COMPILER_H

#include <stddef.h>
#include <sys/cdefs.h>
#include <linux/kconfig.h>

/* Keeps the shim's msleep(), say, from clashing with a program's own at link time. */
#define __shim(name)		__asm__("ktm_shim_" #name)

#define __force
#define __private
#define __kernel
#define __percpu
#define __rcu
#define __must_check		__attribute__((__warn_unused_result__))
#define __maybe_unused		__attribute__((__unused__))

#ifndef likely
#define likely(x) __builtin_expect(!!(x), 1)
#endif
#ifndef unlikely
#define unlikely(x) __builtin_expect(!!(x), 0)
#endif

#define __shim_barrier()	__asm__ __volatile__("" : : : "memory")
#define __native_word(x)	(sizeof(x) <= sizeof(long) && __builtin_popcount(sizeof(x)) == 1)

/* The comma drops qualifiers. */
#define __shim_typeof(x)	__typeof__(((void)0, (x)))

#include <asm/rwonce.h>

#endif
