// SPDX-License-Identifier: GPL-2.0
#include <linux/errno.h>
#include <linux/kernel.h>
#include <linux/minmax.h>
#include <linux/slab.h>
#include <linux/string.h>

#include "containers.h"

#define MIN_ELEMENTS 32
/* kvcalloc() warns of anything larger. */
#define MAX_BYTES 0x7fffffffU

int ktmh_storage_grow(struct ktmh_storage *storage, u64 count, size_t size)
{
	u64 limit = MAX_BYTES / size;
	u64 capacity = max_t(u64, 2ULL * storage->capacity, MIN_ELEMENTS);
	void *data;

	if (count > limit)
		return -ENOMEM;
	capacity = max(capacity, count);
	capacity = min(capacity, limit);
	data = kvcalloc(capacity, size, GFP_KERNEL);
	if (!data)
		return -ENOMEM;
	if (storage->count)
		memcpy(data, storage->data, storage->count * size);
	kvfree(storage->data);
	storage->data = data;
	storage->capacity = capacity;
	return 0;
}

int ktmh_storage_fill(struct ktmh_storage *storage, u64 count, size_t size, int byte)
{
	storage->count = 0;
	if (ktmh_storage_reserve(storage, count, size))
		return -ENOMEM;
	if (count)
		memset(storage->data, byte, count * size);
	storage->count = count;
	return 0;
}

void ktmh_storage_free(struct ktmh_storage *storage)
{
	kvfree(storage->data);
	*storage = (struct ktmh_storage){};
}

static struct ktmh_slot *probe(const struct ktmh_table *table, u64 key)
{
	u32 i = ktmh_mix(0, key) & (table->size - 1);

	/* Ends because the table is at most half full. */
	while (table->slots[i].generation == table->generation && table->slots[i].key != key)
		i = (i + 1) & (table->size - 1);
	return &table->slots[i];
}

static int rehash(struct ktmh_table *table)
{
	struct ktmh_table old = *table;
	u32 size = old.size ? 2 * old.size : MIN_ELEMENTS;
	struct ktmh_slot *slots;

	if (size > MAX_BYTES / sizeof(*slots))
		return -ENOMEM;
	slots = kvcalloc(size, sizeof(*slots), GFP_KERNEL);
	if (!slots)
		return -ENOMEM;
	table->slots = slots;
	table->size = size;
	table->generation = old.generation ?: 1;
	for (u32 i = 0; i < old.size; i++) {
		if (old.slots[i].generation == old.generation)
			*probe(table, old.slots[i].key) = old.slots[i];
	}
	kvfree(old.slots);
	return 0;
}

/* Where the value of @key is kept, which is KTMH_NONE for a new key; or NULL. */
u32 *ktmh_table_slot(struct ktmh_table *table, u64 key)
{
	struct ktmh_slot *slot;

	if (table->used >= table->size / 2 && rehash(table))
		return NULL;
	slot = probe(table, key);
	if (slot->generation != table->generation) {
		*slot = (struct ktmh_slot){ key, KTMH_NONE, table->generation };
		table->used++;
	}
	return &slot->value;
}

void ktmh_table_clear(struct ktmh_table *table)
{
	if (!table->used)
		return;
	table->used = 0;
	if (!++table->generation)
		ktmh_table_free(table);
}

void ktmh_table_free(struct ktmh_table *table)
{
	kvfree(table->slots);
	*table = (struct ktmh_table){};
}
