/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SHIM_LINUX_GFP_H
#define _SHIM_LINUX_GFP_H

#include <linux/types.h>

#define __GFP_DIRECT_RECLAIM	0x01U
#define __GFP_ZERO		0x02U
#define __GFP_HIGH		0x04U
#define __GFP_NOWARN		0x08U
#define __GFP_NORETRY		0x10U
#define __GFP_RETRY_MAYFAIL	0x20U
#define __GFP_NOFAIL		0x40U
#define __GFP_MEMALLOC		0x80U

#define GFP_KERNEL		__GFP_DIRECT_RECLAIM
#define GFP_NOIO		GFP_KERNEL
#define GFP_ATOMIC		__GFP_HIGH
#define GFP_NOWAIT		__GFP_NOWARN

#define gfpflags_allow_blocking(gfp)	(((gfp) & __GFP_DIRECT_RECLAIM) != 0)

#endif
