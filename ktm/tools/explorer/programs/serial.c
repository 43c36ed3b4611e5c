// SPDX-License-Identifier: GPL-2.0
/* Irrevocable and critical blocks, locks, and privatization. */
#include <linux/mutex.h>

#include "script.h"

EXPLORE_TEST(irrevocable_pair, SCRIPT("[ra i rb wb]", "[rb i wa]", "[wa wb]"), .preemptions = 1);
EXPLORE_TEST(critical_reader, SCRIPT("[C sa sb]", "[ra rb]"), .preemptions = 3);
EXPLORE_TEST(critical_writer, SCRIPT("[C la lb sc]", "[rc wa wb]"), .preemptions = 3);
EXPLORE_TEST(critical_cancels, SCRIPT("[C wa wb wa ra !]", "[ra rb wc]"));
EXPLORE_TEST(critical_child, SCRIPT("[ra wb (C lb sc wa) (wc !) rc]", "[rc wa]"));
EXPLORE_TEST(critical_restores, SCRIPT("[C wa za]", "[ra rb wc]"));
EXPLORE_TEST(lock_orders, SCRIPT("[m ra n wa]", "[n ra m wa]"));
EXPLORE_TEST(lock_and_gate, SCRIPT("[m ra wa]", "[i n m wa]"));
EXPLORE_TEST(abstract_and_gate, SCRIPT("[k ra wa]", "[ra k m wa]"));

static long count, outputs;

static void output_once(void)
{
	int ret;

	ktm_atomic(tx, explore_domain, ret) {
		long found = ktm_read(tx, &count);

		if (ktm_irrevocable(tx))
			break;
		explore_assert(xchg(&outputs, found + 1) == found);
		ktm_write(tx, &count, found + 1);
	}
	explore_assert(!ret);
}

static void check_outputs(void)
{
	explore_assert(count == 2 && outputs == 2);
}

EXPLORE_TEST(irrevocable_once, .threads = { output_once, output_once }, .check = check_outputs,
	     .stale_loads = 1);

static long closed;

static void output_unless_closed(void)
{
	int ret;

	ktm_atomic(tx, explore_domain, ret)
		if (!ktm_irrevocable(tx) && !ktm_read(tx, &closed))
			WRITE_ONCE(outputs, 1);
	explore_assert(!ret);
}

/* A commit that an irrevocable block did not see comes after all that the block did. */
static void close_and_count(void)
{
	int ret;

	ktm_atomic(tx, explore_domain, ret)
		ktm_write(tx, &closed, 1);
	WRITE_ONCE(count, READ_ONCE(outputs));
}

static void check_counted(void)
{
	explore_assert(count == outputs);
}

EXPLORE_TEST(irrevocable_effects, .threads = { output_unless_closed, close_and_count },
	     .check = check_counted, .stale_loads = 1);

/* Whoever holds the lock has read the newest count, and nobody else holds it until the end. */
static DEFINE_SPINLOCK(spinlock);
static DEFINE_MUTEX(mutex);

static void count_under_lock(void)
{
	bool sleeps = explore_test->config.context == KTM_CTX_SLEEP;
	int ret;

	ktm_atomic(tx, explore_domain, ret) {
		long found = ktm_read(tx, &count);

		if (sleeps ? ktm_mutex_lock(tx, &mutex) : ktm_spin_lock(tx, &spinlock))
			break;
		explore_assert(READ_ONCE(count) == found);
		ktm_write(tx, &count, found + 1);
		if (sleeps)
			ktm_mutex_unlock(tx, &mutex);
		else
			ktm_spin_unlock(tx, &spinlock);
		explore_assert(READ_ONCE(count) == found);
	}
	explore_assert(!ret);
}

static void check_unlocked(void)
{
	explore_assert(count == 2 && spin_trylock(&spinlock));
	spin_unlock(&spinlock);
	explore_assert(!mutex_is_locked(&mutex));
}

#define UNDER_LOCK .threads = { count_under_lock, count_under_lock }, .check = check_unlocked

EXPLORE_TEST(spinlock, UNDER_LOCK, .stale_loads = 1);
EXPLORE_TEST(mutex, UNDER_LOCK, .config.context = KTM_CTX_SLEEP);

/* Transactions may touch the node only until it is taken. */
#define SCRIBBLE 99

static long taken ____cacheline_aligned;
static long node ____cacheline_aligned;
static long elsewhere ____cacheline_aligned;

static void update_node(void)
{
	int ret;

	ktm_atomic(tx, explore_domain, ret) {
		if (!ktm_read(tx, &taken)) {
			long value = ktm_read(tx, &node);

			explore_assert(value != SCRIBBLE);
			ktm_write(tx, &node, value + 1);
		}
	}
	explore_assert(!ret);
}

/* The taker may then find this thread in its second commit, and must still see the first. */
static void update_node_and_go_on(void)
{
	int ret;

	update_node();
	ktm_atomic(tx, explore_domain, ret)
		ktm_write(tx, &elsewhere, 1);
}

