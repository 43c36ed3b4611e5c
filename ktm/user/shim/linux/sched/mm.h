/* SPDX-License-Identifier: GPL-2.0 */
/* No thread here is ever in reclaim. */
#ifndef _SHIM_LINUX_SCHED_MM_H
#define _SHIM_LINUX_SCHED_MM_H

#include <host/debug.h>
#include <linux/gfp.h>

#define might_alloc(gfp)		might_sleep_if(gfpflags_allow_blocking(gfp))
#define current_gfp_context(gfp)	(gfp)

#endif
