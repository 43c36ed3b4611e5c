// SPDX-License-Identifier: GPL-2.0
/*
 * What a write log that has updates will do to a word, so that its attempt can read that word.
 *
 * Nearly any run of entries comes down to one effect: add something, and then give some bits
 * known values. A long log keeps, beside each entry, the effect of its word's entries up to
 * there, so a read follows no chain. The few runs that have no such form are replayed.
 */
#include <linux/minmax.h>
#include <linux/string.h>

#include "effect.h"
#include "writes.h"

/* Add the variable that @b has at @bits to the one that @a has there. */
static unsigned long ktm_add_within(unsigned long a, unsigned long b, unsigned long bits)
{
	return (a & ~bits) | (((a & bits) + (b & bits)) & bits);
}

static void ktm_extend_effect(struct ktm_effect *effect, const struct ktm_write_entry *entry)
{
	unsigned long bits = ktm_bits(entry->addr, entry->size);
	unsigned int size = ktm_target_size(entry);

	if (!ktm_adds(entry)) {
		effect->known = ktm_pending_merge(effect->known, ktm_entry_pending(entry));
	} else if (size <= sizeof(long) && !(bits & ~effect->known.bits)) {
		effect->known.bytes = ktm_add_within(effect->known.bytes, entry->bytes, bits);
	} else {
		effect->needs_replay |= size > sizeof(long) || (bits & effect->known.bits) ||
					(effect->summed && effect->size != size);
		effect->known = ktm_pending_within(effect->known, ~bits);
		effect->addends = ktm_add_within(effect->addends, entry->bytes, bits);
		effect->summed |= bits;
		effect->size = max_t(unsigned int, effect->size, size);
	}
}

/* Catch up with the write index. The effects must have room for the whole log. */
void ktm_effects_update(struct ktm_logs *logs)
{
	struct ktm_effect *effects = ktm_effects(logs);

	ktm_for_each_write(entry, logs, logs->write_index.nr_effects) {
		struct ktm_effect *effect = &effects[logs->write_index.nr_effects++];

		*effect = entry->older ? effects[entry->older - 1] : (struct ktm_effect){};
		ktm_extend_effect(effect, entry);
	}
}

/* A log that is too long to scan must have its effects up to date. */
struct ktm_effect ktm_effect_on(struct ktm_logs *logs, const void *addr)
{
	struct ktm_effect effect = {};
	u32 newest;

	if (ktm_nr_writes(logs) > KTM_SCAN_ENTRIES) {
		newest = *ktm_index_slot(logs, ktm_word(addr));
		return newest ? ktm_effects(logs)[newest - 1] : effect;
	}
	ktm_for_each_write(entry, logs, 0)
		if (ktm_word(entry->addr) == ktm_word(addr))
			ktm_extend_effect(&effect, entry);
	return effect;
}

static void ktm_replay(const struct ktm_logs *logs, const void *addr, union ktm_image *image)
{
	ktm_for_each_write(entry, logs, 0) {
		void *at = ktm_image_at(image, entry->addr);
		union ktm_raw raw = {};

		if (((unsigned long)entry->addr ^ (unsigned long)addr) >= sizeof(*image) ||
		    ktm_is_idle(entry))
			continue;
		if (ktm_target_size(entry) == sizeof(*image)) {
			image->whole = ktm_result_of(entry, image->whole);
			continue;
		}
		memcpy(&raw, at, entry->size);
		__ktm_to_raw(&raw, ktm_result_of(entry, __ktm_from_raw(&raw, entry->size)),
			     entry->size);
		memcpy(at, &raw, entry->size);
	}
}

/* @image has what memory does at @addr, for whole variables. Make that what the attempt sees. */
void ktm_apply_effect(const struct ktm_logs *logs, const struct ktm_effect *effect,
		      const void *addr, union ktm_image *image)
{
	unsigned long *word = ktm_image_at(image, ktm_word(addr));

	if (effect->needs_replay) {
		ktm_replay(logs, addr, image);
		return;
	}
	for (const void *at = ktm_word(addr); at < ktm_word(addr) + sizeof(long);
	     at += effect->size)
		*word = ktm_add_within(*word, effect->addends, ktm_bits(at, effect->size));
	*word = (*word & ~effect->known.bits) | effect->known.bytes;
}

