/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SHIM_LINUX_RANDOM_H
#define _SHIM_LINUX_RANDOM_H

#include_next <linux/random.h>
#include <linux/prandom.h>

u32 get_random_u32(void) __shim(get_random_u32);

#endif
