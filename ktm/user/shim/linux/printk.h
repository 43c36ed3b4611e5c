/* SPDX-License-Identifier: GPL-2.0 */
/* Warnings and worse go to stderr; the rest is dropped. */
#ifndef _SHIM_LINUX_PRINTK_H
#define _SHIM_LINUX_PRINTK_H

#include <stdarg.h>
#include <linux/compiler.h>
#include <linux/types.h>

#ifndef KBUILD_MODNAME
#define KBUILD_MODNAME	"ktm"
#endif

/* A function, so that a file can still define its own macro after the prelude. */
static inline __attribute__((__format_arg__(1))) const char *(pr_fmt)(const char *fmt)
{
	return fmt;
}

struct ratelimit_state {
	unsigned long window;
	unsigned int count;
};

void shim_log(bool shown, const char *fmt, ...) __shim(log)
	__attribute__((__cold__, __format__(__printf__, 2, 3)));
bool __ratelimit(struct ratelimit_state *state) __shim(ratelimit);

#define __shim_first_time()							\
	({ static bool __done; !__atomic_exchange_n(&__done, true, __ATOMIC_RELAXED); })
#define __shim_not_too_often()							\
	({ static struct ratelimit_state __state; __ratelimit(&__state); })

#define pr_err(fmt, ...)	shim_log(true, pr_fmt(fmt), ##__VA_ARGS__)
#define pr_warn(fmt, ...)	shim_log(true, pr_fmt(fmt), ##__VA_ARGS__)
#define pr_info(fmt, ...)	shim_log(false, pr_fmt(fmt), ##__VA_ARGS__)

#define pr_err_ratelimited(...)	(__shim_not_too_often() ? pr_err(__VA_ARGS__) : (void)0)

#endif
