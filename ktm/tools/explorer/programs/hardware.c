// SPDX-License-Identifier: GPL-2.0
/* Hardware transactions, committing and aborting among software ones. */
#include <linux/delay.h>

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
HARDWARE_TEST(beside_two, SCRIPT("[N wa wb] [N ra rb]", "[ra rb wa]"));
HARDWARE_TEST(falls_back, SCRIPT("[wa (rb wc) i]", "[ra wb]"));
HARDWARE_TEST(marks, SCRIPT("[N wa {wb}]", "[rb ra]"));
HARDWARE_TEST(interrupt, SCRIPT_INTERRUPTED("[ra wa wb]", "[N ra rb wa]", "[rb wb]"),
	      .preemptions = 1);

static long word;

static void sleep_in_a_body(void)
{
	int ret;

	ktm_atomic(tx, explore_domain, ret) {
		ktm_write(tx, &word, ktm_read(tx, &word) + 1);
		explore_assert(!hardware_depth);
		fsleep(1000);
	}
	explore_assert(!ret);
}

EXPLORE_TEST(rtm_sleeper, .threads = { sleep_in_a_body, sleep_in_a_body }, .rtm = true,
	     .config.context = KTM_CTX_SLEEP);

/* The manual warns of this difference. */
static void load_own_write_plainly(void)
{
	int ret;

	ktm_atomic(tx, explore_domain, ret) {
		ktm_write(tx, &word, 1);
		explore_assert(READ_ONCE(word) == !!hardware_depth);
	}
	explore_assert(!ret);
}

HARDWARE_TEST(plain_load, .threads = { load_own_write_plainly });
