// SPDX-License-Identifier: GPL-2.0
/*
 * What inserting a sample's module does: check each variant, and time them if asked.
 * The domain's statistics stay in debugfs until the module is removed.
 */
#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <linux/cpumask.h>
#include <linux/math64.h>
#include <linux/minmax.h>
#include <linux/module.h>
#include <linux/random.h>
#include <linux/time64.h>

#include "sample.h"

#define MAX_THREADS	1024
#define REPLAY_STEPS	4000
#define TIMING_ROUNDS	3

static unsigned int threads;
module_param(threads, uint, 0444);
MODULE_PARM_DESC(threads, "Threads that run the load (up to 1024; default one a CPU, at least 2)");

static unsigned int duration_ms = 500;
module_param(duration_ms, uint, 0444);
MODULE_PARM_DESC(duration_ms, "How long each run lasts (default 500)");

static bool timing;
module_param(timing, bool, 0444);
MODULE_PARM_DESC(timing, "Also time the variants against each other");

static unsigned int seed;
module_param(seed, uint, 0444);
MODULE_PARM_DESC(seed, "Seed of the load (default random)");

static bool sabotage;
module_param(sabotage, bool, 0444);
MODULE_PARM_DESC(sabotage, "Damage the structure, to see the check fail");

static struct ktm_domain *domain;

static int check_variants(struct sample_run run)
{
	int ret = sample_replay(run.sample, run.domain, run.seed, REPLAY_STEPS);

	if (ret)
		return ret;
	pr_info("the variants agree on each of %u steps\n", REPLAY_STEPS);

	sample_for_each_variant(run.variant, run.sample) {
		ret = sample_run(&run);
		if (ret)
			return ret;
		pr_info("%s: %llu steps by %u threads, %llu audits\n",
			run.variant->name, run.steps, run.nr_threads, run.audits);
	}
	return 0;
}

/* The variants take turns, so that a drift in the machine's speed touches all alike. */
static int time_variants(struct sample_run run)
{
	const struct sample_variant *variants = run.sample->variants;
	u64 best[SAMPLE_MAX_VARIANTS] = {};
	unsigned int round;

	run.timed = true;
	for (round = 0; round < TIMING_ROUNDS; round++) {
		sample_for_each_variant(run.variant, run.sample) {
			u64 *rate = &best[run.variant - variants];
			int ret = sample_run(&run);

			if (ret)
				return ret;
			*rate = max(*rate, mul_u64_u64_div_u64(run.steps, NSEC_PER_SEC,
							       run.elapsed_ns ?: 1));
		}
	}

	sample_for_each_variant(run.variant, run.sample) {
		u64 rate = best[run.variant - variants];

		pr_info("%s: %llu steps a second, %llu%% of %s\n", run.variant->name, rate,
			div64_u64(100 * rate, best[0] ?: 1), variants[0].name);
	}
	return 0;
}

int sample_module_init(const struct sample *sample)
{
	struct sample_run run = {
		.sample = sample,
		.seed = seed ?: get_random_u32(),
		.nr_threads = threads ?: max(num_online_cpus(), 2U),
		.duration_ms = duration_ms,
		.sabotage = sabotage,
	};
	int ret;

	if (threads > MAX_THREADS)
		return -EINVAL;
	domain = ktm_domain_create(sample->name, &sample->config);
	if (IS_ERR(domain))
		return PTR_ERR(domain);
	run.domain = domain;

	ret = check_variants(run);
	if (!ret && timing)
		ret = time_variants(run);
	if (ret) {
		pr_err("error %d with seed=%llu: FAILURE\n", ret, run.seed);
		sample_module_exit();
		return ret;
	}
	pr_info("every invariant held: SUCCESS\n");
	return 0;
}

void sample_module_exit(void)
{
	ktm_domain_destroy(domain);
}

struct ktm_domain *sample_module_domain(void)
{
	return domain;
}

MODULE_LICENSE("GPL");
