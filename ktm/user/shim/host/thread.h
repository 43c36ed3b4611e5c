/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Each thread is a CPU that runs one task. It gets its number on first use, and
 * hands it on, with the per-CPU data as it left them, when it exits. The number
 * of one that exits in the middle of something is never used again.
 */
#ifndef _SHIM_HOST_THREAD_H
#define _SHIM_HOST_THREAD_H

#include <linux/compiler.h>
#include <linux/types.h>

struct task_struct;

struct shim_cpu {
	unsigned long percpu_offset;	/* 0 until the thread has a number */
	struct task_struct *task;
	unsigned int number;
	int preempt_count;
	unsigned long irqs_off;
};

/* One instruction away, at the price that no shared library can use it. */
extern __thread struct shim_cpu shim_cpu __shim(cpu) __attribute__((__tls_model__("local-exec")));

void shim_cpu_up(void) __shim(cpu_up) __attribute__((__cold__));
void shim_thread_ends(void) __shim(thread_ends);

/* Only libktm has this: see library/orphans.c. */
void shim_end_orphans(void) __shim(end_orphans) __attribute__((__weak__));

/* For what needs no number. */
#define shim_context() (&shim_cpu)

static __always_inline struct shim_cpu *shim_this_cpu(void)
{
	if (unlikely(!shim_cpu.percpu_offset))
		shim_cpu_up();
	return &shim_cpu;
}

#endif
