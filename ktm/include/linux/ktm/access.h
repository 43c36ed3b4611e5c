/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The inline halves of ktm_read() and ktm_write(). Nothing here is part of the
 * interface: include <linux/ktm.h>.
 */
#ifndef _LINUX_KTM_ACCESS_H
#define _LINUX_KTM_ACCESS_H

#include <linux/atomic.h>
#include <linux/build_bug.h>
#include <linux/cache.h>
#include <linux/compiler.h>
#include <linux/hash.h>
#include <linux/types.h>
#include <asm/barrier.h>

/* One value read from memory. */
struct ktm_read_entry {
	const void *addr;
	unsigned long value;
	u64 seen;		/* its record then, with __ktm_size_code() in the low bits */
};

/* One pending store or atomic update. The inline path fills in the first three members. */
struct ktm_write_entry {
	void *addr;
	unsigned long bytes;	/* the value, at its place in the aligned word */
	union {
		struct {
			u8 size;
			u8 op;		/* an enum ktm_op, which is 0 for a store */
			u8 traits;	/* of an update */
			u8 known;	/* once indexed, if narrow: the lanes written up to here */
		};
		u32 kind;		/* so that one instruction can set all four */
	};
	u32 older;		/* once indexed: the previous entry for the word, plus 1 */
	u64 replaced;		/* in commit: the record before this entry locked it */
};

/* A domain's ownership records. Loops take a copy, which stays in registers across barriers. */
struct ktm_table {
	atomic64_t *records;	/* the domain's fence is __KTM_FENCE_SLOT from here */
	unsigned long size;
};

#define __KTM_FILTER_BITS	9

/* These are ktm's own (see its core/descriptor.h), but a block that starts inline sets them. */
#define __KTM_ATTEMPT_MEMBERS									\
	struct {										\
		unsigned int state;								\
		unsigned int flags;								\
		unsigned int hold;								\
		const struct ktm_method *method;	/* how the attempt is running now */	\
		struct ktm_domain *domain;							\
		unsigned long site;			/* where the block was called from */	\
	}

/*
 * The part of a transaction that the inline paths use. Each way to read or write has a
 * limit here, and all are cleared but those of the attempt's method. Whatever needs to see
 * every access (a failure, tracing) clears those too, and so costs the others no test.
 */
struct ktm_tx {
	__KTM_ATTEMPT_MEMBERS;
	int plain_reads;	/* under the lock: loads left while nothing is buffered, */
	int buffered_reads;	/* and after that. Each counts down past zero. */
	bool direct;		/* a write is a store, */
	bool stored;		/* and there has been one */
	u8 generation;		/* what the filter holds for the words in the write log */
	int error;
	struct ktm_read_entry *read_next;
	struct ktm_read_entry *read_limit;
	struct ktm_write_entry *write_next;
	struct ktm_write_entry *write_limit;
	unsigned long highest;	/* the highest word in the write log, or 0 */
	u64 snapshot;		/* a record below this needs no validation */
	struct ktm_table table;
	u64 fence;		/* the fence when the reads were last known good */
	struct ktm_write_entry *write_end;	/* of the log's memory */
	unsigned long irq_flags;	/* if it is pinned: as they were before the gate */
	u8 filter[1 << __KTM_FILTER_BITS];	/* never cleared: a wrong hit costs only a search */
};

/* A line to itself, reached without loading another pointer. */
#define __KTM_FENCE_SLOT	(-(long)(L1_CACHE_BYTES / sizeof(atomic64_t)))

unsigned long __ktm_read(struct ktm_tx *tx, const void *addr, unsigned int size);
unsigned long __ktm_read_newer(struct ktm_tx *tx);
void __ktm_write(struct ktm_tx *tx, void *addr, unsigned long value, unsigned int size);

union ktm_raw {
	u8 byte;
	u16 half;
	u32 quad;
	unsigned long word;
};

/* The compiler's own error for a bit-field quotes this name, which says what to do instead. */
#define __ktm_for_bit_fields_use_a_struct_group(ptr) typeof(*(ptr))

/* A union rather than a cast, so that structures work too. */
#define __ktm_value(ptr) \
	union { __ktm_for_bit_fields_use_a_struct_group(ptr) typed; union ktm_raw raw; }

/* An array is the only thing whose type changes when it is used as a value. */
#ifdef __CHECKER__
#define __ktm_refuse_array(object)
#else
#define __ktm_refuse_array(object)							\
	_Static_assert(__builtin_types_compatible_p(typeof(object), typeof(((void)0, object))),	\
		       "for an array, use ktm_read_bytes() or ktm_write_bytes()")
#endif

/* sparse lets both take a __ktm_shared field, but no pointer into another address space. */
#define __ktm_address(ptr)	((void *)(ptr))
#ifdef __CHECKER__
#define __ktm_unmarked(ptr)	((typeof(*(ptr)) *)(ptr))
#else
#define __ktm_unmarked(ptr)	(ptr)
#endif

