/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _EXPLORE_ASM_BARRIER_H
#define _EXPLORE_ASM_BARRIER_H

#include <linux/compiler.h>

#define smp_mb()			explore_barrier(EXPLORE_MB)
#define smp_rmb()			explore_barrier(EXPLORE_RMB)
#define smp_wmb()			explore_barrier(EXPLORE_WMB)
#define smp_mb__before_atomic()		explore_barrier(EXPLORE_MB_BEFORE_ATOMIC)
#define smp_mb__after_atomic()		explore_barrier(EXPLORE_MB_AFTER_ATOMIC)
#define smp_mb__after_spinlock()	smp_mb__after_atomic()
#define smp_acquire__after_ctrl_dep()	smp_rmb()

#define smp_load_acquire(p)		__explore_load(*(p), __ATOMIC_ACQUIRE)
#define smp_store_release(p, value)	__explore_store(*(p), value, __ATOMIC_RELEASE)
#define smp_store_mb(x, value)		({ WRITE_ONCE(x, value); smp_mb(); })

#endif
