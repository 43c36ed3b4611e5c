/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SHIM_ASM_BARRIER_H
#define _SHIM_ASM_BARRIER_H

#include <linux/compiler.h>

#define smp_mb()		__atomic_thread_fence(__ATOMIC_SEQ_CST)
#define smp_rmb()		__atomic_thread_fence(__ATOMIC_ACQUIRE)
#define smp_wmb()		__atomic_thread_fence(__ATOMIC_RELEASE)

#ifdef CONFIG_X86
/* Every locked instruction is a full barrier, and the hardware keeps the other orders. */
#define smp_mb__before_atomic()	__shim_barrier()
#define smp_load_acquire(p)	({ __auto_type __got = READ_ONCE(*(p)); __shim_barrier(); __got; })
#define smp_store_release(p, v)	({ __shim_typeof(*(p)) __put = (v); __shim_barrier();	\
				   WRITE_ONCE(*(p), __put); })
#else
#define smp_mb__before_atomic()	smp_mb()
#define smp_load_acquire(p)	__atomic_load_n(p, __ATOMIC_ACQUIRE)
#define smp_store_release(p, v)	__atomic_store_n(p, v, __ATOMIC_RELEASE)
#endif

#define smp_mb__after_atomic()		smp_mb__before_atomic()
#define smp_mb__after_spinlock()	smp_mb__before_atomic()
#define smp_acquire__after_ctrl_dep()	smp_rmb()
#define smp_store_mb(x, value)		({ WRITE_ONCE(x, value); smp_mb(); })

#endif