/* Can one instruction access a value of this @size and @alignment? */
#define __ktm_is_word(size, alignment) \
	((size) <= sizeof(long) && (size) && !((size) & ((size) - 1)) && (alignment) >= (size))

/* Reads are often nested, so these name @ptr as seldom as they can. */
#define __ktm_load_value(tx, ptr, value)						\
({											\
	__ktm_refuse_array(value.typed);						\
	__builtin_choose_expr(__ktm_is_word(sizeof(value.typed), __alignof__(*(ptr))),	\
		__ktm_load(tx, __ktm_address(ptr), &value.raw, sizeof(value.typed)),	\
		(ktm_read_bytes)(tx, &value, __ktm_address(ptr), sizeof(value.typed)));	\
})

#define __ktm_store_value(tx, ptr, value)						\
({											\
	__ktm_refuse_array(value.typed);						\
	__builtin_choose_expr(__ktm_is_word(sizeof(value.typed), __alignof__(*(ptr))),	\
		__ktm_store(tx, __ktm_address(ptr), &value.raw, sizeof(value.typed)),	\
		(ktm_write_bytes)(tx, __ktm_address(ptr), &value, sizeof(value.typed)));	\
})

/*
 * Hashing keeps neighbouring lines, and lines a power of two apart such as
 * per-CPU data, from sharing a cache line of records.
 */
static __always_inline u32 __ktm_line_hash(const void *addr)
{
	return __hash_32((unsigned long)addr >> L1_CACHE_SHIFT);
}

static __always_inline atomic64_t *__ktm_record(struct ktm_table table, const void *addr)
{
	return table.records + ((u64)__ktm_line_hash(addr) * table.size >> 32);
}

/*
 * @addr, as if it depended on the attempt in some unknown way. The compiler takes a
 * block's reruns for a hot loop, and would hash each address ahead of it, needed or not.
 */
static __always_inline unsigned long __ktm_opaque(const struct ktm_tx *tx, unsigned long addr)
{
	__asm__("" : "+r"(addr) : "r"(tx));
	return addr;
}

/* The aligned word that holds an aligned access. */
static __always_inline unsigned long __ktm_word(const void *addr, unsigned int size)
{
	return size == sizeof(long) ? (unsigned long)addr : (unsigned long)addr & -sizeof(long);
}

/* hash_32() of the word's number, with the division moved into the constant. */
static __always_inline unsigned int __ktm_filter_index(unsigned long word)
{
	return (u32)word * (u32)(GOLDEN_RATIO_32 / sizeof(long) | 1) >> (32 - __KTM_FILTER_BITS);
}

/* A long log fills the filter, but most such logs come from a sweep up through memory. */
static __always_inline bool __ktm_maybe_written(const struct ktm_tx *tx, unsigned long word)
{
	return word <= tx->highest &&
	       unlikely(tx->filter[__ktm_filter_index(__ktm_opaque(tx, word))] == tx->generation);
}

static __always_inline bool __ktm_misaligned(const void *addr, unsigned int size)
{
	return (unsigned long)addr & (size - 1);
}

/* The largest aligned access at @addr that fits in @len bytes. */
static inline unsigned int __ktm_piece_size(const void *addr, size_t len)
{
	unsigned int size = sizeof(long);

	while (size > len || __ktm_misaligned(addr, size))
		size /= 2;
	return size;
}

/* Zero for the commonest size, which then costs no instruction. */
static __always_inline unsigned int __ktm_size_code(unsigned int size)
{
	return size == 8 ? 0 : size == 4 ? 1 : size == 2 ? 2 : 3;
}

/* How far up its aligned word, read as a number, an access lies. */
static __always_inline unsigned int __ktm_shift(const void *addr, unsigned int size)
{
	unsigned int offset = (unsigned long)addr & (sizeof(long) - size);

	if (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__)
		offset = sizeof(long) - size - offset;
	return offset * 8;
}

static __always_inline unsigned long __ktm_peek(const void *addr, unsigned int size)
{
	if (size == sizeof(long))
		return READ_ONCE(*(const unsigned long *)addr);
	if (size == 4)
		return READ_ONCE(*(const u32 *)addr);
	if (size == 2)
		return READ_ONCE(*(const u16 *)addr);
	return READ_ONCE(*(const u8 *)addr);
}

/* Pairs with the dependency or the acquire of a lockless reader. */
#define __ktm_store_as(type, addr, value) smp_store_release((type *)(addr), value)

/* Store the low @size bytes of @value. */
static __always_inline void __ktm_poke(void *addr, unsigned int size, unsigned long value)
{
	if (likely(size == sizeof(long)))
		__ktm_store_as(unsigned long, addr, value);
	else if (size == 4)
		__ktm_store_as(u32, addr, value);
	else if (size == 2)
		__ktm_store_as(u16, addr, value);
	else
		__ktm_store_as(u8, addr, value);
}

