// SPDX-License-Identifier: GPL-2.0
/* The reads and writes that the inline paths of <linux/ktm/access.h> pass on. */
#include <linux/align.h>
#include <linux/export.h>
#include <linux/minmax.h>
#include <linux/string.h>

#include "../methods/locked.h"
#include "../methods/records.h"
#include "access.h"
#include "irrevocable.h"
#include "plain_stores.h"

static noinline unsigned long ktm_read_unlogged(struct ktm_desc *d, const void *addr,
						unsigned int size)
{
	struct ktm_read_entry unlogged = { .addr = addr, .seen = __ktm_size_code(size) };

	return d->method->read(d, &unlogged) ? unlogged.value : 0;
}

/* Read from memory and log that, for which there is room. Returns 0 if the attempt fails. */
static __always_inline unsigned long ktm_read_memory(struct ktm_desc *d, const void *addr,
						     unsigned int size)
{
	struct ktm_read_entry *fresh = d->tx.read_next;

	if (unlikely(d->state & KTM_S_OUT_OF_LINE)) {
		/* The caller has counted this read against a locked attempt's budget. */
		if (d->method->features & KTM_FEATURE_ALONE)
			return __ktm_peek(addr, size);
		*fresh = (struct ktm_read_entry){ .addr = addr, .seen = __ktm_size_code(size) };
		if (!ktm_method_read(d, fresh))
			return 0;
	} else if (!ktm_records_load(d, fresh, addr, size)) {
		return 0;
	}
	d->tx.read_next = fresh + 1;
	return fresh->value;
}

static bool ktm_room_to_read(struct ktm_desc *d)
{
	return ktm_nr_reads(&d->logs) < d->logs.of[KTM_LOG_READS].capacity ||
	       ktm_make_room_to_read(d);
}

/*
 * ktm_read_memory() for a word to which updates are pending. The history learns of those only
 * at the commit, so it is given the value without them.
 */
static unsigned long ktm_read_beneath(struct ktm_desc *d, const void *addr, unsigned int size)
{
	unsigned long value = ktm_read_memory(d, addr, size), stored;
	u8 lanes = 0;

	if (!(d->state & KTM_S_TRACED) || d->tx.error)
		return value;
	stored = ktm_bits_with_ops(&d->logs, 0, addr, BIT(KTM_OP_STORE));
	for (const void *byte = addr; byte < addr + size; byte++)
		if (!(stored & ktm_bits(byte, 1)))
			lanes |= ktm_lanes(byte, 1);
	if (lanes)
		ktm_trace(read, d, ktm_word(addr), lanes, value << __ktm_shift(addr, size));
	return value;
}

static bool ktm_has_whole_byte(struct ktm_pending pending, const void *addr, unsigned int size)
{
	for (const void *byte = addr; byte < addr + size; byte++)
		if (!(ktm_bits(byte, 1) & ~pending.bits))
			return true;
	return false;
}

/*
 * The attempt has written part of what it now reads. Only the other bytes may be logged,
 * or a rival that changed the written ones would cause a needless abort.
 */
static noinline unsigned long ktm_read_around(struct ktm_desc *d, const void *addr,
					      unsigned int size, struct ktm_pending pending)
{
	unsigned long word = (d->state & KTM_S_UPDATES ? ktm_read_beneath(d, addr, size) :
			      ktm_read_memory(d, addr, size)) << __ktm_shift(addr, size);
	unsigned long value = ktm_extract((word & ~pending.bits) | pending.bytes, addr, size);
	u64 seen;

	if (d->tx.error)
		return 0;
	if ((d->method->features & KTM_FEATURE_ALONE) || !ktm_has_whole_byte(pending, addr, size))
		return value;
	seen = (--d->tx.read_next)->seen & ~KTM_SIZE_CODE_MASK;
	for (const void *byte = addr; byte < addr + size; byte++) {
		if (ktm_has_whole_byte(pending, byte, 1))
			continue;
		if (!ktm_room_to_read(d))
			return 0;
		*d->tx.read_next++ = (struct ktm_read_entry){
			.addr = byte,
			.value = ktm_extract(word, byte, 1),
			.seen = seen | __ktm_size_code(1),
		};
	}
	return value;
}

