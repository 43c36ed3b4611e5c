/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The operations on a set of keys, whatever holds them. Keys come from a range of
 * twice the set's size, so it stays half full, and half of all updates change it.
 */
#ifndef BENCH_SET_H
#define BENCH_SET_H

#include "../tm.h"

enum { SET_KEYS, SET_KEY_SUM, SET_FOUND };

struct set {
	unsigned int size;
	unsigned int update_percent;
	long (*look_up)(long key);
	bool (*insert)(long key);
	bool (*remove)(long key);
};

/* What a walk over the final structure met. */
struct census {
	long keys, key_sum, misplaced;
};

static inline void census_add(struct census *census, long key, bool in_place)
{
	census->keys++;
	census->key_sum += key;
	census->misplaced += !in_place;
}

static inline void set_tally(struct bench_thread *thread, long key, long change)
{
	thread->tally[SET_KEYS] += change;
	thread->tally[SET_KEY_SUM] += change * key;
}

TM_HELPER void set_fill(const struct set *set, struct bench_thread *thread)
{
	while (thread->tally[SET_KEYS] < set->size) {
		long key = bench_below(bench_random(&thread->random), 2 * set->size);

		set_tally(thread, key, set->insert(key));
	}
}

/* @set is a constant, so its calls are direct. */
TM_HELPER void set_run(const struct set *set, struct bench_thread *thread, unsigned int ops)
{
	while (ops--) {
		unsigned long bits = bench_random(&thread->random);
		long key = bench_below(bits >> 32, 2 * set->size);

		if (bench_below(bits, 100) >= set->update_percent)
			thread->tally[SET_FOUND] += set->look_up(key);
		else if (bits & 1)
			set_tally(thread, key, set->insert(key));
		else
			set_tally(thread, key, -set->remove(key));
	}
}

static inline bool set_check(const struct census *census)
{
	return bench_expect("keys out of place", census->misplaced, 0) &&
	       bench_expect("keys", census->keys, bench_tally(SET_KEYS)) &&
	       bench_expect("the sum of the keys", census->key_sum, bench_tally(SET_KEY_SUM));
}

#endif /* BENCH_SET_H */
