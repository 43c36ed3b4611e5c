// SPDX-License-Identifier: GPL-2.0
/*
 * Turns the guest's clock into instructions for each step.
 */
#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <linux/export.h>
#include <linux/ktime.h>
#include <linux/math64.h>
#include <linux/printk.h>
#include <linux/sched.h>
#include <linux/slab.h>
#include <linux/smp.h>
#include <linux/tick.h>

#include "cost.h"

#define KNOWN_TURNS	1000000UL

static bool clock_counts_instructions(void)
{
	unsigned long turns = KNOWN_TURNS, flags;
	u64 start, elapsed;

	local_irq_save(flags);
	start = ktime_get_ns();
	asm volatile("1: dec %0; jnz 1b" : "+r" (turns) : : "cc");
	elapsed = ktime_get_ns() - start;
	local_irq_restore(flags);
	return abs((s64)(elapsed - 2 * KNOWN_TURNS)) < KNOWN_TURNS / 50;
}

/* The clock leaps ahead while the CPU waits for a grace period, so leave idle time out. */
static u64 busy_ns(void)
{
	u64 idle_us = get_cpu_idle_time_us(raw_smp_processor_id(), NULL);

	return ktime_get_ns() - idle_us * NSEC_PER_USEC;
}

static noinline int take_steps(cost_step_t *step, struct ktm_domain *domain, unsigned int first,
			       unsigned int count)
{
	/* Every step must be called in the same way, the empty one too. */
	OPTIMIZER_HIDE_VAR(step);
	for (unsigned int i = first; i < first + count; i++) {
		int ret = step(domain, i);

		if (unlikely(ret))
			return ret;
	}
	return 0;
}

static void finish_frees(const struct cost_run *run)
{
	if (!run->frees)
		return;
	ktm_barrier(run->domain);
	kvfree_rcu_barrier();
}

static int time_steps(const struct cost_run *run, cost_step_t *step, u64 *elapsed)
{
	u64 start;
	int ret;

	finish_frees(run);
	start = busy_ns();
	ret = take_steps(step, run->domain, run->warm_up, run->steps);
	finish_frees(run);
	*elapsed = busy_ns() - start;
	return ret;
}

static int empty_step(struct ktm_domain *domain, unsigned int i)
{
	return 0;
}

/* The caller must be bound to one CPU. */
int cost_count(struct cost_run *run)
{
	u64 loop, all;
	int ret;

	if (current->nr_cpus_allowed != 1 || !clock_counts_instructions()) {
		pr_err("this needs a task that is bound to one CPU, and QEMU's -icount shift=0\n");
		return -ENODEV;
	}
	ret = time_steps(run, empty_step, &loop) ?:
	      take_steps(run->step, run->domain, 0, run->warm_up) ?:
	      time_steps(run, run->step, &all);
	if (!ret)
		run->tenths = DIV_ROUND_CLOSEST_ULL(10 * (all - min(loop, all)), run->steps);
	return ret;
}
EXPORT_SYMBOL_GPL(cost_count);

/* Log the line that the script reads. Returns @error, unless that was only a refusal. */
int cost_report(const struct cost_run *run, int error)
{
	if (error == -EINVAL) {
		pr_info("count %s %s -\n", run->row, run->column);
		return 0;
	}
	if (error)
		pr_err("%s, %s: error %d\n", run->row, run->column, error);
	else
		pr_info("count %s %s %llu.%llu\n", run->row, run->column, run->tenths / 10,
			run->tenths % 10);
	return error;
}
EXPORT_SYMBOL_GPL(cost_report);

int cost_unknown(const char *row)
{
	pr_err("there is no row called %s\n", row);
	return -EINVAL;
}
EXPORT_SYMBOL_GPL(cost_unknown);
