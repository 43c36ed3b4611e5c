// SPDX-License-Identifier: GPL-2.0
/*
 * Threads, and the choice of which one runs.
 *
 * A thread can lose the processor before each shared access. One that waits is not
 * chosen until what it waits for has changed, so a run in which all wait is a
 * deadlock, and one that never ends is a livelock.
 */
#include "machine.h"

#define STACK_BYTES	(256 * 1024)
#define MAX_STEPS	50000
/* A thread that has had this many steps in a row gives way, so that a livelock is a fair one. */
#define TIME_SLICE	2000

struct thread {
	void *stack_pointer;
	struct shim_cpu cpu;	/* while another thread runs */
	struct task_struct task;
	void (*fn)(void *arg);
	void *arg;
	const void *channel;	/* that it waits on */
	bool timed_out;
};

static char stacks[MAX_THREADS][STACK_BYTES] __aligned(16);
static struct thread threads[NR_MACHINE_CPUS];
static enum run_end how_it_ended;

unsigned int this_thread = BOOT_CPU;

/* The first four are sets of threads. */
static struct {
	unsigned int runnable, blocked, timed, stalled;
	unsigned int steps, slice_start;
	bool interrupt_pending;
} sched __explore_data;

void swap_stacks(void **save, void *load);

/* swapcontext() would make a system call for the signal mask. */
__asm__(".pushsection .text\n"
	"swap_stacks:\n"
	"	push %rbp; push %rbx; push %r12; push %r13; push %r14; push %r15\n"
	"	mov %rsp, (%rdi)\n"
	"	mov %rsi, %rsp\n"
	"	pop %r15; pop %r14; pop %r13; pop %r12; pop %rbx; pop %rbp\n"
	"	ret\n"
	".popsection\n");

#define SAVED_REGISTERS	6

static void switch_to(unsigned int next)
{
	struct thread *from = &threads[this_thread];

	sched.slice_start = sched.steps;
	if (next == this_thread)
		return;
	from->cpu = shim_cpu;
	shim_cpu = threads[next].cpu;
	this_thread = next;
	swap_stacks(&from->stack_pointer, threads[next].stack_pointer);
}

/* The @n-th member of @set, counting round from the thread after this one. */
static unsigned int nth_after_this(unsigned int set, unsigned int n)
{
	unsigned int thread = this_thread;

	do
		thread = (thread + 1) % NR_MACHINE_CPUS;
	while (!(set & BIT(thread)) || n--);
	return thread;
}

static void switch_among(unsigned int set, enum choice_kind kind)
{
	switch_to(nth_after_this(set, choose(kind, __builtin_popcount(set))));
}

void end_run(enum run_end end)
{
	how_it_ended = end;
	switch_to(BOOT_CPU);
	unreachable();
}

static void unblock(unsigned int thread)
{
	sched.blocked &= ~BIT(thread);
	sched.timed &= ~BIT(thread);
	sched.runnable |= BIT(thread);
}

/* This thread cannot go on. Time passes only when no other can either. */
static void give_way(void)
{
	sched.runnable &= ~BIT(this_thread);
	if (!sched.runnable && sched.timed) {
		unsigned int sleeper = __builtin_ctz(sched.timed);

		threads[sleeper].timed_out = true;
		unblock(sleeper);
	}
	if (!sched.runnable)
		explore_fail("deadlock: the threads in the mask %#x wait for ever", sched.blocked);
	switch_among(sched.runnable, CHOICE_FREE);
}

/* Returns false if the wait has timed out. */
bool block_on(const void *channel, bool may_time_out)
{
	struct thread *self = &threads[this_thread];

	if (hardware_depth)
		rtm_abort(0);
	if (!in_run())
		explore_fail("deadlock: the set-up waits for ever");
	self->channel = channel;
	self->timed_out = false;
	sched.blocked |= BIT(this_thread);
	sched.timed |= may_time_out << this_thread;
	give_way();
	return !self->timed_out;
}

void wake_all_on(const void *channel)
{
	for (unsigned int set = sched.blocked; set; set &= set - 1)
		if (threads[__builtin_ctz(set)].channel == channel)
			unblock(__builtin_ctz(set));
}

