// SPDX-License-Identifier: GPL-2.0
/* What CONFIG_KTM_DEBUG adds. */
#include <linux/preempt.h>

#include "../../core/rtm.h"
#include "../../debug/checks.h"
#include "../fixture.h"

static void a_body_must_end_what_it_began(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	int ret;

	ktm_atomic(balanced, f->domain, ret, KTM_NO_HTM) {
		preempt_disable();
		ktm_write(balanced, f->y, 1);
		preempt_enable();
	}
	KUNIT_EXPECT_EQ(test, ret, 0);

	ktm_atomic(tx, f->domain, ret, KTM_NO_HTM) {
		preempt_disable();
		ktm_write(tx, f->x, 1);
	}
	preempt_enable();
	KUNIT_EXPECT_EQ(test, ret, -EINVAL);
	KUNIT_EXPECT_EQ(test, *f->x, 0);
}

/* Returns how often the body ran. It reads from 0 to 9 words, so that each can be the one. */
static int run_under_injection(struct ktm_fixture *f, unsigned int reads)
{
	int ret, runs = 0;

	ktm_atomic(tx, f->domain, ret, KTM_NO_HTM) {
		runs++;
		ktm_free(tx, ktm_alloc(tx, 16));
		for (unsigned int i = 0; i < reads; i++)
			ktm_read(tx, f->y + i);
		ktm_add_to(tx, f->x, 1);
	}
	KUNIT_EXPECT_EQ(f->test, ret, 0);
	return runs;
}

static void injected_conflicts_rerun_blocks(struct kunit *test)
{
	unsigned int saved = READ_ONCE(ktm_inject_conflicts);
	struct ktm_fixture *f = test->priv;
	int runs = 0;

	WRITE_ONCE(ktm_inject_conflicts, 1);
	for (unsigned int reads = 0; reads < 10; reads++) {
		int count = run_under_injection(f, reads);

		KUNIT_EXPECT_GT(test, count, 1);
		KUNIT_EXPECT_LE(test, count, KTM_MAX_RERUNS + 1);
	}
	/* Nothing would rerun a single attempt, so it is spared. */
	KUNIT_EXPECT_EQ(test, ktm_rival_move(f, f->y, f->z, 1), 0);

	/* A quarter of the attempts make 100 reruns, with a deviation of 12. */
	WRITE_ONCE(ktm_inject_conflicts, 4);
	for (unsigned int i = 0; i < 300; i++)
		runs += run_under_injection(f, i % 10);
	KUNIT_EXPECT_GT(test, runs, 320);
	KUNIT_EXPECT_LT(test, runs, 500);

	WRITE_ONCE(ktm_inject_conflicts, 0);
	KUNIT_EXPECT_EQ(test, run_under_injection(f, 1), 1);
	WRITE_ONCE(ktm_inject_conflicts, saved);
	KUNIT_EXPECT_EQ(test, *f->x, 311);
	KUNIT_EXPECT_EQ(test, ktm_counter(f, KTM_STAT_CONFLICTS), 0);
}

static void what_runs_once_meets_no_injected_conflict(struct kunit *test)
{
	unsigned int saved = READ_ONCE(ktm_inject_conflicts);
	struct ktm_fixture *f = test->priv;
	int ret, child_ret, runs = 0;

	WRITE_ONCE(ktm_inject_conflicts, 1);
	ktm_critical(whole, f->domain, ret)
		runs++;
	KUNIT_EXPECT_EQ(test, ret, 0);
	ktm_atomic(parent, f->domain, ret) {
		ktm_nested(child, parent, child_ret, KTM_CRITICAL)
			runs++;
		ktm_add_to(parent, f->x, 1);
	}
	KUNIT_EXPECT_EQ(test, ret, 0);
	ktm_atomic(tx, f->domain, ret, KTM_NOFAIL)
		ktm_add_to(tx, f->x, 1);
	WRITE_ONCE(ktm_inject_conflicts, saved);
	KUNIT_EXPECT_EQ(test, ret, 0);
	KUNIT_EXPECT_EQ(test, runs, 2);
	KUNIT_EXPECT_EQ(test, *f->x, 2);
}

static void a_goto_that_loses_under_nofail_is_misuse(struct kunit *test)
{
	unsigned int saved = READ_ONCE(ktm_inject_conflicts);
	struct ktm_fixture *f = test->priv;
	int ret;

	WRITE_ONCE(ktm_inject_conflicts, 1);
	ktm_atomic(tx, f->domain, ret, KTM_NOFAIL) {
		ktm_write(tx, f->x, 1);
		goto out;
	}
out:
	WRITE_ONCE(ktm_inject_conflicts, saved);
	KUNIT_EXPECT_EQ(test, ret, -EINVAL);
	KUNIT_EXPECT_EQ(test, *f->x, 0);
}

static void a_plain_store_over_a_write_is_misuse(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	int ret;

	if (ktm_rtm_enabled())
		kunit_skip(test, "a commit in hardware could have made the change");
	ktm_atomic(stores, f->domain, ret) {
		ktm_write(stores, f->y, 1);
		ktm_write(stores, f->x, 1);
		*f->x = 7;
	}
	KUNIT_EXPECT_EQ(test, ret, -EINVAL);
	KUNIT_EXPECT_EQ(test, *f->x + *f->y, 7);

	ktm_relock(f);
	ktm_atomic(races, f->domain, ret) {
		ktm_write(races, (int *)f->y, ktm_read(races, (int *)f->y) + 1);
		atomic_inc((atomic_t *)f->y);
	}
	KUNIT_EXPECT_EQ(test, ret, -EINVAL);
	KUNIT_EXPECT_EQ(test, *(int *)f->y, 1);
}

static void other_changes_under_a_write_are_not(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	int runs = 0, ret, child_ret;

	ktm_atomic(tx, f->domain, ret, KTM_NO_HTM) {
		ktm_nested(child, tx, child_ret) {
			ktm_write(child, f->y, 1);
			child_ret = -EIO;
		}
		*f->y = 2;
		ktm_write(tx, (u8 *)f->z, 1);
		((u8 *)f->z)[1] = 2;
		ktm_write(tx, f->x, 1);
		if (!runs++)
			KTM_RIVAL_SETS(f, f->x, 5);
	}
	KUNIT_EXPECT_EQ(test, ret, 0);
	KUNIT_EXPECT_EQ(test, *f->x, 1);
}

static struct kunit_case debug_cases[] = {
	KTM_DEFAULT_CASE(a_body_must_end_what_it_began),
	KTM_CASE(a_plain_store_over_a_write_is_misuse),
	KTM_CASE(other_changes_under_a_write_are_not),
	KTM_CASE(injected_conflicts_rerun_blocks),
	KTM_DEFAULT_CASE(what_runs_once_meets_no_injected_conflict),
	KTM_DEFAULT_CASE(a_goto_that_loses_under_nofail_is_misuse),
	{}
};

KTM_SUITE(debug);
