/* SPDX-License-Identifier: GPL-2.0 */
/* Simulated CPUs with private caches. Documentation/performance.rst describes the model. */
#ifndef SIMULATE_MACHINE_H
#define SIMULATE_MACHINE_H

#include <linux/cache.h>
#include <linux/kernel.h>
#include <linux/string.h>

#define SIM_MAX_CPUS	256
#define SIM_HIT_NS	1
#define SIM_TRANSFER_NS	50

/* machine.c: run @program on each CPU, until one of them calls sim_halt(). */
extern unsigned int sim_nr_cpus;
unsigned int sim_online_cpus(void);
void sim_run(void (*program)(unsigned int cpu));
void sim_halt(void) __noreturn;
u64 sim_now(void);

/* cache.c: each returns the time at which an access that @cpu starts @now is done. */
u64 cache_load(unsigned int cpu, unsigned long line, u64 now);
u64 cache_store(unsigned int cpu, unsigned long line, u64 now);
extern u64 cache_transfers;

#endif
