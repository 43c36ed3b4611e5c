// SPDX-License-Identifier: GPL-2.0
/*
 * Where a run's choices come from.
 *
 * A run first repeats the trail that it is given, and then extends it: with zeroes
 * in a walk, at random, or from a seed. A walk is depth-first: the next trail takes
 * the next option of the last choice that has one.
 */
#include <stdio.h>
#include <stdlib.h>
#include <linux/prandom.h>

#include "machine.h"

#define MAX_CHOICES		0x40000
#define RANDOM_STALE_LOADS	8
#define RANDOM_ACCIDENTS	4

static struct choice trail[MAX_CHOICES];
static unsigned int length, position;
static unsigned int budgets[NR_CHOICE_KINDS], spent[NR_CHOICE_KINDS];

static bool is_random;
static u64 random_seed;
static struct rnd_state generator;
static unsigned int rarity[NR_CHOICE_KINDS];	/* one choice in this many is not option 0 */

/* What a walk's seed lists: the option at each position. */
static u8 listed[MAX_CHOICES];

static unsigned int random_below(unsigned int limit)
{
	return (u64)prandom_u32_state(&generator) * limit >> 32;
}

static unsigned int pick(enum choice_kind kind, unsigned int options)
{
	if (!is_random)
		return listed[position];
	if (kind == CHOICE_FREE)
		return random_below(options);
	return options == 1 || random_below(rarity[kind]) ? 0 : 1 + random_below(options - 1);
}

struct choice *make_choice(enum choice_kind kind, unsigned int options)
{
	static struct choice none;
	struct choice *choice = &trail[position];

	if (!in_run())
		return &none;
	if (position == MAX_CHOICES)
		explore_fail("the run is too long");
	if (spent[kind] == budgets[kind])
		options = 1;
	if (position == length) {
		*choice = (struct choice){ kind, options, pick(kind, options) };
		length++;
	}
	if (choice->kind != kind || choice->options != options || choice->taken >= options)
		explore_fail("the run does not repeat: an old seed, or unmarked static data");
	position++;
	spent[kind] += choice->taken != 0;
	return choice;
}

unsigned int explore_choose(unsigned int count)
{
	return choose(CHOICE_FREE, count);
}

void choices_rewind(void)
{
	position = 0;
	memset(spent, 0, sizeof(spent));
}

void choices_cut_after(const struct choice *choice)
{
	length = choice + 1 - trail;
}

void choices_start_walk(const unsigned int limits[NR_CHOICE_KINDS])
{
	memcpy(budgets, limits, sizeof(budgets));
	is_random = false;
	length = 0;
}

/* Returns false once the walk is complete. */
bool choices_advance(void)
{
	for (; length; length--) {
		struct choice *last = &trail[length - 1];

		if (++last->taken < last->options) {
			last->aborts = false;
			return true;
		}
	}
	return false;
}

/* Some bugs need a long undisturbed stretch and some a flurry, so each run has its own pace. */
void choices_start_random(u64 seed)
{
	static const unsigned int limits[NR_CHOICE_KINDS] = {
		UINT_MAX, UINT_MAX, RANDOM_STALE_LOADS, RANDOM_ACCIDENTS
	};

	choices_start_walk(limits);
	is_random = true;
	random_seed = seed;
	prandom_seed_state(&generator, seed);
	rarity[CHOICE_PREEMPTION] = 2 << random_below(6);
	rarity[CHOICE_STALE_LOAD] = 2 << random_below(3);
	rarity[CHOICE_ACCIDENT] = 2 << random_below(6);
}

/* A seed is "r" and a number, or "w" and then "-POSITION.OPTION" for each option but 0. */
void choices_print_seed(void)
{
	if (is_random) {
		printf("r%llu", (unsigned long long)random_seed);
		return;
	}
	putchar('w');
	for (unsigned int i = 0; i < length; i++)
		if (trail[i].taken)
			printf("-%u.%u", i, trail[i].taken);
}

/* Returns false if @seed is malformed. */
bool choices_start_replay(const char *seed)
{
	unsigned long long number;
	unsigned int at, option;
	int used;

	if (*seed == 'r' && !kstrtoull(seed + 1, 10, &number)) {
		choices_start_random(number);
		return true;
	}
	if (*seed++ != 'w')
		return false;
	choices_start_walk((unsigned int []){ UINT_MAX, UINT_MAX, UINT_MAX, UINT_MAX });
	for (; sscanf(seed, "-%9u.%9u%n", &at, &option, &used) == 2; seed += used) {
		if (at >= MAX_CHOICES || option != (u8)option)
			return false;
		listed[at] = option;
	}
	return !*seed;
}
