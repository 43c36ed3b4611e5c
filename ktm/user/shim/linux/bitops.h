/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SHIM_LINUX_BITOPS_H
#define _SHIM_LINUX_BITOPS_H

#include <linux/atomic.h>

#define BITS_PER_BYTE		8
#define BITS_TO_LONGS(n)	(((n) + BITS_PER_LONG - 1) / BITS_PER_LONG)
#define BIT(n)			(1UL << (n))
#define BIT_ULL(n)		(1ULL << (n))
#define BIT_WORD(n)		((n) / BITS_PER_LONG)
#define BIT_MASK(n)		BIT((n) % BITS_PER_LONG)
#define GENMASK(high, low)	((2UL << (high)) - BIT(low))
#define GENMASK_ULL(high, low)	((2ULL << (high)) - BIT_ULL(low))
#define DECLARE_BITMAP(name, n)	unsigned long name[BITS_TO_LONGS(n)]

#define hweight8(x)		hweight32((u8)(x))
#define hweight32(x)		((unsigned int)__builtin_popcount(x))
#define __ffs(x)		((unsigned long)__builtin_ctzl(x))

static inline bool test_bit(unsigned long n, const unsigned long *map)
{
	return READ_ONCE(map[BIT_WORD(n)]) & BIT_MASK(n);
}

#define __shim_bit_op(op, n, map) \
	(!!(atomic_long_fetch_##op(BIT_MASK(n), (atomic_long_t *)(map) + BIT_WORD(n)) & \
	    BIT_MASK(n)))

static inline bool test_and_set_bit(unsigned long n, unsigned long *map)
{
	return __shim_bit_op(or, n, map);
}

static inline bool test_and_clear_bit(unsigned long n, unsigned long *map)
{
	return __shim_bit_op(andnot, n, map);
}

#define set_bit(n, map)		((void)test_and_set_bit(n, map))
#define clear_bit(n, map)	((void)test_and_clear_bit(n, map))

static inline void __set_bit(unsigned long n, unsigned long *map)
{
	map[BIT_WORD(n)] |= BIT_MASK(n);
}

static inline void __clear_bit(unsigned long n, unsigned long *map)
{
	map[BIT_WORD(n)] &= ~BIT_MASK(n);
}

static inline bool __test_and_set_bit(unsigned long n, unsigned long *map)
{
	bool was = test_bit(n, map);

	__set_bit(n, map);
	return was;
}

#endif
