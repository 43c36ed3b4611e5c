// SPDX-License-Identifier: GPL-2.0
/*
 * Shared accesses. Real memory always holds the newest value; views.c says when
 * a load returns an older one.
 */
#include <linux/hash.h>

#include "trail.h"

#define WORD_BITS	12
#define WORD_SLOTS	BIT(WORD_BITS)

/* The words that this run has touched: an open-addressed table, and a list of its entries. */
static struct word words[WORD_SLOTS];
static struct word *used[WORD_SLOTS / 2];
static unsigned int nr_used;

static struct {
	const void *last_loaded[NR_MACHINE_CPUS];
	unsigned int changes;
	unsigned int changes_seen[NR_MACHINE_CPUS];	/* by the last cpu_relax() */
} spins __explore_data;

static unsigned long *aligned(const void *addr)
{
	return (unsigned long *)((unsigned long)addr & -sizeof(long));
}

static unsigned int shift_of(const void *addr)
{
	return (unsigned long)addr % sizeof(long) * 8;
}

static unsigned long mask_of(const void *addr, unsigned int size)
{
	return ~0UL >> (BITS_PER_LONG - 8 * size) << shift_of(addr);
}

struct word *word_at(const void *addr)
{
	unsigned long *wanted = aligned(addr);
	unsigned int i = hash_ptr(wanted, WORD_BITS);

	for (; words[i].addr; i = (i + 1) % WORD_SLOTS)
		if (words[i].addr == wanted)
			return &words[i];
	if (nr_used == ARRAY_SIZE(used))
		explore_fail("the run touches more than %u words", nr_used);
	words[i] = (struct word){ .addr = wanted, .initial = *wanted };
	used[nr_used++] = &words[i];
	return &words[i];
}

void memory_undo_stores(void)
{
	while (nr_used) {
		struct word *word = used[--nr_used];

		/* What was only loaded may be read-only. */
		if (*word->addr != word->initial)
			*word->addr = word->initial;
		word->addr = NULL;
	}
}

static void observe(const void *addr, bool modifies)
{
	if (explore_test && explore_test->observe && in_run())
		explore_test->observe(addr, modifies);
}

static void begin_access(const void *addr, unsigned int size, enum trail_kind kind)
{
	trail_poise(addr, kind);
	step();
	if ((unsigned long)addr & (size - 1))
		explore_fail("a misaligned access to %p", addr);
	heap_check_access(addr);
}

static unsigned long load(const void *addr, unsigned int size, int order,
			  bool may_be_stale)
{
	unsigned long mask = mask_of(addr, size), value = *aligned(addr);

	spins.last_loaded[this_thread] = aligned(addr);
	if (in_run() && explore_test->stale_loads)
		value = views_load(word_at(addr), mask, order, may_be_stale);
	return (value & mask) >> shift_of(addr);
}

static void store(void *addr, unsigned int size, unsigned long value, int order,
		  bool is_rmw)
{
	unsigned long mask = mask_of(addr, size), old = *aligned(addr);

	if (in_run()) {
		struct word *word = word_at(addr);

		word->private = !recorders[this_thread].nr_live;
		views_store(word, mask, order, is_rmw);
	}
	*aligned(addr) = (old & ~mask) | (value << shift_of(addr) & mask);
	if (*aligned(addr) != old) {
		spins.changes++;
		wake_all_on(aligned(addr));
		wake_all_on(&spins.changes);
	}
}

unsigned long explore_load(const void *addr, unsigned int size, int order)
{
	unsigned long value;

	begin_access(addr, size, TRAIL_LOAD);
	observe(addr, false);
	trail_add(addr, TRAIL_LOAD, 0);
	value = load(addr, size, order, true);
	if (narrating)
		narrate(__builtin_return_address(0), "load  %p = %#lx%s", addr, value,
			value << shift_of(addr) == (*aligned(addr) & mask_of(addr, size)) ?
			"" : " (STALE)");
	return value;
}

void explore_store(void *addr, unsigned int size, unsigned long value, int order)
{
	begin_access(addr, size, TRAIL_STORE);
	observe(addr, true);
	trail_add(addr, TRAIL_STORE, value);
	store(addr, size, value, order, false);
	if (narrating)
		narrate(__builtin_return_address(0), "store %p = %#lx", addr, value);
}

static unsigned long apply(enum explore_op op, unsigned long old, unsigned long operand)
{
	switch (op) {
	case EXPLORE_OP_add:
		return old + operand;
	case EXPLORE_OP_sub:
		return old - operand;
	case EXPLORE_OP_and:
		return old & operand;
	case EXPLORE_OP_or:
		return old | operand;
	case EXPLORE_OP_xor:
		return old ^ operand;
	default:
		return operand;
	}
}

unsigned long explore_rmw(void *addr, unsigned int size, enum explore_op op,
			  unsigned long operand, unsigned long expected, int order)
{
	unsigned long old;

	begin_access(addr, size, TRAIL_RMW);
	observe(addr, true);
	/* One that fails orders nothing. */
	old = load(addr, size, __ATOMIC_RELAXED, false);
	if (op == EXPLORE_OP_cmpxchg && old != expected) {
		trail_add(addr, TRAIL_RMW, 0);
		narrate(__builtin_return_address(0), "fail  %p = %#lx", addr, old);
		return old;
	}
	trail_add(addr, TRAIL_RMW, apply(op, old, operand));
	views_before_rmw(order);
	load(addr, size, order, false);
	store(addr, size, apply(op, old, operand), order, true);
	views_after_rmw(order);
	narrate(__builtin_return_address(0), "rmw   %p = %#lx, was %#lx", addr,
		apply(op, old, operand), old);
	return old;
}

void explore_barrier(enum explore_barrier barrier)
{
	if (barrier == EXPLORE_MB)
		trail_add(NULL, TRAIL_BARRIER, 0);
	views_barrier(barrier);
}

void explore_spin(void)
{
	if (!views_loads_were_stale())
		block_on(spins.last_loaded[this_thread], false);
}

/* Any loop may call this, so it waits only if a whole turn has seen nothing change. */
void cpu_relax(void)
{
	if (hardware_depth)
		rtm_abort(0);
	if (!views_loads_were_stale() && spins.changes_seen[this_thread] == spins.changes + 1)
		block_on(&spins.changes, false);
	spins.changes_seen[this_thread] = spins.changes + 1;
}
