// SPDX-License-Identifier: GPL-2.0
/* Switching a domain to the locked method, which its policy would not do in so short a run. */
#include "block/cache.h"
#include "block/grow.h"
#include "block/policy.h"
#include "machine.h"

static void lock_domain(struct ktm_domain *domain, bool on_trial)
{
	struct ktm_desc *d = ktm_desc_get(domain, 0, _RET_IP_, NULL);

	if (!d)
		return;
	/* Time stands still, so a trial is either over from the start or never. */
	if (ktm_gate_lock(d) && ktm_lock_domain(d, KTM_CHOICE_FASTER) && on_trial)
		WRITE_ONCE(domain->policy.review_at, 0);
	ktm_gate_unlock(d);
	ktm_desc_put(d);
}

void explore_lock(struct ktm_domain *domain)
{
	lock_domain(domain, false);
}

void explore_lock_domain(void)
{
	lock_domain(explore_domain, false);
}

void explore_lock_on_trial(void)
{
	lock_domain(explore_domain, true);
}

bool explore_grow_table(void)
{
	return ktm_force_growth(explore_domain);
}

bool explore_is_locked(void)
{
	return ktm_is_locked(explore_domain);
}

unsigned int explore_locked_commits(void)
{
	return ktm_stat_total(explore_domain, KTM_STAT_LOCKED_COMMITS);
}

/* A new domain's first commit and first conflict would each add a review to every schedule. */
void postpone_reviews(void)
{
	explore_domain->policy.review_at = S64_MAX;
	for (int cpu = 0; cpu < NR_MACHINE_CPUS; cpu++)
		per_cpu_ptr(explore_domain->cpus, cpu)->until_review = INT_MAX;
}

/* Each CPU's first commit would write the mask of committers, and so multiply the schedules. */
void prepare_roll_call(bool wanted)
{
	if (wanted)
		explore_domain->fence_holds = KTM_ROLL_CALL_AFTER - 1;
	else
		cpumask_copy(ktm_committers(explore_domain), cpu_possible_mask);
}

/* The full table is allocated anew in each run. */
void shrink_full_table(void)
{
	explore_domain->growth.full_size = 4 * KTM_FIRST_RECORDS;
}
