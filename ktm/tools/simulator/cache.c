// SPDX-License-Identifier: GPL-2.0
/*
 * Coherence, with caches that never fill. A line is transferred when a CPU loads what
 * another has stored, or stores where another has a copy. It changes owner once at a
 * time, so stores queue for it.
 */
#include <linux/bitmap.h>
#include <linux/hash.h>

#include "machine.h"

#define TABLE_BITS	19

static struct line {
	unsigned long number;
	u64 settles_at;
	unsigned int nr_copies;
	bool ever_stored;
	DECLARE_BITMAP(copies, SIM_MAX_CPUS);
} table[1 << TABLE_BITS];

static unsigned int nr_lines;
u64 cache_transfers;

static struct line *find_line(unsigned long number)
{
	unsigned int i = hash_long(number, TABLE_BITS);

	while (table[i].number && table[i].number != number)
		i = (i + 1) % ARRAY_SIZE(table);
	if (!table[i].number) {
		BUG_ON(++nr_lines > ARRAY_SIZE(table) / 2);
		table[i].number = number;
	}
	return &table[i];
}

/* test_bit() would be a simulated access itself. */
static bool has_copy(const struct line *line, unsigned int cpu)
{
	return line->copies[BIT_WORD(cpu)] & BIT_MASK(cpu);
}

static u64 transfer(const struct line *line, u64 now)
{
	cache_transfers++;
	return max(now, line->settles_at) + SIM_TRANSFER_NS;
}

u64 cache_load(unsigned int cpu, unsigned long number, u64 now)
{
	struct line *line = find_line(number);

	if (has_copy(line, cpu))
		return now + SIM_HIT_NS;
	__set_bit(cpu, line->copies);
	line->nr_copies++;
	return line->ever_stored ? transfer(line, now) : now + SIM_HIT_NS;
}

u64 cache_store(unsigned int cpu, unsigned long number, u64 now)
{
	struct line *line = find_line(number);
	bool others_have_it = line->nr_copies > has_copy(line, cpu);

	memset(line->copies, 0, sizeof(line->copies));
	__set_bit(cpu, line->copies);
	line->nr_copies = 1;
	line->ever_stored = true;
	line->settles_at = others_have_it ? transfer(line, now) : now + SIM_HIT_NS;
	return line->settles_at;
}
