// SPDX-License-Identifier: GPL-2.0
/* Runs of bits in transactions. block/update.c has the operations on single ones. */
#include <linux/bitops.h>
#include <linux/bits.h>
#include <linux/export.h>
#include <linux/ktm/bitmap.h>
#include <linux/minmax.h>

/* For sparse, the header has macros of these names. */
#undef ktm_bitmap_set
#undef ktm_bitmap_clear

static void ktm_bitmap_assign(struct ktm_tx *tx, unsigned long *map, unsigned long start,
			      unsigned long nr, enum ktm_op op)
{
	for (unsigned long done; nr; start += done, nr -= done) {
		unsigned long shift = start % BITS_PER_LONG;

		done = min(nr, BITS_PER_LONG - shift);
		__ktm_update(tx, op, map + BIT_WORD(start), sizeof(long),
			     ~0UL >> (BITS_PER_LONG - done) << shift);
	}
}

/**
 * ktm_bitmap_set() - set a run of bits
 * @tx: the transaction
 * @map: the bitmap
 * @start: the first bit
 * @nr: how many bits
 */
void ktm_bitmap_set(struct ktm_tx *tx, unsigned long *map, unsigned long start, unsigned long nr)
{
	ktm_bitmap_assign(tx, map, start, nr, KTM_OP_OR);
}
EXPORT_SYMBOL_GPL(ktm_bitmap_set);

/**
 * ktm_bitmap_clear() - clear a run of bits
 * @tx: the transaction
 * @map: the bitmap
 * @start: the first bit
 * @nr: how many bits
 */
void ktm_bitmap_clear(struct ktm_tx *tx, unsigned long *map, unsigned long start, unsigned long nr)
{
	ktm_bitmap_assign(tx, map, start, nr, KTM_OP_ANDNOT);
}
EXPORT_SYMBOL_GPL(ktm_bitmap_clear);

unsigned long __ktm_find_bit(struct ktm_tx *tx, const unsigned long *map, unsigned long size,
			     unsigned long start, bool value)
{
	while (start < size) {
		unsigned long word = ktm_read(tx, &map[start / BITS_PER_LONG]);
		unsigned long shift = start % BITS_PER_LONG;
		unsigned long matches = (value ? word : ~word) >> shift;

		if (matches)
			return min(start + __ffs(matches), size);
		start += BITS_PER_LONG - shift;
	}
tx_conflict:
	return size;
}
EXPORT_SYMBOL_GPL(__ktm_find_bit);

unsigned long __ktm_find_zero_area(struct ktm_tx *tx, const unsigned long *map, unsigned long size,
				   unsigned long start, unsigned long nr, unsigned long align_mask)
{
	for (;;) {
		unsigned long obstacle;

		start = (__ktm_find_bit(tx, map, size, start, false) + align_mask) & ~align_mask;
		if (start > size || nr > size - start)
			return size + 1;
		obstacle = __ktm_find_bit(tx, map, start + nr, start, true);
		if (obstacle == start + nr)
			return start;
		start = obstacle + 1;
	}
}
EXPORT_SYMBOL_GPL(__ktm_find_zero_area);
