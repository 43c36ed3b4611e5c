// SPDX-License-Identifier: GPL-2.0
/* The engine that the manual shows how to write. */
#include "../../../tests/manual/ktm_sequence.c"
#include "engines.h"

ENGINE_TEST(sequence_counter, "sequence", SCRIPT("[ra wa]", "[ra wa]"), .stale_loads = 1);
ENGINE_TEST(sequence_pair, "sequence", SCRIPT("[wa wb]", "[ra rb]"), .stale_loads = 1);
ENGINE_TEST(sequence_gate, "sequence", SCRIPT("[ra i rb wb]", "[rb wa wb]"));
ENGINE_TEST(sequence_critical, "sequence", SCRIPT("[C la sb sc]", "[rb rc wa]"));
