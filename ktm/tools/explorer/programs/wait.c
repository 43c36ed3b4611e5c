// SPDX-License-Identifier: GPL-2.0
/* KTM_WAIT. A lost wake-up shows as a deadlock. */
#include <signal.h>

#include <explore.h>

static struct {
	long items, neighbour;
} ____cacheline_aligned queues[2];

static struct task_struct *waiter __explore_data;

static int take(struct ktm_tx *tx, void *arg)
{
	long *items = arg, found = ktm_read(tx, items);

	if (!found)
		return KTM_WAIT;
	ktm_write(tx, items, found - 1);
tx_conflict:
	return 0;
}

static int put(struct ktm_tx *tx, void *arg)
{
	ktm_write(tx, (long *)arg, ktm_read(tx, (long *)arg) + 1);
tx_conflict:
	return 0;
}

static void consume(void)
{
	explore_assert(!ktm_run(explore_domain, KTM_MAY_SLEEP, take, &queues[0].items));
}

static void produce(void)
{
	explore_assert(!ktm_run(explore_domain, 0, put, &queues[0].items));
}

static void produce_twice(void)
{
	produce();
	produce();
}

static void produce_plainly(void)
{
	int ret;

	ktm_critical(tx, explore_domain, ret) {
		WRITE_ONCE(queues[0].items, 1);
		explore_record_write(tx, &queues[0].items, sizeof(long), 1);
	}
}

static void check_empty(void)
{
	explore_assert(!queues[0].items && !queues[1].items);
}

EXPLORE_TEST(wait, .threads = { consume, produce }, .check = check_empty, .stale_loads = 1);
EXPLORE_TEST(wait_two, .threads = { consume, consume, produce_twice }, .check = check_empty,
	     .preemptions = 1);
EXPLORE_TEST(wait_critical, .threads = { consume, produce_plainly }, .check = check_empty,
	     .stale_loads = 1);
EXPLORE_TEST(wait_sleepable, .threads = { consume, produce }, .check = check_empty,
	     .config.context = KTM_CTX_SLEEP);
EXPLORE_TEST(rtm_wait, .threads = { consume, produce }, .check = check_empty, .rtm = true);

static void consume_either(void)
{
	int ret;

	ktm_atomic(tx, explore_domain, ret, KTM_MAY_SLEEP) {
		ktm_nested(first, tx, ret)
			ret = take(first, &queues[0].items);
		if (ret == KTM_WAIT)
			ret = take(tx, &queues[1].items);
	}
	explore_assert(!ret);
}

static void produce_either(void)
{
	explore_assert(!ktm_run(explore_domain, 0, put, &queues[explore_choose(2)].items));
}

EXPLORE_TEST(wait_or_else, .threads = { consume_either, produce_either }, .check = check_empty);

/* A neighbour's commit wakes nobody, and leaves the watch in place. */
static void consume_counting(void)
{
	unsigned int runs = 0;
	int ret;

	ktm_atomic(tx, explore_domain, ret, KTM_MAY_SLEEP) {
		runs++;
		ret = take(tx, &queues[0].items);
	}
	explore_assert(!ret && runs <= 2);
}

static void disturb_then_produce(void)
{
	explore_assert(!ktm_run(explore_domain, 0, put, &queues[0].neighbour));
	produce();
}

EXPLORE_TEST(wait_neighbour, .threads = { consume_counting, disturb_then_produce },
	     .check = check_empty, .stale_loads = 1);

static int take_back(struct ktm_tx *tx, void *arg)
{
	ktm_write(tx, (long *)arg, ktm_read(tx, (long *)arg) - 1);
tx_conflict:
	return 0;
}

/* Its own compensation changes what it has read, and must not keep it awake. */
static void consume_after_open_child(void)
{
	long *tickets = &queues[1].neighbour;
	int ret;

	ktm_atomic(tx, explore_domain, ret, KTM_MAY_SLEEP) {
		explore_assert(!ktm_read(tx, tickets));
		ktm_nested(child, tx, ret, KTM_OPEN) {
			put(child, tickets);
			ktm_compensate(child, take_back, tickets);
		}
		ret = take(tx, &queues[0].items);
	}
	explore_assert(!ret && READ_ONCE(*tickets) == 1);
}

EXPLORE_TEST(wait_compensates, .threads = { consume_after_open_child, produce },
	     .check = check_empty);

static int outcome __explore_data;

