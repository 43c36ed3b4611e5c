/* SPDX-License-Identifier: GPL-2.0 */
#if defined(_SYS_SYSINFO_H) && !defined(_LINUX_KERNEL_H)

/* <sys/sysinfo.h> is asking, and its users do not expect min() or ARRAY_SIZE(). */
#include_next <linux/kernel.h>

#elif !defined(_SHIM_LINUX_KERNEL_H)
#define _SHIM_LINUX_KERNEL_H

#include_next <linux/kernel.h>
#include <assert.h>
#include <limits.h>
#include <stdio.h>
#include <host/attributes.h>
#include <linux/bitops.h>
#include <linux/bug.h>
#include <linux/container_of.h>
#include <linux/err.h>
#include <linux/kstrtox.h>
#include <linux/log2.h>
#include <linux/math.h>
#include <linux/minmax.h>

#define U32_MAX		UINT32_MAX
#define S64_MAX		LLONG_MAX
#define S64_MIN		LLONG_MIN

#ifndef ARRAY_SIZE
#define ARRAY_SIZE(array)	(sizeof(array) / sizeof((array)[0]))
#endif

/* The kernel's needs no message. */
#undef static_assert
#define static_assert(cond, ...) _Static_assert(cond, #cond " " __VA_ARGS__)

__printf(3, 0)
int vscnprintf(char *buf, size_t size, const char *fmt, va_list args) __shim(vscnprintf);
__printf(3, 4)
int scnprintf(char *buf, size_t size, const char *fmt, ...) __shim(scnprintf);

#endif
