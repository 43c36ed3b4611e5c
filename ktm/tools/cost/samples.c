// SPDX-License-Identifier: GPL-2.0
/*
 * Inserting this module counts one column for the samples: a step of each one's load.
 */
#include <linux/module.h>
#include <linux/string.h>

#include "cost.h"
#include "samples.h"

#define SEED		1
#define STEPS		8192
#define REPLAY_STEPS	1000

static char *column = "default";
module_param(column, charp, 0444);
MODULE_PARM_DESC(column, "lock for the twins, or any other name for the transactions");

static char *rows[16];
static unsigned int nr_rows;
module_param_array(rows, charp, &nr_rows, 0444);
MODULE_PARM_DESC(rows, "The samples to count");

static bool sabotage;
module_param(sabotage, bool, 0444);
MODULE_PARM_DESC(sabotage, "Damage the structure, to see the check fail");

static const struct sample *sample;
static struct sample_thread thread;
static void *load;

static const struct sample *find_sample(const char *name)
{
	const struct sample *all[] = {
		cost_extents_sample, cost_lru_sample, cost_mutex_sample, cost_names_sample,
		&queues_sample, cost_quota_sample, cost_sets_sample,
	};

	for (unsigned int i = 0; i < ARRAY_SIZE(all); i++)
		if (!strcmp(all[i]->name, name))
			return all[i];
	return NULL;
}

static int take_step(struct ktm_domain *domain, unsigned int i)
{
	return min(sample->step(load, &thread), 0L);
}

static int count_load(struct cost_run *run)
{
	/* The first variant has the transactions, and the second is its twin. */
	const struct sample_variant *variant = &sample->variants[!strcmp(column, "lock")];
	int ret;

	load = sample->create(variant->ops, run->domain, 1);
	if (!load)
		return -ENOMEM;
	sample_thread_init(&thread, 0, SEED);
	ret = cost_count(run);
	if (!ret && sabotage)
		sample->sabotage(load);
	ret = ret ?: sample->check(load);
	sample->destroy(load);
	return ret;
}

static int count_sample(void)
{
	struct cost_run run = {
		.row = sample->name,
		.column = column,
		.domain = ktm_domain_create(sample->name, &sample->config),
		.step = take_step,
		.warm_up = COST_WARM_UP,
		.steps = STEPS,
		.frees = true,
	};
	int ret;

	if (IS_ERR(run.domain))
		return PTR_ERR(run.domain);
	/* A step that did nothing would keep the invariants, but not agree with the twin. */
	ret = count_load(&run) ?: sample_replay(sample, run.domain, SEED, REPLAY_STEPS);
	ktm_domain_destroy(run.domain);
	return cost_report(&run, ret);
}

static int __init ktm_cost_samples_init(void)
{
	for (unsigned int i = 0; i < nr_rows; i++) {
		int ret;

		sample = find_sample(rows[i]);
		ret = sample ? count_sample() : cost_unknown(rows[i]);
		if (ret)
			return ret;
	}
	return 0;
}
module_init(ktm_cost_samples_init);

static void __exit ktm_cost_samples_exit(void)
{
}
module_exit(ktm_cost_samples_exit);

MODULE_DESCRIPTION("Counts the instructions of ktm's samples, and of their lock-based twins");
MODULE_LICENSE("GPL");
