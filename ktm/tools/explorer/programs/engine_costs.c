// SPDX-License-Identifier: GPL-2.0
/* What each engine costs: Ravi's upper bounds, and the guarantees that are about cost. */
#include <stdio.h>

#include "../cost.h"
#include "../machine.h"
#include "engines.h"

#define FEW	4
#define MANY	32

static long data[MANY + FEW][8] ____cacheline_aligned;

/* A CPU's first transaction also sets a descriptor up. */
static unsigned int mark_when_warm(void)
{
	ktm_abort(ktm_begin(explore_domain, 0));
	return explore_cost_mark();
}

/* One attempt, which reads @reads lines from the first and writes @writes from line @at. */
static struct explore_cost cost_of(unsigned int reads, unsigned int at, unsigned int writes)
{
	unsigned int mark = mark_when_warm();
	struct ktm_tx *tx = ktm_begin(explore_domain, writes ? 0 : KTM_READ_ONLY);
	long value;

	for (unsigned int i = 0; i < reads; i++)
		ktm_get(tx, value, data[i]);
	for (unsigned int i = 0; i < writes; i++)
		ktm_write(tx, data[at + i], mark + explore_thread() + 1);
	value = ktm_commit(tx);
	explore_assert(!value || value == -EAGAIN);
	return explore_cost_since(mark);
}

static bool declares(enum ktm_guarantee guarantee)
{
	return explore_domain->engine->guarantees & guarantee;
}

/* The steps of an attempt's last read, of a line that has been written since it began. */
static unsigned int steps_of_read(unsigned int earlier)
{
	struct ktm_tx *tx = ktm_begin(explore_domain, KTM_READ_ONLY);
	unsigned int mark, steps;
	long value;

	for (unsigned int i = 0; i < earlier; i++)
		ktm_get(tx, value, data[i]);
	cost_of(0, MANY, 1);
	mark = explore_cost_mark();
	ktm_get(tx, value, data[MANY]);
	steps = explore_cost_since(mark).steps;
	explore_assert(value || !declares(KTM_LATE_READS));
	ktm_abort(tx);
	return steps;
}

static void check_declared(void)
{
	unsigned int early = steps_of_read(FEW), late = steps_of_read(MANY);

	explore_assert(declares(KTM_CONSTANT_READS) == (late == early));
	/* Linear for each read, which is quadratic in all. */
	explore_assert(late - early <= MANY - FEW);
	explore_assert(declares(KTM_INVISIBLE_READS) == !cost_of(FEW, 0, 0).updates);
}

ENGINE_TESTS(declared_costs, .threads = { check_declared }, .costs = true);

static void update_own_line(void)
{
	struct ktm_tx *tx = ktm_begin(explore_domain, 0);
	long value;

	if (!ktm_get(tx, value, data[explore_thread()]))
		ktm_write(tx, data[explore_thread()], value + 1);
	explore_assert(!ktm_commit(tx));
}

static void check_disjoint(void)
{
	if (explore_threads_contended())
		explore_fail("disjoint transactions have contended");
}

#define DISJOINT .threads = { update_own_line, update_own_line }, .costs = true, \
		 .check = check_disjoint
#define CONTENDS(id, name) ENGINE_TEST(id##_contends, name, DISJOINT, .must_fail = "contended")

/* Strict disjoint-access parallelism. The others share a clock, tickets, slots or a count. */
ENGINE_TEST(lp_disjoint, "lp", DISJOINT);
ENGINE_TEST(hybrid_progressive_disjoint, "hybrid-progressive", DISJOINT);
CONTENDS(tl2, "tl2");
CONTENDS(lsa, "lsa");
CONTENDS(visible, "visible");
CONTENDS(multiversion, "multiversion");
CONTENDS(strong, "strong");
CONTENDS(hybrid_constant, "hybrid-constant");

/* Theorems 4.13 and 4.24, in every schedule. The first says one barrier: see lp_variants.c. */
static void check_bounds(unsigned int barriers)
{
	struct explore_cost cost = cost_of(1, 1, explore_thread() ? 1 : 2);

	explore_assert(cost.barriers <= barriers && !cost.rmws);
	explore_assert(cost.protected <= (explore_thread() ? 1 : 2) && cost.stalls <= 1);
	if (explore_thread())
		return;
	cost = cost_of(2, 0, 0);
	explore_assert(!cost.barriers && !cost.updates && cost.stalls <= 1 && cost.metadata <= 2);
}

static void lp_bounds(void)
{
	check_bounds(2);
}

static void strong_bounds(void)
{
	check_bounds(4);
}

#define THREE(fn) .threads = { fn, fn, fn }, .costs = true

ENGINE_TEST(lp_bounds, "lp", THREE(lp_bounds));
ENGINE_TEST(strong_bounds, "strong", THREE(strong_bounds));

/* A clock is where commits queue, which shows that stalls are counted. */
static void stall_once_at_most(void)
{
	if (cost_of(0, explore_thread(), 1).stalls > 1)
		explore_fail("a step has stalled twice");
}

ENGINE_TEST(tl2_stalls, "tl2", THREE(stall_once_at_most), .must_fail = "stalled twice");

static struct explore_cost cost_in_hardware(unsigned int reads, unsigned int writes)
{
	unsigned int mark = mark_when_warm();
	int ret;

	ktm_atomic(tx, explore_domain, ret) {
		for (unsigned int i = 0; i < reads; i++)
			ktm_read(tx, data[i]);
		for (unsigned int i = 0; i < writes; i++)
			ktm_write(tx, data[MANY + i], mark + 1);
		explore_assert(xtest());
	}
	explore_assert(!ret);
	return explore_cost_since(mark);
}

/* Theorem 7.16. */
static void one_record_a_read(void)
{
	explore_assert(cost_in_hardware(MANY, FEW).metadata_steps == MANY);
	explore_assert(!cost_in_hardware(0, FEW).metadata_steps);
}

/* Theorem 7.17. */
static void one_word_in_all(void)
{
	explore_assert(cost_in_hardware(MANY, FEW).metadata_steps == 1);
	explore_assert(!cost_in_hardware(0, FEW).metadata_steps);
}

#define IN_HARDWARE(fn) .threads = { fn }, .costs = true, .rtm = true, .no_accidents = true

ENGINE_TEST(hybrid_progressive_bounds, "hybrid-progressive", IN_HARDWARE(one_record_a_read));
ENGINE_TEST(hybrid_constant_bounds, "hybrid-constant", IN_HARDWARE(one_word_in_all));

/* Prints the figures of Documentation/engines.rst. A second CPU exists, and is idle. */
static void print_costs(void)
{
	struct explore_cost update, reader;

	update = cost_of(8, 0, 2);
	reader = cost_of(MANY, 0, 0);
	explore_assert(update.protected >= 2 && reader.steps >= MANY);
	if (tally->random == 1)
		printf("# costs %s: %u %u %u %u %u %u; %u %u\n", explore_test->config.engine,
		       update.steps, update.barriers, update.rmws, update.metadata,
		       update.protected, update.remote, reader.steps, reader.updates);
}

static void stay_idle(void)
{
}

ENGINE_TESTS(costs, .threads = { print_costs, stay_idle }, .costs = true);
