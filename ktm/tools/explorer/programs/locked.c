// SPDX-License-Identifier: GPL-2.0
/*
 * The locked method, and the switches to it and from it. A block with the flag S takes the
 * general path, as does a rerun. Other blocks run on their CPU's pinned descriptor: a thread's
 * first has to pin that, and its second takes the shortest path.
 *
 * The files on waiting, privatization, memory and compensations have their own locked tests.
 */
#include <linux/moduleparam.h>
#include <linux/rcupdate.h>

#include "script.h"

#define WEAK		.stale_loads = 1

/* More reads than the lock allows, with the explorer's thresholds. */
#define TOO_MANY	"ra rb rc rd re rf rA rB rC rD"

static void check_stayed(void)
{
	explore_assert(explore_is_locked() && explore_locked_commits());
}

static void check_left(void)
{
	explore_assert(!explore_is_locked());
}

/* Nothing in these may end the mode. */
#define LOCKED_TEST(name, ...) \
	EXPLORE_TEST(locked_##name, __VA_ARGS__, .locked = true, .check = check_stayed)

LOCKED_TEST(counter, SCRIPT("[ra wa] [ra wa]", "[S ra wa]", "[ra wa]"), WEAK, .preemptions = 1);
LOCKED_TEST(pair, SCRIPT("[wa wb] [wb wa]", "[R ra rb] [R rb ra]"), WEAK);
LOCKED_TEST(cancel, SCRIPT("[wa rb !] [ra] [wa !]", "[ra wb]"), WEAK);
LOCKED_TEST(own_writes, SCRIPT("[wa ra wa] [rb ra]", "[ra wb rb]"));
LOCKED_TEST(mixed_sizes, SCRIPT("[wa11 ra40 wb22] [wb22 rb]", "[wa11 wa44] [ra wb20]"));
LOCKED_TEST(children, SCRIPT("[wa (wa wb !) ra] [(wc !)] [(wb) rb]", "[ra rb rc]"));
LOCKED_TEST(open, SCRIPT("[wa {wb}] [wa {wa} ra]", "[rb ra]"), WEAK);
LOCKED_TEST(critical, SCRIPT("[C sa sb] [C wa wb !] [wa]", "[ra (C lb sc) rc]"), WEAK);
LOCKED_TEST(critical_long, SCRIPT("[C sa " TOO_MANY "] [(C sb) " TOO_MANY "]", "[ra rb]"));
LOCKED_TEST(flags_in_turn, SCRIPT("[F wa] [wa !] [R ra] [C wb !] [FR rb] [wb !]", "[ra rb]"));
LOCKED_TEST(locks, SCRIPT("[m ra n wa] [ra]", "[n ra k m wa]"));
LOCKED_TEST(interrupt, SCRIPT_INTERRUPTED("[ra wa wb]", "[ra rb wa] [ra m wb]", "[rb wb]"),
	    .preemptions = 1);
LOCKED_TEST(softirq, SCRIPT_INTERRUPTED("[ra wa wb]", "[ra rb wa] [ra m wb]", "[rb wb]"),
	    .config.context = KTM_CTX_BH, .preemptions = 1);
LOCKED_TEST(task_context, SCRIPT("[ra wb] [wa !]", "[rb wa]"), .config.context = KTM_CTX_TASK);

EXPLORE_TEST(locked_no_memory, SCRIPT("[ra wa wb wc]", "[S wa wb wc] [ra rc]"), .locked = true,
	     .failing_allocations = true, .preemptions = 1);

/*
 * The mode starts beside attempts on records. It does not while it sees a block's body running,
 * so only a manual attempt is sure to have its reads on both sides of the switch.
 */
EXPLORE_TEST(locking_reader, SCRIPT("<R ra rb>", "L [wa wb]"), WEAK);
EXPLORE_TEST(locking_reading_block, SCRIPT("[R ra rb]", "L [wa wb]"), WEAK);
EXPLORE_TEST(locking_writer, SCRIPT("<wa wb>", "L [ra rb]"), WEAK);
EXPLORE_TEST(locking_writing_block, SCRIPT("[wa wb]", "L [ra rb]"), WEAK);
EXPLORE_TEST(locking_skew, SCRIPT("[ra wb]", "L [rb wa]"), WEAK);
EXPLORE_TEST(locking_neighbours, SCRIPT("<ra rb wc>", "L [wA zb]"));
EXPLORE_TEST(locking_plain_stores, SCRIPT("<ra rb>", "L", "[C sa sb]"), WEAK, .preemptions = 1);
/* A descriptor's first use has a full barrier, which these get out of the way. */
EXPLORE_TEST(locking_warm, SCRIPT("<ra y rb>", "[] y [C sa sb]", "L"), WEAK, .preemptions = 1);
EXPLORE_TEST(locking_twice, SCRIPT("L [ra wb]", "L [rb wa]"));
EXPLORE_TEST(locking_manual, SCRIPT("<ra rb wc>", "L [rc wa wb]"), WEAK);
EXPLORE_TEST(locking_child, SCRIPT("<ra (rb wc) rd>", "L [wb wd]"));
EXPLORE_TEST(locking_marks, SCRIPT("<wa {wb}>", "L [rb ra]"));
EXPLORE_TEST(locking_published, SCRIPT("<ra rb rc rd re wf>", "L [rf wa]"));
EXPLORE_TEST(locking_irrevocable, SCRIPT("[ra i rb (C sc)]", "L [rc wa wb]"));
EXPLORE_TEST(locking_locks, SCRIPT("<m ra wa>", "L [n m ra wa]"));
EXPLORE_TEST(locking_abstract_lock, SCRIPT("<k ra wa>", "L [ra k wa]"));
EXPLORE_TEST(locking_interrupt, SCRIPT_INTERRUPTED("[ra wa wb]", "[ra rb wa]", "L [rb wb]"),
	     .preemptions = 1);
EXPLORE_TEST(locking_inside_block, SCRIPT("[ra L [wa] ra wb]"),
	     .must_fail = "a block inside a block");

/* It ends beside locked blocks: for a manual attempt, or because a block has had to queue. */
EXPLORE_TEST(unlocking_reader, SCRIPT("[wa wb] [wa wb]", "<ra rb>"), .locked = true, WEAK);
EXPLORE_TEST(unlocking_writer, SCRIPT("[ra rb] [rb ra]", "<wa wb>"), .locked = true, WEAK);
EXPLORE_TEST(unlocking_trial, SCRIPT_AFTER("T", "[ra wb] [ra rb]", "[rb wa]"), WEAK);
EXPLORE_TEST(unlocking_trial_slowly, SCRIPT_AFTER("T", "[S ra wb] [S ra rb]", "[S rb wa]"), WEAK);
EXPLORE_TEST(unlocking_trial_reader, SCRIPT_AFTER("T", "[y] y [ra y rb]", "[S y wa wb]"));
EXPLORE_TEST(unlocking_descriptor, SCRIPT("[S] <ra rb rc rd>", "[wc wd]"), .locked = true);
EXPLORE_TEST(unlocking_and_back, SCRIPT("<ra rb>", "L [wa wb] <> [wa wb] L [wb]"));

/* Each of these ends it from inside a locked block. */
#define LEAVING_TEST(name, ...) \
	EXPLORE_TEST(leaving_##name, __VA_ARGS__, .locked = true, .check = check_left)

LEAVING_TEST(irrevocable, SCRIPT("[ra wb i rc wa]", "[rb ra wc]"), WEAK);
LEAVING_TEST(irrevocable_child, SCRIPT("[S wa (rb i wb) ra]", "[ra rb]"));
LEAVING_TEST(many_reads, SCRIPT("[" TOO_MANY " wa]", "[wa wf]"), .preemptions = 1);
LEAVING_TEST(many_reads_buffered, SCRIPT("[wf ra rb rc rd re]", "[rf wa]"), .preemptions = 1);
LEAVING_TEST(many_own_reads, SCRIPT("[wa rararararara]"));
LEAVING_TEST(many_writes, SCRIPT("[wa wb wc wd we]", "[ra re]"));
LEAVING_TEST(manual_inside, SCRIPT("[ra <rb wc> rc wb]", "[rb wa]"), WEAK, .preemptions = 1);
LEAVING_TEST(manual_inside_slowly, SCRIPT("[S ra m <wc> wb]", "[rb wa]"));
LEAVING_TEST(manual_across, SCRIPT("<ra L [wa wb] rb wc>", "[rc wb]"));
LEAVING_TEST(manual_interrupted, SCRIPT_INTERRUPTED("[ra wa]", "[ra <rb> wb]"));

/* It cannot rerun, and has no log to show whether the manual commit would change its reads. */
EXPLORE_TEST(leaving_irrevocable_manual, SCRIPT("[ra i <wa> ra]"), .locked = true,
	     .must_fail = "would make this task's serial transaction lose");

/* The policy itself, set to lock a domain at a CPU's second commit alone. */
static void set_up_policy(void)
{
	explore_assert(!shim_param_set("bypass_after", "1"));
}

static void commit_four_times(void)
{
	script_run("[wa] [wb] [ra wa] [rb wb]");
}

static void commit_once(void)
{
	script_run("[ra rb wa]");
}

EXPLORE_TEST(locking_alone, .setup = set_up_policy, .threads = { commit_four_times },
	     .reviews = true, .check = check_stayed);
EXPLORE_TEST(locking_beside_review, SCRIPT("[ra wa]", "[ra wa] L [wa]"), .reviews = true);
EXPLORE_TEST(locking_by_policy, .setup = set_up_policy, .reviews = true, .preemptions = 1,
	     .threads = { commit_four_times, commit_once }, WEAK);

static void allow_locking(void)
{
	explore_assert(!shim_param_set("bypass_after", "4096"));
}

static void forbid_locking(void)
{
	explore_assert(!shim_param_set("bypass_after", "0"));
}

EXPLORE_TEST(unlocking_by_parameter, .threads = { commit_four_times, forbid_locking }, WEAK,
	     .prepare = allow_locking, .check = check_left, .locked = true, .preemptions = 1);

/* The domain was locked before RTM was turned on. */
EXPLORE_TEST(rtm_locked, SCRIPT("[wa wb] [ra rb]", "<> [ra rb wa]"), .locked = true, .rtm = true,
	     .preemptions = 1);
EXPLORE_TEST(rtm_locked_irrevocable, SCRIPT("[ra i wb]", "[rb wa]"), .locked = true, .rtm = true);

/* KTM_NOFAIL stores in place under the lock, and is buffered on records. */
LOCKED_TEST(nofail, SCRIPT("[F ra wa wb] [F wb rb wa]", "[FS ra rb wb] [ra rb]"), WEAK);
LOCKED_TEST(nofail_child, SCRIPT("[F wa (wa wb !) ra rb (wc)]", "[ra rb rc]"));
LOCKED_TEST(nofail_long, SCRIPT("[F wa " TOO_MANY " wb wc wd we wf]", "[ra rf]"));
LOCKED_TEST(nofail_irrevocable, SCRIPT("[F ra i " TOO_MANY " wb]", "[rb wa]"));
LEAVING_TEST(nofail_reader, SCRIPT("[F " TOO_MANY " wa]", "[wa wf]"), .preemptions = 1);
EXPLORE_TEST(nofail_on_records, SCRIPT("[F ra wb]", "[F rb wa]"), WEAK);
EXPLORE_TEST(nofail_locking, SCRIPT("[F ra rb wc]", "L [F rc wa wb]"), WEAK);

#define NO_MEMORY	.failing_allocations = true, .accidents = 2, .preemptions = 1

EXPLORE_TEST(nofail_no_memory, SCRIPT("[F ra rb rc wa wb wc]", "[F wa wc]"), NO_MEMORY);
EXPLORE_TEST(nofail_no_memory_locked, SCRIPT("[F ra rb rc wa wb wc]", "[F wa wc]"), NO_MEMORY,
	     .locked = true);

/* The manual attempts have the cached descriptors, so the blocks may have to share the spare. */
EXPLORE_TEST(nofail_no_descriptor, SCRIPT("<[F ra wb]>", "<[F rb wa]>"), NO_MEMORY);

static struct {
	long first ____cacheline_aligned;
	long second ____cacheline_aligned;
} words;

/* A lockless reader never sees what a block or a child cancels. */
static void write_and_cancel(void)
{
	int ret, child_ret;

	ktm_atomic(in_place, explore_domain, ret, KTM_NOFAIL)
		ktm_write(in_place, &words.second, 1);
	ktm_atomic(cancels, explore_domain, ret) {
		ktm_write(cancels, &words.first, 1);
		ret = -EIO;
	}
	ktm_atomic(tx, explore_domain, ret) {
		ktm_nested(child, tx, child_ret) {
			ktm_write(child, &words.first, 1);
			child_ret = -EIO;
		}
	}
}

static void expect_nothing(void)
{
	explore_assert(!READ_ONCE(words.first));
}

LOCKED_TEST(cancel_unseen, .threads = { write_and_cancel, expect_nothing });

/* It sees the stores in program order, whether they are buffered or not. */
static void store_in_order(void)
{
	int ret;

	ktm_atomic(tx, explore_domain, ret, (unsigned long)explore_test->data) {
		ktm_write(tx, &words.first, 1);
		ktm_write(tx, &words.second, 1);
	}
	explore_assert(!ret);
}

static void load_in_reverse(void)
{
	if (rcu_dereference(words.second))
		explore_assert(READ_ONCE(words.first));
}

#define IN_ORDER	.threads = { store_in_order, load_in_reverse }, WEAK

LOCKED_TEST(store_order, IN_ORDER);
LOCKED_TEST(nofail_store_order, IN_ORDER, .data = (void *)KTM_NOFAIL);

/* A manual attempt that began before the mode commits in the middle of a locked block. */
static void commit_inside_block(void)
{
	struct ktm_tx *manual = ktm_begin(explore_domain, 0);
	int ret;

	ktm_write(manual, &words.first, 1);
	explore_lock_domain();
	ktm_atomic(tx, explore_domain, ret) {
		long old, found = ktm_read(tx, &words.first);

		/* A read takes the lock from the block while that is still pinned. */
		if (manual && explore_choose(2))
			explore_assert(!ktm_read_bytes(manual, &old, &words.second, sizeof(old)));
		if (manual)
			explore_assert(!ktm_commit(manual));
		manual = NULL;
		ktm_write(tx, &words.second, found);
	}
	explore_assert(!ret && READ_ONCE(words.second) == 1);
}

EXPLORE_TEST(leaving_manual_commit, .threads = { commit_inside_block, commit_once },
	     .preemptions = 1);

/* The open child has marked nothing, so readers must not be let in before its parent commits. */
LEAVING_TEST(open_irrevocable, SCRIPT("[wa {wb} i]", "<rb ra>"));

/* This domain masks interrupts, whatever explore_domain does. */
static struct ktm_domain *other_domain;

static void set_up_other_domain(void)
{
	other_domain = ktm_domain_create("other", NULL);
	explore_assert(!IS_ERR(other_domain));
	explore_lock(other_domain);
}

static void count_twice(void)
{
	int ret;

	for (int i = 0; i < 2; i++) {
		ktm_atomic(tx, explore_domain, ret)
			ktm_write(tx, &words.first, ktm_read(tx, &words.first) + 1);
		explore_assert(!ret && READ_ONCE(words.first) == i + 1);
	}
}

/* A cancel takes the descriptor away from its CPU. */
static void cancel_in_other_domain(void)
{
	int ret;

	ktm_atomic(tx, other_domain, ret)
		ret = -EIO;
	explore_assert(ret == -EIO);
}

static void check_two_locked_commits(void)
{
	explore_assert(explore_locked_commits() == 2);
}

EXPLORE_TEST(locked_two_domains, .setup = set_up_other_domain, .threads = { count_twice },
	     .interrupt = cancel_in_other_domain, .check = check_two_locked_commits,
	     .config.context = KTM_CTX_TASK, .locked = true);

/* A manual attempt's lock masks interrupts too, and need not nest with a locked block. */
static DEFINE_SPINLOCK(manual_lock);

static struct ktm_tx *begin_with_lock(void)
{
	struct ktm_tx *manual = ktm_begin(explore_domain, 0);

	explore_assert(!ktm_spin_lock(manual, &manual_lock));
	return manual;
}

static void end_manual_inside_block(void)
{
	struct ktm_tx *manual = begin_with_lock();
	int ret;

	ktm_atomic(tx, other_domain, ret) {
		ktm_abort(manual);
		explore_assert(irqs_disabled());
	}
}

static void begin_manual_inside_block(void)
{
	struct ktm_tx *manual = NULL;
	int ret;

	ktm_atomic(tx, other_domain, ret)
		manual = begin_with_lock();
	explore_assert(irqs_disabled());
	ktm_abort(manual);
}

EXPLORE_TEST(locked_masking_ends, .setup = set_up_other_domain,
	     .threads = { end_manual_inside_block });
EXPLORE_TEST(locked_masking_begins, .setup = set_up_other_domain,
	     .threads = { begin_manual_inside_block });
