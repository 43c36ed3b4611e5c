/* SPDX-License-Identifier: GPL-2.0 */
#include <linux/sched.h>

/* The usual limit for a thread. Frames further down than this go unchecked. */
#define THREAD_SIZE	(8UL << 20)
