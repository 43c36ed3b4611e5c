/* SPDX-License-Identifier: GPL-2.0 */
/* Comes before each file of the mutated engine. plant.py writes the calls. */
#ifndef MUTANTS_SWITCH_H
#define MUTANTS_SWITCH_H

extern unsigned int chosen_mutant;

#define mutant_is(number)	(chosen_mutant == (number))

#define mutant_weaken1(on, weaker, barrier, ...) \
	((on) ? weaker(__VA_ARGS__) : barrier(__VA_ARGS__))
#define mutant_weaken2(on, weaker, other_on, other, barrier, ...) \
	((on) ? weaker(__VA_ARGS__) : mutant_weaken1(other_on, other, barrier, __VA_ARGS__))

#define mutant_nothing()	((void)0)
#define mutant_load(p)		READ_ONCE(*(p))
#define mutant_store(p, value)	WRITE_ONCE(*(p), value)
#define mutant_rmb_wmb()	(explore_barrier(EXPLORE_RMB), explore_barrier(EXPLORE_WMB))

#endif