/* What the write log will do to the word at @addr. */
bool ktm_find_effect(struct ktm_desc *d, const void *addr, struct ktm_effect *effect)
{
	unsigned int nr_writes = ktm_nr_writes(&d->logs);

	*effect = (struct ktm_effect){};
	if (!ktm_maybe_written(&d->logs, addr))
		return true;
	if (nr_writes > KTM_SCAN_ENTRIES) {
		if (!ktm_index_writes(d) || !ktm_reserve_effects(d, nr_writes))
			return false;
		ktm_effects_update(&d->logs);
	}
	*effect = ktm_effect_on(&d->logs, addr);
	return true;
}

/* Read @size aligned bytes, which may be two words, from memory and not from the write log. */
bool ktm_read_image(struct ktm_desc *d, const void *addr, unsigned int size, union ktm_image *image)
{
	unsigned int piece = min_t(unsigned int, size, sizeof(long));
	union ktm_raw raw;

	for (const void *at = addr; at < addr + size && !d->tx.error; at += piece) {
		if (!(d->method->features & KTM_FEATURE_ALONE) && !ktm_room_to_read(d))
			break;
		__ktm_to_raw(&raw, ktm_read_beneath(d, at, piece), piece);
		memcpy(ktm_image_at(image, at), &raw, piece);
	}
	return !d->tx.error;
}

static unsigned long ktm_read_past_updates(struct ktm_desc *d, const void *addr, unsigned int size)
{
	unsigned long unknown = ktm_bits(addr, size);
	union ktm_image image = {};
	struct ktm_effect effect;
	unsigned int span;

	if (!ktm_find_effect(d, addr, &effect))
		return 0;
	if (unknown & (effect.known.bits | effect.summed))
		d->logs.forwarded |= ktm_filter_bit(addr);
	unknown &= ~effect.known.bits;
	if (!unknown)
		return ktm_extract(effect.known.bytes, addr, size);
	if (!(unknown & effect.summed))
		return ktm_read_around(d, addr, size, effect.known);

	/* An addition carries from byte to byte, so all of its variable has to be read. */
	span = max_t(unsigned int, size, effect.size);
	if (!ktm_read_image(d, PTR_ALIGN_DOWN(addr, span), span, &image))
		return 0;
	ktm_apply_effect(&d->logs, &effect, addr, &image);
	return ktm_extract(*(unsigned long *)ktm_image_at(&image, ktm_word(addr)), addr, size);
}

static noinline unsigned long ktm_read_own_or_memory(struct ktm_desc *d, const void *addr,
						     unsigned int size)
{
	unsigned long wanted = ktm_bits(addr, size);
	struct ktm_pending pending;

	if (d->state & KTM_S_UPDATES)
		return ktm_read_past_updates(d, addr, size);
	if (unlikely(!ktm_index_writes(d)))
		return 0;
	pending = ktm_find_writes(&d->logs, addr, size);
	if (!(pending.bits & wanted))
		return ktm_read_memory(d, addr, size);
	d->logs.forwarded |= ktm_filter_bit(addr);
	if (wanted & ~pending.bits)
		return ktm_read_around(d, addr, size, pending);
	return ktm_extract(pending.bytes, addr, size);
}

/* The newest entry that overlaps an access. Both are aligned, so one lies within the other. */
static __always_inline const struct ktm_write_entry *
ktm_newest_write(const struct ktm_logs *logs, const void *addr, unsigned int size)
{
	for (const struct ktm_write_entry *entry = logs->tx.write_next; entry > ktm_writes(logs);) {
		unsigned long apart = (unsigned long)(--entry)->addr ^ (unsigned long)addr;

		if (apart < size || (size != sizeof(long) && apart < entry->size))
			return entry;
	}
	return NULL;
}

static noinline unsigned long ktm_read_unwritten(struct ktm_desc *d, const void *addr,
						 unsigned int size)
{
	return ktm_read_memory(d, addr, size);
}

static noinline unsigned long ktm_read_past_long_log(struct ktm_desc *d, const void *addr,
						     unsigned int size)
{
	if (ktm_maybe_written(&d->logs, addr) && !ktm_surely_unwritten(&d->logs, addr))
		return ktm_read_own_or_memory(d, addr, size);
	return ktm_read_memory(d, addr, size);
}