static void maybe_interrupt(void)
{
	bool soft = explore_test->config.context == KTM_CTX_BH;
	int offset = soft ? SOFTIRQ_OFFSET : HARDIRQ_OFFSET;
	struct recorder interrupted = recorders[this_thread];

	if (irqs_disabled() || (soft && softirq_count()) || !choose(CHOICE_ACCIDENT, 2))
		return;
	explore_note("interrupt");
	sched.interrupt_pending = false;
	recorders[this_thread] = (struct recorder){};
	preempt_count_add(offset);
	shim_set_irqs_off(!soft);
	explore_test->interrupt();
	explore_assert(irqs_disabled() == !soft);
	shim_set_irqs_off(0);
	preempt_count_sub(offset);
	recorders[this_thread] = interrupted;
	explore_note("end of the interrupt");
}

static void maybe_stall(void)
{
	if (sched.stalled || sched.runnable == BIT(this_thread) || !choose(CHOICE_ACCIDENT, 2))
		return;
	explore_note("stalls until all others have ended");
	sched.stalled = BIT(this_thread);
	block_on(&sched.stalled, false);
}

/* Comes before each shared access. A hardware transaction takes no time. */
void step(void)
{
	unsigned int others;

	if (!in_run())
		return;
	if (++sched.steps > MAX_STEPS)
		explore_fail("livelock: no end after %u steps", MAX_STEPS);
	if (hardware_depth)
		return;
	rcu_invoke_due();
	if (explore_test->stalls)
		maybe_stall();
	others = sched.runnable & ~BIT(this_thread);
	if (others && sched.steps - sched.slice_start > TIME_SLICE) {
		switch_to(nth_after_this(others, 0));
	} else if (others) {
		unsigned int option = choose(CHOICE_PREEMPTION, 1 + __builtin_popcount(others));

		if (option)
			switch_to(nth_after_this(others, option - 1));
	}
	if (sched.interrupt_pending)
		maybe_interrupt();
}

void explore_pass(void)
{
	if (in_run() && !hardware_depth)
		switch_among(sched.runnable, CHOICE_PREEMPTION);
}

unsigned int explore_thread(void)
{
	return this_thread;
}

int object_is_on_stack(const void *object)
{
	return in_run() && (unsigned long)object - (unsigned long)stacks[this_thread] < STACK_BYTES;
}

/* The last thread to end does this. */
static void finish_run(void)
{
	sched.interrupt_pending = false;
	views_start(false);
	rcu_check_idle();
	if (explore_test->check)
		explore_test->check();
	judge_history(true);
	end_run(RUN_FINISHED);
}

static void thread_main(void)
{
	struct thread *self = &threads[this_thread];

	self->fn(self->arg);
	rcu_invoke_due();
	if (!preemptible() || hardware_depth)
		explore_fail("thread %u ends with something masked, or inside XBEGIN", this_thread);
	if (sched.runnable == BIT(this_thread) && !sched.blocked)
		finish_run();
	if (sched.runnable == BIT(this_thread) && sched.blocked == sched.stalled)
		wake_all_on(&sched.stalled);
	give_way();
	unreachable();
}

/* Returns the thread's number, or -1 if all CPUs are taken. */
int spawn_thread(void (*fn)(void *arg), void *arg)
{
	unsigned int number = __builtin_ctz(~(sched.runnable | sched.blocked));
	void **top;

	if (number == MAX_THREADS)
		return -1;
	/* A function expects to start 8 bytes below a multiple of 16. */
	top = (void **)(stacks[number] + STACK_BYTES) - 2;
	top[0] = thread_main;
	top[1] = NULL;
	threads[number] = (struct thread){
		.stack_pointer = top - SAVED_REGISTERS,
		.cpu = { shim_percpu_offsets[number], &threads[number].task, number },
		.task = { .pid = number + 1 },
		.fn = fn,
		.arg = arg,
	};
	shim_cpus_seen = max(shim_cpus_seen, number + 1);
	sched.runnable |= BIT(number);
	return number;
}

static void test_thread(void *unused)
{
	explore_test->threads[this_thread]();
}

/* Choices can be made only inside a run, so thread 0 makes the first ones. */
static void first_thread(void *unused)
{
	if (explore_test->prepare)
		explore_test->prepare();
	for (unsigned int i = 1; i < EXPLORE_THREADS && explore_test->threads[i]; i++)
		spawn_thread(test_thread, NULL);
	sched.interrupt_pending = explore_test->interrupt;
	views_start(explore_test->stale_loads);
	switch_among(sched.runnable, CHOICE_FREE);
	test_thread(NULL);
}

enum run_end run_threads(void)
{
	shim_cpus_seen = 0;
	switch_to(spawn_thread(first_thread, NULL));
	return how_it_ended;
}
