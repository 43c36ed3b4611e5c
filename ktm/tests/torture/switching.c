// SPDX-License-Identifier: GPL-2.0
/*
 * Moving the domain between records and the lock every few operations. Left to itself, a
 * domain that is as busy as this one would seldom go to the lock.
 */
#include "torture.h"

#include <linux/string.h>

#include "../../block/policy.h"

/* A switch each way comes once in so many operations, besides those that they cause. */
#define PERIOD	8

static bool switching;
static const char *skipped;	/* why */
static unsigned long switches_before_round, commits_before_round;
static long never_written;

static unsigned long total(enum ktm_stat stat)
{
	return ktm_stat_total(torture_domain, stat);
}

void torture_switching_init(void)
{
	if (torture_config.context == KTM_CTX_SLEEP)
		skipped = "a domain whose bodies sleep is never locked";
	else if (torture_config.engine && strcmp(torture_config.engine, "orec"))
		skipped = "the engine has no locked method";
	else if (ktm_rtm_enabled())
		skipped = "RTM is in use";
	switching = !skipped;
}

/* A manual attempt needs records. */
static void unlock_domain(void)
{
	struct ktm_tx *tx = ktm_begin(torture_domain, KTM_READ_ONLY);
	long value;

	if (!IS_ERR(tx))
		ktm_read_bytes(tx, &value, &never_written, sizeof(value));
	ktm_abort(tx);
}

void torture_switching_step(struct torture_actor *actor)
{
	u32 lot;

	if (!switching)
		return;
	lot = torture_below(actor, PERIOD);
	if (lot == 0)
		ktm_force_lock(torture_domain);
	else if (lot == 1)
		unlock_domain();
}

void torture_switching_begin_round(void)
{
	switches_before_round = total(KTM_STAT_BYPASSES);
	commits_before_round = total(KTM_STAT_LOCKED_COMMITS);
}

/* Between two switches to the lock there has been one back. */
bool torture_switching_progressed(bool complain)
{
	if (!switching || (total(KTM_STAT_BYPASSES) - switches_before_round >= 2 &&
			   total(KTM_STAT_LOCKED_COMMITS) != commits_before_round))
		return true;
	if (complain)
		torture_fail("the domain did not switch between records and the lock");
	return false;
}

void torture_switching_report(void)
{
	if (skipped)
		pr_info("switching skipped: %s\n", skipped);
	pr_info("%lu switches to the lock, and %lu of %lu commits under it\n",
		total(KTM_STAT_BYPASSES), total(KTM_STAT_LOCKED_COMMITS), total(KTM_STAT_COMMITS));
}