/* Most of these find a word that was just written. All else is a tail call, to spare a frame. */
static __always_inline unsigned long ktm_read_past_filter(struct ktm_desc *d, const void *addr,
							  unsigned int size)
{
	const struct ktm_write_entry *own;

	if (d->tx.write_next > ktm_writes(&d->logs) + KTM_SCAN_ENTRIES)
		return ktm_read_past_long_log(d, addr, size);
	own = ktm_newest_write(&d->logs, addr, size);
	if (!own)
		return ktm_read_unwritten(d, addr, size);
	if ((size == sizeof(long) ? own->size != size : own->size < size) ||
	    own->op != KTM_OP_STORE)
		return ktm_read_own_or_memory(d, addr, size);
	d->logs.forwarded |= ktm_filter_bit(addr);
	return likely(size == sizeof(long)) ? own->bytes : ktm_extract(own->bytes, addr, size);
}

static noinline unsigned long ktm_read_diverted(struct ktm_desc *d, const void *addr,
						unsigned int size, unsigned long site)
{
	unsigned long value;

	if (d->tx.error || !ktm_check_aligned(d, addr, size, site))
		return 0;
	if ((d->state & KTM_S_INJECTED) && !d->checks.reads_left--) {
		ktm_fail(d, -EAGAIN, KTM_REASON_INJECTED);
		return 0;
	}

	/* A locked attempt's budget also counts the reads that only its own writes answer. */
	if (d->hold == KTM_HOLD_FENCE) {
		ktm_read_unlogged(d, addr, size);
		if (d->tx.error)
			return 0;
	}

	if (d->method->features & KTM_FEATURE_IN_PLACE) {
		value = ktm_read_unlogged(d, addr, size);
	} else if (!ktm_room_to_read(d)) {
		value = 0;
	} else if (!ktm_maybe_written(&d->logs, addr)) {
		value = ktm_read_memory(d, addr, size);
	} else {
		if (d->state & KTM_S_UPDATES)
			return ktm_read_past_updates(d, addr, size);
		value = ktm_read_own_or_memory(d, addr, size);
	}
	if ((d->state & KTM_S_TRACED) && !d->tx.error)
		ktm_trace(read, d, ktm_word(addr), ktm_lanes(addr, size),
			  value << __ktm_shift(addr, size));
	return value;
}

/* Is the inline path open, so that only the write filter can have sent this read here? */
static __always_inline bool ktm_may_read_quickly(struct ktm_desc *d, const void *addr,
						 unsigned int size)
{
	return likely(!__ktm_misaligned(addr, size)) &&
	       (d->tx.read_next < d->tx.read_limit ||
		(d->hold == KTM_HOLD_FENCE && --d->tx.buffered_reads >= 0));
}

/* Returns 0 if the attempt has failed. A whole word gets a copy of the search to itself. */
unsigned long __ktm_read(struct ktm_tx *tx, const void *addr, unsigned int size)
{
	struct ktm_desc *d = ktm_desc(tx);

	/* The inline path counts this down whatever the method, and it must never wrap. */
	tx->plain_reads = 0;
	if (likely(size == sizeof(long)) && ktm_may_read_quickly(d, addr, sizeof(long)))
		return ktm_read_past_filter(d, addr, sizeof(long));
	if (size != sizeof(long) && ktm_may_read_quickly(d, addr, size))
		return ktm_read_past_filter(d, addr, size);
	tx->buffered_reads = max(tx->buffered_reads, 0);
	return ktm_read_diverted(d, addr, size, _RET_IP_);
}
EXPORT_SYMBOL_GPL(__ktm_read);

/* The write log is full. Merge repeated writes in it, or else let it grow. */
bool ktm_make_room_to_write(struct ktm_desc *d)
{
	unsigned int capacity = d->logs.of[KTM_LOG_WRITES].capacity;

	ktm_merge_repeated_writes(&d->logs, d->method->features & KTM_FEATURE_IN_PLACE);
	if (ktm_nr_writes(&d->logs) <= capacity / 2)
		return true;
	if (d->hold == KTM_HOLD_FENCE && capacity >= KTM_LOCKED_ACCESSES) {
		ktm_locked_leave(d);
		return false;
	}
	if (!ktm_is_critical(d) || !(d->flags & (KTM_F_LAST_RESORT | KTM_NOFAIL)))
		return ktm_log_reserve(d, KTM_LOG_WRITES, capacity + 1);
	/* These must not fail, so they give up being undone rather than stop. */
	if (capacity < KTM_MAX_ACCESSES && ktm_log_try_reserve(d, KTM_LOG_WRITES, 2 * capacity))
		return true;
	/* An update may need an entry for each word of 64 bits. At worst the log ends up empty. */
	do {
		ktm_forget_oldest_undo(d);
	} while (capacity - ktm_nr_writes(&d->logs) < sizeof(u64) / sizeof(long));
	return true;
}

