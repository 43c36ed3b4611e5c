// SPDX-License-Identifier: GPL-2.0
/*
 * usage: growth-test [--limits] [GLOB]
 *
 * Run each case, or those whose names match GLOB, at N and at 10 N, and compare the
 * steps that they take. --limits has each feature fill an attempt instead.
 */
#include <fnmatch.h>
#include <stdio.h>
#include <string.h>
#include <linux/minmax.h>

#include "growth.h"

/* Twice the ideal ratios, which leaves room for a sort and for logs that double. */
#define LINEAR		20
#define QUADRATIC	200

static const char *glob = "*";
static unsigned int nr_cases, nr_failed;

/*
 * For a run that has nothing to be compared with. A rival may make the block run
 * KTM_MAX_RERUNS times, and the constant allows for the engine's slack.
 */
static u64 plenty_for(unsigned int uses)
{
	return 2000ULL * KTM_MAX_RERUNS * uses + 10000000;
}

/*
 * A bounded stretch may happen to be missing from the smaller run. One that visits each
 * read cannot hide under this floor, since it would take 10 N steps or more.
 */
static bool masking_grows(const struct outcome *small, const struct outcome *large, unsigned int n)
{
	return large->steps.masked > max_t(u64, 2 * small->steps.masked, n / 2);
}

/* Returns what is wrong, or NULL. */
static const char *judge(const struct growth_case *plan, struct outcome *small,
			 struct outcome *large)
{
	const char *exception = plan->exception;
	unsigned int n = plan->large / 10;
	u64 budget;

	*small = measure(plan, n, plenty_for(n));
	if (small->fault[0])
		return small->fault;
	if (small->over_budget)
		return "far too many steps at N";

	/* Only the longer scan fills the records, and so shares one with its rival. */
	if (plan->bounds_masking)
		budget = plenty_for(plan->large);
	else
		budget = (exception ? QUADRATIC : LINEAR) * small->steps.total;
	*large = measure(plan, plan->large, budget);
	if (large->fault[0])
		return large->fault;
	if (large->over_budget)
		return exception ? "worse than quadratic" : "worse than linear";
	if (plan->bounds_masking && masking_grows(small, large, n))
		return "the time with interrupts off grows";
	if (exception && large->steps.total <= LINEAR * small->steps.total)
		return "linear, so take it out of the exceptions, here and in the manual";
	return NULL;
}

static void try_case(const struct growth_case *plan)
{
	const char *exception = plan->exception;
	struct outcome small = {}, large = {};
	const char *fault;
	char name[100];

	name_case(plan, name, sizeof(name));
	if (fnmatch(glob, name, 0))
		return;
	fault = judge(plan, &small, &large);
	nr_failed += !!fault;

	printf("%s %u - %s # ", fault ? "not ok" : "ok", ++nr_cases, name);
	if (fault)
		printf("%s; ", fault);
	printf("%llu and %s%llu steps", small.steps.total, large.over_budget ? "over " : "",
	       large.steps.total);
	if (plan->bounds_masking)
		printf(", %llu and %llu in a row with interrupts off", small.steps.masked,
		       large.steps.masked);
	if (exception)
		printf("; %s", exception);
	putchar('\n');
}

int main(int argc, char **argv)
{
	bool to_the_limits = argc > 1 && !strcmp(argv[1], "--limits");
	char **rest = argv + 1 + to_the_limits;

	if (*rest && (**rest == '-' || rest[1])) {
		fputs("usage: growth-test [--limits] [GLOB]\n", stderr);
		return 2;
	}
	glob = *rest ?: glob;
	visit_cases(to_the_limits, try_case);
	printf("1..%u\n", nr_cases);
	if (!nr_cases)
		fprintf(stderr, "no case matches %s\n", glob);
	return !nr_cases || nr_failed;
}
