/* SPDX-License-Identifier: GPL-2.0 */
/*
 * atomic_t, atomic_long_t and atomic64_t in transactions, beside lock-free code.
 *
 * An update takes effect at the commit, in program order, by an atomic instruction. It loses
 * no update of a lock-free rival's. It reads nothing, so two of them never conflict.
 */
#ifndef _LINUX_KTM_ATOMIC_H
#define _LINUX_KTM_ATOMIC_H

#include <linux/atomic.h>
#include <linux/ktm/container.h>

/* @v, which must point to a name_t. */
#define __ktm_atomic(name, v) ((name##_t *){ __ktm_unmarked(v) })

#define __ktm_atomic_op(name, tx, op, operand, v) \
	__ktm_update(tx, op, __ktm_atomic(name, v), sizeof(name##_t), operand)

/**
 * ktm_atomic_add() - add to an atomic_t at the commit
 * @tx: the transaction
 * @i: the amount
 * @v: the variable
 *
 * A failure sticks to the attempt, so there is nothing to check. Of the same kind are
 * ktm_atomic_sub(), ktm_atomic_or() and ktm_atomic_andnot(), and without @i ktm_atomic_inc()
 * and ktm_atomic_dec(). Each of those, and ktm_atomic_read(), also exists as
 * ktm_atomic_long_*() and ktm_atomic64_*().
 */
#define ktm_atomic_add(tx, i, v)         __ktm_atomic_op(atomic, tx, KTM_OP_ADD, i, v)
#define ktm_atomic_sub(tx, i, v)         __ktm_atomic_op(atomic, tx, KTM_OP_ADD, -(u64)(i), v)
#define ktm_atomic_or(tx, i, v)          __ktm_atomic_op(atomic, tx, KTM_OP_OR, i, v)
#define ktm_atomic_andnot(tx, i, v)      __ktm_atomic_op(atomic, tx, KTM_OP_ANDNOT, i, v)
#define ktm_atomic_inc(tx, v)            ktm_atomic_add(tx, 1, v)
#define ktm_atomic_dec(tx, v)            ktm_atomic_sub(tx, 1, v)

#define ktm_atomic_long_add(tx, i, v)    __ktm_atomic_op(atomic_long, tx, KTM_OP_ADD, i, v)
#define ktm_atomic_long_sub(tx, i, v)    __ktm_atomic_op(atomic_long, tx, KTM_OP_ADD, -(u64)(i), v)
#define ktm_atomic_long_or(tx, i, v)     __ktm_atomic_op(atomic_long, tx, KTM_OP_OR, i, v)
#define ktm_atomic_long_andnot(tx, i, v) __ktm_atomic_op(atomic_long, tx, KTM_OP_ANDNOT, i, v)
#define ktm_atomic_long_inc(tx, v)       ktm_atomic_long_add(tx, 1, v)
#define ktm_atomic_long_dec(tx, v)       ktm_atomic_long_sub(tx, 1, v)

#define ktm_atomic64_add(tx, i, v)       __ktm_atomic_op(atomic64, tx, KTM_OP_ADD, i, v)
#define ktm_atomic64_sub(tx, i, v)       __ktm_atomic_op(atomic64, tx, KTM_OP_ADD, -(u64)(i), v)
#define ktm_atomic64_or(tx, i, v)        __ktm_atomic_op(atomic64, tx, KTM_OP_OR, i, v)
#define ktm_atomic64_andnot(tx, i, v)    __ktm_atomic_op(atomic64, tx, KTM_OP_ANDNOT, i, v)
#define ktm_atomic64_inc(tx, v)          ktm_atomic64_add(tx, 1, v)
#define ktm_atomic64_dec(tx, v)          ktm_atomic64_sub(tx, 1, v)

#define __ktm_counter(name, v) (&((const name##_t *){ __ktm_unmarked(v) })->counter)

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
