// SPDX-License-Identifier: GPL-2.0
/* The other engines: opacity, the progress that each declares, the gate and the fence. */
#include "../machine.h"
#include "engines.h"

ENGINE_TESTS(counter, SCRIPT("[ra wa]", "[ra wa]"), .progress = true, .stale_loads = 1);
ENGINE_TESTS(pair, SCRIPT("[wa wb]", "[R ra rb]"), .progress = true, .stale_loads = 3);
ENGINE_TESTS(skew, SCRIPT("[ra wb]", "[rb wa]"), .progress = true, .stale_loads = 1);
ENGINE_TESTS(blind, SCRIPT("[wa wb]", "[wb wa] [ra rb]"), .progress = true, .stale_loads = 1);
/* A commit that has validated comes before one that overwrites its read, stores or no stores. */
ENGINE_TESTS(overtaken, SCRIPT("<ra wb>", "<R rb y ra>", "<wa>"), .progress = true);
ENGINE_TESTS(restored, SCRIPT("[R ra rb]", "[wa wb] [za zb]"), .preemptions = 3);
ENGINE_TESTS(mixed_sizes, SCRIPT("[wa11 ra40 wb22 rb]", "[wa11 wa44] [R ra rb]"),
	     .config.records = 1);
ENGINE_TESTS(child, SCRIPT("[ra (rb wc) rc]", "[wb] [wa wb]"));
ENGINE_TESTS(interrupt, SCRIPT_INTERRUPTED("[ra wa wb]", "[ra rb wa]", "[R rb ra]"),
	     .preemptions = 1);
ENGINE_TESTS(starvation, .preemptions = 1,
	     SCRIPT("[ra y wb]", "[wa]y[wa]y[wa]y[wa]y[wa]y[wa]y[wa]y[wa]y[wa]y[wa]y[wa]y[wa]"));
SINGLE_VERSION_TESTS(gate, SCRIPT("[ra i rc wb]", "[rb wa wc]"), .stale_loads = 1);
SINGLE_VERSION_TESTS(critical, SCRIPT("[C lc sa sb]", "[ra rb wc]"), .stale_loads = 1);

/* Two rivals that each see the other's claim both give up. */
ENGINE_TEST(lp_lacks_strong_progress, "lp", SCRIPT("<wa>", "<wa>"), .progress = true,
	    .demands = KTM_STRONG_PROGRESS, .must_fail = "progressive");
/* A waiter may miss the end of a commit, and see only the start of the next. */
ENGINE_TEST(strong_again, "strong", SCRIPT("[ra wa] [wb]", "[ra wa]"), .stale_loads = 2);
ENGINE_TEST(visible_plain_stores, "visible", SCRIPT("[C sa sb]", "[ra rb]"), .stale_loads = 2);
ENGINE_TEST(strong_three_rivals, "strong", SCRIPT("<ra wa>", "<ra wa>", "<wa>"), .progress = true);

/* A single attempt commits if its engine says so, and some schedule aborts it if not. */
static long words[2][8] ____cacheline_aligned;

static void write_blindly(void)
{
	struct ktm_tx *tx = ktm_begin(explore_domain, 0);

	ktm_write(tx, words[explore_thread() & 1], explore_thread() + 1);
	ktm_write(tx, words[~explore_thread() & 1], explore_thread() + 1);
	if (ktm_commit(tx))
		explore_fail("a write-only attempt has aborted");
}

