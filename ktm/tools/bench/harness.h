/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What a benchmark program is made of. It registers workloads (rows) and ways to
 * synchronize (columns), and links harness.c, whose main() lists the cells or
 * times one of them. bench.py runs such programs in turn and compares them.
 */
#ifndef BENCH_HARNESS_H
#define BENCH_HARNESS_H

#include <stdalign.h>
#include <stdbool.h>
#include <stddef.h>
#include <sys/cdefs.h>

#define BENCH_LINE	64
/* Some CPUs fetch lines in pairs, so what must not interfere stays this far apart. */
#define BENCH_APART	(2 * BENCH_LINE)
#define BENCH_TALLIES	4

struct bench_thread {
	alignas(BENCH_APART) unsigned int id;
	bool timed;			/* the warm-up is over */
	unsigned long random;		/* for bench_random(); starts as bench_seed(id) */
	unsigned long ops;		/* in finished batches, the warm-up's included */
	long tally[BENCH_TALLIES];	/* the workload's account of what it changed */
};

/* What a workload allows, and so which columns apply to it. */
enum bench_traits {
	BENCH_READERS	= 0x1,	/* some operations only read */
	BENCH_BUCKETS	= 0x2,	/* each operation names the locks that cover it */
	BENCH_RCU_SAFE	= 0x4,	/* readers may run beside a writer */
	BENCH_SHORT	= 0x8,	/* no transaction makes more than a few accesses */
};

struct bench_workload {
	const char *name;
	const char *group;		/* the table that it appears in */
	const char *title;
	unsigned int traits;
	unsigned int min_threads;
	unsigned int max_threads;	/* 0 for any number */
	unsigned int batch;		/* operations in a call of @run: 5 us or more */
	unsigned int stretch;		/* if not 0, it runs so many times as long as asked */
	/* Thread 0 calls @setup before any thread runs, and @check after all have stopped. */
	void (*setup)(struct bench_thread *thread);
	void (*run)(struct bench_thread *thread, unsigned int ops);
	bool (*check)(void);
	void (*report)(double seconds);	/* optional: calls bench_report() */
};

struct bench_column {
	const char *name;
	unsigned int needs;		/* traits */
	/* The rest is optional. A column with @init_variant also runs as NAME:VARIANT. */
	void (*init)(void);
	void (*init_variant)(const char *variant);
	void (*exit)(void);
	void (*thread_init)(void);
	void (*thread_exit)(void);
};

/* The cell that this process runs, known before the column's init is called. */
extern const struct bench_workload *bench_workload;
extern const struct bench_column *bench_column;
extern struct bench_thread *bench_threads;
extern unsigned int bench_nr_threads;
extern unsigned long bench_timed_ns;
extern bool bench_set_up;	/* the workload's setup has returned */

void bench_add_workloads(const struct bench_workload *workloads, size_t count);
void bench_add_columns(const struct bench_column *columns, size_t count);

/* Register an array of workloads or columns. They are listed in link order. */
#define BENCH_REGISTER(kind, array)						\
	static void __attribute__((constructor)) register_##array(void)		\
	{									\
		bench_add_##kind(array, sizeof(array) / sizeof(*(array)));	\
	}

void bench_die(const char *what, int error) __attribute__((noreturn));
void *bench_zalloc(size_t count, size_t size);
unsigned long bench_now_ns(void);
long bench_tally(unsigned int index);
bool bench_expect(const char *what, long found, long expected);
void bench_report(const char *metric, double value);

/* The output function of SplitMix64 (Steele, Lea and Flood): a bijection. */
static inline unsigned long bench_mix(unsigned long x)
{
	x = (x ^ x >> 30) * 0xbf58476d1ce4e5b9;
	x = (x ^ x >> 27) * 0x94d049bb133111eb;
	return x ^ x >> 31;
}

static inline unsigned long bench_seed(unsigned int id)
{
	return bench_mix(id + 1);
}

static inline unsigned long bench_random(unsigned long *state)
{
	*state += 0x9e3779b97f4a7c15;
	return bench_mix(*state);
}

/* Map 32 random bits to 0 .. @limit - 1, without a division. */
static inline unsigned int bench_below(unsigned int bits, unsigned int limit)
{
	return (unsigned long)bits * limit >> 32;
}

#endif /* BENCH_HARNESS_H */