/* The waiter's frame is gone once it has given up, so no later commit may find it. */
static void consume_or_give_up(void)
{
	waiter = current;
	ktm_atomic(tx, explore_domain, outcome, KTM_MAY_SLEEP) {
		ktm_set_timeout(tx, explore_test->data ? MAX_SCHEDULE_TIMEOUT : HZ);
		outcome = take(tx, &queues[0].items);
	}
	explore_assert(!outcome || outcome == (explore_test->data ? -ERESTARTSYS : -ETIMEDOUT));
}

static void signal_then_produce(void)
{
	if (waiter)
		send_sig(SIGINT, waiter, 1);
	produce();
}

static void check_outcome(void)
{
	explore_assert(queues[0].items == !!outcome);
}

EXPLORE_TEST(wait_timeout, .threads = { consume_or_give_up, produce }, .check = check_outcome);
EXPLORE_TEST(wait_signal, .threads = { consume_or_give_up, signal_then_produce },
	     .check = check_outcome, .data = "no timeout");

#define EXCLUSIVE	(KTM_MAY_SLEEP | KTM_WAIT_EXCLUSIVE)

static void consume_in_turn(void)
{
	explore_assert(!ktm_run(explore_domain, EXCLUSIVE, take, &queues[0].items));
}

static void produce_two_at_once(void)
{
	int ret;

	ktm_atomic(tx, explore_domain, ret)
		ktm_write(tx, &queues[0].items, 2);
	explore_assert(!ret);
}

/* It is woken for the item, and leaves it. */
static void look_in_turn(void)
{
	int ret;

	ktm_atomic(tx, explore_domain, ret, EXCLUSIVE)
		if (!ktm_read(tx, &queues[0].items) && !ktm_read(tx, &queues[1].neighbour))
			ret = KTM_WAIT;
	explore_assert(!ret);
}

static void consume_then_close(void)
{
	consume_in_turn();
	explore_assert(!ktm_run(explore_domain, 0, put, &queues[1].neighbour));
}

/* One pass is allowed, so the second or third borrowing has to give way. */
static void lend_and_borrow(void)
{
	for (int i = 0; i < 3; i++) {
		produce();
		consume_in_turn();
	}
	produce();
}

static void borrow_once(void)
{
	consume_in_turn();
	produce();
}

static void check_one_left(void)
{
	explore_assert(queues[0].items == 1);
}

EXPLORE_TEST(exclusive_two, .threads = { consume_in_turn, consume_in_turn, produce_twice },
	     .check = check_empty, .preemptions = 1);
EXPLORE_TEST(exclusive_at_once, .check = check_empty, .preemptions = 1,
	     .threads = { consume_in_turn, consume_in_turn, produce_two_at_once });
EXPLORE_TEST(exclusive_unused, .threads = { look_in_turn, consume_then_close, produce },
	     .check = check_empty, .preemptions = 1);
EXPLORE_TEST(exclusive_gives_way, .threads = { borrow_once, lend_and_borrow },
	     .check = check_one_left, .preemptions = 1);
EXPLORE_TEST(exclusive_three, .threads = { borrow_once, borrow_once, lend_and_borrow },
	     .check = check_one_left, .random_only = true);

static int wait_for_other_queue(struct ktm_tx *tx, void *unused)
{
	if (ktm_read(tx, &queues[1].neighbour))
		return 0;
	ktm_read(tx, &queues[0].items);
tx_conflict:
	return KTM_WAIT;
}

/* It is woken for the item but wants none, so whoever gives way to it gets no commit to wake by. */
static void bystander(void)
{
	explore_assert(!ktm_run(explore_domain, EXCLUSIVE, wait_for_other_queue, NULL));
}

static void lend_and_borrow_then_close(void)
{
	lend_and_borrow();
	explore_assert(!ktm_run(explore_domain, 0, put, &queues[1].neighbour));
}

EXPLORE_TEST(exclusive_bystander, .threads = { bystander, lend_and_borrow_then_close },
	     .check = check_one_left, .preemptions = 1);

/* Locked commits wake nobody, so a waiter ends that mode, and keeps it from starting. */
static void lock_and_produce(void)
{
	explore_lock_domain();
	produce();
}

EXPLORE_TEST(leaving_wait, .threads = { consume, produce }, .check = check_empty, .locked = true,
	     .stale_loads = 1);
EXPLORE_TEST(leaving_wait_or_else, .threads = { consume_either, produce_either },
	     .check = check_empty, .locked = true);
EXPLORE_TEST(leaving_wait_compensates, .threads = { consume_after_open_child, produce },
	     .check = check_empty, .locked = true, .preemptions = 1);
EXPLORE_TEST(locking_wait, .threads = { consume, lock_and_produce }, .check = check_empty,
	     .stale_loads = 1);
EXPLORE_TEST(locking_exclusive, .threads = { consume_in_turn, lock_and_produce },
	     .check = check_empty);
