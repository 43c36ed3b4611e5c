// SPDX-License-Identifier: GPL-2.0
/* The reads and writes that the inline paths of <linux/ktm/access.h> pass on. */
#include <linux/export.h>
#include <linux/string.h>

#include "engine.h"
#include "write_index.h"

/* Something is in the way: a commit in flight, a changed record or fence, or much debt. */
static noinline unsigned long read_carefully(struct ktm_desc *d, const void *addr,
					     unsigned int size)
{
	struct ktm_read_entry fresh = { .addr = addr, .seen = __ktm_size_code(size) };

	if (!ktm_stay_linear(d) || !ktm_revalidate(d, &fresh))
		return 0;
	*d->tx.read_next++ = fresh;
	return fresh.value;
}

/*
 * The next entry of the log holds a steady sample, but of a line at or above the
 * snapshot. It stands if the earlier reads still do, and most often versions say so.
 */
unsigned long __ktm_read_newer(struct ktm_tx *tx, unsigned int size)
{
	struct ktm_read_entry *entry = tx->read_next;
	struct ktm_desc *d = ktm_desc(tx);

	d->debt += ktm_nr_unpublished(d);
	/* The value may come from a rival that touched a footprint, or from a hardware block. */
	if (unlikely(d->state & (KTM_S_MARKS | KTM_S_LONG_READ)) || ktm_inside_hardware() ||
	    unlikely(!ktm_record_free(entry->seen)) || unlikely(d->debt >= KTM_TICK_DEBT) ||
	    unlikely(!ktm_versions_unchanged(d, 0)))
		return read_carefully(d, entry->addr, size);
	tx->read_next = entry + 1;
	return entry->value;
}
EXPORT_SYMBOL_GPL(__ktm_read_newer);

/* The log has room. */
static __always_inline unsigned long read_memory(struct ktm_desc *d, const void *addr,
						 unsigned int size)
{
	struct ktm_tx *tx = &d->tx;
	struct ktm_read_entry *entry = tx->read_next;
	unsigned long value;
	bool newer = false;

	if (!__ktm_load_by_record(tx, entry, addr, size, &value, &newer))
		return read_carefully(d, addr, size);
	if (newer)
		return __ktm_read_newer(tx, size);
	tx->read_next = entry + 1;
	return value;
}

static __always_inline unsigned long read_by_engine(struct ktm_desc *d, const void *addr,
						    unsigned int size)
{
	if (unlikely(d->state & KTM_S_ENGINE))
		return ktm_engine_read(d, addr, size);
	return read_memory(d, addr, size);
}

static bool room_to_read(struct ktm_desc *d)
{
	return ktm_nr_reads(d) < d->logs[KTM_LOG_READS].capacity || ktm_make_room_to_read(d);
}

/* Only the bytes that the attempt has not written may be logged, or aborts would be inexact. */
static noinline unsigned long read_around(struct ktm_desc *d, const void *addr, unsigned int size,
					  struct ktm_pending pending)
{
	unsigned long word = read_by_engine(d, addr, size) << __ktm_shift(addr, size);
	u64 seen;

	if (d->tx.error)
		return 0;
	seen = (--d->tx.read_next)->seen & ~KTM_SIZE_CODE_MASK;
	for (const void *byte = addr; byte < addr + size; byte++) {
		if (pending.bits & ktm_bits(byte, 1))
			continue;
		if (!room_to_read(d))
			return 0;
		*d->tx.read_next++ = (struct ktm_read_entry){
			.addr = byte,
			.value = ktm_extract(word, byte, 1),
			.seen = seen | __ktm_size_code(1),
		};
	}
	return ktm_extract((word & ~pending.bits) | pending.bytes, addr, size);
}

static noinline unsigned long read_own_or_memory(struct ktm_desc *d, const void *addr,
						 unsigned int size)
{
	struct ktm_pending pending = ktm_find_writes(d, addr, size);
	unsigned long wanted = ktm_bits(addr, size);

	if (!(pending.bits & wanted))
		return likely(!d->tx.error) ? read_by_engine(d, addr, size) : 0;
	d->forwarded |= ktm_filter_bit(addr);
	if (wanted & ~pending.bits)
		return read_around(d, addr, size, pending);
	return ktm_extract(pending.bytes, addr, size);
}

static __always_inline const struct ktm_write_entry *newest_write(const struct ktm_desc *d,
								  const void *word)
{
	for (const struct ktm_write_entry *entry = d->tx.write_next; entry > ktm_writes(d);)
		if (ktm_word((--entry)->addr) == word)
			return entry;
	return NULL;
}

