/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SHIM_LINUX_BUILD_BUG_H
#define _SHIM_LINUX_BUILD_BUG_H

#include <linux/compiler.h>

void __shim_build_bug(void) __attribute__((__error__("BUILD_BUG_ON() failed")));

#define BUILD_BUG_ON(cond)		((cond) ? __shim_build_bug() : (void)0)
#define BUILD_BUG_ON_ZERO(cond)							\
	(!sizeof(struct { _Static_assert(!(cond), #cond); char c; }))

#endif
