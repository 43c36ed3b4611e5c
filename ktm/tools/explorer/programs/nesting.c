// SPDX-License-Identifier: GPL-2.0
/* Closed, open and parallel children, compensations and early release. */
#include "script.h"

EXPLORE_TEST(child_reruns, SCRIPT("[ra (rb wc) rd wa]", "[wb wd] [rc]"));
EXPLORE_TEST(child_cancels, SCRIPT("[wa (wa wb rc !) ra rb rd]", "[wc wd]"));
EXPLORE_TEST(grandchildren, SCRIPT("[ra (wb (rc wb !) (rd wd) rb) wa]", "[wc] [wa wd]"));
EXPLORE_TEST(child_index, SCRIPT("[wa wb (wc wa10 ra !) wd we ra rc rd]", "[wc rd]"));
EXPLORE_TEST(child_no_memory, SCRIPT("[ra wb (rb rc rd wc wd) we]", "[wc]"),
	     .failing_allocations = true);

EXPLORE_TEST(release, SCRIPT("[ra rb xa rc wd]", "[wa] [wb wc]"));
EXPLORE_TEST(release_many, SCRIPT("[ra rb rc rd xa xc re wf]", "[wa wc] [wb we]"));

/* A history with an open child must be prefix-race free. */
EXPLORE_TEST(open_prefix_read, SCRIPT("[wa {wb}]", "[rb ra]"), .preemptions = 3);
EXPLORE_TEST(open_prefix_write, SCRIPT("[wa {wb} ra]", "[rb wa]"));
EXPLORE_TEST(open_parent_read, SCRIPT("[ra {wb}]", "[rb wa]"), .preemptions = 3);
EXPLORE_TEST(open_counter, SCRIPT("[wb {ra wa}]", "[wc {ra wa} rb]"));
EXPLORE_TEST(open_same_word, SCRIPT("[ra wb {ra rb wa wb} ra rb]", "[ra rb]"));
EXPLORE_TEST(open_twice, SCRIPT("[wa {wb} wc {wd}]", "[rb rc] [rd ra]"));
EXPLORE_TEST(open_cancelled, SCRIPT("[wa (wc {wb} !) {wd !} rc]", "[rb ra rc]"));
EXPLORE_TEST(open_serial, SCRIPT("[i wa {wb} rc]", "[rb ra wc]"));
EXPLORE_TEST(open_critical, SCRIPT("[wa {wb}]", "[C lb la]"));

static struct ktm_abstract_lock total_lock;
static long total = 1;
static long visits;	/* guarded by total_lock alone */

static int change(struct ktm_tx *tx, long times, long divisor, long plus)
{
	ktm_write(tx, &total, ktm_read(tx, &total) * times / divisor + plus);
tx_conflict:
	return 0;
}

static int halve(struct ktm_tx *tx, void *unused)
{
	return change(tx, 1, 2, 0);
}

static int subtract_ten(struct ktm_tx *tx, void *unused)
{
	return change(tx, 1, 1, -10);
}

/* The two do not commute, so they must be undone newest first. */
static void double_then_add(struct ktm_tx *tx)
{
	int ret;

	ktm_nested(doubles, tx, ret, KTM_OPEN) {
		ktm_abstract_lock(doubles, &total_lock);
		change(doubles, 2, 1, 0);
		ktm_compensate(doubles, halve, NULL);
	}
	ktm_nested(adds, tx, ret, KTM_OPEN) {
		change(adds, 1, 1, 10);
		ktm_compensate(adds, subtract_ten, NULL);
	}
}

static void cancel_block(void)
{
	int ret;

	ktm_atomic(tx, explore_domain, ret) {
		double_then_add(tx);
		ret = -EIO;
	}
	explore_assert(ret == -EIO);
}

static void cancel_child(void)
{
	int ret, child_ret;

	ktm_atomic(tx, explore_domain, ret) {
		ktm_nested(child, tx, child_ret) {
			double_then_add(child);
			child_ret = -EIO;
		}
		explore_assert(ktm_read(tx, &total) == 1);
	}
	explore_assert(!ret && child_ret == -EIO);
}

/* It reads before it locks, so taking the lock has to revalidate. */
static void observe(void)
{
	int ret;

	ktm_atomic(tx, explore_domain, ret) {
		long found = ktm_read(tx, &total);

		if (!ktm_abstract_lock(tx, &total_lock))
			explore_assert(found == 1);
	}
	explore_assert(!ret);
}

static void check_undone(void)
{
	explore_assert(total == 1);
}

EXPLORE_TEST(compensate_block, .threads = { cancel_block, observe }, .check = check_undone);
EXPLORE_TEST(compensate_child, .threads = { cancel_child, observe }, .check = check_undone);
EXPLORE_TEST(locked_compensation, .threads = { cancel_block, observe }, .check = check_undone,
	     .locked = true);

static void visit(void)
{
	int ret;

	ktm_atomic(tx, explore_domain, ret)
		if (!ktm_abstract_lock(tx, &total_lock))
			WRITE_ONCE(visits, READ_ONCE(visits) + 1);
	explore_assert(!ret);
}

static void check_visits(void)
{
	explore_assert(visits == 2);
}

EXPLORE_TEST(abstract_lock, .threads = { visit, visit }, .check = check_visits, .stale_loads = 1);

/* A rival keeps the two sources equal. The second branch also depends on the first. */
static struct side {
	long source, copy;
} ____cacheline_aligned sides[2];

static int copy_side(struct ktm_tx *tx, void *arg)
{
	struct side *side = arg;
	long value = ktm_read(tx, &side->source);

	explore_assert(value == ktm_read(tx, &sides[side == sides].source));
	if (explore_test->data && side != sides)
		value = ktm_read(tx, &sides[0].copy);
	ktm_write(tx, &side->copy, value + 1);
tx_conflict:
	return 0;
}

static void copy_in_parallel(void)
{
	struct ktm_branch branches[] = { { copy_side, &sides[0] }, { copy_side, &sides[1] } };
	int ret;

	ktm_atomic(tx, explore_domain, ret)
		ktm_parallel(tx, branches, ARRAY_SIZE(branches));
	explore_assert(!ret && !branches[0].ret && !branches[1].ret);
}

static void change_sources(void)
{
	int ret;

	ktm_atomic(tx, explore_domain, ret) {
		/* Having missed the copies, it comes before them. */
		ktm_write(tx, &sides[0].source, ktm_read(tx, &sides[0].copy) ? 10 : 20);
		ktm_write(tx, &sides[1].source, ktm_read(tx, &sides[0].source));
	}
	explore_assert(!ret);
}

static void check_copies(void)
{
	explore_assert(sides[0].copy == (sides[0].source == 10 ? 1 : 21));
	explore_assert(sides[1].copy == sides[0].copy + !!explore_test->data);
}

#define PARALLEL .threads = { copy_in_parallel, change_sources }, .check = check_copies, \
	.config.context = KTM_CTX_SLEEP, .preemptions = 1

EXPLORE_TEST(parallel, PARALLEL);
EXPLORE_TEST(parallel_dependent, PARALLEL, .data = "depends");
