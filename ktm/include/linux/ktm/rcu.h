/* SPDX-License-Identifier: GPL-2.0 */
/* The writer's side of RCU and of seqcount_t, for data whose readers take no lock. */
#ifndef _LINUX_KTM_RCU_H
#define _LINUX_KTM_RCU_H

#include <linux/ktm/container.h>
#include <linux/rcupdate.h>
#include <linux/seqlock.h>

void __ktm_kfree_rcu(struct ktm_tx *tx, void *memory, size_t offset);
void __ktm_touch(struct ktm_tx *tx, const void *object, size_t size);

/* @ptr, as if what it points to had no __rcu. sparse complains if that has none. */
#define __ktm_rcu_type(ptr) typeof(*ktm_plain(ptr))
#define __ktm_rcu_slot(ptr)								\
	((__ktm_rcu_type(ptr) __kernel * __force *)					\
	 (__ktm_rcu_type(ptr) __rcu *const *){ __ktm_unmarked(ptr) })

/**
 * ktm_rcu_dereference() - read an __rcu pointer
 * @tx: the transaction, as for ktm_read()
 * @ptr: the pointer's address
 *
 * This stands where rcu_dereference_protected() did.
 *
 * Return: the pointer, without __rcu.
 */
#define ktm_rcu_dereference(tx, ptr) ktm_read(tx, __ktm_rcu_slot(ptr))

/**
 * ktm_rcu_assign_pointer() - write an __rcu pointer
 * @tx: the transaction
 * @ptr: the pointer's address
 * @value: a pointer without __rcu, or %NULL
 *
 * A reader that finds @value sees all that the body wrote before this.
 */
#define ktm_rcu_assign_pointer(tx, ptr, value) ktm_write(tx, __ktm_rcu_slot(ptr), value)

/**
 * ktm_kfree_rcu() - ktm_free() for an object that has a struct rcu_head
 * @tx: the transaction that makes it unreachable
 * @ptr: the object, or %NULL
 * @member: the name of its rcu_head, which must share no memory with what bodies read
 *
 * It needs no memory to wait for the grace period, so under %KTM_NOFAIL it never leaks.
 */
#define ktm_kfree_rcu(tx, ptr, member)							\
	__ktm_kfree_rcu(tx, ptr, offsetof(typeof(*(ptr)), member) +			\
			BUILD_BUG_ON_ZERO(offsetof(typeof(*(ptr)), member) >= 4096 ||	\
					  !__builtin_types_compatible_p(typeof((ptr)->member),	\
									struct rcu_head)))

/**
 * ktm_touch() - count a whole object as written, and leave it as it is
 * @tx: the transaction
 * @ptr: the object
 *
 * This is for memory that may be used again at once, as with SLAB_TYPESAFE_BY_RCU. Call it
 * in the block that makes the object reachable, and in the one that makes it unreachable.
 * In between, plain stores may fill it in. No body then sees those or mixes two of its
 * lives, and no commit stores to it late. It is not for a %KTM_CTX_SLEEP domain.
 */
#define ktm_touch(tx, ptr) __ktm_touch(tx, __ktm_address(ptr), sizeof(*(ptr)))

/**
 * ktm_write_seqcount_begin() - make lockless readers of a seqcount_t wait and retry
 * @tx: the transaction
 * @count: the count; of a seqcount_spinlock_t or the like, its member "seqcount"
 *
 * The count is odd only while the commit is storing what the body wrote between this and
 * ktm_write_seqcount_end(). Two writers do not conflict on the count.
 */
static inline void ktm_write_seqcount_begin(struct ktm_tx *tx, seqcount_t __force *count)
{
	__ktm_update(tx, KTM_OP_STEP, &count->sequence, sizeof(unsigned int), 1);
}

/**
 * ktm_write_seqcount_end() - end what ktm_write_seqcount_begin() began
 * @tx: the same transaction, or a closed child or parent of it
 * @count: the count
 */
static inline void ktm_write_seqcount_end(struct ktm_tx *tx, seqcount_t __force *count)
{
	ktm_write_seqcount_begin(tx, count);
}

#endif /* _LINUX_KTM_RCU_H */
