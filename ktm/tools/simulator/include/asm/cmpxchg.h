/* SPDX-License-Identifier: GPL-2.0 */
/* Even a compare-and-exchange that fails takes the line. */
#ifndef _SIMULATE_ASM_CMPXCHG_H
#define _SIMULATE_ASM_CMPXCHG_H

#include <host/simulate.h>

#define __sim_taken(p) ({ __auto_type __word = (p); sim_store(__word); __word; })

#define __shim_xchg(p, value, order)	  __atomic_exchange_n(__sim_taken(p), value, order)
#define __shim_fetch(op, p, value, order) __atomic_fetch_##op(__sim_taken(p), value, order)
#define __shim_try_cmpxchg(p, old, value, order)				\
	__atomic_compare_exchange_n(__sim_taken(p), old, value, 0, order, __ATOMIC_RELAXED)

#include <asm/barrier.h>

#endif
