// SPDX-License-Identifier: GPL-2.0
/*
 * When a domain of the default engine changes between records and the lock.
 *
 *	                 alone: a CPU keeps finding no other in a body
 *	           .---- conflicts: there are many, and the lock has not been tried ----.
 *	           |     few-cpus: records have long won, but few CPUs overlap           |
 *	           |     faster: the lock committed more in the same time                v
 *	        records                                                               locked
 *	           ^     waits: CPUs queue for the lock, so records get a trial          |
 *	           '---- attempt: one needs records; see core/gate.c --------------------'
 *
 * Where CPUs overlap, no count of waits or conflicts says which method is faster. So each is
 * timed in turn, and the winner stays twice as long after every trial that it wins.
 *
 * All of this only picks the faster of two correct ways, so a race in it does no harm.
 */
#include <linux/cpumask.h>
#include <linux/delay.h>
#include <linux/math64.h>
#include <linux/minmax.h>
#include <linux/moduleparam.h>

#include "cache.h"
#include "grow.h"
#include "hooks.h"
#include "policy.h"

#define DEFAULT_BYPASS_AFTER	4096

/* So many commits make a measurement, in which this share of conflicts counts as many. */
#define FEWEST_COMMITS		256
#define COMMITS_PER_CONFLICT	32

/* Tests run on slow, emulated machines, where bodies need longer to finish. */
#define FORCED_DRAIN_US		(16 * KTM_DRAIN_US)

/* The most CPUs that the lock can beat when they do not collide. */
#define FEW_CPUS		4

unsigned int ktm_bypass_after = DEFAULT_BYPASS_AFTER;
EXPORT_SYMBOL_KTM_TEST(ktm_bypass_after);

static void ktm_unlock_domain(struct ktm_domain *domain)
{
	struct ktm_desc *d;

	if (domain->flags & (KTM_F_SLEEPABLE | KTM_F_OUT_OF_LINE))
		return;
	d = ktm_desc_borrow(domain, 0, _RET_IP_);
	ktm_lock(d, &domain->gate.lock, KTM_LOCK_SPIN);
	if (ktm_gate_join(d))
		ktm_leave_locked_mode(d, KTM_CHOICE_PARAMETER);
	ktm_gate_unlock(d);
	ktm_desc_give_back(d);
}

static int ktm_set_bypass_after(const char *value, const struct kernel_param *param)
{
	int ret = param_set_uint(value, param);

	if (!ret && !ktm_bypass_after)
		ktm_visit_domains(ktm_unlock_domain);
	return ret;
}

static const struct kernel_param_ops ktm_bypass_after_ops = {
	.set = ktm_set_bypass_after,
	.get = param_get_uint,
};
module_param_cb(bypass_after, &ktm_bypass_after_ops, &ktm_bypass_after, 0644);
MODULE_PARM_DESC(bypass_after, "Commits alone before a domain is locked (4096; 0: never)");

/* A body that sleeps would hold all the others up, and RTM does better than the lock. */
static bool ktm_may_lock(const struct ktm_domain *domain)
{
	return READ_ONCE(ktm_bypass_after) && !ktm_rtm_enabled() &&
	       !(domain->flags & (KTM_F_SLEEPABLE | KTM_F_OUT_OF_LINE));
}

/* Locked commits look for neither footprints nor waiters. */
static bool ktm_needs_records(struct ktm_domain *domain)
{
	/* An old count does no harm: ktm_lock_domain() looks again, once it has the fence. */
	return data_race(domain->marks.count || domain->long_reads.count) ||
	       domain->hooks->has_waiters(domain);
}

/*
 * How many other CPUs are in a body, up to @limit. Each CPU starts with its neighbour, so that
 * none has all the visitors.
 */
static unsigned int ktm_cpus_in_body(struct ktm_domain *domain, unsigned int limit)
{
	unsigned int found = 0;
	int cpu;

	for_each_cpu_wrap(cpu, cpu_possible_mask, raw_smp_processor_id()) {
		const struct ktm_cpu *other = per_cpu_ptr(domain->cpus, cpu);

		if ((READ_ONCE(other->body) || atomic_read(&other->more_bodies)) &&
		    ++found == limit)
			break;
	}
	return found;
}

static bool ktm_anyone_in_body(struct ktm_domain *domain)
{
	return ktm_cpus_in_body(domain, 1);
}

/* A move of the fence costs each running attempt a validation, so it counts as a conflict. */
static u64 ktm_disturbances(struct ktm_domain *domain)
{
	return ktm_stat_total(domain, KTM_STAT_CONFLICTS) +
	       ktm_stat_total(domain, KTM_STAT_CRITICALS) +
	       ktm_stat_total(domain, KTM_STAT_QUIESCES);
}

