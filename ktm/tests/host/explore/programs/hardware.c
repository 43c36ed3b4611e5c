// SPDX-License-Identifier: GPL-2.0
/* Hardware transactions, committing and aborting among software ones. */
#include "../machine.h"
#include "script.h"

/* The counts span all runs of a test, so that a silent fall back to software shows. */
#define RUNS_TO_MEET_BOTH_FATES	100

static void check_both_fates(void)
{
	if (tally->random >= RUNS_TO_MEET_BOTH_FATES)
		explore_assert(tally->hardware_commits && tally->hardware_aborts);
}

#define HARDWARE_TEST(name, ...) \
	EXPLORE_TEST(rtm_##name, __VA_ARGS__, .rtm = true, .check = check_both_fates)

HARDWARE_TEST(counter, SCRIPT("[ra wa]", "[ra wa]"), .accidents = 3, .preemptions = 1);
HARDWARE_TEST(reads, SCRIPT("[N wa wb]", "[ra rb]"));
HARDWARE_TEST(writes, SCRIPT("[wa wb]", "[N ra rb]"));
HARDWARE_TEST(blind_writes, SCRIPT("[wa wb]", "[N wa wb]"));
HARDWARE_TEST(skew, SCRIPT("[ra wb]", "[N rb wa]"));
HARDWARE_TEST(ticks, SCRIPT("[wa wb] [wa wa] [wb wa]", "[N ra rb] [N rb ra]"));
HARDWARE_TEST(mixed_sizes, SCRIPT("[wa11 ra40 wb22 rb]", "[N ra44 wb10 rA]"));
HARDWARE_TEST(cancel, SCRIPT("[wa rb !] [ra !] [rb wa]", "[N ra wb]"));
HARDWARE_TEST(gate, SCRIPT("[N ra i wb]", "[rb wa]"));
HARDWARE_TEST(critical, SCRIPT("[C sa sb]", "[ra rb]"));
HARDWARE_TEST(bypass, SCRIPT("[N wa wb] [N ra rb]", "[ra rb wa]"), .bypass = true);
HARDWARE_TEST(falls_back, SCRIPT("[wa (rb wc) i]", "[ra wb]"));
HARDWARE_TEST(marks, SCRIPT("[N wa {wb}]", "[rb ra]"));
HARDWARE_TEST(interrupt, SCRIPT_INTERRUPTED("[ra wa wb]", "[N ra rb wa]", "[rb wb]"),
	      .preemptions = 1);
