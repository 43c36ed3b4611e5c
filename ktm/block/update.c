// SPDX-License-Identifier: GPL-2.0
/*
 * A body's atomic operations, on variables that lock-free code changes too.
 *
 * Each becomes an entry of the write log (see log/update.h), or happens at once if the method
 * stores in place. An attempt that must not lose cannot leave a claim to its commit, so it
 * first becomes critical.
 */
#include <linux/export.h>
#include <linux/ktm/atomic.h>
#include <linux/ktm/bitmap.h>
#include <linux/ktm/rcu.h>
#include <linux/ktm/refcount.h>

#include "access.h"
#include "alloc.h"
#include "choose.h"
#include "frames.h"
#include "pinned.h"
#include "update.h"

static bool ktm_in_place(const struct ktm_desc *d)
{
	return d->method->features & KTM_FEATURE_IN_PLACE;
}

/* Fill in one entry, or two for a variable that is wider than a word. Returns how many. */
static __always_inline unsigned int ktm_describe(struct ktm_write_entry *entry, enum ktm_op op,
						 unsigned int traits, void *addr,
						 unsigned int size, u64 operand)
{
	bool big_endian = __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__;

	*entry = (struct ktm_write_entry){ .addr = addr, .size = size, .op = op, .traits = traits };
	if (BITS_PER_LONG == 64 || size <= sizeof(long)) {
		entry->bytes = (unsigned long)operand << __ktm_shift(addr, size);
		return 1;
	}
	entry->size = sizeof(long);
	entry[1] = *entry;
	entry[big_endian ? 0 : 1].addr += sizeof(long);
	entry[0].bytes = operand;
	entry[0].traits = KTM_LOW_HALF;
	entry[1].bytes = operand >> 32;
	entry[1].traits = KTM_HIGH_HALF;
	return 2;
}

/*
 * Add an update to the log, or carry it out if the method stores in place. In that case this
 * returns false for a claim that is lost, and leaves the attempt alone.
 */
static bool ktm_add_update(struct ktm_desc *d, enum ktm_op op, unsigned int traits, void *addr,
			   unsigned int size, u64 operand)
{
	struct ktm_write_entry entries[sizeof(u64) / sizeof(long)];
	unsigned int count = ktm_describe(entries, op, traits, addr, size, operand);

	if (unlikely(d->tx.write_end - d->tx.write_next < count) && !ktm_make_room_to_write(d))
		return true;
	if (d->method->update)
		return d->method->update(d, entries, count);
	d->state |= KTM_S_UPDATES;
	for (unsigned int i = 0; i < count; i++)
		ktm_buffer_update(d, &entries[i]);
	return true;
}

static bool ktm_may_update(struct ktm_desc *d, const void *addr, unsigned int size,
			   unsigned long site)
{
	return ktm_check_writable(d, site) && ktm_check_aligned(d, addr, size, site);
}

void __ktm_update(struct ktm_tx *tx, enum ktm_op op, void *addr, unsigned int size, u64 operand)
{
	if (ktm_may_update(ktm_desc(tx), addr, size, _RET_IP_))
		ktm_add_update(ktm_desc(tx), op, 0, addr, size, operand);
}
EXPORT_SYMBOL_GPL(__ktm_update);

/* Make the update that @entry, which is no claim, has in another descriptor's log. */
void ktm_repeat_update(struct ktm_desc *d, const struct ktm_write_entry *entry)
{
	if (!ktm_is_half(entry, KTM_HIGH_HALF))
		__ktm_update(&d->tx, entry->op, ktm_target(entry), ktm_target_size(entry),
			     ktm_operand(entry));
}

/*
 * A claim is about to be made. Returns false if that has failed the attempt. If @after_writes,
 * losing it could mean taking back stores, which a KTM_NOFAIL block is spared as well.
 */
static bool ktm_prepare_claim(struct ktm_desc *d, bool after_writes, const void *caller_stack)
{
	bool undoes = after_writes || (d->state & KTM_S_CLAIMS);

	if (ktm_in_place(d) || !ktm_use_own_logs(d))
		return !d->tx.error;
	if (ktm_engine_has(d->domain, KTM_FEATURE_PLAIN) &&
	    ((d->state & KTM_S_IRREVOCABLE) || (d->flags & KTM_F_RACED) ||
	     (undoes && (d->flags & KTM_NOFAIL)))) {
		ktm_unpin(d);
		/* Becoming critical stores the pending writes of every level. */
		__ktm_check_frames(d, 0, caller_stack);
		return ktm_go_critical(d);
	}
	d->state |= d->state & KTM_S_CLAIMS ? KTM_S_MORE_CLAIMS : KTM_S_CLAIMS;
	if (!after_writes)
		return true;
	/* Lockless readers may then have found memory that the attempt goes on to discard. */
	return ktm_expose_allocations(d) && ktm_reserve_effects(d, ktm_nr_writes(&d->logs));
}

/* The attempt has a change to @bit of @word pending. Is that all from outside an open child? */
static bool ktm_ancestor_decides(struct ktm_desc *d, const unsigned long *word, unsigned long bit)
{
	const struct ktm_level *level = d->logs.level;

	while (level && !(level->flags & KTM_OPEN))
		level = level->parent;
	return level && !ktm_changes_bits(&d->logs, level->writes, word, bit);
}

