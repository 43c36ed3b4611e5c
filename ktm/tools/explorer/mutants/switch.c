// SPDX-License-Identifier: GPL-2.0
/* KTM_MUTANT, in the environment, turns on the mutant with that number. */
#include <stdlib.h>

#include "switch.h"

unsigned int chosen_mutant;

static void __attribute__((__constructor__)) choose_mutant(void)
{
	chosen_mutant = atoi(getenv("KTM_MUTANT") ?: "0");
}
