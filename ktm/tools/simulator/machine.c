// SPDX-License-Identifier: GPL-2.0
/* CPUs as coroutines, each with a clock of its own. The one that is furthest behind runs. */
#include <stdlib.h>
#include <ucontext.h>
#include <linux/rbtree.h>
#include <linux/smp.h>

#include "machine.h"

#define STACK_BYTES	(64 * 1024)

struct cpu {
	struct rb_node ready;
	struct cpu *next_spinning;	/* not a list_head, whose stores would be simulated */
	u64 now;
	unsigned long last_loaded;
	struct shim_cpu shim;
	bool started;
	void *resume[5];	/* for __builtin_longjmp(): swapcontext() is a system call */
};

unsigned int sim_nr_cpus = 1;

static struct cpu cpus[SIM_MAX_CPUS], outside = { .started = true };
static struct cpu *running = &outside;
static struct rb_root ready_cpus = RB_ROOT;
static struct cpu *spinning_cpus;
static void (*cpu_program)(unsigned int cpu);

static bool is_earlier(struct rb_node *a, const struct rb_node *b)
{
	return rb_entry(a, struct cpu, ready)->now < rb_entry(b, struct cpu, ready)->now;
}

static void make_ready(struct cpu *cpu)
{
	rb_add(&cpu->ready, &ready_cpus, is_earlier);
}

static void boot(void)
{
	cpu_program(running - cpus);
	BUG();
}

static noinline __noreturn void enter(struct cpu *cpu)
{
	static ucontext_t context;

	running = cpu;
	shim_cpu = cpu->shim;
	if (cpu->started)
		__builtin_longjmp(cpu->resume, 1);

	cpu->started = true;
	getcontext(&context);
	context.uc_stack = (stack_t){ .ss_sp = malloc(STACK_BYTES), .ss_size = STACK_BYTES };
	makecontext(&context, boot, 0);
	setcontext(&context);
	BUG();
}

static noinline void run_earliest(void)
{
	struct rb_node *first = rb_first(&ready_cpus);

	/* If every CPU spins, that is a deadlock. */
	BUG_ON(!first);
	rb_erase(first, &ready_cpus);
	running->shim = shim_cpu;
	if (!__builtin_setjmp(running->resume))
		enter(rb_entry(first, struct cpu, ready));
}

static void wait_until(u64 time)
{
	running->now = time;
	make_ready(running);
	run_earliest();
}

static unsigned long line_of(const volatile void *addr)
{
	return (unsigned long)addr / L1_CACHE_BYTES;
}

void sim_load(const volatile void *addr)
{
	if (running == &outside)
		return;
	running->last_loaded = line_of(addr);
	wait_until(cache_load(running - cpus, line_of(addr), running->now));
}

void sim_store(const volatile void *addr)
{
	struct cpu *cpu, **link = &spinning_cpus;

	if (running == &outside)
		return;
	wait_until(cache_store(running - cpus, line_of(addr), running->now));
	while ((cpu = *link)) {
		if (cpu->last_loaded != line_of(addr)) {
			link = &cpu->next_spinning;
			continue;
		}
		*link = cpu->next_spinning;
		cpu->now = running->now;
		make_ready(cpu);
	}
}

/* The link sends the shim's cpu_relax() here. A spin ends on a store to the line it watches. */
void sim_spin(void)
{
	running->next_spinning = spinning_cpus;
	spinning_cpus = running;
	run_earliest();
}

/* And ndelay() here. */
void sim_delay(unsigned long ns)
{
	wait_until(running->now + ns);
}

/* And num_online_cpus() here. */
unsigned int sim_online_cpus(void)
{
	return sim_nr_cpus;
}

/* And ktime_get_ns(), which local_clock() and jiffies follow, here. */
u64 sim_now(void)
{
	return running->now;
}

void sim_halt(void)
{
	enter(&outside);
}

void sim_run(void (*program)(unsigned int cpu))
{
	cpu_program = program;
	for (unsigned int i = 0; i < sim_nr_cpus; i++)
		make_ready(&cpus[i]);
	run_earliest();
}