void __ktm_write(struct ktm_tx *tx, void *addr, unsigned long value, unsigned int size)
{
	struct ktm_desc *d = ktm_desc(tx);

	if (!ktm_check_writable(d, _RET_IP_) || !ktm_check_aligned(d, addr, size, _RET_IP_) ||
	    (tx->write_next == d->tx.write_end && !ktm_make_room_to_write(d)))
		return;
	if (IS_ENABLED(CONFIG_KTM_DEBUG) && !(d->method->features & KTM_FEATURE_IN_PLACE))
		ktm_note_write(d, addr, size);
	if (d->method->write)
		d->method->write(d, addr, value, size);
	else
		ktm_buffer_write(d, addr, value, size);
	if ((d->state & KTM_S_TRACED) && !tx->error)
		ktm_trace(write, d, ktm_word(addr), ktm_lanes(addr, size),
			  value << __ktm_shift(addr, size));
}
EXPORT_SYMBOL_GPL(__ktm_write);

/* For sparse, the header has macros of these names. */
#undef ktm_read_bytes
#undef ktm_write_bytes

/**
 * ktm_read_bytes() - copy out of transactional memory
 * @tx: the transaction
 * @dst: memory of the caller's own; zeroed on failure
 * @src: where to read, with any alignment
 * @len: how many bytes
 *
 * Return: 0, or the error that has failed the attempt.
 */
int ktm_read_bytes(struct ktm_tx *tx, void *dst, const void *src, size_t len)
{
	union ktm_raw raw;
	unsigned int size;

	for (size_t done = 0; done < len; done += size) {
		size = __ktm_piece_size(src + done, len - done);
		if (__ktm_load(tx, src + done, &raw, size)) {
			memset(dst, 0, len);
			break;
		}
		memcpy(dst + done, &raw, size);
	}
	return tx->error;
}
EXPORT_SYMBOL_GPL(ktm_read_bytes);

/**
 * ktm_write_bytes() - copy into transactional memory
 * @tx: the transaction
 * @dst: where to write, with any alignment
 * @src: memory of the caller's own, which is copied at once
 * @len: how many bytes
 *
 * A failure sticks to the attempt, so there is nothing to check.
 */
void ktm_write_bytes(struct ktm_tx *tx, void *dst, const void *src, size_t len)
{
	union ktm_raw raw = {};
	unsigned int size;

	if (!len || !ktm_check_writable(ktm_desc(tx), _RET_IP_))
		return;
	for (size_t done = 0; done < len && !tx->error; done += size) {
		size = __ktm_piece_size(dst + done, len - done);
		memcpy(&raw, src + done, size);
		__ktm_store(tx, dst + done, &raw, size);
	}
}
EXPORT_SYMBOL_GPL(ktm_write_bytes);

void __ktm_release(struct ktm_tx *tx, const void *addr, unsigned int size)
{
	struct ktm_desc *d = ktm_desc(tx);
	bool is_long = ktm_nr_reads(&d->logs) - ktm_level_reads(&d->logs) > KTM_SCAN_ENTRIES;

	if (!ktm_use_logs(d) || !ktm_check_aligned(d, addr, size, _RET_IP_) ||
	    !ktm_require(d, KTM_FEATURE_RELEASE))
		return;
	/* A loop that releases each read never fills the log, so it must see to this itself. */
	tx->plain_reads = max(tx->plain_reads, 0);
	d->logs.released |= ktm_filter_bit(addr);
	ktm_count(d->domain, KTM_STAT_RELEASES);
	ktm_trace(release, d, ktm_word(addr), _RET_IP_);

	if ((is_long || d->logs.read_index.nr_slots) && ktm_index_reads(d))
		ktm_release_by_index(&d->logs, addr, size);
	else
		ktm_release_by_search(&d->logs, addr, size);
}
EXPORT_SYMBOL_GPL(__ktm_release);
