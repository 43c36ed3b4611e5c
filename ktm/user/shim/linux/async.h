/* SPDX-License-Identifier: GPL-2.0 */
/* There are no drivers here, and so no asynchronous probes. */
#ifndef _SHIM_LINUX_ASYNC_H
#define _SHIM_LINUX_ASYNC_H

#define current_is_async()	false

#endif