bool __ktm_test_and_assign_bit(struct ktm_tx *tx, unsigned long nr, unsigned long *map, bool value)
{
	enum ktm_op op = value ? KTM_OP_OR : KTM_OP_ANDNOT;
	unsigned long *word = map + BIT_WORD(nr);
	bool was = __ktm_test_bit(tx, nr, map);
	struct ktm_desc *d = ktm_desc(tx);
	unsigned int traits = 0;
	struct ktm_effect effect;

	/* If nothing changes, the test is a read, unless it must be ordered after some write. */
	if (was == value && ((ktm_level_flags(d) & KTM_READ_ONLY) ||
			     !(ktm_has_writes(&d->logs) || ktm_in_place(d))))
		return was;
	if (!ktm_may_update(d, word, sizeof(long), _RET_IP_) ||
	    !ktm_prepare_claim(d, ktm_has_writes(&d->logs), KTM_CALLER_STACK))
		return false;
	if (!ktm_in_place(d)) {
		if (!ktm_find_effect(d, word, &effect))
			return false;
		if ((effect.known.bits | effect.summed) & BIT_MASK(nr))
			traits = KTM_AFTER_OWN;
	}
	/* Memory will not have that change when the child commits, so there is nothing to check. */
	if (traits && ktm_ancestor_decides(d, word, BIT_MASK(nr))) {
		ktm_add_update(d, op, 0, word, sizeof(long), BIT_MASK(nr));
		return was;
	}
	/* In place, this ends as any compare-and-swap loop does. Otherwise it runs once. */
	while (!ktm_add_update(d, op, traits | (was ? KTM_IF_SET : KTM_IF_CLEAR), word,
			       sizeof(long), BIT_MASK(nr)))
		was = !was;
	return was;
}
EXPORT_SYMBOL_GPL(__ktm_test_and_assign_bit);

/* Has the attempt itself given @count its value, as it would in a new object? */
static bool ktm_count_is_own(struct ktm_desc *d, refcount_t *count)
{
	struct ktm_effect effect;

	return !ktm_in_place(d) && ktm_find_effect(d, count, &effect) &&
	       (effect.known.bits & ktm_bits(count, sizeof(*count)));
}

/*
 * A count that is not zero is in no read log, so that those who take references do not conflict.
 * A zero is: a block may wait for it to change, and an earlier parallel child may have changed it.
 */
static bool ktm_count_is_alive(struct ktm_desc *d, refcount_t *count)
{
	return refcount_read(count) || (!ktm_in_place(d) && ktm_use_own_logs(d) &&
					__ktm_read(&d->tx, count, sizeof(*count)));
}

bool __ktm_refcount_inc_not_zero(struct ktm_tx *tx, refcount_t *count)
{
	struct ktm_desc *d = ktm_desc(tx);

	if (!ktm_may_update(d, count, sizeof(*count), _RET_IP_))
		return false;
	if (ktm_count_is_own(d, count))
		return __ktm_read(tx, count, sizeof(*count)) &&
		       ktm_add_update(d, KTM_OP_ADD, 0, count, sizeof(*count), 1);
	if (ktm_count_is_alive(d, count) && ktm_prepare_claim(d, false, KTM_CALLER_STACK) &&
	    ktm_add_update(d, KTM_OP_GET, KTM_IF_ALIVE, count, sizeof(*count), 1))
		return true;

	/*
	 * The object may have died only because a rival has removed it, after this attempt found
	 * it. The zero was an ordinary read, so this comes after it, and sees that commit.
	 */
	if (!ktm_in_place(d))
		ktm_validate_in_body(d);
	return false;
}
EXPORT_SYMBOL_GPL(__ktm_refcount_inc_not_zero);

void __ktm_touch(struct ktm_tx *tx, const void *object, size_t size)
{
	struct ktm_desc *d = ktm_desc(tx);
	/* Most engines track lines, but one with old versions saves only what is written. */
	bool every_byte = d->domain->engine->guarantees & KTM_READERS_COMMIT;

	if (!size || !ktm_check_writable(d, _RET_IP_) || ktm_is_critical(d))
		return;
	for (void *at = (void *)object, *end = at + size; at < end && !tx->error;) {
		unsigned int piece = every_byte ? __ktm_piece_size(at, end - at) : 1;

		ktm_add_update(d, KTM_OP_TOUCH, 0, at, piece, 0);
		at = every_byte ? at + piece : PTR_ALIGN(at + 1, L1_CACHE_BYTES);
	}
}
EXPORT_SYMBOL_GPL(__ktm_touch);

#if BITS_PER_LONG == 32
/* A lock-free rival may change the variable between the reads of its two halves. */
s64 __ktm_atomic64_read(struct ktm_tx *tx, const atomic64_t *v)
{
	struct ktm_desc *d = ktm_desc(tx);
	union ktm_image image = {};
	struct ktm_effect effect = { .needs_replay = true };
	s64 whole;

	if (!ktm_check_aligned(d, v, sizeof(*v), _RET_IP_) ||
	    !ktm_read_image(d, v, sizeof(*v), &image))
		return 0;
	whole = atomic64_read(v);
	/* Unless the attempt is serial, the difference could also be the work of a commit. */
	if (whole != image.whole && !ktm_is_serial(d)) {
		ktm_fail(d, -EAGAIN, KTM_REASON_RACED);
		return 0;
	}
	image.whole = whole;
	if (!ktm_in_place(d) && (ktm_maybe_written(&d->logs, v) ||
				 ktm_maybe_written(&d->logs, (void *)v + sizeof(long)))) {
		d->logs.forwarded = ~0UL;
		ktm_apply_effect(&d->logs, &effect, v, &image);
	}
	return image.whole;
}
EXPORT_SYMBOL_GPL(__ktm_atomic64_read);
#endif