static __always_inline void __ktm_to_raw(union ktm_raw *raw, unsigned long value,
					 unsigned int size)
{
	if (size == sizeof(long))
		raw->word = value;
	else if (size == 4)
		raw->quad = value;
	else if (size == 2)
		raw->half = value;
	else
		raw->byte = value;
}

static __always_inline unsigned long __ktm_from_raw(const union ktm_raw *raw, unsigned int size)
{
	if (size == sizeof(long))
		return raw->word;
	if (size == 4)
		return raw->quad;
	return size == 2 ? raw->half : raw->byte;
}

/*
 * Fill in @entry between two looks at the record, as a seqcount reader would. Returns whether
 * the record stayed the same. It may still be a locked one.
 */
static __always_inline bool __ktm_sample(struct ktm_table table, struct ktm_read_entry *entry,
					 const void *addr, unsigned int size, unsigned long *value,
					 u64 *seen)
{
	atomic64_t *record = __ktm_record(table, addr);

	/* Pairs with ktm_unlock_record(), so that the value is no older than the record. */
	*seen = atomic64_read_acquire(record);
	*value = __ktm_peek(addr, size);
	entry->value = *value;
	/*
	 * Pairs with the release in __ktm_poke() and the barrier in ktm_fence_advance():
	 * whoever stored this value is seen to have locked the record or moved the fence.
	 */
	smp_rmb();
	entry->addr = addr;
	entry->seen = *seen | __ktm_size_code(size);
	return likely((u64)atomic64_read(record) == *seen);
}

static __always_inline bool __ktm_fence_is(struct ktm_table table, u64 fence)
{
	return likely((u64)atomic64_read(table.records + __KTM_FENCE_SLOT) == fence);
}

/* Sample into @entry, the log's next. False if a commit or the fence got in the way. */
static __always_inline bool __ktm_load_by_record(struct ktm_tx *tx, struct ktm_read_entry *entry,
						 const void *addr, unsigned int size,
						 unsigned long *value, bool *newer)
{
	struct ktm_table table = tx->table;
	u64 seen;

	addr = (const void *)__ktm_opaque(tx, (unsigned long)addr);
	if (!__ktm_sample(table, entry, addr, size, value, &seen) ||
	    !__ktm_fence_is(table, tx->fence))
		return false;
	*newer = seen >= tx->snapshot;	/* as a locked record always is */
	return true;
}

static __always_inline void __ktm_log_write(struct ktm_tx *tx, struct ktm_write_entry *entry,
					    void *addr, unsigned int size, unsigned long value)
{
	unsigned long word = __ktm_word(addr, size);

	entry->addr = addr;
	entry->bytes = value << __ktm_shift(addr, size);
	entry->kind = __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ ? size << 24 : size;
	tx->write_next = entry + 1;
	tx->plain_reads = 0;
	tx->filter[__ktm_filter_index(__ktm_opaque(tx, word))] = tx->generation;
	if (word > tx->highest)
		tx->highest = word;
}

static __always_inline int __ktm_load(struct ktm_tx *tx, const void *addr, union ktm_raw *raw,
				      unsigned int size)
{
	struct ktm_read_entry *entry;
	unsigned long value;
	bool newer;

	if (unlikely(__ktm_misaligned(addr, size)))
		goto slowly;
	if (likely(--tx->plain_reads >= 0))
		goto load;
	if (__ktm_maybe_written(tx, __ktm_word(addr, size)))
		goto slowly;
	entry = tx->read_next;
	if (entry >= tx->read_limit) {
		if (likely(--tx->buffered_reads >= 0))
			goto load;
		goto slowly;
	}
	if (!__ktm_load_by_record(tx, entry, addr, size, &value, &newer))
		goto slowly;
	if (unlikely(newer)) {
		__ktm_to_raw(raw, __ktm_read_newer(tx), size);
		return tx->error;
	}
	tx->read_next = entry + 1;
	__ktm_to_raw(raw, value, size);
	return 0;
load:
	__ktm_to_raw(raw, __ktm_peek(addr, size), size);
	return 0;
slowly:
	__ktm_to_raw(raw, __ktm_read(tx, addr, size), size);
	return tx->error;
}

static __always_inline void __ktm_store(struct ktm_tx *tx, void *addr, const union ktm_raw *raw,
					unsigned int size)
{
	unsigned long value = __ktm_from_raw(raw, size);
	bool aligned = likely(!__ktm_misaligned(addr, size));

	if (aligned && tx->direct) {
		tx->stored = true;
		__ktm_poke(addr, size, value);
	} else if (aligned && likely(tx->write_next < tx->write_limit)) {
		__ktm_log_write(tx, tx->write_next, addr, size, value);
	} else {
		__ktm_write(tx, addr, value, size);
	}
}

#endif /* _LINUX_KTM_ACCESS_H */
