/* SPDX-License-Identifier: GPL-2.0 */
/* With CONFIG_DEBUG_KERNEL, a warning or a sleep in atomic context ends the program. */
#ifndef _SHIM_HOST_DEBUG_H
#define _SHIM_HOST_DEBUG_H

#include <linux/compiler.h>

void shim_warn(const char *file, int line, const char *what) __shim(warn) __attribute__((__cold__));
void shim_bug(const char *file, int line, const char *what) __shim(bug)
	__attribute__((__cold__, __noreturn__));
void shim_might_sleep(const char *file, int line) __shim(might_sleep);

#ifdef CONFIG_DEBUG_KERNEL
#define might_sleep()		shim_might_sleep(__FILE__, __LINE__)
#else
#define might_sleep()		((void)0)
#endif
#define might_sleep_if(cond)	((cond) ? might_sleep() : (void)0)

#endif
