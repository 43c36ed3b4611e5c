/* SPDX-License-Identifier: GPL-2.0 */
#include <linux/ktime.h>

#define local_clock()	ktime_get_ns()
