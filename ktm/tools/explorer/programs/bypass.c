// SPDX-License-Identifier: GPL-2.0
/* Transactions during a bypass of the records, and across its start and its end. */
#include "script.h"

#define BYPASS_TEST(name, ...) EXPLORE_TEST(bypass_##name, __VA_ARGS__, .bypass = true)

BYPASS_TEST(counter, SCRIPT("[ra wa]", "[ra wa]", "[ra wa]"), .preemptions = 1);
BYPASS_TEST(pair, SCRIPT("[wa wb]", "[R ra rb]"), .preemptions = 3);
BYPASS_TEST(neighbours, SCRIPT("[ra rb wa]", "[rA wA zb]"));
BYPASS_TEST(repeats, SCRIPT("[wa ra wa] [rb ra]", "[ra wb rb]"));
BYPASS_TEST(mixed_sizes, SCRIPT("[wa11 ra40 wb22 rb]", "[wa11 wa44] [ra wb20]"));
BYPASS_TEST(child, SCRIPT("[ra (rb wc) rd wa]", "[wb wd]"));
BYPASS_TEST(interrupt, SCRIPT_INTERRUPTED("[ra wa wb]", "[ra rb wa]", "[rb wb]"), .preemptions = 1);
BYPASS_TEST(quiesce, SCRIPT("[wa wb] [wa wb]", "[P ra rb] [rb ra]"));
BYPASS_TEST(weak_pair, SCRIPT("[wa wb]", "[ra rb]"), .stale_loads = 2);
BYPASS_TEST(weak_again, SCRIPT("[wc] [wa wb]", "[ra rd rb]"), .stale_loads = 1);
BYPASS_TEST(weak_skew, SCRIPT("[ra wb]", "[rb wa]"), .stale_loads = 1);

/* Each of these ends it. */
BYPASS_TEST(tolls, SCRIPT("[ra y rb y rc y rd we]", "[wf] y [wf] y [re wa wd]"));
BYPASS_TEST(gate, SCRIPT("[ra i rb wb]", "[rb wa wb]"), .stale_loads = 1);
BYPASS_TEST(ended, SCRIPT("[R rc ra rb]", "[i] [wa wb]"), .preemptions = 3);
BYPASS_TEST(critical, SCRIPT("[C la sb sc]", "[rb rc wa]"));
BYPASS_TEST(open, SCRIPT("[wa {wb}]", "[rb ra]"));

EXPLORE_TEST(bypass_starts, SCRIPT("[wa wb] [rc ra]", "b [ra rb wc]"), .stale_loads = 1);
EXPLORE_TEST(bypass_straddled, SCRIPT("[ra rb wc]", "b [rc wa wb] [i]"));
EXPLORE_TEST(bypass_marks, SCRIPT("[wa {wb}]", "b [rb ra]"));
EXPLORE_TEST(bypass_kept_out, SCRIPT("[ra i rb (C sc)]", "b [rc wa wb]"));