static void ktm_start_measuring(struct ktm_domain *domain, u64 now)
{
	struct ktm_policy *policy = &domain->policy;

	policy->since = now;
	policy->waited = 0;
	policy->commits = ktm_stat_total(domain, KTM_STAT_COMMITS);
	policy->disturbances = ktm_disturbances(domain);
	WRITE_ONCE(policy->review_at, now + ((u64)KTM_TRIAL_NS << policy->wins));
}

/* Returns the nanoseconds that 256 commits have taken, and sets @commits to their number. */
static u64 ktm_measured_cost(struct ktm_domain *domain, u64 now, unsigned long *commits)
{
	*commits = ktm_stat_total(domain, KTM_STAT_COMMITS) - domain->policy.commits;
	return div64_u64((now - domain->policy.since) * 256, *commits ?: 1);
}

/*
 * Switch to the lock, which @d holds. It is between attempts. A body that is still running
 * prevents that, so those get @drain_us to finish first.
 */
static bool __ktm_lock_domain(struct ktm_desc *d, enum ktm_choice choice, unsigned int drain_us)
{
	struct ktm_domain *domain = d->domain;

	if (!ktm_may_lock(domain) || ktm_needs_records(domain))
		return false;
	WRITE_ONCE(domain->mode, KTM_MODE_DRAINING);
	for (unsigned int us = 0; us < drain_us && ktm_anyone_in_body(domain); us++)
		udelay(1);

	/*
	 * A waiter or a footprint that comes after this second look has yet to pass the fence.
	 * No body may be left either: a locked block does not look for one round it.
	 */
	ktm_fence_hold(d);
	if (ktm_needs_records(domain) || ktm_anyone_in_body(domain)) {
		WRITE_ONCE(domain->mode, KTM_MODE_ENGINE);
		return false;
	}
	ktm_enter_locked_mode(d, choice);
	ktm_start_measuring(domain, local_clock());
	return true;
}

bool ktm_lock_domain(struct ktm_desc *d, enum ktm_choice choice)
{
	return __ktm_lock_domain(d, choice, KTM_DRAIN_US);
}
EXPORT_SYMBOL_KTM_TEST(ktm_lock_domain);

/* For tests: switch now, as a CPU that is alone would. Returns whether the domain is locked. */
bool ktm_force_lock(struct ktm_domain *domain)
{
	struct ktm_desc *d;
	bool locked;

	domain = domain ?: __ktm_builtin_domain;
	if (!ktm_may_lock(domain))
		return false;
	d = ktm_desc_borrow(domain, 0, _RET_IP_);
	ktm_lock(d, &domain->gate.lock, KTM_LOCK_SPIN);
	locked = ktm_gate_join(d) || __ktm_lock_domain(d, KTM_CHOICE_ALONE, FORCED_DRAIN_US);
	ktm_gate_unlock(d);
	ktm_desc_give_back(d);
	return locked;
}
EXPORT_SYMBOL_KTM_TORTURE(ktm_force_lock);

/* The policy never waits for the gate, and taking it would end a mode that another has begun. */
static bool ktm_policy_trylock(struct ktm_desc *d)
{
	return READ_ONCE(d->domain->mode) == KTM_MODE_ENGINE && ktm_gate_trylock(d);
}

static void ktm_lock_for_one_cpu(struct ktm_desc *d, u64 now)
{
	struct ktm_policy *policy = &d->domain->policy;
	unsigned int flaps = policy->flaps;

	/* If the last time did not last, a CPU must be alone for twice as long before the next. */
	if (now - policy->alone_at < (u64)KTM_TRIAL_NS << KTM_TRIAL_DOUBLINGS)
		flaps = min_t(unsigned int, flaps + 1, KTM_TRIAL_DOUBLINGS);
	else if (flaps)
		flaps--;
	WRITE_ONCE(policy->flaps, flaps);
	policy->alone_at = now;
	ktm_lock_domain(d, KTM_CHOICE_ALONE);
}

/* Why the lock might do better than records have over @commits, or KTM_CHOICE_CREATED. */
static enum ktm_choice ktm_case_for_lock(struct ktm_domain *domain, unsigned long commits)
{
	unsigned int others = ktm_cpus_in_body(domain, FEW_CPUS);

	if (!others)
		return KTM_CHOICE_CREATED;
	if (ktm_disturbances(domain) - domain->policy.disturbances > commits / COMMITS_PER_CONFLICT)
		return KTM_CHOICE_CONFLICTS;
	/* Even without conflicts, records need several CPUs to make up for their cost. */
	return others < FEW_CPUS && domain->policy.wins == KTM_TRIAL_DOUBLINGS ?
	       KTM_CHOICE_FEW_CPUS : KTM_CHOICE_CREATED;
}

