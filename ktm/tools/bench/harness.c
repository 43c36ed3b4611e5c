// SPDX-License-Identifier: GPL-2.0
/*
 * Time one cell: one workload, one column and one number of threads. Each cell
 * has a process to itself, so none inherits another's heap, clock or threads.
 */
#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif
#include <errno.h>
#include <limits.h>
#include <pthread.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/param.h>
#include <time.h>

#include "harness.h"

#define MAX_ENTRIES	64
#define WARM_UP_SHARE	5	/* the warm-up lasts a fifth as long as the timed part */

enum status { PASSED, WRONG_STATE, CANNOT_RUN };

struct worker {
	pthread_t pthread;
	unsigned long start_ns, end_ns, cpu_ns, timed_ops;
};

const struct bench_workload *bench_workload;
const struct bench_column *bench_column;
struct bench_thread *bench_threads;
unsigned int bench_nr_threads;
unsigned long bench_timed_ns;
bool bench_set_up;

static const struct bench_workload *workloads[MAX_ENTRIES + 1];
static const struct bench_column *columns[MAX_ENTRIES + 1];
static struct worker *workers;
static pthread_barrier_t rendezvous;
static unsigned long warm_at_ns;	/* when the warm-up ends */
static bool state_is_right;

void bench_die(const char *what, int error)
{
	fprintf(stderr, "%s: %s: %s\n", program_invocation_short_name, what, strerror(error));
	exit(CANNOT_RUN);
}

void bench_add_workloads(const struct bench_workload *more, size_t count)
{
	static size_t used;

	if (used + count > MAX_ENTRIES)
		bench_die("workloads", E2BIG);
	while (count--)
		workloads[used++] = more++;
}

void bench_add_columns(const struct bench_column *more, size_t count)
{
	static size_t used;

	if (used + count > MAX_ENTRIES)
		bench_die("columns", E2BIG);
	while (count--)
		columns[used++] = more++;
}

