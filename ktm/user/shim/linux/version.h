/* SPDX-License-Identifier: GPL-2.0 */
/* The shim has the newest interface that <linux/ktm/compat.h> knows. */
#ifndef _SHIM_LINUX_VERSION_H
#define _SHIM_LINUX_VERSION_H

#define KERNEL_VERSION(a, b, c)	(((a) << 16) + ((b) << 8) + (c))
#define LINUX_VERSION_CODE	KERNEL_VERSION(6, 18, 0)

#endif
