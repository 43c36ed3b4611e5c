// SPDX-License-Identifier: GPL-2.0
/* The checks of CONFIG_KTM_DEBUG, and injected conflicts. */
#include <linux/moduleparam.h>
#include <linux/random.h>

#include "checks.h"

#define MOST_READS_LEFT	8

unsigned int ktm_inject_conflicts;
EXPORT_SYMBOL_KTM_TEST(ktm_inject_conflicts);
module_param_named(inject_conflicts, ktm_inject_conflicts, uint, 0644);
MODULE_PARM_DESC(inject_conflicts, "Rerun one attempt of a block in this many (default 0: none)");

/* Returns whether the attempt is to meet an injected conflict. */
bool ktm_checks_begin(struct ktm_checks *checks)
{
	unsigned int one_in = READ_ONCE(ktm_inject_conflicts);

	checks->locks = ktm_locks_held();
	checks->sleeps = current->nvcsw;
	ktm_checks_forget_writes(checks);
	if (!one_in || get_random_u32() % one_in)
		return false;
	/* A body with fewer reads than this meets the conflict as it commits. */
	checks->reads_left = get_random_u32() % MOST_READS_LEFT;
	return true;
}
