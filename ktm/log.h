/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The logs of an attempt. Each is one array in program order, and a child's
 * entries follow its parent's, so undoing a child is cutting them off.
 */
#ifndef KTM_LOG_H
#define KTM_LOG_H

#include <linux/bitops.h>

#include "descriptor.h"
#include "pending.h"

static inline size_t ktm_log_bytes(enum ktm_log_kind kind, unsigned int entries)
{
	static const size_t entry_sizes[KTM_NR_LOGS] = {
		[KTM_LOG_READS]		= sizeof(struct ktm_read_entry),
		[KTM_LOG_WRITES]	= sizeof(struct ktm_write_entry),
		[KTM_LOG_ACTIONS]	= sizeof(struct ktm_action),
		[KTM_LOG_INDEX]		= sizeof(u32),
		[KTM_LOG_READ_INDEX]	= sizeof(u32),
		[KTM_LOG_LONG_READ]	= sizeof(struct ktm_footprint_slot),
		[KTM_LOG_MARKS]		= sizeof(struct ktm_footprint_slot),
		[KTM_LOG_WATCHES]	= sizeof(struct ktm_watch),
	};

	return entries * entry_sizes[kind];
}

static inline struct ktm_read_entry *ktm_reads(const struct ktm_desc *d)
{
	return d->logs[KTM_LOG_READS].entries;
}

static inline struct ktm_write_entry *ktm_writes(const struct ktm_desc *d)
{
	return d->logs[KTM_LOG_WRITES].entries;
}

static inline struct ktm_action *ktm_actions(const struct ktm_desc *d)
{
	return d->logs[KTM_LOG_ACTIONS].entries;
}

static inline unsigned int ktm_nr_reads(const struct ktm_desc *d)
{
	return d->tx.read_next - ktm_reads(d);
}

static inline unsigned int ktm_nr_writes(const struct ktm_desc *d)
{
	return d->tx.write_next - ktm_writes(d);
}

static inline bool ktm_has_writes(const struct ktm_desc *d)
{
	return d->tx.write_next != ktm_writes(d);
}

/* The entries at the start of each log that rivals know of: see long_read.c and marks.c. */
static inline unsigned int ktm_nr_published(const struct ktm_desc *d)
{
	return d->long_read.nr_entries;
}

static inline unsigned int ktm_nr_marked(const struct ktm_desc *d)
{
	return d->marks.nr_entries;
}

/* The reads that a validation has to visit. */
static inline unsigned int ktm_nr_unpublished(const struct ktm_desc *d)
{
	return ktm_nr_reads(d) - ktm_nr_published(d);
}

/* Where the innermost level's entries begin. */
static inline unsigned int ktm_level_reads(const struct ktm_desc *d)
{
	return d->level ? d->level->reads : 0;
}

static inline unsigned int ktm_level_writes(const struct ktm_desc *d)
{
	return d->level ? d->level->writes : 0;
}

#define ktm_for_each_read(entry, d, from)						\
	for (struct ktm_read_entry *entry = ktm_reads(d) + (from),			\
	     *__end = (d)->tx.read_next; entry < __end; entry++)

#define ktm_for_each_write(entry, d, from)						\
	for (struct ktm_write_entry *entry = ktm_writes(d) + (from),			\
	     *__end = (d)->tx.write_next; entry < __end; entry++)

static inline unsigned int ktm_read_size(const struct ktm_read_entry *entry)
{
	return 8 >> (entry->seen & KTM_SIZE_CODE_MASK);
}

/* Note that @entry's value is still the current one under @record. */
static inline void ktm_read_renew(struct ktm_read_entry *entry, u64 record)
{
	entry->seen = record | (entry->seen & KTM_SIZE_CODE_MASK);
}

/* The aligned word that holds @addr. Accesses of different sizes meet there. */
static inline const void *ktm_word(const void *addr)
{
	return (const void *)((unsigned long)addr & ~(sizeof(long) - 1));
}

static inline unsigned long ktm_filter_bit(const void *addr)
{
	return 1UL << __ktm_filter_index((unsigned long)ktm_word(addr));
}

