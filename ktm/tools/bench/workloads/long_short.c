// SPDX-License-Identifier: GPL-2.0
/*
 * One long update among short ones. Thread 0 credits every account, again and
 * again, while the others make transfers between those accounts. What counts here
 * is that both kinds get on, and how long the unlucky ones take.
 */
#include <stdio.h>
#include <sys/param.h>

#include "bank.h"

#define ACCOUNTS	10000
#define STEP_BITS	4	/* a histogram has 16 steps for each power of two */
#define STEPS		(64 << STEP_BITS)

struct record {
	alignas(BENCH_APART) unsigned long attempts;	/* of the current operation */
	unsigned long ops, most_attempts, worst_ns;
	unsigned long histogram[STEPS];
};

static struct account *accounts;
static struct record *records;

static TM_PURE void count_attempt(struct record *record)
{
	record->attempts++;
}

static void long_update(struct record *record, struct account *all)
{
	tm_atomic(TM_UPDATE, (count_attempt(record), credit_all(tx, all, ACCOUNTS)));
}

static void short_update(struct record *record, struct account *from, struct account *to,
			 long amount)
{
	tm_atomic(TM_UPDATE, (count_attempt(record), move_money(tx, from, to, amount)));
}

static unsigned int step_of(unsigned long ns)
{
	unsigned int shift = 0;

	while (ns >> shift >= 2 << STEP_BITS)
		shift++;
	return (shift << STEP_BITS) + (ns >> shift);
}

static unsigned long top_of(unsigned int step)
{
	unsigned int shift = MAX(step >> STEP_BITS, 1) - 1;

	return ((step - (shift << STEP_BITS) + 1UL) << shift) - 1;
}

static void note(struct record *record, unsigned long ns)
{
	record->ops++;
	record->histogram[step_of(ns)]++;
	record->worst_ns = MAX(record->worst_ns, ns);
	record->most_attempts = MAX(record->most_attempts, record->attempts);
}

static void setup(struct bench_thread *thread)
{
	accounts = bench_zalloc(ACCOUNTS, sizeof(*accounts));
	records = bench_zalloc(bench_nr_threads, sizeof(*records));
}

static void run(struct bench_thread *thread, unsigned int ops)
{
	struct record *record = &records[thread->id];

	while (ops--) {
		struct transfer next = pick_transfer(&thread->random, accounts, ACCOUNTS);
		unsigned long start = bench_now_ns();

		record->attempts = 0;
		if (thread->id)
			short_update(record, next.from, next.to, next.amount);
		else
			long_update(record, accounts);
		if (thread->timed)
			note(record, bench_now_ns() - start);
	}
}

static bool check(void)
{
	for (unsigned int id = 1; id < bench_nr_threads; id++)
		undo_transfers(&bench_threads[id], accounts, ACCOUNTS);
	return all_balances_are(accounts, ACCOUNTS, bench_threads[0].ops);
}

static void merge(struct record *into, const struct record *from)
{
	into->ops += from->ops;
	into->worst_ns = MAX(into->worst_ns, from->worst_ns);
	into->most_attempts = MAX(into->most_attempts, from->most_attempts);
	for (unsigned int step = 0; step < STEPS; step++)
		into->histogram[step] += from->histogram[step];
}

/* The time that all but one operation in a thousand kept within. */
static unsigned long tail_ns(const struct record *record)
{
	unsigned long slower = record->histogram[STEPS - 1];
	unsigned int step = STEPS - 1;

	while (step && slower <= record->ops / 1000)
		slower += record->histogram[--step];
	return MIN(top_of(step), record->worst_ns);
}

static void report_one(const char *kind, const char *metric, double value)
{
	char name[64];

	snprintf(name, sizeof(name), "%s_%s", kind, metric);
	bench_report(name, value);
}

static void report_kind(const char *kind, const struct record *record, double seconds)
{
	report_one(kind, "per_ms", record->ops / seconds / 1e3);
	report_one(kind, "tail_us", tail_ns(record) / 1e3);
	report_one(kind, "worst_us", record->worst_ns / 1e3);
	report_one(kind, "attempts", record->most_attempts);
}

static void report(double seconds)
{
	for (unsigned int id = 2; id < bench_nr_threads; id++)
		merge(&records[1], &records[id]);
	report_kind("long", &records[0], seconds);
	report_kind("short", &records[1], seconds);
}

static const struct bench_workload long_short[] = {
	{ "long-short", "probes", "One thread updates 10,000 accounts; the others make transfers",
	  .min_threads = 2, .batch = 1,
	  .setup = setup, .run = run, .check = check, .report = report },
};

BENCH_REGISTER(workloads, long_short)
