/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _EXPLORE_HOST_RCU_READER_H
#define _EXPLORE_HOST_RCU_READER_H

void rcu_read_lock(void);
void rcu_read_unlock(void);
void synchronize_rcu(void);
int rcu_preempt_depth(void);

#define rcu_read_lock_held()	(rcu_preempt_depth() != 0)

#endif
