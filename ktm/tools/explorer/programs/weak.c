// SPDX-License-Identifier: GPL-2.0
/* Programs with stale loads. Between them they need every barrier of the engine. */
#include <linux/ktm/container.h>
#include <linux/rcupdate.h>

#include "script.h"

EXPLORE_TEST(weak_pair, SCRIPT("[wa wb]", "[ra rb]"), .stale_loads = 2);
EXPLORE_TEST(weak_counter, SCRIPT("[ra wa]", "[ra wa]"), .stale_loads = 2);
EXPLORE_TEST(weak_skew, SCRIPT("[ra wb]", "[rb wa]"), .stale_loads = 2);
EXPLORE_TEST(weak_chain, SCRIPT("[wa]", "[ra wb]", "[rb ra]"), .stale_loads = 1, .preemptions = 1);
EXPLORE_TEST(weak_neighbours, SCRIPT("[ra rb wc]", "[wA zb] [wa wb]"), .stale_loads = 1);
EXPLORE_TEST(weak_ticks, SCRIPT("[wa wb] [wa] [wa wb] [wb wa]", "[ra rb] [rb ra]"),
	     .stale_loads = 1);
EXPLORE_TEST(weak_snapshot, SCRIPT_AFTER("[wc wd we]", "[wa wb]", "[ra rc rd re rb]"),
	     .stale_loads = 1);
EXPLORE_TEST(weak_gate, SCRIPT("[ra i wb]", "[rb wa]"), .stale_loads = 1);
EXPLORE_TEST(weak_serial_reads, SCRIPT("[i ra rb wc]", "[rc wa wb]"), .stale_loads = 2);
EXPLORE_TEST(weak_critical, SCRIPT("[C sa sb]", "[ra rb]"), .stale_loads = 2);
EXPLORE_TEST(weak_critical_reads, SCRIPT("[C la lb sc]", "[rc wa wb]"), .stale_loads = 1);
EXPLORE_TEST(weak_open, SCRIPT("[wa {wb}]", "[rb ra]"), .stale_loads = 1);
EXPLORE_TEST(weak_open_critical, SCRIPT("[wa {wb}]", "[C lb la]"), .stale_loads = 1);

/* A lockless reader sees the stores of a commit in program order, whatever their size. */
static struct {
	long first ____cacheline_aligned;
	long word ____cacheline_aligned;
	u32 quad ____cacheline_aligned;
	u16 half ____cacheline_aligned;
	u8 byte ____cacheline_aligned;
	long last ____cacheline_aligned;
} ordered;

static void store_in_order(void)
{
	int ret;

	ktm_atomic(tx, explore_domain, ret) {
		ktm_write(tx, &ordered.first, 1);
		ktm_write(tx, &ordered.word, 1);
		ktm_write(tx, &ordered.quad, 1);
		ktm_write(tx, &ordered.half, 1);
		ktm_write(tx, &ordered.byte, 1);
	}
	explore_assert(!ret);
}

static void load_in_reverse(void)
{
	int byte, half, quad, word;

	byte = rcu_dereference(ordered.byte);
	half = rcu_dereference(ordered.half);
	quad = rcu_dereference(ordered.quad);
	word = rcu_dereference(ordered.word);
	explore_assert(byte <= half && half <= quad && quad <= word);
	explore_assert(word <= READ_ONCE(ordered.first));
}

EXPLORE_TEST(store_order, .threads = { store_in_order, load_in_reverse }, .stale_loads = 3);

/* Where a write is a store, a container may leave the rest to the kernel's own helper. */
static void store_then_go_plain(void)
{
	int ret;

	ktm_atomic(tx, explore_domain, ret, KTM_NOFAIL) {
		ktm_write(tx, &ordered.first, 1);
		explore_assert(__ktm_goes_plain(tx));
		WRITE_ONCE(ordered.word, 1);
	}
}

EXPLORE_TEST(plain_helper_order, .threads = { store_then_go_plain, load_in_reverse },
	     .locked = true, .stale_loads = 1);

/* It also sees all of a commit before any of a later one that depends on it. */
static void pass_on(void)
{
	int ret;

	ktm_atomic(tx, explore_domain, ret)
		ktm_write(tx, &ordered.last, ktm_read(tx, &ordered.first));
	explore_assert(!ret);
}

static void load_last_first(void)
{
	if (rcu_dereference(ordered.last))
		explore_assert(READ_ONCE(ordered.byte));
}

EXPLORE_TEST(commit_order, .threads = { store_in_order, pass_on, load_last_first },
	     .stale_loads = 1, .preemptions = 1);

/*
 * A commit that has only read a word does not hold up a later one that writes it. So a
 * lockless reader can see the flag cleared, and then the data change. Each remedy stops that.
 */
enum remedy { NO_REMEDY, WRITE_THE_FLAG, CLEAR_CRITICALLY };

static struct {
	long closed ____cacheline_aligned;
	long data ____cacheline_aligned;
} guarded;

static enum remedy remedy(void)
{
	return (unsigned long)explore_test->data;
}

static void update_while_open(void)
{
	int ret;

	ktm_atomic(tx, explore_domain, ret) {
		if (ktm_read(tx, &guarded.closed))
			break;
		if (remedy() == WRITE_THE_FLAG)
			ktm_write(tx, &guarded.closed, 0);
		ktm_write(tx, &guarded.data, 1);
	}
	explore_assert(!ret);
}

static void close_up(void)
{
	unsigned int flags = remedy() == CLEAR_CRITICALLY ? KTM_CRITICAL : KTM_PRIVATIZE;
	int ret;

	ktm_atomic(tx, explore_domain, ret, flags)
		ktm_write(tx, &guarded.closed, 1);
	explore_assert(!ret);
}

static void expect_no_change_once_closed(void)
{
	long first;

	if (!rcu_dereference(guarded.closed))
		return;
	first = READ_ONCE(guarded.data);
	explore_assert(READ_ONCE(guarded.data) == first);
}

#define CLOSING(how)									\
	.threads = { update_while_open, close_up, expect_no_change_once_closed },	\
	.data = (void *)(how)

EXPLORE_TEST(overtaken_reader, CLOSING(NO_REMEDY), .must_fail = "guarded.data) == first");
EXPLORE_TEST(overtaking_stopped_by_a_write, CLOSING(WRITE_THE_FLAG));
EXPLORE_TEST(overtaking_stopped_by_critical, CLOSING(CLEAR_CRITICALLY));

EXPLORE_TEST(weak_second_commit, SCRIPT("[wc] [wa wb]", "[ra rd rb]"), .stale_loads = 1);
EXPLORE_TEST(weak_write_then_read, SCRIPT("[wa wb] [rc ra]", "[ra rb wc]"), .stale_loads = 1);
