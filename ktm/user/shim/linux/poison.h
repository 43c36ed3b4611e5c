/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SHIM_LINUX_POISON_H
#define _SHIM_LINUX_POISON_H

/* In the first page, which is never mapped. */
#define LIST_POISON2	((void *)0x122)

#endif