static inline bool ktm_maybe_written(const struct ktm_desc *d, const void *addr)
{
	return __ktm_maybe_written(&d->tx, (unsigned long)ktm_word(addr));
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

static inline struct ktm_pending ktm_entry_pending(const struct ktm_write_entry *entry)
{
	unsigned long bits = ktm_bits(entry->addr, entry->size);

	return (struct ktm_pending){ .bits = bits, .bytes = entry->bytes & bits };
}

/* Pairs with the dependency or the acquire of a lockless reader. */
#define ktm_store_as(type, addr, value) smp_store_release((type *)(addr), value)

/* Store the low @size bytes of @value. */
static __always_inline void ktm_poke(void *addr, unsigned int size, unsigned long value)
{
	if (likely(size == sizeof(long)))
		ktm_store_as(unsigned long, addr, value);
	else if (size == 4)
		ktm_store_as(u32, addr, value);
	else if (size == 2)
		ktm_store_as(u16, addr, value);
	else
		ktm_store_as(u8, addr, value);
}

static __always_inline void ktm_store_entry(const struct ktm_write_entry *entry)
{
	if (likely(entry->size == sizeof(long)))
		ktm_poke(entry->addr, sizeof(long), entry->bytes);
	else
		ktm_poke(entry->addr, entry->size, ktm_write_value(entry));
}

/* The reads are known good at @fence. */
static inline void ktm_adopt_fence(struct ktm_desc *d, u64 fence)
{
	d->tx.fence = fence;
}

/*
 * Open the inline paths as far as the logs have room, or close them. Call this after
 * a change to the logs' memory, the level, or a state in KTM_S_DIVERTED.
 */
static inline void ktm_update_limits(struct ktm_desc *d)
{
	bool diverted = d->state & KTM_S_DIVERTED;

	d->write_end = ktm_writes(d) + d->logs[KTM_LOG_WRITES].capacity;
	d->tx.write_limit = diverted || (ktm_level_flags(d) & KTM_READ_ONLY) ? NULL : d->write_end;
	d->tx.read_limit = diverted ? NULL : ktm_reads(d) + d->logs[KTM_LOG_READS].capacity;
}

/* log.c */
void ktm_logs_init(struct ktm_desc *d);
void ktm_kvfree(void *memory, bool may_sleep);
void ktm_logs_trim(struct ktm_desc *d);
void ktm_logs_free(struct ktm_desc *d);
struct ktm_log ktm_log_alloc(struct ktm_desc *d, enum ktm_log_kind kind, unsigned int capacity,
			     bool may_sleep);
void ktm_log_install(struct ktm_desc *d, enum ktm_log_kind kind, struct ktm_log log);
void ktm_log_ask_for_rerun(struct ktm_desc *d, enum ktm_log_kind kind, unsigned int capacity);
bool ktm_log_try_reserve(struct ktm_desc *d, enum ktm_log_kind kind, unsigned int capacity);
bool ktm_log_grow(struct ktm_desc *d, enum ktm_log_kind kind, unsigned int entries);
bool ktm_log_resize(struct ktm_desc *d, enum ktm_log_kind kind, unsigned int capacity,
		    bool may_sleep);

/* Make room for @entries in all, or fail the attempt. */
static inline bool ktm_log_reserve(struct ktm_desc *d, enum ktm_log_kind kind, unsigned int entries)
{
	return likely(entries <= d->logs[kind].capacity) || ktm_log_grow(d, kind, entries);
}

/* spare_log.c */
void ktm_spare_logs_init(void);
void ktm_spare_log_put(enum ktm_log_kind kind, struct ktm_log log);
struct ktm_log ktm_spare_log_take(enum ktm_log_kind kind, unsigned int capacity);

/* read_log.c */
bool ktm_make_room_to_read(struct ktm_desc *d);
bool ktm_index_reads(struct ktm_desc *d);
void ktm_reload_reads(struct ktm_desc *d, const void *addr);
void ktm_cut_reads(struct ktm_desc *d, unsigned int length);

static inline void ktm_drop_read_index(struct ktm_desc *d)
{
	d->read_index.nr_slots = 0;
	d->read_index.nr_entries = 0;
}

/* write_log.c */
bool ktm_make_room_to_write(struct ktm_desc *d);
struct ktm_pending ktm_find_writes(struct ktm_desc *d, const void *addr, unsigned int size);
struct ktm_pending ktm_find_writes_since(struct ktm_desc *d, unsigned int from, const void *addr,
					 unsigned int size);
bool ktm_index_writes(struct ktm_desc *d);
void ktm_fold_writes(struct ktm_desc *d, unsigned int from);
void ktm_cut_writes(struct ktm_desc *d, unsigned int length);
void ktm_drop_index(struct ktm_desc *d);

#endif /* KTM_LOG_H */
