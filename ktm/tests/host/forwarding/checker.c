// SPDX-License-Identifier: GPL-2.0
/* This succeeds if the checker allows a read of one's own write, and no other value. */
#include <stdlib.h>

#include "../../checker/history.h"

static int verdict_on_reading(u64 value)
{
	struct ktm_history *h = ktm_history_create();
	int t = ktm_history_begin(h, KTM_HISTORY_TOP);
	int verdict;

	ktm_history_write(h, t, 8, 8, 1);
	ktm_history_read(h, t, 8, 8, value);
	ktm_history_commit(h, t);
	verdict = ktm_history_check(h, KTM_OPACITY, NULL);
	ktm_history_destroy(h);
	return verdict;
}

int main(void)
{
	if (verdict_on_reading(1) != KTM_HOLDS || verdict_on_reading(2) != KTM_VIOLATED)
		return EXIT_FAILURE;
	return EXIT_SUCCESS;
}
