/* SPDX-License-Identifier: GPL-2.0 */
/* An RCU reader shares no line, and the workloads free nothing. */
#ifndef _SIMULATE_HOST_RCU_READER_H
#define _SIMULATE_HOST_RCU_READER_H

#define rcu_read_lock()		((void)0)
#define rcu_read_unlock()	((void)0)
#define synchronize_rcu()	((void)0)
#define rcu_preempt_depth()	0
#define rcu_read_lock_held()	1

#endif
