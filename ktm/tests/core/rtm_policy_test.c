// SPDX-License-Identifier: GPL-2.0
/* When to try the hardware path, with statuses that no CPU has to produce. */
#include <kunit/test.h>

#include "../../methods/rtm_policy.h"

#define DEBUG_TRAP	BIT(4)
#define NESTED		BIT(5)
#define EXIT(code)	(KTM_RTM_EXPLICIT | (code) << KTM_RTM_EXIT_SHIFT)
#define LONGEST_PAUSE	BIT(KTM_RTM_MAX_FAILURES)

static void each_status_picks_its_step(struct kunit *test)
{
	static const struct { unsigned int status; enum ktm_rtm_step step; } rows[] = {
		{ 0, KTM_RTM_GIVE_UP },
		{ DEBUG_TRAP, KTM_RTM_GIVE_UP },
		{ NESTED, KTM_RTM_GIVE_UP },
		{ KTM_RTM_CAPACITY, KTM_RTM_GIVE_UP },
		{ KTM_RTM_CAPACITY | KTM_RTM_RETRY | KTM_RTM_CONFLICT, KTM_RTM_GIVE_UP },
		{ KTM_RTM_RETRY, KTM_RTM_TRY_AGAIN },
		{ KTM_RTM_CONFLICT, KTM_RTM_TRY_AGAIN },
		{ KTM_RTM_CONFLICT | KTM_RTM_RETRY | NESTED, KTM_RTM_TRY_AGAIN },
		{ EXIT(KTM_HTM_EXIT_GATE), KTM_RTM_WAIT_FOR_GATE },
		{ EXIT(KTM_HTM_EXIT_RECORD), KTM_RTM_TRY_AGAIN },
		{ EXIT(KTM_HTM_EXIT_SOFTWARE), KTM_RTM_GIVE_UP },
		{ EXIT(KTM_HTM_EXIT_SOFTWARE) | KTM_RTM_RETRY, KTM_RTM_GIVE_UP },
		/* Somebody else's XABORT, and a code that means nothing without its flag. */
		{ EXIT(0xffU), KTM_RTM_GIVE_UP },
		{ KTM_HTM_EXIT_GATE << KTM_RTM_EXIT_SHIFT, KTM_RTM_GIVE_UP },
	};

	for (unsigned int i = 0; i < ARRAY_SIZE(rows); i++)
		KUNIT_EXPECT_EQ_MSG(test, ktm_rtm_next_step(rows[i].status), rows[i].step,
				    "status %#x", rows[i].status);
}

/* Runs @blocks at a site where each try ends with @status. Returns how many tried. */
static unsigned int run_blocks(struct ktm_rtm_site *site, unsigned int blocks, unsigned int status)
{
	unsigned int tried = 0;

	while (blocks--) {
		if (!ktm_rtm_worth_trying(site))
			continue;
		tried++;
		if (status == KTM_RTM_STARTED)
			ktm_rtm_committed(site);
		else
			ktm_rtm_gave_up(site, status);
	}
	return tried;
}

static void a_lone_abort_costs_nothing(struct kunit *test)
{
	struct ktm_rtm_site site = {};

	for (unsigned int i = 0; i < 100; i++) {
		KUNIT_EXPECT_EQ(test, run_blocks(&site, 1, 0), 1);
		KUNIT_EXPECT_EQ(test, run_blocks(&site, 1, KTM_RTM_STARTED), 1);
	}
}

static void the_pause_doubles_up_to_a_limit(struct kunit *test)
{
	struct ktm_rtm_site site = {};

	for (unsigned int period = 1; period < LONGEST_PAUSE; period *= 2)
		KUNIT_EXPECT_EQ(test, run_blocks(&site, period, KTM_RTM_CAPACITY), 1);
	KUNIT_EXPECT_EQ(test, run_blocks(&site, 20 * LONGEST_PAUSE, KTM_RTM_CAPACITY), 20);
}

/* As when new microcode arrives after ktm has loaded. */
static void a_site_backs_off_and_recovers(struct kunit *test)
{
	struct ktm_rtm_site site = {};

	KUNIT_EXPECT_EQ(test, run_blocks(&site, 1000, KTM_RTM_STARTED), 1000);
	KUNIT_EXPECT_LT(test, run_blocks(&site, 100000, 0), 200);

	KUNIT_EXPECT_GT(test, run_blocks(&site, LONGEST_PAUSE, KTM_RTM_STARTED), 0);
	KUNIT_EXPECT_EQ(test, run_blocks(&site, 1000, KTM_RTM_STARTED), 1000);
	/* And it bears no grudge. */
	KUNIT_EXPECT_EQ(test, run_blocks(&site, 2, 0), 2);
}

static void a_closed_gate_is_not_held_against_a_site(struct kunit *test)
{
	struct ktm_rtm_site site = {};

	KUNIT_EXPECT_EQ(test, run_blocks(&site, 1000, EXIT(KTM_HTM_EXIT_GATE)), 1000);
	KUNIT_EXPECT_EQ(test, run_blocks(&site, 1000, KTM_RTM_STARTED), 1000);
}

static void a_body_that_needs_software_backs_off(struct kunit *test)
{
	struct ktm_rtm_site site = {};

	KUNIT_EXPECT_LT(test, run_blocks(&site, 1000, EXIT(KTM_HTM_EXIT_SOFTWARE)), 20);
}

static struct kunit_case rtm_policy_cases[] = {
	KUNIT_CASE(each_status_picks_its_step),
	KUNIT_CASE(a_lone_abort_costs_nothing),
	KUNIT_CASE(the_pause_doubles_up_to_a_limit),
	KUNIT_CASE(a_site_backs_off_and_recovers),
	KUNIT_CASE(a_closed_gate_is_not_held_against_a_site),
	KUNIT_CASE(a_body_that_needs_software_backs_off),
	{}
};

static struct kunit_suite ktm_rtm_policy_suite = {
	.name = "ktm_rtm_policy",
	.test_cases = rtm_policy_cases,
};

kunit_test_suite(ktm_rtm_policy_suite);
