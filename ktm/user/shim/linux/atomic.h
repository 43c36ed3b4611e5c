/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SHIM_LINUX_ATOMIC_H
#define _SHIM_LINUX_ATOMIC_H

#include <linux/compiler.h>
#include <linux/types.h>
#include <asm/barrier.h>
#include <asm/cmpxchg.h>

#define ATOMIC_INIT(value)	{ (value) }
#define ATOMIC64_INIT(value)	{ (value) }
#define ATOMIC_LONG_INIT(value)	{ (value) }

#define __shim_cmpxchg(p, old, value, order)					\
({										\
	__shim_typeof(*(p)) __found = (old);					\
										\
	(void)__shim_try_cmpxchg(p, &__found, value, order);			\
	__found;								\
})

#define xchg(...)			__shim_xchg(__VA_ARGS__, __ATOMIC_SEQ_CST)
#define xchg_acquire(...)		__shim_xchg(__VA_ARGS__, __ATOMIC_ACQUIRE)
#define xchg_release(...)		__shim_xchg(__VA_ARGS__, __ATOMIC_RELEASE)
#define xchg_relaxed(...)		__shim_xchg(__VA_ARGS__, __ATOMIC_RELAXED)
#define cmpxchg(...)			__shim_cmpxchg(__VA_ARGS__, __ATOMIC_SEQ_CST)
#define cmpxchg_acquire(...)		__shim_cmpxchg(__VA_ARGS__, __ATOMIC_ACQUIRE)
#define cmpxchg_release(...)		__shim_cmpxchg(__VA_ARGS__, __ATOMIC_RELEASE)
#define cmpxchg_relaxed(...)		__shim_cmpxchg(__VA_ARGS__, __ATOMIC_RELAXED)
#define try_cmpxchg(...)		__shim_try_cmpxchg(__VA_ARGS__, __ATOMIC_SEQ_CST)
#define try_cmpxchg_acquire(...)	__shim_try_cmpxchg(__VA_ARGS__, __ATOMIC_ACQUIRE)
#define try_cmpxchg_release(...)	__shim_try_cmpxchg(__VA_ARGS__, __ATOMIC_RELEASE)
#define try_cmpxchg_relaxed(...)	__shim_try_cmpxchg(__VA_ARGS__, __ATOMIC_RELAXED)

/* The parentheses hide @name from the macros of <stdatomic.h>, which share a few. */
#define __shim_op(type, name, params, ...)					\
	static __always_inline type (name) params { __VA_ARGS__; }

#define __shim_fetch_op(A, T, op, suffix, order)				\
	__shim_op(T, A##_fetch_##op##suffix, (T i, A##_t *v),			\
		  return __shim_fetch(op, &v->counter, i, order))

#define __shim_ordered_ops(A, T, suffix, order)					\
	__shim_fetch_op(A, T, add, suffix, order)				\
	__shim_fetch_op(A, T, sub, suffix, order)				\
	__shim_fetch_op(A, T, and, suffix, order)				\
	__shim_fetch_op(A, T, or, suffix, order)				\
	__shim_fetch_op(A, T, xor, suffix, order)				\
	__shim_op(T, A##_fetch_andnot##suffix, (T i, A##_t *v),			\
		  return (A##_fetch_and##suffix)(~i, v))			\
	__shim_op(T, A##_fetch_inc##suffix, (A##_t *v),				\
		  return (A##_fetch_add##suffix)(1, v))				\
	__shim_op(T, A##_fetch_dec##suffix, (A##_t *v),				\
		  return (A##_fetch_sub##suffix)(1, v))				\
	__shim_op(T, A##_add_return##suffix, (T i, A##_t *v),			\
		  return (u64)(A##_fetch_add##suffix)(i, v) + i)		\
	__shim_op(T, A##_sub_return##suffix, (T i, A##_t *v),			\
		  return (u64)(A##_fetch_sub##suffix)(i, v) - i)		\
	__shim_op(T, A##_inc_return##suffix, (A##_t *v),			\
		  return (A##_add_return##suffix)(1, v))			\
	__shim_op(T, A##_dec_return##suffix, (A##_t *v),			\
		  return (A##_sub_return##suffix)(1, v))			\
	__shim_op(T, A##_xchg##suffix, (A##_t *v, T i),				\
		  return __shim_xchg(&v->counter, i, order))			\
	__shim_op(T, A##_cmpxchg##suffix, (A##_t *v, T old, T i),		\
		  return __shim_cmpxchg(&v->counter, old, i, order))		\
	__shim_op(bool, A##_try_cmpxchg##suffix, (A##_t *v, T *old, T i),	\
		  return __shim_try_cmpxchg(&v->counter, old, i, order))

#define __shim_void_op(A, T, op)						\
	__shim_op(void, A##_##op, (T i, A##_t *v), A##_fetch_##op##_relaxed(i, v))

#define __shim_atomic_ops(A, T)							\
	__shim_op(T, A##_read, (const A##_t *v), return READ_ONCE(v->counter))	\
	__shim_op(T, A##_read_acquire, (const A##_t *v),			\
		  return smp_load_acquire(&v->counter))				\
	__shim_op(void, A##_set, (A##_t *v, T i), WRITE_ONCE(v->counter, i))	\
	__shim_op(void, A##_set_release, (A##_t *v, T i),			\
		  smp_store_release(&v->counter, i))				\
	__shim_ordered_ops(A, T, /* no suffix */, __ATOMIC_SEQ_CST)		\
	__shim_ordered_ops(A, T, _acquire, __ATOMIC_ACQUIRE)			\
	__shim_ordered_ops(A, T, _release, __ATOMIC_RELEASE)			\
	__shim_ordered_ops(A, T, _relaxed, __ATOMIC_RELAXED)			\
	__shim_void_op(A, T, add)						\
	__shim_void_op(A, T, sub)						\
	__shim_void_op(A, T, and)						\
	__shim_void_op(A, T, andnot)						\
	__shim_void_op(A, T, or)						\
	__shim_void_op(A, T, xor)						\
	__shim_op(void, A##_inc, (A##_t *v), A##_fetch_inc_relaxed(v))		\
	__shim_op(void, A##_dec, (A##_t *v), A##_fetch_dec_relaxed(v))		\
	__shim_op(bool, A##_dec_and_test, (A##_t *v), return !(A##_dec_return)(v))

__shim_atomic_ops(atomic, int)
__shim_atomic_ops(atomic64, s64)
__shim_atomic_ops(atomic_long, long)

/* These need <asm/processor.h>. @cond tests the value as VAL. */
#define __shim_cond_load(load, cond)						\
({										\
	__shim_typeof(load) VAL;						\
										\
	while (VAL = (load), !(cond))						\
		cpu_relax();							\
	VAL;									\
})

#define smp_cond_load_relaxed(p, cond)		__shim_cond_load(READ_ONCE(*(p)), cond)
#define smp_cond_load_acquire(p, cond)		__shim_cond_load(smp_load_acquire(p), cond)
#define atomic_cond_read_relaxed(v, cond)	smp_cond_load_relaxed(&(v)->counter, cond)
#define atomic_cond_read_acquire(v, cond)	smp_cond_load_acquire(&(v)->counter, cond)
#define atomic64_cond_read_relaxed		atomic_cond_read_relaxed
#define atomic64_cond_read_acquire		atomic_cond_read_acquire
#define atomic_long_cond_read_relaxed		atomic_cond_read_relaxed
#define atomic_long_cond_read_acquire		atomic_cond_read_acquire

#endif