/* Records have had their time. */
static void ktm_judge_records(struct ktm_desc *d, u64 now)
{
	struct ktm_domain *domain = d->domain;
	struct ktm_policy *policy = &domain->policy;
	enum ktm_choice choice = KTM_CHOICE_CREATED;
	unsigned long commits;
	u64 cost = ktm_measured_cost(domain, now, &commits);

	if (commits < FEWEST_COMMITS) {
		WRITE_ONCE(policy->review_at, now + KTM_TRIAL_NS);
		return;
	}
	if (policy->locked_cost && cost > policy->locked_cost + policy->locked_cost / 16) {
		policy->wins = min_t(unsigned int, policy->locked_wins, KTM_TRIAL_DOUBLINGS);
		if (ktm_lock_domain(d, KTM_CHOICE_FASTER))
			return;
	}
	/* What the lock cost is unknown, or is so old that the work may have changed. */
	if (!policy->lock_tried || policy->wins == KTM_TRIAL_DOUBLINGS)
		choice = ktm_case_for_lock(domain, commits);
	if (choice != KTM_CHOICE_CREATED) {
		/* A trial stalls the domain, so it counts even if running attempts spoil it. */
		policy->lock_tried = true;
		policy->wins = 0;
		if (ktm_lock_domain(d, choice))
			return;
	}
	policy->locked_wins = 0;
	policy->wins = min_t(unsigned int, policy->wins + 1, KTM_TRIAL_DOUBLINGS);
	ktm_start_measuring(domain, now);
}

/* @d is between attempts. CPUs that collide may commit too seldom for reviews to come soon. */
void ktm_policy_conflict(struct ktm_desc *d)
{
	u64 now;

	if (!ktm_may_lock(d->domain))
		return;
	now = local_clock();
	if (now >= READ_ONCE(d->domain->policy.review_at) && ktm_policy_trylock(d)) {
		if (now >= d->domain->policy.review_at)
			ktm_judge_records(d, now);
		ktm_gate_unlock(d);
	}
}

/* @d has ended its block, which made so many @reads. */
void ktm_policy_review(struct ktm_desc *d, unsigned int reads)
{
	unsigned int after = READ_ONCE(ktm_bypass_after) ?: DEFAULT_BYPASS_AFTER;
	int looks = min_t(unsigned int, after, KTM_LOOKS);
	struct ktm_domain *domain = d->domain;

	/* Large blocks have the most to gain from the lock, and would take longest to get there. */
	this_cpu_write(domain->cpus->until_review,
		       (after / looks - 1) / (1 + reads / KTM_READS_PER_COMMIT));
	if (ktm_table_is_small(domain)) {
		ktm_need_software();
		ktm_review_table(d, ktm_anyone_in_body(domain));
	}
	if (!ktm_may_lock(domain))
		return;
	ktm_need_software();
	/* A look takes lines from the CPUs that it visits, so one that has company looks seldom. */
	if (this_cpu_read(domain->cpus->alone) < 0) {
		this_cpu_inc(domain->cpus->alone);
		ktm_policy_conflict(d);
		return;
	}
	if (ktm_anyone_in_body(domain)) {
		this_cpu_write(domain->cpus->alone, 1 - looks);
		ktm_policy_conflict(d);
		return;
	}
	looks <<= READ_ONCE(domain->policy.flaps);
	if (this_cpu_inc_return(domain->cpus->alone) > looks && ktm_policy_trylock(d)) {
		this_cpu_write(domain->cpus->alone, 0);
		ktm_lock_for_one_cpu(d, local_clock());
		ktm_gate_unlock(d);
	}
}

/* @d has joined the locked mode, after queueing since @from. Should the mode go on? */
bool ktm_policy_stays_locked(struct ktm_desc *d, u64 from)
{
	struct ktm_domain *domain = d->domain;
	struct ktm_policy *policy = &domain->policy;
	u64 now;

	ktm_count(domain, KTM_STAT_GATE_WAITS);
	/* If the lock was chosen although CPUs queue for it, only time brings the next trial. */
	if (domain->choice != KTM_CHOICE_ALONE)
		return from < policy->review_at;

	if (from > policy->since + 8 * KTM_TRIAL_NS)
		ktm_start_measuring(domain, from);
	now = local_clock();
	policy->waited += now - min(now, max(from, policy->since));
	return policy->waited < max_t(u64, KTM_WAITED_NS, (now - policy->since) / 8);
}

/* End the locked mode, for which @d has the lock. */
void ktm_policy_try_records(struct ktm_desc *d)
{
	struct ktm_policy *policy = &d->domain->policy;
	unsigned long commits;
	u64 now = local_clock();

	policy->lock_tried = true;
	policy->locked_cost = ktm_measured_cost(d->domain, now, &commits);
	policy->locked_wins = d->domain->choice == KTM_CHOICE_ALONE ? 1 : policy->wins + 1;
	policy->wins = 0;
	ktm_leave_locked_mode(d, KTM_CHOICE_WAITS);
	ktm_table_order(d->domain);
	ktm_start_measuring(d->domain, now);
}
