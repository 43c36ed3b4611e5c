// SPDX-License-Identifier: GPL-2.0
/* Which cases there are, and which of them the manual lets be quadratic. */
#include <stdio.h>
#include <stdlib.h>
#include <linux/kernel.h>

#include "growth.h"

/*
 * An attempt may revalidate KTM_WORK_SLACK entries before the engine steps in, which
 * is quadratic up to about 400 reads. N must lie beyond that.
 */
#define LARGE		5000

/* "Linear cost" in Documentation/guarantees.rst. Rows may be removed, and never added. */
static const struct growth_case exceptions[] = {
	{ { &features[REWRITE] }, .large = 2000,
	  .exception = "an open commit visits its ancestors' writes to the words that it writes" },
	{ { &features[CRITICAL_RIVAL] }, .form = ATTEMPT, .large = 2000,
	  .exception = "an attempt that cannot go serial revalidates after each critical block" },
};

/* For example "5000/write,one-open,write/neighbour", or "5000/read+lock/alone". */
void name_case(const struct growth_case *plan, char *name, size_t size)
{
	static const char *const rivals[] = { "alone", "unrelated", "neighbour", "privatizer" };
	static const char *const forms[] = { "", "read-only:", "masking:", "attempt:" };
	FILE *out = fmemopen(name, size, "w");

	if (!out)
		abort();
	fprintf(out, "%u/%s", plan->large, forms[plan->form]);
	for (unsigned int i = 0; i < MAX_PARTS && plan->features[i]; i++)
		fprintf(out, "%s%s%s", !i ? "" : plan->order == INTERLEAVED ? "+" : ",",
			plan->order == AROUND_ONE && i == 1 ? "one-" : "", plan->features[i]->name);
	if (plan->table_words)
		fprintf(out, "-of-%u", plan->table_words);
	fprintf(out, "/%s%s", rivals[plan->rival], plan->bounds_masking ? "/interrupts" : "");
	fclose(out);
}

typedef void visit_fn(const struct growth_case *plan);

static void with_each_rival(struct growth_case plan, visit_fn *visit)
{
	plan.large = plan.large ?: LARGE;
	for (plan.rival = ALONE; plan.rival < NR_RIVALS; plan.rival++)
		visit(&plan);
}

static void singles_and_pairs(visit_fn *visit)
{
	const struct feature *end = features + NR_PAIRED;

	for (const struct feature *a = features; a < end; a++)
		with_each_rival((struct growth_case){ { a } }, visit);

	for (const struct feature *a = features; a < end; a++) {
		for (const struct feature *b = features; b < end; b++) {
			if (a < b)
				with_each_rival((struct growth_case){ { a, b } }, visit);
			if (a == b)
				continue;
			with_each_rival((struct growth_case){ { a, b }, IN_PHASES }, visit);
			with_each_rival((struct growth_case){ { a, b, a }, AROUND_ONE }, visit);
		}
	}
}

#define F(id)	(&features[id])

/* What no pair covers. */
static const struct growth_case others[] = {
	{ { F(WRITE), F(OPEN), F(READ) }, AROUND_ONE, .large = 100000 },
	{ { F(RELEASE), F(CLOSED) }, .large = 100000 },
	{ { F(READ), F(RELEASE), F(CLOSED) }, .large = 100000 },
	{ { F(WRITE), F(LARGE_OPEN) }, IN_PHASES },
	{ { F(READ), F(LARGE_OPEN) }, IN_PHASES },
	{ { F(HANDLER), F(WRITE), F(UNLOCK) } },
	{ { F(UPDATE) } },
	{ { F(UPDATE), F(WRITE), F(OPEN) } },
	{ { F(UPDATE), F(CANCELLED), F(READ) } },
	{ { F(CLAIM), F(ALLOC) } },
	{ { F(CLAIM), F(OPEN) } },
	{ { F(TALLY) } },
	{ { F(TALLY), F(NARROW), F(OPEN) } },
	{ { F(FAN_OUT) } },
	{ { F(READ), F(FAN_OUT) }, IN_PHASES },
	{ { F(WRITE), F(FAN_OUT) }, IN_PHASES },
	{ { F(READ) }, .form = ATTEMPT },
	{ { F(READ) }, .form = MASKING_BLOCK },
};

/* More reads than an attempt may have, but of few enough words. */
static void repeated_reads(visit_fn *visit)
{
	static const unsigned int sizes[] = { 128, 1000, 100000 };
	struct growth_case plan = { .large = 5000000 };

	for (unsigned int i = 0; i < ARRAY_SIZE(sizes); i++) {
		plan.table_words = sizes[i];
		plan.features[0] = F(SWEEP);
		visit(&plan);
		plan.features[0] = F(SCATTER);
		visit(&plan);
	}
}

/* A scan that meets no conflict has no reason to keep interrupts off. */
static void long_scans(visit_fn *visit)
{
	struct growth_case plan = {
		{ F(SWEEP) }, .form = READ_ONLY_BLOCK, .large = 1000000, .bounds_masking = true,
	};

	for (plan.rival = ALONE; plan.rival < NR_RIVALS; plan.rival++)
		if (plan.rival != NEIGHBOUR)
			visit(&plan);

	/* Nor has its commit, if it ends with one write. */
	plan = (struct growth_case){
		{ F(READ), F(WRITE) }, AROUND_ONE, .large = 400000, .bounds_masking = true,
	};
	with_each_rival(plan, visit);
}

static void up_to_the_limits(visit_fn *visit)
{
	for (const struct feature *a = features; a < features + NR_PAIRED; a++) {
		unsigned int large = KTM_MAX_ACCESSES / (a->entries ?: 1);

		with_each_rival((struct growth_case){ { a }, .large = large }, visit);
	}
}

void visit_cases(bool to_the_limits, visit_fn *visit)
{
	if (to_the_limits) {
		up_to_the_limits(visit);
		return;
	}
	singles_and_pairs(visit);
	for (unsigned int i = 0; i < ARRAY_SIZE(others); i++)
		with_each_rival(others[i], visit);
	for (unsigned int i = 0; i < ARRAY_SIZE(exceptions); i++)
		visit(&exceptions[i]);
	repeated_reads(visit);
	long_scans(visit);
}
