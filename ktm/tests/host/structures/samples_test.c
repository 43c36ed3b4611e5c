// SPDX-License-Identifier: GPL-2.0
/*
 * The checks that a sample makes when it is inserted, under the sanitizers.
 */
#include <kunit/test.h>
#include <linux/rcupdate.h>

#include "../../../tools/bench/samples/registry.h"

#define REPLAY_STEPS	20000
#define THREADS		4
#define DURATION_MS	150

static const void *sample_gen_params(struct kunit *test, const void *prev, char *desc)
{
	const struct sample *const *next = prev ? (const struct sample *const *)prev + 1 : samples;

	if (next == samples + nr_samples)
		return NULL;
	strscpy(desc, (*next)->name, KUNIT_PARAM_DESC_SIZE);
	return next;
}

static int samples_init(struct kunit *test)
{
	struct sample_run *run = kunit_kzalloc(test, sizeof(*run), GFP_KERNEL);

	if (!run)
		return -ENOMEM;
	test->priv = run;
	run->sample = *(const struct sample *const *)test->param_value;
	run->seed = 1;
	run->nr_threads = THREADS;
	run->domain = ktm_domain_create(run->sample->name, &run->sample->config);
	return PTR_ERR_OR_ZERO(run->domain);
}

static void samples_exit(struct kunit *test)
{
	struct sample_run *run = test->priv;

	if (run && !IS_ERR(run->domain))
		ktm_domain_destroy(run->domain);
	rcu_barrier();
}

static void variants_agree(struct kunit *test)
{
	struct sample_run *run = test->priv;

	KUNIT_EXPECT_EQ(test, sample_replay(run->sample, run->domain, run->seed, REPLAY_STEPS), 0);
}

static void invariants_hold(struct kunit *test)
{
	struct sample_run *run = test->priv;

	run->duration_ms = DURATION_MS;
	sample_for_each_variant(run->variant, run->sample)
		KUNIT_EXPECT_EQ_MSG(test, sample_run(run), 0, "%s", run->variant->name);
}

static void damage_is_found(struct kunit *test)
{
	struct sample_run *run = test->priv;

	run->sabotage = true;
	sample_for_each_variant(run->variant, run->sample)
		KUNIT_EXPECT_EQ_MSG(test, sample_run(run), -EIO, "%s", run->variant->name);
}

static struct kunit_case samples_cases[] = {
	KUNIT_CASE_PARAM(variants_agree, sample_gen_params),
	KUNIT_CASE_PARAM(invariants_hold, sample_gen_params),
	KUNIT_CASE_PARAM(damage_is_found, sample_gen_params),
	{}
};

static struct kunit_suite samples_suite = {
	.name = "ktm_samples",
	.init = samples_init,
	.exit = samples_exit,
	.test_cases = samples_cases,
};

kunit_test_suite(samples_suite);