static __always_inline unsigned long read_in_software(struct ktm_desc *d, const void *addr,
						      unsigned int size)
{
	const struct ktm_write_entry *own;

	if (ktm_nr_writes(d) > KTM_SCAN_ENTRIES) {
		if (ktm_maybe_written(d, addr) && !ktm_surely_unwritten(d, addr))
			return read_own_or_memory(d, addr, size);
		return read_memory(d, addr, size);
	}
	own = newest_write(d, ktm_word(addr));
	if (!own)
		return read_memory(d, addr, size);
	if (own->size != sizeof(long))
		return read_own_or_memory(d, addr, size);
	d->forwarded |= ktm_filter_bit(addr);
	return ktm_extract(own->bytes, addr, size);
}

static noinline unsigned long read_diverted(struct ktm_desc *d, const void *addr,
					    unsigned int size, unsigned long site)
{
	unsigned long value;

	if (d->tx.error || !ktm_check_aligned(d, addr, size, site))
		return 0;
	if (d->state & KTM_S_HARDWARE)
		return ktm_rtm_read(d, addr, size);
	if ((d->state & KTM_S_DOOMED) && !d->debug.fuse--) {
		ktm_fail(d, -EAGAIN, KTM_REASON_INJECTED);
		return 0;
	}

	if (d->state & KTM_S_CRITICAL)
		value = __ktm_peek(addr, size);
	else if (!room_to_read(d))
		value = 0;
	else if (ktm_maybe_written(d, addr))
		value = read_own_or_memory(d, addr, size);
	else
		value = read_by_engine(d, addr, size);
	if ((d->state & KTM_S_TRACED) && !d->tx.error)
		ktm_trace(read, d, ktm_word(addr), ktm_lanes(addr, size),
			  value << __ktm_shift(addr, size));
	return value;
}

/* Returns 0 if the attempt has failed. */
unsigned long __ktm_read(struct ktm_tx *tx, const void *addr, unsigned int size)
{
	if (unlikely(tx->read_next >= tx->read_limit || __ktm_misaligned(addr, size)))
		return read_diverted(ktm_desc(tx), addr, size, _RET_IP_);
	return read_in_software(ktm_desc(tx), addr, size);
}
EXPORT_SYMBOL_GPL(__ktm_read);

static bool check_writable(struct ktm_desc *d, unsigned long site)
{
	if (ktm_level_flags(d) & KTM_READ_ONLY)
		ktm_misuse(d, "a write under KTM_READ_ONLY", site);
	return !d->tx.error;
}

void __ktm_write(struct ktm_tx *tx, void *addr, unsigned long value, unsigned int size)
{
	struct ktm_desc *d = ktm_desc(tx);

	if (!check_writable(d, _RET_IP_) || !ktm_check_aligned(d, addr, size, _RET_IP_))
		return;
	if (d->state & KTM_S_HARDWARE) {
		ktm_rtm_write(d, addr, value, size);
		return;
	}
	if ((d->state & KTM_S_ENGINE) && d->domain->engine->write && !d->domain->engine->write(d))
		return;
	if (ktm_nr_writes(d) == d->logs[KTM_LOG_WRITES].capacity && !ktm_make_room_to_write(d))
		return;

	if (d->state & KTM_S_TRACED)
		ktm_trace(write, d, ktm_word(addr), ktm_lanes(addr, size),
			  value << __ktm_shift(addr, size));
	if (d->state & KTM_S_CRITICAL) {
		__ktm_log_write(tx, tx->write_next, addr, size, __ktm_peek(addr, size));
		ktm_poke(addr, size, value);
	} else {
		__ktm_log_write(tx, tx->write_next, addr, size, value);
	}
}
EXPORT_SYMBOL_GPL(__ktm_write);

/* The largest aligned access at @addr that fits in @len bytes. */
static unsigned int piece_size(const void *addr, size_t len)
{
	unsigned int size = sizeof(long);

	while (size > len || __ktm_misaligned(addr, size))
		size /= 2;
	return size;
}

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
		size = piece_size(src + done, len - done);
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

	if (!len || !check_writable(ktm_desc(tx), _RET_IP_))
		return;
	for (size_t done = 0; done < len && !tx->error; done += size) {
		size = piece_size(dst + done, len - done);
		memcpy(&raw, src + done, size);
		__ktm_store(tx, dst + done, &raw, size);
	}
}
EXPORT_SYMBOL_GPL(ktm_write_bytes);
