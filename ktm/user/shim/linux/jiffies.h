/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SHIM_LINUX_JIFFIES_H
#define _SHIM_LINUX_JIFFIES_H

#include <asm/param.h>
#include <linux/ktime.h>

/* A jiffy is a millisecond. <asm/param.h> has the unit of times(), and cannot now redefine it. */
#undef HZ
#define HZ			1000

#define jiffies			((unsigned long)(ktime_get_ns() / NSEC_PER_MSEC))
#define MAX_JIFFY_OFFSET	(__LONG_MAX__ / 2 - 1)
#define msecs_to_jiffies(ms)	((unsigned long)(ms))
#define usecs_to_jiffies(us)	(((unsigned long)(us) + USEC_PER_MSEC - 1) / USEC_PER_MSEC)
#define jiffies_to_msecs(j)	((unsigned int)(j))

#define time_before(a, b)	((long)((a) - (b)) < 0)
#define time_after(a, b)	time_before(b, a)
#define time_after_eq(a, b)	(!time_before(a, b))
#define time_before_eq(a, b)	(!time_before(b, a))

#endif
