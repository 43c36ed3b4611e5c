/* SPDX-License-Identifier: GPL-2.0 */
/*
 * refcount_t and struct kref in transactions, beside lock-free gets and puts.
 *
 * A reference is taken at the commit, so a discarded attempt leaves no count behind, and two
 * that take one do not conflict. If the count has reached zero by then, the block reruns.
 * A reference is dropped after the commit.
 *
 * Other bodies may still be reading the object when its release runs. So that must free it
 * after a grace period, as kfree_rcu() does, or to a cache with SLAB_TYPESAFE_BY_RCU.
 */
#ifndef _LINUX_KTM_REFCOUNT_H
#define _LINUX_KTM_REFCOUNT_H

#include <linux/kref.h>
#include <linux/ktm/atomic.h>
#include <linux/refcount.h>

bool __ktm_refcount_inc_not_zero(struct ktm_tx *tx, refcount_t *count);
int __ktm_refcount_put(struct ktm_tx *tx, refcount_t *count, void (*release)(refcount_t *count));
int __ktm_kref_put(struct ktm_tx *tx, struct kref *kref, void (*release)(struct kref *kref));

/**
 * ktm_refcount_inc_not_zero() - take a reference, unless the count is zero
 * @tx: the transaction, as for ktm_read()
 * @count: the count
 *
 * Return: true if the transaction will have a reference when it commits.
 */
#define ktm_refcount_inc_not_zero(tx, count) \
	__ktm_answer(tx, __ktm_refcount_inc_not_zero(tx, __ktm_unmarked(count)))

/**
 * ktm_refcount_inc() - take a reference
 * @tx: the transaction
 * @count: a count that is not zero, because the caller or a container has a reference
 *
 * If it is zero, the kernel warns and saturates it, as for refcount_inc().
 */
static inline void ktm_refcount_inc(struct ktm_tx *tx, refcount_t __force *count)
{
	if (!__ktm_refcount_inc_not_zero(tx, count) && !tx->error)
		refcount_inc(count);
}

/**
 * ktm_refcount_put() - drop a reference after the commit
 * @tx: the transaction
 * @count: the count
 * @release: called if that was the last, as a handler of ktm_on_commit() would be
 *
 * The put of an open child happens when the outermost attempt ends, even if that is discarded.
 *
 * Return: as for ktm_on_commit().
 */
static inline int ktm_refcount_put(struct ktm_tx *tx, refcount_t __force *count,
				   void (*release)(refcount_t *count))
{
	return __ktm_refcount_put(tx, count, release);
}

/**
 * ktm_refcount_dec() - ktm_refcount_put() for a reference that cannot be the last
 * @tx: the transaction
 * @count: the count
 *
 * Return: as for ktm_on_commit().
 */
static inline int ktm_refcount_dec(struct ktm_tx *tx, refcount_t __force *count)
{
	return ktm_refcount_put(tx, count, NULL);
}

/**
 * ktm_refcount_read() - read a count, as ktm_atomic_read() does
 * @tx: the transaction, as for ktm_read()
 * @count: the count
 *
 * Return: the count, with the transaction's own gets so far, but without its puts.
 */
#define ktm_refcount_read(tx, count) ((unsigned int)ktm_atomic_read(tx, &(count)->refs))

/**
 * ktm_kref_get() - ktm_refcount_inc() for a struct kref
 * @tx: the transaction
 * @kref: the count
 */
static inline void ktm_kref_get(struct ktm_tx *tx, struct kref __force *kref)
{
	ktm_refcount_inc(tx, &kref->refcount);
}

/**
 * ktm_kref_get_unless_zero() - ktm_refcount_inc_not_zero() for a struct kref
 * @tx: the transaction, as for ktm_read()
 * @kref: the count
 *
 * Return: true if the transaction will have a reference when it commits.
 */
#define ktm_kref_get_unless_zero(tx, kref) ktm_refcount_inc_not_zero(tx, &(kref)->refcount)

/**
 * ktm_kref_put() - ktm_refcount_put() for a struct kref
 * @tx: the transaction
 * @kref: the count
 * @release: called if that was the last reference
 *
 * Return: as for ktm_on_commit().
 */
static inline int ktm_kref_put(struct ktm_tx *tx, struct kref __force *kref,
			       void (*release)(struct kref *kref))
{
	return __ktm_kref_put(tx, kref, release);
}

/**
 * ktm_kref_read() - ktm_refcount_read() for a struct kref
 * @tx: the transaction, as for ktm_read()
 * @kref: the count
 *
 * Return: the count.
 */
#define ktm_kref_read(tx, kref) ktm_refcount_read(tx, &(kref)->refcount)

#endif /* _LINUX_KTM_REFCOUNT_H */
