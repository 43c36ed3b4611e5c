/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SHIM_LINUX_RCUPDATE_H
#define _SHIM_LINUX_RCUPDATE_H

#include <asm/barrier.h>
#include <host/rcu_reader.h>
#include <linux/types.h>

struct rcu_head {
	struct rcu_head *next;
	void (*func)(struct rcu_head *head);
};

typedef void (*rcu_callback_t)(struct rcu_head *head);

void call_rcu(struct rcu_head *head, rcu_callback_t func) __shim(call_rcu);
void rcu_barrier(void) __shim(rcu_barrier);

#define synchronize_rcu_expedited()	synchronize_rcu()
#define call_rcu_hurry(head, func)	call_rcu(head, func)

/* No function lies in the first page, so an offset can stand in for one. */
#define SHIM_MAX_RCU_OFFSET		4096
#define kfree_rcu(ptr, member)							\
	call_rcu(&(ptr)->member, (rcu_callback_t)offsetof(__typeof__(*(ptr)), member))
#define kvfree_call_rcu(head, ptr)	call_rcu(head, (rcu_callback_t)((void *)(head) - (ptr)))
#define kvfree_rcu(ptr, member)		kfree_rcu(ptr, member)

#define rcu_dereference(p)			READ_ONCE(p)
#define rcu_dereference_raw(p)			READ_ONCE(p)
#define rcu_dereference_check(p, cond)		READ_ONCE(p)
#define rcu_dereference_protected(p, cond)	(p)
#define rcu_access_pointer(p)			READ_ONCE(p)
#define rcu_assign_pointer(p, value)		smp_store_release(&(p), value)
#define RCU_INIT_POINTER(p, value)		WRITE_ONCE(p, value)

#endif
