// SPDX-License-Identifier: GPL-2.0
/* The hash table that holds a footprint. footprint.h says what one is for. */
#include <linux/hash.h>
#include <linux/log2.h>
#include <linux/string.h>

#include "footprint.h"

/* The slot of @key, or the empty one where it belongs. A quarter stay empty, so the walk ends. */
static struct ktm_footprint_slot *ktm_footprint_slot(const struct ktm_footprint *footprint,
						     unsigned long key)
{
	unsigned int i = (u64)hash_long(key, 32) * footprint->nr_slots >> 32;

	while (footprint->slots[i].key && footprint->slots[i].key != key)
		i = (i + 1) & (footprint->nr_slots - 1);
	return &footprint->slots[i];
}

/* Returns the value of @key, or 0. The caller is the owner, or holds the list's lock. */
unsigned long ktm_footprint_find(const struct ktm_footprint *footprint, unsigned long key)
{
	return ktm_footprint_slot(footprint, key)->value;
}

/* Returns the place of @key's value. If @key is new, the owner must have reserved room. */
unsigned long *ktm_footprint_value(struct ktm_footprint *footprint, unsigned long key)
{
	struct ktm_footprint_slot *slot = ktm_footprint_slot(footprint, key);

	if (!slot->key) {
		slot->key = key;
		footprint->nr_keys++;
	}
	return &slot->value;
}

/* Rivals go on using the old table until the new one is complete. */
static void ktm_footprint_move(struct ktm_footprint *footprint, struct ktm_footprints *list,
			       void *memory, unsigned int nr_slots)
{
	struct ktm_footprint moved = { .slots = memory, .nr_slots = nr_slots };
	unsigned long flags;

	memset(moved.slots, 0, nr_slots * sizeof(*moved.slots));
	for (unsigned int i = 0; i < footprint->nr_slots; i++)
		if (footprint->slots[i].value)
			*ktm_footprint_value(&moved, footprint->slots[i].key) =
				footprint->slots[i].value;

	raw_spin_lock_irqsave(&list->lock, flags);
	footprint->slots = moved.slots;
	footprint->nr_slots = moved.nr_slots;
	footprint->nr_keys = moved.nr_keys;
	if (!footprint->list) {
		list_add(&footprint->node, &list->all);
		WRITE_ONCE(list->count, list->count + 1);
	}
	footprint->list = list;
	raw_spin_unlock_irqrestore(&list->lock, flags);
}

/*
 * Publish @footprint on @list if it is not there yet, with room for @keys more. Returns
 * false if there is no memory. The attempt has then failed only if a rerun can have more.
 */
bool ktm_footprint_reserve(struct ktm_desc *d, struct ktm_footprint *footprint,
			   struct ktm_footprints *list, unsigned int keys)
{
	enum ktm_log_kind kind = list == &d->domain->marks ? KTM_LOG_MARKS : KTM_LOG_LONG_READ;
	struct ktm_log log = d->logs.of[kind];
	unsigned int nr_slots;

	keys += footprint->nr_keys;
	if (keys <= footprint->nr_slots / 4 * 3)
		return true;
	nr_slots = roundup_pow_of_two(2 * keys);

	if (!footprint->list && log.capacity >= nr_slots) {
		/* A large table takes long to clear, but may be what the rerun was for. */
		if (d->attempts > 1)
			nr_slots = log.capacity;
		ktm_footprint_move(footprint, list, log.entries, nr_slots);
		return true;
	}

	log = ktm_log_request(d, d, kind, nr_slots);
	if (!log.entries)
		return false;
	ktm_footprint_move(footprint, list, log.entries, nr_slots);
	ktm_log_install(d, kind, log);
	return true;
}

bool ktm_footprint_touched(struct ktm_footprint *footprint)
{
	unsigned long flags;
	bool touched;

	if (!footprint->list)
		return false;
	raw_spin_lock_irqsave(&footprint->list->lock, flags);
	touched = footprint->touched;
	raw_spin_unlock_irqrestore(&footprint->list->lock, flags);
	return touched;
}

/* Take @footprint off its list, and leave it empty. */
void ktm_footprint_withdraw(struct ktm_footprint *footprint)
{
	struct ktm_footprints *list = footprint->list;
	unsigned long flags;

	if (!list)
		return;
	raw_spin_lock_irqsave(&list->lock, flags);
	list_del(&footprint->node);
	WRITE_ONCE(list->count, list->count - 1);
	raw_spin_unlock_irqrestore(&list->lock, flags);
	*footprint = (struct ktm_footprint){};
}

/* Has any footprint but @own got @key, and not been touched yet? */
bool ktm_footprints_have(struct ktm_footprints *list, const struct ktm_footprint *own,
			 unsigned long key)
{
	struct ktm_footprint *footprint;
	unsigned long flags;
	bool found = false;

	raw_spin_lock_irqsave(&list->lock, flags);
	list_for_each_entry(footprint, &list->all, node)
		if (footprint != own && !footprint->touched && ktm_footprint_find(footprint, key))
			found = true;
	raw_spin_unlock_irqrestore(&list->lock, flags);
	return found;
}

/* Touch each footprint but @own in which the value of @key has one of @bits. */
void ktm_footprints_touch(struct ktm_footprints *list, const struct ktm_footprint *own,
			  unsigned long key, unsigned long bits)
{
	struct ktm_footprint *footprint;
	unsigned long flags;

	raw_spin_lock_irqsave(&list->lock, flags);
	list_for_each_entry(footprint, &list->all, node)
		if (footprint != own && (ktm_footprint_find(footprint, key) & bits))
			footprint->touched = true;
	raw_spin_unlock_irqrestore(&list->lock, flags);
}

/* Touch each footprint in @list, whatever it holds. */
void ktm_footprints_touch_all(struct ktm_footprints *list)
{
	struct ktm_footprint *footprint;
	unsigned long flags;

	raw_spin_lock_irqsave(&list->lock, flags);
	list_for_each_entry(footprint, &list->all, node)
		footprint->touched = true;
	raw_spin_unlock_irqrestore(&list->lock, flags);
}
