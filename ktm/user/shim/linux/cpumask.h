/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Loops visit only the numbers handed out so far. Per-CPU data must therefore be
 * usable as it is defined, or as alloc_percpu() zeroes it: no loop can set it up.
 */
#ifndef _SHIM_LINUX_CPUMASK_H
#define _SHIM_LINUX_CPUMASK_H

#include <linux/atomic.h>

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

/* How many threads can really run at once. */
unsigned int num_online_cpus(void) __shim(num_online_cpus);

#endif