/* The bits of @addr's word under those entries from @from on whose op has its bit in @ops. */
unsigned long ktm_bits_with_ops(const struct ktm_logs *logs, unsigned int from, const void *addr,
				unsigned int ops)
{
	unsigned long bits = 0;

	if (!ktm_maybe_written(logs, addr))
		return 0;
	ktm_for_each_write(entry, logs, from)
		if (ktm_word(entry->addr) == ktm_word(addr) && (BIT(entry->op) & ops))
			bits |= ktm_bits(entry->addr, entry->size);
	return bits;
}

/*
 * An open child has carried out @newer, and an ancestor has @older pending for the same word.
 * See that @older will not undo it. Returns the carry out of an addition.
 */
static bool ktm_fold_entry(struct ktm_write_entry *older, const struct ktm_write_entry *newer)
{
	struct ktm_pending change = ktm_entry_pending(newer);
	unsigned long bits = ktm_bits(older->addr, older->size), before = older->bytes;

	change = ktm_pending_within(change, bits);
	if (older->op == KTM_OP_STORE && ktm_adds(newer) && older->size >= newer->size) {
		older->bytes = ktm_add_within(before, newer->bytes,
					      ktm_bits(newer->addr, newer->size));
		return older->bytes < before;
	}
	if (older->op == KTM_OP_STORE) {
		older->bytes = (before & ~change.bits) | change.bytes;
	} else if (!ktm_adds(older)) {
		older->bytes &= ~change.bits;
	} else if (newer->op == KTM_OP_STORE && change.bits) {
		/* Its traits stay, for one half of an operand may be left. */
		older->op = KTM_OP_ADD;
		older->traits &= ~KTM_CLAIM;
		older->bytes = 0;
	}
	return false;
}

/* The newest entry before number @end for @word, plus 1, or 0. A long log must be indexed. */
static u32 ktm_entry_before(struct ktm_logs *logs, const void *word, u32 end, u32 later)
{
	const struct ktm_write_entry *log = ktm_writes(logs);

	if (ktm_nr_writes(logs) <= KTM_SCAN_ENTRIES) {
		while (end && ktm_word(log[end - 1].addr) != word)
			end--;
		return end;
	}
	while (later > end)
		later = log[later - 1].older;
	return later;
}

/* Does an entry from @from on change any of @bits in @word? A long log must be indexed. */
bool ktm_changes_bits(struct ktm_logs *logs, unsigned int from, const void *word,
		      unsigned long bits)
{
	u32 end = ktm_nr_writes(logs);
	u32 next = end > KTM_SCAN_ENTRIES ? *ktm_index_slot(logs, word) : 0;

	for (; (next = ktm_entry_before(logs, word, end, next)) > from; end = next - 1) {
		const struct ktm_write_entry *entry = &ktm_writes(logs)[next - 1];

		if (bits & (ktm_adds(entry) ? ktm_bits(entry->addr, entry->size) :
					      ktm_entry_pending(entry).bits))
			return true;
	}
	return false;
}

/* Fold those entries from @from on whose op has its bit in @ops into the ones before @from. */
static void ktm_fold_ops(struct ktm_logs *logs, unsigned int from, unsigned int ops)
{
	struct ktm_write_entry *log = ktm_writes(logs);

	for (u32 i = from; from && i < ktm_nr_writes(logs); i++) {
		const void *word = ktm_word(log[i].addr);
		u32 next = ktm_entry_before(logs, word, from, i + 1);
		bool carried = false;

		/* Later entries of the child then need not walk through this one's elders. */
		if (ktm_nr_writes(logs) > KTM_SCAN_ENTRIES)
			log[i].older = next;
		if (!(BIT(log[i].op) & ops))
			continue;
		for (bool newest = true; next; newest = false) {
			struct ktm_write_entry *older = &log[next - 1];
			unsigned long before = older->bytes;

			carried |= ktm_fold_entry(older, &log[i]) && newest;
			if (older->bytes != before)
				ktm_drop_effects(logs, next - 1);
			next = ktm_entry_before(logs, word, next - 1, next);
		}
		if (carried && ktm_is_half(&log[i], KTM_LOW_HALF))
			log[i + 1].bytes++;
	}
}

/*
 * ktm_fold_writes() for a log that has updates. Unless @from is 0, a long one must be indexed.
 * If @in_place, the child's stores have the values that it left, its later updates included.
 */
void ktm_fold_updates(struct ktm_logs *logs, unsigned int from, bool in_place)
{
	unsigned int last = in_place ? BIT(KTM_OP_STORE) : 0;

	ktm_fold_ops(logs, from, ~last);
	if (last)
		ktm_fold_ops(logs, from, last);
	ktm_cut_writes(logs, from);
}
