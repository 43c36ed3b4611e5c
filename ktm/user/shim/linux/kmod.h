/* SPDX-License-Identifier: GPL-2.0 */
/* Every module is linked in, so there is never one to load. */
#ifndef _SHIM_LINUX_KMOD_H
#define _SHIM_LINUX_KMOD_H

#include <linux/errno.h>

#define request_module(...)		((void)0)
#define request_module_nowait(...)	(-ENOENT)

#endif
