/* SPDX-License-Identifier: GPL-2.0 */
/* Accesses of different sizes meet in the aligned word that holds them. */
#ifndef KTM_LOG_WORD_H
#define KTM_LOG_WORD_H

#include <linux/bitops.h>
#include <linux/ktm.h>
#include <linux/ktm/trace.h>

/* Some bits of a word, as a read saw them or a write leaves them. The rest of @bytes is zero. */
struct ktm_pending {
	unsigned long bits;
	unsigned long bytes;
};

/* Do they disagree on a bit that both have? */
static inline bool ktm_pending_differ(struct ktm_pending a, struct ktm_pending b)
{
	return (a.bytes ^ b.bytes) & a.bits & b.bits;
}

/* All that either has, with the values of @newer where both do. */
static inline struct ktm_pending ktm_pending_merge(struct ktm_pending older,
						   struct ktm_pending newer)
{
	return (struct ktm_pending){
		.bits = older.bits | newer.bits,
		.bytes = (older.bytes & ~newer.bits) | newer.bytes,
	};
}

static inline struct ktm_pending ktm_pending_within(struct ktm_pending pending, unsigned long bits)
{
	return (struct ktm_pending){ .bits = pending.bits & bits, .bytes = pending.bytes & bits };
}

static inline const void *ktm_word(const void *addr)
{
	return (const void *)((unsigned long)addr & ~(sizeof(long) - 1));
}

static inline unsigned long ktm_filter_bit(const void *addr)
{
	return 1UL << __ktm_filter_index((unsigned long)ktm_word(addr)) % BITS_PER_LONG;
}

/* The bits of its word that an access covers. */
static inline unsigned long ktm_bits(const void *addr, unsigned int size)
{
	return ~0UL >> (BITS_PER_LONG - 8 * size) << __ktm_shift(addr, size);
}

/* The same, with one bit for each byte. */
static inline u8 ktm_lanes(const void *addr, unsigned int size)
{
	return (BIT(size) - 1) << (__ktm_shift(addr, size) / 8);
}

/* Cut an access's value out of its word. */
static inline unsigned long ktm_extract(unsigned long word, const void *addr, unsigned int size)
{
	return (word & ktm_bits(addr, size)) >> __ktm_shift(addr, size);
}

/* In a read entry's ->seen, these bits hold __ktm_size_code(). */
#define KTM_SIZE_CODE_MASK	3ULL

static inline unsigned int ktm_read_size(const struct ktm_read_entry *entry)
{
	return 8 >> (entry->seen & KTM_SIZE_CODE_MASK);
}

/* Note that @entry's value is still the current one under @record. */
static inline void ktm_read_renew(struct ktm_read_entry *entry, u64 record)
{
	entry->seen = record | (entry->seen & KTM_SIZE_CODE_MASK);
}

/* Does memory no longer hold the value that @entry read? */
static inline bool ktm_read_changed(const struct ktm_read_entry *entry)
{
	return __ktm_peek(entry->addr, ktm_read_size(entry)) != entry->value;
}

static inline unsigned long ktm_write_value(const struct ktm_write_entry *entry)
{
	return ktm_extract(entry->bytes, entry->addr, entry->size);
}

static inline struct ktm_pending ktm_read_pending(const struct ktm_read_entry *entry)
{
	unsigned int size = ktm_read_size(entry);

	return (struct ktm_pending){
		.bits = ktm_bits(entry->addr, size),
		.bytes = entry->value << __ktm_shift(entry->addr, size),
	};
}

#define KTM_ADDITIONS	(BIT(KTM_OP_ADD) | BIT(KTM_OP_STEP) | BIT(KTM_OP_GET))

static inline bool ktm_adds(const struct ktm_write_entry *entry)
{
	return BIT(entry->op) & KTM_ADDITIONS;
}

/* The bits whose values @entry decides by itself. An addition has none. */
static inline struct ktm_pending ktm_entry_pending(const struct ktm_write_entry *entry)
{
	unsigned long bits = ktm_bits(entry->addr, entry->size);

	if (likely(entry->op == KTM_OP_STORE))
		return (struct ktm_pending){ .bits = bits, .bytes = entry->bytes & bits };
	bits &= ktm_adds(entry) ? 0 : entry->bytes;
	return (struct ktm_pending){ .bits = bits, .bytes = entry->op == KTM_OP_OR ? bits : 0 };
}

/* @entry must be a store. */
static __always_inline void ktm_store_entry(const struct ktm_write_entry *entry)
{
	if (likely(entry->size == sizeof(long))) {
		__ktm_poke(entry->addr, sizeof(long), entry->bytes);
		return;
	}
	/* This keeps the compiler from preparing for a narrow store ahead of the test. */
	barrier();
	__ktm_poke(entry->addr, entry->size, entry->bytes >> __ktm_shift(entry->addr, entry->size));
}

#endif /* KTM_LOG_WORD_H */