/* Zeroed pages, already faulted in, that last as long as the process. */
void *bench_zalloc(size_t count, size_t size)
{
	void *memory = mmap(NULL, count * size, PROT_READ | PROT_WRITE,
			    MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

	if (memory == MAP_FAILED)
		bench_die("mmap", errno);
	/* As in the kernel's direct map. Without huge pages, all columns do without. */
	madvise(memory, count * size, MADV_HUGEPAGE);
	return memset(memory, 0, count * size);
}

static unsigned long read_clock(clockid_t clock)
{
	struct timespec now;

	clock_gettime(clock, &now);
	return now.tv_sec * 1000000000UL + now.tv_nsec;
}

unsigned long bench_now_ns(void)
{
	return read_clock(CLOCK_MONOTONIC);
}

/* One tally, summed over the threads. */
long bench_tally(unsigned int index)
{
	long sum = 0;

	for (unsigned int id = 0; id < bench_nr_threads; id++)
		sum += bench_threads[id].tally[index];
	return sum;
}

bool bench_expect(const char *what, long found, long expected)
{
	if (found != expected)
		fprintf(stderr, "wrong final state: %s: found %ld, expected %ld\n",
			what, found, expected);
	return found == expected;
}

void bench_report(const char *metric, double value)
{
	printf("%s %.9g\n", metric, value);
}

/* Each thread watches the clock itself: with every CPU taken, no other may get to run. */
static void run_until(struct bench_thread *thread, unsigned long deadline_ns)
{
	do {
		bench_workload->run(thread, bench_workload->batch);
		thread->ops += bench_workload->batch;
	} while (bench_now_ns() < deadline_ns);
}

static void run_timed(struct bench_thread *thread)
{
	struct worker *worker = &workers[thread->id];
	unsigned long warm_up_ops = thread->ops;
	unsigned long warm_up_cpu_ns = read_clock(CLOCK_THREAD_CPUTIME_ID);

	thread->timed = true;
	worker->start_ns = bench_now_ns();
	run_until(thread, warm_at_ns + bench_timed_ns);
	worker->end_ns = bench_now_ns();
	worker->cpu_ns = read_clock(CLOCK_THREAD_CPUTIME_ID) - warm_up_cpu_ns;
	worker->timed_ops = thread->ops - warm_up_ops;
}

static void call(void (*hook)(void))
{
	if (hook)
		hook();
}

/* Thread 0 sets up and checks, so that a TM sees no more threads than the cell has. */
static void *work(void *arg)
{
	struct bench_thread *thread = arg;

	call(bench_column->thread_init);
	if (!thread->id) {
		bench_workload->setup(thread);
		bench_set_up = true;
		warm_at_ns = bench_now_ns() + bench_timed_ns / WARM_UP_SHARE;
	}
	pthread_barrier_wait(&rendezvous);
	run_until(thread, warm_at_ns);
	run_timed(thread);
	pthread_barrier_wait(&rendezvous);
	if (!thread->id)
		state_is_right = bench_workload->check();
	call(bench_column->thread_exit);
	return NULL;
}

/* The CPU for thread @id, among those that this process may use. */
static cpu_set_t cpu_for(unsigned int id)
{
	cpu_set_t allowed, one;
	int cpu = 0;

	if (sched_getaffinity(0, sizeof(allowed), &allowed))
		bench_die("sched_getaffinity", errno);
	id %= CPU_COUNT(&allowed);
	while (!CPU_ISSET(cpu, &allowed) || id--)
		cpu++;
	CPU_ZERO(&one);
	CPU_SET(cpu, &one);
	return one;
}

static void start_worker(unsigned int id)
{
	cpu_set_t cpu = cpu_for(id);
	pthread_attr_t attr;
	int error;

	bench_threads[id].id = id;
	bench_threads[id].random = bench_seed(id);
	pthread_attr_init(&attr);
	pthread_attr_setaffinity_np(&attr, sizeof(cpu), &cpu);
	error = pthread_create(&workers[id].pthread, &attr, work, &bench_threads[id]);
	if (error)
		bench_die("pthread_create", error);
	pthread_attr_destroy(&attr);
}

static void run_cell(void)
{
	bench_threads = bench_zalloc(bench_nr_threads, sizeof(*bench_threads));
	workers = bench_zalloc(bench_nr_threads, sizeof(*workers));
	pthread_barrier_init(&rendezvous, NULL, bench_nr_threads);
	/* Thread 0 comes last, so that the others exist by the time that it starts the clock. */
	for (unsigned int id = bench_nr_threads; id--;)
		start_worker(id);
	for (unsigned int id = 0; id < bench_nr_threads; id++)
		pthread_join(workers[id].pthread, NULL);
}

static void report_cell(void)
{
	unsigned long start = ULONG_MAX, end = 0, ops = 0, cpu_ns = 0;

	for (unsigned int id = 0; id < bench_nr_threads; id++) {
		start = MIN(start, workers[id].start_ns);
		end = MAX(end, workers[id].end_ns);
		ops += workers[id].timed_ops;
		cpu_ns += workers[id].cpu_ns;
	}
	bench_report("ops_per_us", ops * 1e3 / (end - start));
	bench_report("cpu_share", (double)cpu_ns / bench_nr_threads / (end - start));
	if (bench_workload->report)
		bench_workload->report((end - start) / 1e9);
}

static bool applies(const struct bench_workload *w, const struct bench_column *c)
{
	return !(c->needs & ~w->traits);
}

static unsigned int min_threads(const struct bench_workload *w)
{
	return w->min_threads ?: 1;
}

static unsigned int max_threads(const struct bench_workload *w)
{
	return w->max_threads ?: CPU_SETSIZE;
}

static void list_cells(void)
{
	for (const struct bench_workload **w = workloads; *w; w++)
		for (const struct bench_column **c = columns; *c; c++)
			if (applies(*w, *c))
				printf("%s %s %s %u %u %s\n", (*w)->group, (*w)->name, (*c)->name,
				       min_threads(*w), max_threads(*w), (*w)->title);
}

static void select_cell(const char *workload_name, const char *column_name)
{
	for (const struct bench_workload **w = workloads; *w; w++)
		if (!strcmp((*w)->name, workload_name))
			bench_workload = *w;
	if (!bench_workload)
		bench_die(workload_name, EINVAL);
	for (const struct bench_column **c = columns; *c; c++)
		if (!strcmp((*c)->name, column_name) && applies(bench_workload, *c))
			bench_column = *c;
	if (!bench_column)
		bench_die(column_name, EINVAL);
}

static unsigned long number(const char *text, unsigned long least, unsigned long most)
{
	char *end;
	unsigned long value = strtoul(text, &end, 10);

	if (end == text || *end)
		bench_die(text, EINVAL);
	if (value < least || value > most)
		bench_die(text, ERANGE);
	return value;
}

int main(int argc, char **argv)
{
	char *variant;

	if (argc == 2 && !strcmp(argv[1], "list")) {
		list_cells();
		return PASSED;
	}
	if (argc != 5) {
		fprintf(stderr, "usage: %s WORKLOAD COLUMN THREADS MILLISECONDS\n       %s list\n",
			argv[0], argv[0]);
		return CANNOT_RUN;
	}
	variant = argv[2];
	select_cell(argv[1], strsep(&variant, ":"));
	bench_nr_threads = number(argv[3], min_threads(bench_workload),
				  max_threads(bench_workload));
	bench_timed_ns = number(argv[4], 0, INT_MAX) * 1000000 * (bench_workload->stretch ?: 1);

	if (!variant)
		call(bench_column->init);
	else if (bench_column->init_variant)
		bench_column->init_variant(variant);
	else
		bench_die(variant, EINVAL);
	run_cell();
	call(bench_column->exit);
	if (!state_is_right)
		return WRONG_STATE;
	report_cell();
	return PASSED;
}
