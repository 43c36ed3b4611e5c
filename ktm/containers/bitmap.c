// SPDX-License-Identifier: GPL-2.0
/*
 * Bitmaps in transactions.
 *
 * Conflicts are detected for each byte. To avoid false ones, part of a word is changed
 * through its bytes, and a byte or word that is overwritten whole is not read at all.
 */
#include <linux/bitops.h>
#include <linux/bits.h>
#include <linux/export.h>
#include <linux/ktm/bitmap.h>
#include <linux/minmax.h>

static u8 *ktm_bitmap_byte(const unsigned long *map, unsigned long nr)
{
	unsigned long index = nr / BITS_PER_BYTE;

	if (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__)
		index ^= sizeof(long) - 1;
	return (u8 *)map + index;
}

/* Give @value to the bits of @mask, and return those of them that were set. */
static u8 ktm_bitmap_assign_byte(struct ktm_tx *tx, u8 *byte, u8 mask, bool value)
{
	u8 before = ktm_read(tx, byte);
	u8 after = value ? before | mask : before & ~mask;

	if (after != before)
		ktm_write(tx, byte, after);
	return before & mask;
tx_conflict:
	return 0;
}

bool __ktm_assign_bit(struct ktm_tx *tx, unsigned long nr, unsigned long *map, bool value)
{
	return ktm_bitmap_assign_byte(tx, ktm_bitmap_byte(map, nr), BIT(nr % BITS_PER_BYTE), value);
}
EXPORT_SYMBOL_GPL(__ktm_assign_bit);

bool __ktm_test_bit(struct ktm_tx *tx, unsigned long nr, const unsigned long *map)
{
	u8 byte;

	return !ktm_get(tx, byte, ktm_bitmap_byte(map, nr)) && (byte & BIT(nr % BITS_PER_BYTE));
}
EXPORT_SYMBOL_GPL(__ktm_test_bit);

static void ktm_bitmap_assign(struct ktm_tx *tx, unsigned long *map, unsigned long start,
			      unsigned long nr, bool value)
{
	unsigned long fill = value ? ~0UL : 0;
	unsigned long done;

	for (; nr; start += done, nr -= done) {
		unsigned long shift = start % BITS_PER_BYTE;
		u8 *byte = ktm_bitmap_byte(map, start);

		if (start % BITS_PER_LONG == 0 && nr >= BITS_PER_LONG) {
			done = BITS_PER_LONG;
			ktm_write(tx, &map[start / BITS_PER_LONG], fill);
			continue;
		}
		done = min(nr, BITS_PER_BYTE - shift);
		if (done == BITS_PER_BYTE)
			ktm_write(tx, byte, (u8)fill);
		else
			ktm_bitmap_assign_byte(tx, byte, (BIT(done) - 1) << shift, value);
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
	ktm_bitmap_assign(tx, map, start, nr, true);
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
	ktm_bitmap_assign(tx, map, start, nr, false);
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
