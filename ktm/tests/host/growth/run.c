// SPDX-License-Identifier: GPL-2.0
/*
 * One case at one size, in a process of its own. So every run starts from the same
 * state, and one that is over its budget can stop wherever it is.
 */
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>
#include <linux/kernel.h>

#include "growth.h"

/* This only ends a run that hangs without taking steps. */
#define HANG_SECONDS	120

struct run run;

static struct outcome *outcome;

void fail(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vsnprintf(outcome->fault, sizeof(outcome->fault), format, args);
	va_end(args);
	_exit(0);
}

static void stop_over_budget(void)
{
	outcome->steps = steps_stop();
	outcome->over_budget = true;
	_exit(0);
}

void *zeroed_array(size_t count, size_t size)
{
	void *array = calloc(count, size);

	if (!array)
		fail("the test is out of memory");
	return array;
}

/* ktm hashes addresses, so the counts repeat only if the data is always in one place. */
void *place_data(size_t size)
{
	static char *next = (char *)(1UL << 32);
	void *data = mmap(next, size, PROT_READ | PROT_WRITE,
			  MAP_PRIVATE | MAP_ANONYMOUS | MAP_POPULATE, -1, 0);

	if (data == MAP_FAILED)
		fail("the test is out of memory");
	next += ALIGN(size, 65536);
	return data;
}

static unsigned int nr_rows(void)
{
	return run.parts[0].feature->traits & USES_NO_ROW ? 0 : run.n;
}

static void set_up(const struct growth_case *plan, unsigned int n)
{
	struct ktm_config config = {};
	struct row *rows;

	run.plan = plan;
	run.n = n;
	for (unsigned int i = 0; i < MAX_PARTS && plan->features[i]; i++) {
		run.parts[run.nr_parts++] = (struct part){
			.feature = plan->features[i],
			.field = i,
			.uses = plan->order == AROUND_ONE && i == 1 ? 1 : n,
		};
		run.sleeps |= !!(plan->features[i]->traits & SLEEPS);
	}

	rows = place_data((nr_rows() + 2) * sizeof(*rows));
	run.go_on = rows[0].fields;
	run.unrelated = rows[1].fields;
	run.rows = rows + 2;
	for (unsigned int i = 0; i < nr_rows(); i++)
		for (unsigned int field = 0; field < MAX_PARTS; field++)
			run.rows[i].fields[field] = first_value(i, field);

	config.context = run.sleeps ? KTM_CTX_SLEEP : KTM_CTX_ANY;
	run.domain = ktm_domain_create("growth", &config);
	if (IS_ERR(run.domain))
		fail("no domain: error %ld", PTR_ERR(run.domain));
}

static void check_data(void)
{
	for (unsigned int field = 0; field < MAX_PARTS; field++) {
		const struct part *part = &run.parts[field];

		for (unsigned int i = 0; i < nr_rows(); i++) {
			unsigned long wanted = first_value(i, field) +
					       (i < part->uses ? part->feature->adds : 0);

			if (run.rows[i].fields[field] != wanted)
				fail("field %u of row %u is %#lx, not %#lx", field, i,
				     run.rows[i].fields[field], wanted);
		}
	}
	if (*run.unrelated != run.rivals_commits || !run.rivals_commits != !run.plan->rival)
		fail("the rival counted %lu in %lu commits", *run.unrelated, run.rivals_commits);
	if (*run.go_on != run.waits)
		fail("the block did not wait");
}

static void run_case(const struct growth_case *plan, unsigned int n, u64 budget)
{
	struct task *rival = plan->rival ? task_create(rival_program, NULL, NULL) : NULL;
	int ret;

	set_up(plan, n);
	tasks_start();
	steps_start(budget, stop_over_budget, !plan->exception);
	for (struct part *part = run.parts; part < run.parts + run.nr_parts; part++)
		if (part->feature->prepare)
			part->feature->prepare(part);

	task_set_rival(rival);
	ret = run_transaction();
	if (ret)
		fail("the transaction returned %d", ret);
	run.over = true;
	while (rival && !task_resume(rival))
		;

	for (struct part *part = run.parts; part < run.parts + run.nr_parts; part++)
		if (part->feature->finish)
			part->feature->finish(part);
	outcome->steps = steps_stop();
	check_data();
}

struct outcome measure(const struct growth_case *plan, unsigned int n, u64 budget)
{
	int status;
	pid_t pid;

	if (!outcome)
		outcome = mmap(NULL, sizeof(*outcome), PROT_READ | PROT_WRITE,
			       MAP_SHARED | MAP_ANONYMOUS, -1, 0);
	if (outcome == MAP_FAILED)
		return (struct outcome){ .fault = "mmap() failed" };
	*outcome = (struct outcome){};

	fflush(stdout);
	pid = fork();
	if (!pid) {
		alarm(HANG_SECONDS);
		run_case(plan, n, budget);
		_exit(0);
	}
	if (pid < 0 || waitpid(pid, &status, 0) < 0)
		return (struct outcome){ .fault = "the run could not be started" };
	if (status)
		snprintf(outcome->fault, sizeof(outcome->fault), "the run died: %s",
			 WIFSIGNALED(status) ? strsignal(WTERMSIG(status)) : "an error exit");
	return *outcome;
}
