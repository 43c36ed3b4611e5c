// SPDX-License-Identifier: GPL-2.0
/* Flat transactions: opacity, exact aborts, the clock, the logs, the gate and interrupts. */
#include "script.h"

EXPLORE_TEST(counter, SCRIPT("[ra wa]", "[ra wa]"), .preemptions = 3);
EXPLORE_TEST(three_counters, SCRIPT("[ra wa]", "[ra wa]", "[ra wa]"));
EXPLORE_TEST(torn_pair, SCRIPT("[wa wb]", "[R ra rb]"), .preemptions = 3);
EXPLORE_TEST(write_skew, SCRIPT("[ra wb]", "[rb wa]"), .preemptions = 3);
EXPLORE_TEST(opposite_orders, SCRIPT("[wa wb]", "[wb wa]", "[ra rb]"));
EXPLORE_TEST(cancel, SCRIPT("[wa rb !] [ra]", "[ra wb]"));
EXPLORE_TEST(manual, SCRIPT("<ra wb> <rb wa !>", "<rb wa>"), .preemptions = 3);

/* None of these may abort, unless a byte that was read has changed. */
EXPLORE_TEST(neighbours, SCRIPT("[ra rb wa]", "[rA wA wB]"), .preemptions = 3);
EXPLORE_TEST(one_record, SCRIPT("[ra rb wa]", "[rc wc] [wb]"), .config.records = 1);
EXPLORE_TEST(same_value, SCRIPT("[ra rb wc]", "[za zb]"), .preemptions = 3);
EXPLORE_TEST(restored_value, SCRIPT("[ra rb wc]", "[wa wb] [za] [zb]"));
EXPLORE_TEST(mixed_sizes, SCRIPT("[wa11 ra40 wb22 rb]", "[wa11 wa44] [ra wa10 wb20]"));

/* The explorer's thresholds are so small that these tick the clock and grow the logs. */
EXPLORE_TEST(ticks, SCRIPT("[wa wb] [wa] [wa wb] [wb wa]", "[ra rb] [rb ra]"));
EXPLORE_TEST(snapshot_moves, SCRIPT_AFTER("[wc wd we]", "[wa wb]", "[ra rc rd re rb]"));
EXPLORE_TEST(long_reader, SCRIPT_AFTER("[wa wb wc wd]",
				       "[ra rb rc rd re rf we]", "[wB wf] [wA wa]"));
EXPLORE_TEST(spare_logs, SCRIPT("[ra rb rc rd re wf] [rb rc rd re rf wa]", "[wa rb]"));
EXPLORE_TEST(own_writes, SCRIPT("[wa ra wa] [rb ra]", "[ra wb rb]"));
EXPLORE_TEST(slow_reader, SCRIPT("[ra y rb y rc y rd we]", "[wf] y [wf] y [re wa wd]"));
EXPLORE_TEST(repeats, SCRIPT("[rarara wbwbwb rb rc]", "[wa wc]"));
EXPLORE_TEST(write_index, SCRIPT("[wa wb10 wc ra wb22 rb wd wa44 ra]", "[wb rd]"));

/* A rival commits in each attempt of the block, for as long as it can. */
#define RIVAL "[wa]y [wa]y [wa]y [wa]y [wa]y [wa]y [wa]y [wa]y [wa]y [wa]y [wa]y [wa]y"

EXPLORE_TEST(starvation, SCRIPT("[ra y wb]", RIVAL), .preemptions = 1);
EXPLORE_TEST(starving_child, SCRIPT("[wb (ra y wc)]", RIVAL), .preemptions = 1);
EXPLORE_TEST(impatience, SCRIPT("[ra rb wc]", "[wA] y [wA] y [wA] y [wB] y [wA]"),
	     .preemptions = 3);

EXPLORE_TEST(interrupt, SCRIPT_INTERRUPTED("[ra wa wb]", "[ra rb wa]", "[rb wb]"));
EXPLORE_TEST(interrupt_gate, SCRIPT_INTERRUPTED("[ra wa]", "[ra i wa]", "[C sa]"));
EXPLORE_TEST(softirq, SCRIPT_INTERRUPTED("[ra wa wb]", "[ra rb wa]", "[i wb]"),
	     .config.context = KTM_CTX_BH);
EXPLORE_TEST(task_context, SCRIPT("[ra wb]", "[rb i wa]"), .config.context = KTM_CTX_TASK);
EXPLORE_TEST(sleepable, SCRIPT("[ra wb]", "[rb i wa]"), .config.context = KTM_CTX_SLEEP);

EXPLORE_TEST(no_memory, SCRIPT("[ra rb rc wa wb wc rb]", "[wa wc]"), .failing_allocations = true);
EXPLORE_TEST(no_memory_grows, SCRIPT("[S ra rb rc wa wb wc rb]", "[C wa wb wc]"),
	     .failing_allocations = true, .accidents = 2, .preemptions = 1);
