// SPDX-License-Identifier: GPL-2.0
/* Every explored run of each list is LS-linearizable, and some run of a broken one is not. */
#include "history.h"

#define NR_KEYS		3	/* from 1 up, where a run chooses */
#define RANDOM_CALLS	2	/* by each thread */

struct program {
	const struct set_ops *ops;
	const char *keys;
	const char *calls[EXPLORE_THREADS];
};

static unsigned int chosen[2] __explore_data;

static const struct program *program(void)
{
	return explore_test->data;
}

static void given_keys(void)
{
	history_start(program()->ops, keys_of(program()->keys), NULL);
}

static void given_calls(void)
{
	history_run(program()->calls[explore_thread()]);
}

static void choose_keys(void)
{
	history_start(program()->ops, explore_choose(BIT(NR_KEYS)) << 1, NULL);
}

/* The threads are alike, so each pair of operations is taken in one order only. */
static void choose_pair(void)
{
	choose_keys();
	chosen[0] = explore_choose(NR_CALLS * NR_KEYS);
	chosen[1] = explore_choose(chosen[0] + 1);
}

static void call_number(unsigned int number)
{
	history_call(number % NR_CALLS, 1 + number / NR_CALLS);
}

static void chosen_call(void)
{
	call_number(chosen[explore_thread()]);
}

static void random_calls(void)
{
	for (unsigned int i = 0; i < RANDOM_CALLS; i++)
		call_number(explore_choose(NR_CALLS * NR_KEYS));
}

#define LIST_TEST(name, ...)							\
	EXPLORE_TEST(name, .config.context = KTM_CTX_TASK, .unrecorded = true, __VA_ARGS__)

#define PROGRAM(list, ...) .data = &(const struct program){ &(list), __VA_ARGS__ }

#define ALL_PAIRS(list) PROGRAM(list), .prepare = choose_pair,			\
	.threads = { chosen_call, chosen_call }

#define TWO(list, keys, ...) PROGRAM(list, keys, { __VA_ARGS__ }), .setup = given_keys,	\
	.threads = { given_calls, given_calls }

#define THREE(list, keys, ...) PROGRAM(list, keys, { __VA_ARGS__ }), .setup = given_keys, \
	.threads = { given_calls, given_calls, given_calls }

#define RANDOM(list) PROGRAM(list), .prepare = choose_keys, .random_only = true,	\
	.threads = { random_calls, random_calls, random_calls }

#define LS_LINEARIZABLE .check = check_ls_linearizable

#define NEIGHBOURS(list) THREE(list, "12", "-1", "-2", "+3")
#define OVERTAKEN(list) TWO(list, "123", "?3?1", "-1-2+1"), .preemptions = 3
#define WEAK(list) TWO(list, "13", "+2-3", "-1?2"), .stale_loads = 2

LIST_TEST(transactions_pairs, ALL_PAIRS(set_tx_ops), LS_LINEARIZABLE);
LIST_TEST(transactions_neighbours, NEIGHBOURS(set_tx_ops), LS_LINEARIZABLE);
LIST_TEST(transactions_overtaken, OVERTAKEN(set_tx_ops), LS_LINEARIZABLE);
LIST_TEST(transactions_weak, WEAK(set_tx_ops), LS_LINEARIZABLE);
LIST_TEST(transactions_random, RANDOM(set_tx_ops), LS_LINEARIZABLE);

LIST_TEST(locks_pairs, ALL_PAIRS(set_lock_ops), LS_LINEARIZABLE);
LIST_TEST(locks_neighbours, NEIGHBOURS(set_lock_ops), LS_LINEARIZABLE, .preemptions = 3);
LIST_TEST(locks_overtaken, OVERTAKEN(set_lock_ops), LS_LINEARIZABLE);
LIST_TEST(locks_weak, WEAK(set_lock_ops), LS_LINEARIZABLE);
LIST_TEST(locks_random, RANDOM(set_lock_ops), LS_LINEARIZABLE);

LIST_TEST(versioned_pairs, ALL_PAIRS(set_versioned_ops), LS_LINEARIZABLE);
LIST_TEST(versioned_neighbours, NEIGHBOURS(set_versioned_ops), LS_LINEARIZABLE, .preemptions = 3);
LIST_TEST(versioned_overtaken, OVERTAKEN(set_versioned_ops), LS_LINEARIZABLE);
LIST_TEST(versioned_weak, WEAK(set_versioned_ops), LS_LINEARIZABLE);
LIST_TEST(versioned_random, RANDOM(set_versioned_ops), LS_LINEARIZABLE);

LIST_TEST(unsynchronized_pairs, ALL_PAIRS(unsynchronized_ops), LS_LINEARIZABLE,
	  .must_fail = "not linearizable");

/* The contents come out right here, so only the results give it away. */
LIST_TEST(unsynchronized_results, TWO(unsynchronized_ops, "1", "-1", "-1"), LS_LINEARIZABLE,
	  .must_fail = "not linearizable");

LIST_TEST(restarting_is_linearizable, ALL_PAIRS(restarting_ops), .check = check_linearizable);
LIST_TEST(restarting_pairs, ALL_PAIRS(restarting_ops), LS_LINEARIZABLE,
	  .must_fail = "not locally serializable: keys read out of order");
