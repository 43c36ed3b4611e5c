/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Bitmaps, which are arrays of unsigned long, in transactions.
 *
 * Bits are changed at the commit by atomic instructions, so lock-free code may use set_bit()
 * and its kin on the same words. A change reads nothing, so two never conflict. A test
 * conflicts only with a change within its byte, and a search reads whole words. Whatever
 * returns a value, and the iterator, may jump as ktm_read() does.
 */
#ifndef _LINUX_KTM_BITMAP_H
#define _LINUX_KTM_BITMAP_H

#include <linux/bitmap.h>
#include <linux/ktm/container.h>

void ktm_bitmap_set(struct ktm_tx *tx, unsigned long *map, unsigned long start, unsigned long nr);
void ktm_bitmap_clear(struct ktm_tx *tx, unsigned long *map, unsigned long start, unsigned long nr);

bool __ktm_test_and_assign_bit(struct ktm_tx *tx, unsigned long nr, unsigned long *map, bool value);
unsigned long __ktm_find_bit(struct ktm_tx *tx, const unsigned long *map, unsigned long size,
			     unsigned long start, bool value);
unsigned long __ktm_find_zero_area(struct ktm_tx *tx, const unsigned long *map, unsigned long size,
				   unsigned long start, unsigned long nr, unsigned long align_mask);

/* Returns false once the attempt has failed. */
static inline bool __ktm_test_bit(struct ktm_tx *tx, unsigned long nr, const unsigned long *map)
{
	unsigned long index = nr / BITS_PER_BYTE;
	u8 byte;

	if (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__)
		index ^= sizeof(long) - 1;
	return !ktm_get(tx, byte, (const u8 *)map + index) && (byte & BIT(nr % BITS_PER_BYTE));
}

/**
 * ktm_set_bit() - set a bit
 * @tx: the transaction
 * @nr: the bit
 * @map: the bitmap
 */
static inline void ktm_set_bit(struct ktm_tx *tx, unsigned long nr, unsigned long *map)
{
	__ktm_update(tx, KTM_OP_OR, map + BIT_WORD(nr), sizeof(long), BIT_MASK(nr));
}

/**
 * ktm_clear_bit() - clear a bit
 * @tx: the transaction
 * @nr: the bit
 * @map: the bitmap
 */
static inline void ktm_clear_bit(struct ktm_tx *tx, unsigned long nr, unsigned long *map)
{
	__ktm_update(tx, KTM_OP_ANDNOT, map + BIT_WORD(nr), sizeof(long), BIT_MASK(nr));
}

#ifdef __CHECKER__
#define ktm_bitmap_set(tx, map, start, nr)	ktm_bitmap_set(tx, __ktm_unmarked(map), start, nr)
#define ktm_bitmap_clear(tx, map, start, nr)	ktm_bitmap_clear(tx, __ktm_unmarked(map), start, nr)
#define ktm_set_bit(tx, nr, map)		ktm_set_bit(tx, nr, __ktm_unmarked(map))
#define ktm_clear_bit(tx, nr, map)		ktm_clear_bit(tx, nr, __ktm_unmarked(map))
#endif

/**
 * ktm_test_bit() - read a bit
 * @tx: the transaction, as for ktm_read()
 * @nr: the bit
 * @map: the bitmap
 *
 * Return: true if it is set.
 */
#define ktm_test_bit(tx, nr, map) __ktm_answer(tx, __ktm_test_bit(tx, nr, __ktm_unmarked(map)))

/**
 * ktm_test_and_set_bit() - set a bit, and return what it was
 * @tx: the transaction, as for ktm_read()
 * @nr: the bit
 * @map: the bitmap
 *
 * If a lock-free rival changes the bit before the commit, the block reruns. So of all that
 * race for a bit, one wins. A transaction has won only once it commits.
 *
 * Return: true if it was set.
 */
#define ktm_test_and_set_bit(tx, nr, map) \
	__ktm_answer(tx, __ktm_test_and_assign_bit(tx, nr, __ktm_unmarked(map), true))

/**
 * ktm_test_and_clear_bit() - clear a bit, and return what it was
 * @tx: the transaction, as for ktm_read()
 * @nr: the bit
 * @map: the bitmap
 *
 * Return: true if it was set.
 */
#define ktm_test_and_clear_bit(tx, nr, map) \
	__ktm_answer(tx, __ktm_test_and_assign_bit(tx, nr, __ktm_unmarked(map), false))

/**
 * ktm_find_next_bit() - find a set bit
 * @tx: the transaction, as for ktm_read()
 * @map: the bitmap
 * @size: its length in bits
 * @start: the first bit to look at
 *
 * Return: the lowest set bit from @start on, or @size if there is none.
 */
#define ktm_find_next_bit(tx, map, size, start)					\
	__ktm_answer(tx, __ktm_find_bit(tx, __ktm_unmarked(map), size, start, true))

/**
 * ktm_find_next_zero_bit() - find a clear bit
 * @tx: the transaction, as for ktm_read()
 * @map: the bitmap
 * @size: its length in bits
 * @start: the first bit to look at
 *
 * Return: the lowest clear bit from @start on, or @size if there is none.
 */
#define ktm_find_next_zero_bit(tx, map, size, start)				\
	__ktm_answer(tx, __ktm_find_bit(tx, __ktm_unmarked(map), size, start, false))

/**
 * ktm_bitmap_find_next_zero_area() - find a run of clear bits
 * @tx: the transaction, as for ktm_read()
 * @map: the bitmap
 * @size: its length in bits
 * @start: the first bit to look at
 * @nr: the length of the run
 * @align_mask: a power of two less one; the run starts at a multiple of that power
 *
 * Return: the start of the lowest such run, or more than @size if there is none.
 */
#define ktm_bitmap_find_next_zero_area(tx, map, size, start, nr, align_mask)	\
	__ktm_answer(tx, __ktm_find_zero_area(tx, __ktm_unmarked(map), size, start, nr, align_mask))

/**
 * ktm_for_each_set_bit() - walk the set bits of a bitmap, upwards
 * @tx: the transaction, as for ktm_read()
 * @bit: the cursor, an integer
 * @map: the bitmap
 * @size: its length in bits
 */
#define ktm_for_each_set_bit(tx, bit, map, size)				\
	for (bit = 0; (bit = ktm_find_next_bit(tx, map, size, bit)) < (size); (bit)++)

#endif /* _LINUX_KTM_BITMAP_H */
