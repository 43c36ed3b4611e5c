// SPDX-License-Identifier: GPL-2.0
/*
 * What only a CPU with RTM can show. On one, the other suites use that path too.
 *
 * Hardware may abort any try, so each case runs enough blocks to outlast several
 * of the longest pauses, and asks only that some commit there.
 */
#include "../../methods/rtm_policy.h"
#include "../fixture.h"

#define NR_BLOCKS	(8 << KTM_RTM_MAX_FAILURES)

static struct ktm_fixture *need_rtm(struct kunit *test)
{
	if (!ktm_rtm_enabled())
		kunit_skip(test, "no RTM: %s",
			   ktm_rtm_missing() ?: "it always aborts, or the parameter rtm is off");
	return test->priv;
}

/* All from one call site. Returns how many committed in hardware. */
static noinline unsigned long run_blocks(struct ktm_fixture *f, unsigned int flags,
					 int (*body)(struct ktm_tx *tx, void *f), int result)
{
	unsigned long before = ktm_counter(f, KTM_STAT_HARDWARE_COMMITS);
	unsigned int wrong = 0;

	for (unsigned int i = 0; i < NR_BLOCKS; i++)
		wrong += ktm_run(f->domain, flags, body, f) != result;
	KUNIT_EXPECT_EQ(f->test, wrong, 0);
	return ktm_counter(f, KTM_STAT_HARDWARE_COMMITS) - before;
}

static int increment(struct ktm_tx *tx, void *arg)
{
	struct ktm_fixture *f = arg;

	ktm_add_to(tx, f->x, 1);
	return 0;
}

static int increment_and_cancel(struct ktm_tx *tx, void *f)
{
	increment(tx, f);
	return -ENOSPC;
}

static int increment_and_allocate(struct ktm_tx *tx, void *f)
{
	ktm_free(tx, ktm_alloc(tx, 8));
	return increment(tx, f);
}

static int increment_serially(struct ktm_tx *tx, void *f)
{
	return ktm_irrevocable(tx) ?: increment(tx, f);
}

static void blocks_commit_in_hardware_unless_told_not_to(struct kunit *test)
{
	struct ktm_fixture *f = need_rtm(test);

	KUNIT_EXPECT_GT(test, run_blocks(f, 0, increment, 0), 0);
	KUNIT_EXPECT_EQ(test, run_blocks(f, KTM_NO_HTM, increment, 0), 0);
	KUNIT_EXPECT_EQ(test, *f->x, 2 * NR_BLOCKS);
}

static void a_cancel_or_a_misuse_leaves_no_store(struct kunit *test)
{
	struct ktm_fixture *f = need_rtm(test);

	KUNIT_EXPECT_EQ(test, run_blocks(f, 0, increment_and_cancel, -ENOSPC), 0);
	KUNIT_EXPECT_EQ(test, run_blocks(f, KTM_READ_ONLY, increment, -EINVAL), 0);
	KUNIT_EXPECT_EQ(test, *f->x, 0);
}

static void a_site_backs_off_and_recovers(struct kunit *test)
{
	struct ktm_fixture *f = need_rtm(test);

	KUNIT_EXPECT_EQ(test, run_blocks(f, 0, increment_and_allocate, 0), 0);
	KUNIT_EXPECT_EQ(test, run_blocks(f, 0, increment_serially, 0), 0);
	KUNIT_EXPECT_LT(test, ktm_counter(f, KTM_STAT_HARDWARE_ABORTS), NR_BLOCKS / 8);
	KUNIT_EXPECT_GT(test, run_blocks(f, 0, increment, 0), 0);
	KUNIT_EXPECT_EQ(test, *f->x, 3 * NR_BLOCKS);
}

/* Each block changes what one attempt has read, and a neighbour of what another has. */
static void software_sees_each_hardware_commit(struct kunit *test)
{
	struct ktm_fixture *f = need_rtm(test);

	for (unsigned int i = 0; i < NR_BLOCKS; i++) {
		struct ktm_tx *loser = ktm_must_begin(f, 0);
		struct ktm_tx *neighbour = ktm_must_begin(f, 0);
		int ret, lost, kept;

		ktm_write(loser, f->y, ktm_value_of(loser, f->x));
		ktm_write(neighbour, f->z, ktm_value_of(neighbour, f->x + 1));
		ret = ktm_run(f->domain, 0, increment, f);
		lost = ktm_commit(loser);
		kept = ktm_commit(neighbour);
		KUNIT_ASSERT_EQ(test, ret, 0);
		KUNIT_ASSERT_EQ(test, lost, -EAGAIN);
		KUNIT_ASSERT_EQ(test, kept, 0);
	}
	KUNIT_EXPECT_GT(test, ktm_counter(f, KTM_STAT_HARDWARE_COMMITS), 0);
}

static struct kunit_case rtm_cases[] = {
	KUNIT_CASE(blocks_commit_in_hardware_unless_told_not_to),
	KUNIT_CASE(a_cancel_or_a_misuse_leaves_no_store),
	KUNIT_CASE(a_site_backs_off_and_recovers),
	KUNIT_CASE(software_sees_each_hardware_commit),
	{}
};

KTM_SUITE(rtm);
