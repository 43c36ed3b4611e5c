/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SHIM_LINUX_DELAY_H
#define _SHIM_LINUX_DELAY_H

#include <linux/ktime.h>

void ndelay(unsigned long ns) __shim(ndelay);
void fsleep(unsigned long us) __shim(fsleep);

#define udelay(us)		ndelay((us) * NSEC_PER_USEC)
#define mdelay(ms)		ndelay((ms) * NSEC_PER_MSEC)
#define msleep(ms)		fsleep((ms) * USEC_PER_MSEC)
#define usleep_range(min, max)	fsleep(min)

#endif
