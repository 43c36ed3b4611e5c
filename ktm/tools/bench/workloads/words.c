// SPDX-License-Identifier: GPL-2.0
/* Large updates: each thread adds one to every word of its own array, a line apart. */
#include "bank.h"

static struct account *words;
static unsigned int length;

static void make_arrays(unsigned int count)
{
	length = count;
	words = bench_zalloc((size_t)length * bench_nr_threads, sizeof(*words));
}

static void setup_1k(struct bench_thread *thread)
{
	make_arrays(1000);
}

static void setup_100k(struct bench_thread *thread)
{
	make_arrays(100000);
}

static void update(struct account *array, unsigned int count)
{
	tm_atomic(TM_UPDATE, credit_all(tx, array, count));
}

static void run(struct bench_thread *thread, unsigned int ops)
{
	while (ops--)
		update(&words[thread->id * length], length);
}

static bool check(void)
{
	for (unsigned int id = 0; id < bench_nr_threads; id++)
		if (!all_balances_are(&words[id * length], length, bench_threads[id].ops))
			return false;
	return true;
}

static void report(double seconds)
{
	bench_report("words", length);
}

#define UPDATES .run = run, .check = check, .report = report

static const struct bench_workload updates[] = {
	{ "words-1k", "core", "An update of 1,000 words of the thread's own, a line each",
	  UPDATES, .batch = 16, .setup = setup_1k },
	{ "words-100k", "probes", "An update of 100,000 words, a line each",
	  UPDATES, .batch = 1, .setup = setup_100k, .max_threads = 1 },
};

BENCH_REGISTER(workloads, updates)
