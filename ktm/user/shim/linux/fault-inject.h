/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SHIM_LINUX_FAULT_INJECT_H
#define _SHIM_LINUX_FAULT_INJECT_H

#include <linux/gfp.h>
#include <linux/sched.h>

/* Every allocation asks this first. */
static inline bool shim_should_fail(void)
{
	return IS_ENABLED(CONFIG_FAULT_INJECTION) && in_task() && current->fail_nth &&
	       !--current->fail_nth;
}

/* As in the kernel, what is left then is for those who may sleep, and for emergencies. */
static inline bool shim_is_exhausted(gfp_t gfp)
{
	return IS_ENABLED(CONFIG_FAULT_INJECTION) && current->make_it_fail &&
	       !(gfp & (__GFP_DIRECT_RECLAIM | __GFP_MEMALLOC));
}

#endif