static void use_privately(void)
{
	long value = READ_ONCE(node);

	explore_assert(xchg_relaxed(&node, SCRIBBLE) == value);
	explore_assert(READ_ONCE(node) == SCRIBBLE);
}

static void take(unsigned int flags)
{
	int ret;

	ktm_atomic(tx, explore_domain, ret, flags)
		ktm_write(tx, &taken, 1);
	explore_assert(!ret);
}

static void take_by_flag(void)
{
	take(explore_test->config.flags ? 0 : KTM_PRIVATIZE);
	use_privately();
}

static void take_only(void)
{
	take(0);
}

/* It learns of another thread's commit, and quiesces by itself. */
static void inherit(void)
{
	long found = 0;
	int ret;

	ktm_atomic(tx, explore_domain, ret)
		found = ktm_read(tx, &taken);
	if (found) {
		ktm_quiesce(explore_domain);
		use_privately();
	}
}

static void check_private(void)
{
	explore_assert(node == SCRIBBLE);
}

EXPLORE_TEST(privatize, .threads = { update_node, take_by_flag }, .check = check_private,
	     .stale_loads = 2);
EXPLORE_TEST(privatize_busy, .threads = { update_node_and_go_on, take_by_flag },
	     .check = check_private, .stale_loads = 1);
EXPLORE_TEST(privatize_domain, .threads = { update_node, take_by_flag }, .check = check_private,
	     .config.flags = KTM_PRIVATIZE);
EXPLORE_TEST(privatize_by_proxy, .threads = { update_node, take_only, inherit }, .stale_loads = 1,
	     .preemptions = 1);
EXPLORE_TEST(rtm_privatize, .threads = { update_node, take_by_flag }, .check = check_private,
	     .rtm = true);

/* In the locked mode nothing moves the fence, so the switch must have done all that. */
static void update_node_and_lock(void)
{
	update_node();
	explore_lock_domain();
}

/* Unlike a block's body, this does not keep the mode from starting. */
static void update_node_manually(void)
{
	struct ktm_tx *tx = ktm_begin(explore_domain, 0);
	long is_taken, value;
	int ret;

	if (!ktm_get(tx, is_taken, &taken) && !is_taken && !ktm_get(tx, value, &node)) {
		explore_assert(value != SCRIBBLE);
		ktm_write(tx, &node, value + 1);
	}
	ret = ktm_commit(tx);
	explore_assert(!ret || ret == -EAGAIN);
}

static void lock_and_take(void)
{
	explore_lock_domain();
	take_by_flag();
}

static void take_then_quiesce(void)
{
	take_only();
	explore_pass();
	ktm_quiesce(explore_domain);
	use_privately();
}

static void lock_and_inherit(void)
{
	explore_lock_domain();
	inherit();
}

static void unlock_and_update_node(void)
{
	script_run("<>");
	update_node();
}

#define PRIVATE	.check = check_private, .stale_loads = 1

EXPLORE_TEST(locking_privatize, .threads = { update_node_manually, lock_and_take }, PRIVATE);
EXPLORE_TEST(locking_after_privatize, .threads = { update_node_and_lock, take_by_flag }, PRIVATE);
EXPLORE_TEST(locking_beside_privatize, PRIVATE, .preemptions = 1,
	     .threads = { update_node_manually, take_then_quiesce, explore_lock_domain });
EXPLORE_TEST(locking_by_proxy, .threads = { update_node_manually, take_only, lock_and_inherit },
	     .stale_loads = 1, .preemptions = 1);
EXPLORE_TEST(unlocking_privatize, .threads = { unlock_and_update_node, take_by_flag }, PRIVATE,
	     .locked = true);
EXPLORE_TEST(locked_spinlock, UNDER_LOCK, .stale_loads = 1, .locked = true);
EXPLORE_TEST(leaving_irrevocable_once, .threads = { output_once, output_once },
	     .check = check_outputs, .stale_loads = 1, .locked = true);

/* It learns of the commit without a transaction, so only ktm_quiesce() orders what follows. */
static void inherit_locklessly(void)
{
	if (READ_ONCE(taken)) {
		ktm_quiesce(explore_domain);
		use_privately();
	}
}

static void unlock_and_take(void)
{
	script_run("<>");
	take_only();
}

EXPLORE_TEST(unlocking_lockless_heir, .locked = true, .stale_loads = 1, .preemptions = 1,
	     .threads = { unlock_and_update_node, unlock_and_take, inherit_locklessly });

/* Whoever moves the fence looks only at the CPUs that have committed lately. */
static void take_and_forget(void)
{
	take_only();
	script_run("[C]");
}

static void update_node_twice(void)
{
	update_node();
	update_node();
}

static void forget_and_take(void)
{
	script_run("[C]");
	take_by_flag();
}

EXPLORE_TEST(roll_call_first, .threads = { update_node, take_by_flag }, PRIVATE, .roll_call = true);
EXPLORE_TEST(roll_call_again, .threads = { update_node_twice, forget_and_take }, PRIVATE,
	     .roll_call = true);
EXPLORE_TEST(roll_call_heir, .threads = { update_node, take_and_forget, inherit_locklessly },
	     .stale_loads = 1, .roll_call = true);
