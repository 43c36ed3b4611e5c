/* SPDX-License-Identifier: GPL-2.0 */
/*
 * atomic_t, atomic_long_t and atomic64_t in transactions, beside lock-free code.
 *
 * An update takes effect at the commit, in program order, by an atomic instruction. It loses
 * no update of a lock-free rival's. It reads nothing, so two of them never conflict.
 *
 * Each name here also exists as ktm_atomic_long_*() and ktm_atomic64_*().
 */
#ifndef _LINUX_KTM_ATOMIC_H
#define _LINUX_KTM_ATOMIC_H

#include <linux/atomic.h>
#include <linux/ktm/container.h>

#define __KTM_ATOMIC_OP(name, type, op, how, sign)					\
static inline void ktm_##name##_##op(struct ktm_tx *tx, type i, name##_t __ktm_shared *v)	\
{											\
	__ktm_update(tx, how, __ktm_address(v), sizeof(name##_t), sign(u64)i);		\
}

#define __KTM_ATOMIC_STEP(name, step, op)						\
static inline void ktm_##name##_##step(struct ktm_tx *tx, name##_t __ktm_shared *v)	\
{											\
	ktm_##name##_##op(tx, 1, v);							\
}

#define __KTM_ATOMIC_OPS(name, type)				\
	__KTM_ATOMIC_OP(name, type, add, KTM_OP_ADD, +)		\
	__KTM_ATOMIC_OP(name, type, sub, KTM_OP_ADD, -)		\
	__KTM_ATOMIC_OP(name, type, or, KTM_OP_OR, +)		\
	__KTM_ATOMIC_OP(name, type, andnot, KTM_OP_ANDNOT, +)	\
	__KTM_ATOMIC_STEP(name, inc, add)			\
	__KTM_ATOMIC_STEP(name, dec, sub)

/**
 * DOC: Updates
 *
 * ::
 *
 *	void ktm_atomic_add(struct ktm_tx *tx, int i, atomic_t *v);
 *	void ktm_atomic_sub(struct ktm_tx *tx, int i, atomic_t *v);
 *	void ktm_atomic_inc(struct ktm_tx *tx, atomic_t *v);
 *	void ktm_atomic_dec(struct ktm_tx *tx, atomic_t *v);
 *	void ktm_atomic_or(struct ktm_tx *tx, int i, atomic_t *v);
 *	void ktm_atomic_andnot(struct ktm_tx *tx, int i, atomic_t *v);
 *
 * These and ktm_atomic_read() also exist as ktm_atomic_long_*() and ktm_atomic64_*(). A
 * failure sticks to the attempt, so there is nothing to check.
 */
__KTM_ATOMIC_OPS(atomic, int)
__KTM_ATOMIC_OPS(atomic_long, long)
__KTM_ATOMIC_OPS(atomic64, s64)

#define __ktm_counter(name, v) (&__ktm_unmarked((const name##_t __ktm_shared *){ v })->counter)

/**
 * ktm_atomic_read() - read an atomic_t
 * @tx: the transaction, as for ktm_read()
 * @v: the variable
 *
 * Other transactions' updates then conflict with this one, as their writes would. A lock-free
 * rival's are not kept out: as under a lock, each read may or may not have them.
 *
 * Return: the value, with the transaction's own updates so far.
 */
#define ktm_atomic_read(tx, v)		ktm_read(tx, __ktm_counter(atomic, v))
#define ktm_atomic_long_read(tx, v)	((long)ktm_read(tx, __ktm_counter(atomic_long, v)))

#if BITS_PER_LONG == 64
#define ktm_atomic64_read(tx, v)	ktm_read(tx, __ktm_counter(atomic64, v))
#else
s64 __ktm_atomic64_read(struct ktm_tx *tx, const atomic64_t *v);
#define ktm_atomic64_read(tx, v)	__ktm_answer(tx, __ktm_atomic64_read(tx, __ktm_unmarked(v)))
#endif

#endif /* _LINUX_KTM_ATOMIC_H */
