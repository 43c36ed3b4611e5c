/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _EXPLORE_ASM_RWONCE_H
#define _EXPLORE_ASM_RWONCE_H

#include <host/hooks.h>

#define READ_ONCE(x)		__explore_load(x, __ATOMIC_RELAXED)
#define WRITE_ONCE(x, value)	__explore_store(x, value, __ATOMIC_RELAXED)

#endif
