// SPDX-License-Identifier: GPL-2.0
/* Exploring one test: all its schedules within the bounds, then random ones. */
#include <errno.h>
#include <stdio.h>
#include <linux/moduleparam.h>

#include "machine.h"

#define DEFAULT_PREEMPTIONS	2
#define DEFAULT_ACCIDENTS	1
/* A test that cannot be walked gets this many times the random runs. */
#define RANDOM_ONLY_FACTOR	8

const struct explore_test *explore_test;
struct ktm_domain *explore_domain;
struct tally *tally;

static bool run_passes(void)
{
	enum run_end end;

	/* Ends because each restart settles the fate of one more XBEGIN. */
	do {
		machine_restore();
		choices_rewind();
		end = run_threads();
	} while (end == RUN_RESTART);
	return end == RUN_FINISHED;
}

/* Fewer preemptions first, so that a failure is a simple one. Only the last round counts. */
static bool walk(unsigned int extra_preemptions)
{
	unsigned int bound = (explore_test->preemptions ?: DEFAULT_PREEMPTIONS) + extra_preemptions;
	unsigned int budgets[NR_CHOICE_KINDS] = {
		[CHOICE_FREE] = UINT_MAX,
		[CHOICE_STALE_LOAD] = explore_test->stale_loads,
		[CHOICE_ACCIDENT] = explore_test->accidents ?: DEFAULT_ACCIDENTS,
	};

	for (; budgets[CHOICE_PREEMPTION] <= bound; budgets[CHOICE_PREEMPTION]++) {
		tally->walked = 0;
		choices_start_walk(budgets);
		do {
			tally->walked++;
			if (!run_passes())
				return false;
		} while (choices_advance());
	}
	return true;
}

static bool sample(unsigned long runs, u64 seed)
{
	while (tally->random < runs) {
		choices_start_random((seed << 32) + tally->random++);
		if (!run_passes())
			return false;
	}
	return true;
}

/* The first run learns which hardware transactions abort, so the second has no restart. */
static bool replay(const char *seed)
{
	if (!choices_start_replay(seed))
		explore_fail("\"%s\" is not a seed", seed);
	run_passes();
	narrating = true;
	tally->walked = 1;
	return run_passes();
}

static void set_rtm(bool on)
{
	if (shim_param_set("rtm", on ? "Y" : "N"))
		explore_fail("ktm has no parameter rtm");
}

static void set_up(const struct explore_test *test, const struct search_options *options)
{
	static struct explore_test copy;

	copy = *test;
	copy.config.engine = options->engine ?: test->config.engine;
	explore_test = &copy;
	report_init();
	record_init();
	rtm_init(options->force_traps);
	if (!test->threads[0] || (test->rtm && test->stale_loads))
		explore_fail("a test needs a thread, and cannot have both .rtm and .stale_loads");
	/* No domain goes to the lock while RTM is on, but one may be there from before. */
	set_rtm(test->rtm && !test->locked);

	explore_domain = ktm_domain_create("explore", &copy.config);
	if (IS_ERR(explore_domain))
		explore_fail("cannot create the domain: error %ld", PTR_ERR(explore_domain));
	if (test->small_table)
		shrink_full_table();
	else if (!explore_grow_table())
		explore_fail("the domain cannot have its full table");
	if (!test->reviews && !test->random_only)
		postpone_reviews();
	prepare_roll_call(test->roll_call || test->random_only);
	if (test->locked) {
		explore_lock_domain();
		if (!explore_is_locked())
			explore_fail("this domain cannot be locked");
		set_rtm(test->rtm);
	}
	if (test->setup)
		test->setup();
	machine_save();
}

static bool schedules_pass(const struct search_options *options)
{
	if (options->replay)
		return replay(options->replay);
	if (explore_test->random_only)
		return sample(options->random_runs * RANDOM_ONLY_FACTOR, options->seed);
	return walk(options->extra_preemptions) && sample(options->random_runs, options->seed);
}

/* Nothing is torn down, so call this once in a process. */
bool search(const struct explore_test *test, const struct search_options *options)
{
	bool expected;

	set_up(test, options);
	if (schedules_pass(options)) {
		if (test->must_fail)
			printf("# no run failed with \"%s\"\n", test->must_fail);
		return !test->must_fail;
	}
	expected = test->must_fail && failure_mentions(test->must_fail);
	if (expected && !options->verbose)
		return true;

	report_failure();
	printf("# replay: %s%s%s --replay ", program_invocation_name,
	       options->engine ? " --engine " : "", options->engine ?: "");
	choices_print_seed();
	printf(" %s\n", test->name);
	return expected;
}
