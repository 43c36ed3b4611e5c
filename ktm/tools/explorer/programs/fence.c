// SPDX-License-Identifier: GPL-2.0
/* Attempts that are under way while the fence moves or the gate closes. */
#include "script.h"

EXPLORE_TEST(fence_quiesce, SCRIPT("[wa wb] [wa wb]", "[P ra rb] [rb ra]"));
EXPLORE_TEST(fence_critical, SCRIPT("[C la sb sc]", "[rb rc wa]"));
EXPLORE_TEST(fence_critical_child, SCRIPT("[ra i rb (C sc)]", "[rc wa wb]"));
EXPLORE_TEST(gate_mid_body, SCRIPT("[ra i rb wb]", "[rb wa wb]"), .stale_loads = 1);
EXPLORE_TEST(gate_beside_reader, SCRIPT("[R rc ra rb]", "[i] [wa wb]"), .preemptions = 3);
EXPLORE_TEST(gate_beside_writer, SCRIPT("[ra rb wc]", "[rc wa wb] [i]"));