#define BLIND	.threads = { write_blindly, write_blindly }
#define WRITERS_COMMIT(id, name) \
	ENGINE_TEST(id##_writers_commit, name, BLIND, .check = expect_writers_commit)
#define WRITERS_ABORT(id, name) \
	ENGINE_TEST(id##_writers_abort, name, BLIND, .setup = expect_writers_abort, \
		    .must_fail = "write-only attempt")

static void expect_writers_commit(void)
{
	explore_assert(explore_domain->engine->guarantees & KTM_WRITERS_COMMIT);
}

static void expect_writers_abort(void)
{
	explore_assert(!(explore_domain->engine->guarantees & KTM_WRITERS_COMMIT));
}

WRITERS_COMMIT(visible, "visible");
WRITERS_COMMIT(multiversion, "multiversion");
WRITERS_COMMIT(strong, "strong");
WRITERS_ABORT(tl2, "tl2");
WRITERS_ABORT(lsa, "lsa");
WRITERS_ABORT(lp, "lp");
WRITERS_ABORT(hybrid_progressive, "hybrid-progressive");
WRITERS_ABORT(hybrid_constant, "hybrid-constant");

static void read_snapshot(void)
{
	struct ktm_tx *tx = ktm_begin(explore_domain, KTM_READ_ONLY);
	long first, second;

	explore_assert(!ktm_get(tx, first, words[0]) && !ktm_get(tx, second, words[1]));
	explore_assert(first == second && !ktm_commit(tx));
}

ENGINE_TEST(multiversion_readers_commit, "multiversion",
	    .threads = { write_blindly, write_blindly, read_snapshot });

/* No wake-up is lost: the explorer fails a run in which a thread waits for ever. */
static void await_word(void)
{
	int ret;

	ktm_atomic(tx, explore_domain, ret, KTM_MAY_SLEEP)
		ret = ktm_read(tx, words[0]) ? 0 : KTM_WAIT;
	explore_assert(!ret);
}

static void set_word(void)
{
	int ret;

	ktm_atomic(tx, explore_domain, ret)
		ktm_write(tx, words[0], 1);
	explore_assert(!ret);
}

ENGINE_TESTS(wait, .threads = { await_word, set_word }, .stale_loads = 1);
HYBRID_TESTS(rtm_wait, .threads = { await_word, set_word }, .rtm = true);

/* The counts span all runs of a test. These are aborts by the rules, and no accidents. */
static void check_conflicts(void)
{
	if (tally->random)
		explore_assert(tally->hardware_commits && tally->conflict_aborts);
}

static void check_capacity(void)
{
	if (tally->random)
		explore_assert(tally->capacity_aborts);
}

#define TRACKED	.rtm = true, .rtm_capacity = 16, .check = check_conflicts
/* Too small for the software path's own hardware step, which then holds writers off. */
#define CRAMPED	.rtm = true, .rtm_capacity = 5, .check = check_capacity

HYBRID_TESTS(rtm_counter, SCRIPT("[ra wa]", "[ra wa]"), TRACKED);
HYBRID_TESTS(rtm_skew, SCRIPT("[ra wb]", "[N rb wa]"), TRACKED);
HYBRID_TESTS(rtm_reads, SCRIPT("[N wa wb]", "[ra rb]"), TRACKED);
/* These two break comparisons of values that are not atomic. */
HYBRID_TESTS(rtm_restored, SCRIPT("<ra rb>", "[wa wb] [za zb]"), TRACKED);
HYBRID_TESTS(rtm_same_value, SCRIPT("<ra wb>", "[wa zb]"), TRACKED);
HYBRID_TESTS(rtm_capacity, SCRIPT("[ra rb rc rd we wf]", "[wa we] [re rf]"), CRAMPED,
	     .preemptions = 1);

/* With nothing in common, only hybrid-constant has a software commit abort a hardware reader. */
static void check_no_conflicts(void)
{
	if (tally->conflict_aborts)
		explore_fail("disjoint transactions have met in hardware");
}

#define DISJOINT SCRIPT("[ra wb]", "[N rc wd]"), .rtm = true, .rtm_capacity = 16

ENGINE_TEST(hybrid_constant_rtm_disjoint, "hybrid-constant", DISJOINT, .no_accidents = true,
	    .check = check_no_conflicts, .must_fail = "have met");
ENGINE_TEST(hybrid_progressive_rtm_disjoint, "hybrid-progressive", DISJOINT, .no_accidents = true,
	    .check = check_no_conflicts);

/* To read a line as it was before the snapshot, its record and its value must all be stale. */
ENGINE_TEST(multiversion_stale_line, "multiversion", SCRIPT("[wa wb]", "[rb ra]"),
	    .stale_loads = 3);
