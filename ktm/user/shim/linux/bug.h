/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SHIM_LINUX_BUG_H
#define _SHIM_LINUX_BUG_H

#include <host/debug.h>
#include <linux/build_bug.h>
#include <linux/printk.h>

#define BUG()		shim_bug(__FILE__, __LINE__, "BUG()")
#define BUG_ON(cond)	(unlikely(cond) ? shim_bug(__FILE__, __LINE__, #cond) : (void)0)

#define __shim_warn(cond, wanted, message)					\
({										\
	bool __holds = (cond);							\
										\
	if (unlikely(__holds) && (wanted)) {					\
		message;							\
		shim_warn(__FILE__, __LINE__, #cond);				\
	}									\
	__holds;								\
})

#define WARN_ON(cond)		__shim_warn(cond, true, (void)0)
#define WARN_ON_ONCE(cond)	__shim_warn(cond, __shim_first_time(), (void)0)
#define WARN(cond, ...)		__shim_warn(cond, true, pr_warn(__VA_ARGS__))

#endif
