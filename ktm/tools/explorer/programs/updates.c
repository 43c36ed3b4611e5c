// SPDX-License-Identifier: GPL-2.0
/* Atomic updates and tests of bits, beside lock-free rivals. */
#include <linux/ktm/atomic.h>
#include <linux/ktm/bitmap.h>
#include <linux/ktm/rcu.h>

#include "engines.h"

static struct {
	atomic_t count ____cacheline_aligned;
	atomic64_t wide ____cacheline_aligned;
	unsigned long flags ____cacheline_aligned;
	long data ____cacheline_aligned;
	long more ____cacheline_aligned;
	seqcount_t sequence ____cacheline_aligned;
} v;

static unsigned int winners[2] __explore_data;

static unsigned int block_flags(void)
{
	return (unsigned long)explore_test->data;
}

/* Only a conflict can fail these blocks. */
#define BLOCK(tx) \
	for (int ret = 1; ret; explore_assert(!ret)) \
		ktm_atomic(tx, explore_domain, ret, block_flags())

/* The program under each method, and on each engine. */
#define EVERY_WAY(test, ...)								\
	EXPLORE_TEST(test, __VA_ARGS__, .stale_loads = 1);				\
	EXPLORE_TEST(locked_##test, __VA_ARGS__, .locked = true);			\
	EXPLORE_TEST(nofail_##test, __VA_ARGS__, .data = (void *)KTM_NOFAIL);		\
	EXPLORE_TEST(rtm_##test, __VA_ARGS__, .rtm = true, .preemptions = 1);		\
	ENGINE_TEST(sequence_##test, "sequence", __VA_ARGS__, .preemptions = 1);	\
	ENGINE_TESTS(test, __VA_ARGS__, .preemptions = 1)

static void add_twice(void)
{
	BLOCK(tx) {
		ktm_atomic_inc(tx, &v.count);
		ktm_set_bit(tx, explore_thread(), &v.flags);
	}
}

static void add_lock_free(void)
{
	atomic_inc(&v.count);
	set_bit(explore_thread(), &v.flags);
}

static void check_sums(void)
{
	explore_assert(atomic_read(&v.count) == 2 && v.flags == 3);
	explore_assert(!ktm_stat_total(explore_domain, KTM_STAT_CONFLICTS));
}

EVERY_WAY(update_lock_free, .threads = { add_twice, add_lock_free }, .check = check_sums,
	  .unrecorded = true);
EVERY_WAY(updates_commute, .threads = { add_twice, add_twice }, .check = check_sums);

static void add_and_write(void)
{
	BLOCK(tx) {
		ktm_atomic_inc(tx, &v.count);
		ktm_write(tx, &v.data, 1);
	}
}

static void read_both(void)
{
	BLOCK(tx) {
		explore_assert(ktm_atomic_read(tx, &v.count) == ktm_read(tx, &v.data));
		ktm_write(tx, &v.more, 1);
	}
}

EVERY_WAY(update_is_atomic, .threads = { add_and_write, read_both });

/* Its reads are enough to be published, so it learns of the update from its footprint. */
static void read_many(void)
{
	BLOCK(tx) {
		long count = ktm_atomic_read(tx, &v.count);

		ktm_read(tx, &v.flags);
		ktm_atomic64_read(tx, &v.wide);
		ktm_read(tx, &v.more);
		ktm_read(tx, (long *)&v.sequence);
		ktm_write(tx, &v.data, count + 1);
	}
}

static void read_then_add(void)
{
	BLOCK(tx) {
		ktm_read(tx, &v.data);
		ktm_atomic_inc(tx, &v.count);
	}
}

EXPLORE_TEST(published_update, .threads = { read_many, read_then_add });

/* Each kind of update comes after the store before it, for a lockless reader. */
static void set_all_bits(void)
{
	atomic_set(&v.count, 1);
	atomic64_set(&v.wide, 1);
	WRITE_ONCE(v.flags, 1);
}

static void write_then_update(void)
{
	static const enum ktm_op ops[] = { KTM_OP_ADD, KTM_OP_OR, KTM_OP_ANDNOT };
	unsigned int kind = explore_choose(2 * ARRAY_SIZE(ops) + 1);
	int ret;

	ktm_atomic(tx, explore_domain, ret) {
		ktm_write(tx, &v.data, 1);
		if (kind == 2 * ARRAY_SIZE(ops))
			ktm_test_and_clear_bit(tx, 0, &v.flags);
		else if (kind % 2)
			__ktm_update(tx, ops[kind / 2], &v.wide, sizeof(v.wide), 3);
		else
			__ktm_update(tx, ops[kind / 2], &v.count, sizeof(v.count), 3);
	}
}

static void load_updates_first(void)
{
	if (atomic_read_acquire(&v.count) != 1 || atomic64_read_acquire(&v.wide) != 1 ||
	    smp_load_acquire(&v.flags) != 1)	/* pairs with the update */
		explore_assert(READ_ONCE(v.data));
}

EXPLORE_TEST(update_order, .setup = set_all_bits,
	     .threads = { write_then_update, load_updates_first }, .stale_loads = 1);

static void win_lock_free(void)
{
	for (int bit = 1; bit >= 0; bit--)
		if (!test_and_set_bit(bit, &v.flags))
			winners[bit]++;
}

/* It writes between the two, so losing the second means taking back that and the first. */
static void win_in_block(void)
{
	bool won[2] = {};

	BLOCK(tx) {
		won[0] = !ktm_test_and_set_bit(tx, 0, &v.flags);
		ktm_write(tx, &v.data, ktm_read(tx, &v.data) + 1);
		won[1] = !ktm_test_and_set_bit(tx, 1, &v.flags);
		ktm_write(tx, &v.more, won[1]);
	}
	explore_assert(READ_ONCE(v.data) == 1 && READ_ONCE(v.more) == won[1]);
	winners[0] += won[0];
	winners[1] += won[1];
}

static void check_winners(void)
{
	explore_assert(winners[0] == 1 && winners[1] == 1 && v.flags == 3);
}

#define RACE_FOR_BITS .threads = { win_in_block, win_lock_free }, .check = check_winners, \
		      .unrecorded = true

EVERY_WAY(bit_race, RACE_FOR_BITS);

/* No other transaction may see what a commit stores and then takes back. */
static void expect_no_phantom(void)
{
	BLOCK(tx) {
		if (ktm_read(tx, &v.data))
			explore_assert(ktm_read(tx, &v.flags) == 3);
	}
}

EXPLORE_TEST(bit_race_unseen, .threads = { win_in_block, win_lock_free, expect_no_phantom },
	     .unrecorded = true, .random_only = true);

/* A flag that says that work is pending: its taker sees the work, or the flag is set again. */
static bool taken __explore_data;

static void post_work(void)
{
	BLOCK(tx) {
		ktm_write(tx, &v.data, 1);
		ktm_test_and_set_bit(tx, 0, &v.flags);
	}
}

static void take_work(void)
{
	taken = test_and_clear_bit(0, &v.flags) && READ_ONCE(v.data);
}

static void check_work(void)
{
	explore_assert(taken || v.flags);
}

EVERY_WAY(pending_flag, .setup = set_all_bits, .threads = { post_work, take_work },
	  .check = check_work, .unrecorded = true);

/* Whoever wins a bit sees what its last holder did. */
static void hand_bit_over(void)
{
	WRITE_ONCE(v.data, 1);
	test_and_clear_bit(0, &v.flags);
}

static void take_bit_over(void)
{
	bool won = false;

	BLOCK(tx)
		won = !ktm_test_and_set_bit(tx, 0, &v.flags);
	if (won)
		explore_assert(READ_ONCE(v.data));
}

EXPLORE_TEST(bit_order_after, .setup = set_all_bits, .threads = { take_bit_over, hand_bit_over },
	     .stale_loads = 2, .locked = true, .unrecorded = true);
EXPLORE_TEST(bit_order_before, .setup = set_all_bits, .threads = { post_work, take_work },
	     .check = check_work, .stale_loads = 1, .unrecorded = true);

static void await_count(void)
{
	int ret;

	ktm_atomic(tx, explore_domain, ret, KTM_MAY_SLEEP)
		ret = ktm_atomic_read(tx, &v.count) ? 0 : KTM_WAIT;
	explore_assert(!ret);
}

EXPLORE_TEST(update_wakes, .threads = { await_count, add_twice });

/*
 * In a critical block the stores come and go. A reader may see both while they are there,
 * but never one without the other.
 */
static void write_sequenced(void)
{
	bool cancels = block_flags() & KTM_CRITICAL;
	int ret;

	ktm_atomic(tx, explore_domain, ret, block_flags()) {
		ktm_write_seqcount_begin(tx, &v.sequence);
		ktm_write(tx, &v.data, 1);
		ktm_write(tx, &v.more, 1);
		ktm_write_seqcount_end(tx, &v.sequence);
		ret = cancels ? -EIO : 0;
	}
}

static void read_sequenced(void)
{
	unsigned int begun = read_seqcount_begin(&v.sequence);
	long data = READ_ONCE(v.data), more = READ_ONCE(v.more);

	if (!read_seqcount_retry(&v.sequence, begun))
		explore_assert(data == more);
}

EXPLORE_TEST(seqcount, .threads = { write_sequenced, read_sequenced }, .stale_loads = 2);
EXPLORE_TEST(seqcount_cancelled, .threads = { write_sequenced, read_sequenced },
	     .data = (void *)KTM_CRITICAL, .unrecorded = true, .preemptions = 4);
