/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _EXPLORE_LINUX_RCUPDATE_H
#define _EXPLORE_LINUX_RCUPDATE_H

#include_next <linux/rcupdate.h>

/* The explorer cannot see which later loads depend on the pointer, so it orders them all. */
#undef rcu_dereference
#undef rcu_dereference_raw
#undef rcu_dereference_check
#define rcu_dereference(p)		smp_load_acquire(&(p))
#define rcu_dereference_raw(p)		rcu_dereference(p)
#define rcu_dereference_check(p, cond)	rcu_dereference(p)

#endif
