// SPDX-License-Identifier: GPL-2.0
/* A domain that gets its full table while attempts are using the first. */
#include "script.h"

#define GROWING(test, ...) EXPLORE_TEST(growing_##test, __VA_ARGS__, .small_table = true)

GROWING(pair, SCRIPT("G [wa wb]", "[ra rb]"), .stale_loads = 1);
GROWING(counter, SCRIPT("G [ra wa]", "[ra wa]"), .stale_loads = 1);
GROWING(blind, SCRIPT("G [ra rb]", "[wa wb]"));
GROWING(twice, SCRIPT("G [ra wa]", "G [ra wa]"), .stale_loads = 1);
GROWING(idle_descriptor, SCRIPT("[rc] y [wa wb]", "G [ra rb]"));
GROWING(irrevocable, SCRIPT("[rc] y [i wa wb]", "G L [ra rb] [rb ra]"));
GROWING(marks, SCRIPT("[wa {wb}]", "G [rb ra]"));
GROWING(published, SCRIPT("[ra rb rc rd re wf]", "G [rf wa]"));
GROWING(critical, SCRIPT("G [C sa sb]", "[ra rb]"));
GROWING(hardware, SCRIPT("[rc] y [wa wb]", "G [N ra rb]"), .rtm = true, .no_accidents = true);

static long item;

static void await_item(void)
{
	int ret;

	ktm_atomic(tx, explore_domain, ret, KTM_MAY_SLEEP)
		ret = ktm_read(tx, &item) ? 0 : KTM_WAIT;
	explore_assert(!ret);
}

static void grow_and_produce(void)
{
	int ret;

	explore_assert(explore_grow_table());
	ktm_atomic(tx, explore_domain, ret)
		ktm_write(tx, &item, 1);
}

GROWING(wait, .threads = { await_item, grow_and_produce });
