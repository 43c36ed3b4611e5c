/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SHIM_LINUX_SIZES_H
#define _SHIM_LINUX_SIZES_H

#define SZ_64K	(64 << 10)
#define SZ_256K	(256 << 10)
#define SZ_1M	(1024 << 10)
#define SZ_64M	(64 << 20)

#endif
