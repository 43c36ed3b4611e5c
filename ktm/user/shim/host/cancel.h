/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Kernel code does not expect to stop for good in the middle of a call. So what the shim
 * does for it must not be a cancellation point, though the C library's function is one.
 */
#ifndef _SHIM_HOST_CANCEL_H
#define _SHIM_HOST_CANCEL_H

#include <pthread.h>

/* Returns what to give to shim_allow_cancel(). A request that comes meanwhile stays pending. */
static inline int shim_defer_cancel(void)
{
	int before;

	pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &before);
	return before;
}

static inline void shim_allow_cancel(int before)
{
	pthread_setcancelstate(before, NULL);
}

#endif
