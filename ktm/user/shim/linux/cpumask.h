/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Loops visit only the numbers handed out so far. Per-CPU data must therefore be
 * usable as it is defined, or as alloc_percpu() zeroes it: no loop can set it up.
 */
#ifndef _SHIM_LINUX_CPUMASK_H
#define _SHIM_LINUX_CPUMASK_H

#include <linux/bitops.h>

#define NR_CPUS		8192
#define nr_cpu_ids	((unsigned int)NR_CPUS)

extern unsigned int shim_cpus_seen __shim(cpus_seen);

/* Pairs with the release in shim_cpu_up(): a counted CPU has its data. */
#define num_possible_cpus()	__atomic_load_n(&shim_cpus_seen, __ATOMIC_ACQUIRE)

#define for_each_possible_cpu(cpu)						\
	for ((cpu) = 0; (unsigned int)(cpu) < num_possible_cpus(); (cpu)++)
#define for_each_cpu_wrap(cpu, all, start)						\
	for (unsigned int __count = num_possible_cpus(), __i = 0;			\
	     __i < __count && ((cpu) = ((start) + __i) % __count, true); __i++)
#define for_each_online_cpu(cpu) for_each_possible_cpu(cpu)

struct cpumask {
	atomic_long_t words[NR_CPUS / BITS_PER_LONG];
};

/* Any number may yet be handed out. */
#define cpu_possible_mask \
	(&(const struct cpumask){ .words[0 ... NR_CPUS / BITS_PER_LONG - 1] = { -1 } })

#define cpumask_size()		sizeof(struct cpumask)
#define to_cpumask(bits)	((struct cpumask *)(bits))
#define cpumask_first(mask)	cpumask_next(-1, mask)

static inline bool cpumask_test_cpu(unsigned int cpu, const struct cpumask *mask)
{
	return atomic_long_read(&mask->words[BIT_WORD(cpu)]) & BIT_MASK(cpu);
}

static inline void cpumask_set_cpu(unsigned int cpu, struct cpumask *mask)
{
	atomic_long_or(BIT_MASK(cpu), &mask->words[BIT_WORD(cpu)]);
}

static inline void cpumask_clear_cpu(unsigned int cpu, struct cpumask *mask)
{
	atomic_long_andnot(BIT_MASK(cpu), &mask->words[BIT_WORD(cpu)]);
}

static inline void cpumask_copy(struct cpumask *to, const struct cpumask *from)
{
	*to = *from;
}

static inline unsigned int cpumask_next(int after, const struct cpumask *mask)
{
	unsigned int cpu = after + 1, end = num_possible_cpus();

	for (; cpu < end; cpu = (cpu | (BITS_PER_LONG - 1)) + 1) {
		unsigned long word = atomic_long_read(&mask->words[BIT_WORD(cpu)]);

		if (word >> cpu % BITS_PER_LONG) {
			cpu += __builtin_ctzl(word >> cpu % BITS_PER_LONG);
			break;
		}
	}
	return cpu < end ? cpu : nr_cpu_ids;
}

/* How many threads can really run at once. */
unsigned int num_online_cpus(void) __shim(num_online_cpus);

#endif
