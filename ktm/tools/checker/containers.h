/* SPDX-License-Identifier: GPL-2.0 */
/*
 * An array and a hash table that keep their memory when they are emptied, so
 * that a history can be reused without allocating. They hold indexes and not
 * pointers, because they move when they grow.
 */
#ifndef KTM_CHECKER_CONTAINERS_H
#define KTM_CHECKER_CONTAINERS_H

#include <linux/types.h>

/* No index. As a time: never, which is later than every event. */
#define KTMH_NONE 0xffffffffU

struct ktmh_storage {
	void *data;
	u32 count;
	u32 capacity;
};

#define DECLARE_KTMH_ARRAY(type, name)		\
	union {					\
		struct ktmh_storage storage;	\
		struct {			\
			type *at;		\
			u32 count;		\
		};				\
	} name

int ktmh_storage_grow(struct ktmh_storage *storage, u64 count, size_t size);
int ktmh_storage_fill(struct ktmh_storage *storage, u64 count, size_t size, int byte);
void ktmh_storage_free(struct ktmh_storage *storage);

static inline int ktmh_storage_reserve(struct ktmh_storage *storage, u64 count, size_t size)
{
	return count <= storage->capacity ? 0 : ktmh_storage_grow(storage, count, size);
}

static inline void *ktmh_storage_push(struct ktmh_storage *storage, size_t size)
{
	if (ktmh_storage_reserve(storage, (u64)storage->count + 1, size))
		return NULL;
	return (char *)storage->data + size * storage->count++;
}

/* Make room for @n elements in all: 0 or -ENOMEM. */
#define ktmh_reserve(array, n) ktmh_storage_reserve(&(array)->storage, n, sizeof(*(array)->at))
/* Make it @n elements, with each byte set to @byte: 0 or -ENOMEM. */
#define ktmh_fill(array, n, byte) \
	ktmh_storage_fill(&(array)->storage, n, sizeof(*(array)->at), byte)
/* A new last element, not initialized, or NULL. */
#define ktmh_push(array) \
	((typeof((array)->at))ktmh_storage_push(&(array)->storage, sizeof(*(array)->at)))
#define ktmh_free(array) ktmh_storage_free(&(array)->storage)

struct ktmh_slot {
	u64 key;
	u32 value;
	u32 generation;
};

/* A slot is in use if it is of the table's generation. All zeroes is empty. */
struct ktmh_table {
	struct ktmh_slot *slots;
	u32 size;
	u32 used;
	u32 generation;
};

u32 *ktmh_table_slot(struct ktmh_table *table, u64 key);
void ktmh_table_clear(struct ktmh_table *table);
void ktmh_table_free(struct ktmh_table *table);

/*
 * Fingerprints of search states are XORs of these, so each bit of the input
 * has to reach each bit of the result, which hash_64() does not do.
 */
static inline u64 ktmh_mix(u64 seed, u64 value)
{
	const u64 odd = 0xd6e8feb86659fd93ULL;
	u64 x = (seed + 1) * odd;

	x = (x ^ x >> 32) * odd + value;
	x = (x ^ x >> 32) * odd;
	x = (x ^ x >> 32) * odd;
	return x ^ x >> 32;
}

#endif /* KTM_CHECKER_CONTAINERS_H */
