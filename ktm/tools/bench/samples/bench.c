// SPDX-License-Identifier: GPL-2.0
/*
 * The samples in the benchmark: a row for each load, and a column for each variant.
 */
#include <linux/kernel.h>
#include <linux/string.h>

#include "../harness.h"
#include "registry.h"

#define BATCH		64
#define MAX_COLUMNS	16
#define FIRST_TRAIT	0x100	/* from here up, a bit for each column */

struct runner {
	alignas(BENCH_APART) struct sample_thread thread;
};

static struct bench_workload workloads[MAX_SAMPLES];
static struct bench_column columns[MAX_COLUMNS];
static unsigned int nr_columns;

static const struct sample *sample;
static struct runner *runners;
static void *load;
static bool broken;

static const char *column_name(const struct sample *of, const struct sample_variant *variant)
{
	return variant == of->variants ? "ktm" : variant->name;
}

static void setup(struct bench_thread *thread)
{
	const struct sample_variant *variant;
	struct ktm_domain *domain;

	sample = samples[bench_workload - workloads];
	domain = ktm_domain_create(sample->name, &sample->config);
	if (IS_ERR(domain))
		bench_die(sample->name, -PTR_ERR(domain));
	sample_for_each_variant(variant, sample) {
		if (!strcmp(column_name(sample, variant), bench_column->name))
			load = sample->create(variant->ops, domain, bench_nr_threads);
	}
	if (!load)
		bench_die(sample->name, ENOMEM);

	runners = bench_zalloc(bench_nr_threads, sizeof(*runners));
	for (unsigned int id = 0; id < bench_nr_threads; id++)
		sample_thread_init(&runners[id].thread, id, bench_seed(id));
}

static void run(struct bench_thread *thread, unsigned int steps)
{
	while (steps--) {
		if (sample->step(load, &runners[thread->id].thread) < 0)
			WRITE_ONCE(broken, true);
	}
}

static bool check(void)
{
	return !broken && !sample->check(load);
}

/* The trait of the column with this name, which is added if it is new. */
static unsigned int column_trait(const char *name)
{
	unsigned int i = 0;

	while (i < nr_columns && strcmp(columns[i].name, name))
		i++;
	if (i == MAX_COLUMNS)
		bench_die(name, E2BIG);
	if (i == nr_columns)
		columns[nr_columns++] = (struct bench_column){ name, FIRST_TRAIT << i };
	return columns[i].needs;
}

static void __attribute__((__constructor__)) register_samples(void)
{
	const struct sample_variant *variant;

	for (unsigned int i = 0; i < nr_samples; i++) {
		workloads[i] = (struct bench_workload){
			.name = samples[i]->name,
			.group = "samples",
			.title = samples[i]->title,
			.batch = BATCH,
			.setup = setup,
			.run = run,
			.check = check,
		};
		sample_for_each_variant(variant, samples[i])
			workloads[i].traits |= column_trait(column_name(samples[i], variant));
	}
	bench_add_workloads(workloads, nr_samples);
	bench_add_columns(columns, nr_columns);
}
