/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the container headers share. Include one of those instead.
 *
 * An operation that returns nothing is like ktm_write(): a failure sticks to the
 * attempt, and there is nothing to check. One that returns something, and each
 * iterator, is like ktm_read(): it takes the bare name of the transaction, and
 * jumps to its label rather than give an answer that may be false.
 */
#ifndef _LINUX_KTM_CONTAINER_H
#define _LINUX_KTM_CONTAINER_H

#include <linux/container_of.h>
#include <linux/ktm.h>
#include <linux/ktm/trace.h>

/* The result of @call, which means nothing if the attempt has failed. */
#define __ktm_answer(tx, call)							\
({										\
	typeof(call) __ktm_result = (call);					\
										\
	if (unlikely((tx)->error))						\
		goto tx##_conflict;						\
	__ktm_result;								\
})

/*
 * A node, a head or a count may be __ktm_shared or not. So that sparse accepts both, the
 * parameters that point to one are marked __force.
 */

/* container_of() for a member that may be __ktm_shared. */
#ifdef __CHECKER__
#define __ktm_entry(ptr, type, member) ((type *)(__ktm_address(ptr) - offsetof(type, member)))
#else
#define __ktm_entry(ptr, type, member) container_of(ptr, type, member)
#endif

void __ktm_update(struct ktm_tx *tx, enum ktm_op op, void *addr, unsigned int size, u64 operand);

/*
 * The address of a link in an entry that is in a container. Its alignment was checked when the
 * entry was added, so no later access need pay for that.
 */
#ifdef __CHECKER__
#define __ktm_link(ptr) (ptr)
#else
#define __ktm_link(ptr) ((typeof(ptr))__builtin_assume_aligned(ptr, sizeof(long)))
#endif

/* If a write is a store, prepare for plain accesses by the kernel's own helper, and say so. */
static __always_inline bool __ktm_goes_plain(struct ktm_tx *tx)
{
	if (!tx->direct)
		return false;
	tx->stored = true;
	/* In place of the release in __ktm_poke(), this pairs with a lockless reader. */
	smp_wmb();
	return true;
}

#endif /* _LINUX_KTM_CONTAINER_H */
