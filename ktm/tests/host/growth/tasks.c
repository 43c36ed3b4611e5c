// SPDX-License-Identifier: GPL-2.0
/*
 * Tasks as coroutines, which makes a run repeatable and a switch cheap. To ktm each is
 * a task of its own, on a CPU of its own. One that would spin or sleep lets another
 * run instead, so a rival simply stands still while the block is serial.
 */
#include <pthread.h>
#include <stdlib.h>
#include <ucontext.h>
#include <linux/rcupdate.h>
#include <linux/sched.h>
#include <linux/workqueue.h>

#include "../../../core/domain.h"
#include "growth.h"

#define STACK_BYTES	(64 * 1024)

struct task {
	unsigned long rcu_reader;
	void (*program)(void *arg);
	void *arg;
	bool started, ended;
	u64 steps_since_masking;
	struct shim_cpu cpu;
	struct task_struct identity;	/* used only on another task's CPU */
	void *resume[5];	/* for __builtin_longjmp(): swapcontext() is a system call */
};

static struct task first = { .started = true };
static struct task *rival, *waker;

/* NULL in the shim's own threads, for which nothing changes. */
static __thread struct task *running;

static void boot(void)
{
	running->program(running->arg);
	running->ended = true;
	task_pause();
	abort();
}

static noinline __noreturn void enter(struct task *task)
{
	static ucontext_t context;

	running = task;
	shim_cpu = task->cpu;
	steps_since_masking = task->steps_since_masking;
	if (task->started)
		__builtin_longjmp(task->resume, 1);

	task->started = true;
	getcontext(&context);
	context.uc_stack.ss_sp = malloc(STACK_BYTES);
	context.uc_stack.ss_size = STACK_BYTES;
	if (!context.uc_stack.ss_sp)
		fail("the test is out of memory");
	makecontext(&context, boot, 0);
	setcontext(&context);
	fail("a task could not be started");
}

static noinline void switch_to(struct task *task)
{
	running->cpu = shim_cpu;
	running->steps_since_masking = steps_since_masking;
	/* A task may stop half way through changing this count, so each has its own. */
	running->rcu_reader = URCU_TLS(urcu_memb_reader).ctr;
	WRITE_ONCE(URCU_TLS(urcu_memb_reader).ctr, task->rcu_reader);
	if (!__builtin_setjmp(running->resume))
		enter(task);
}

void tasks_start(void)
{
	running = &first;
}

/*
 * Sleepers share the CPU of @cpu_of, a task that is asleep. With one each, every loop
 * over the CPUs would grow with their number.
 */
struct task *task_create(void (*program)(void *arg), void *arg, const struct task *cpu_of)
{
	struct task *task = zeroed_array(1, sizeof(*task));

	task->program = program;
	task->arg = arg;
	if (cpu_of) {
		task->cpu = cpu_of->cpu;
		task->cpu.task = &task->identity;
	}
	return task;
}

/* Run @task until it pauses, spins, sleeps or ends. Returns whether it has ended. */
bool task_resume(struct task *task)
{
	if (!task->ended)
		switch_to(task);
	return task->ended;
}

void task_pause(void)
{
	switch_to(&first);
}

void task_set_rival(struct task *task)
{
	rival = task;
}

/* @task is to run when the first task sleeps. */
void task_set_waker(struct task *task)
{
	waker = task;
}

void rival_turn(void)
{
	if (running == &first && rival)
		task_resume(rival);
}

/* Whatever is in the way belongs to another task, or to a thread of the shim's. */
static void step_aside(void)
{
	if (running == &first)
		rival_turn();
	else if (running)
		task_pause();
}

typeof(growth_cpu_relax) real_cpu_relax REAL_SHIM(cpu_relax);
typeof(growth_schedule_timeout) real_schedule_timeout REAL_SHIM(schedule_timeout);
typeof(growth_queue_work) real_queue_work REAL_SHIM(queue_work);
typeof(growth_pthread_mutex_lock) real_pthread_mutex_lock REAL_LIBC(pthread_mutex_lock);

void growth_cpu_relax(void)
{
	step_aside();
	if (!running || running == &first)
		real_cpu_relax();
}

void growth_ndelay(unsigned long ns)
{
	step_aside();
}

int growth_pthread_mutex_lock(pthread_mutex_t *mutex)
{
	if (!running)
		return real_pthread_mutex_lock(mutex);
	while (pthread_mutex_trylock(mutex))
		growth_cpu_relax();
	return 0;
}

long growth_schedule_timeout(long timeout)
{
	if (running && running != &first) {
		while (READ_ONCE(current->__state) != TASK_RUNNING)
			task_pause();
		return timeout;
	}
	do {
		step_aside();
	} while (running && waker && !task_resume(waker));
	return real_schedule_timeout(timeout);
}

/* A parallel child runs at once, as a worker on another CPU. So does the order for a table. */
bool growth_queue_work(struct workqueue_struct *queue, struct work_struct *work)
{
	static struct shim_cpu worker;
	struct shim_cpu caller = shim_cpu;

	if (!running || (queue == system_wq && work != &run.domain->growth.work))
		return real_queue_work(queue, work);
	shim_cpu = worker;
	work->func(work);
	worker = shim_cpu;
	shim_cpu = caller;
	return true;
}
