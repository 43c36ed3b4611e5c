// SPDX-License-Identifier: GPL-2.0
/*
 * The fence, which makes room for plain accesses.
 *
 * A plain store moves no record, so readers would not notice it; and a commit that
 * has validated may still be writing back. Whoever is about to use plain accesses
 * therefore moves the fence, which every read and commit checks, and waits for the
 * commits in flight. It need not wait for bodies: they write nothing, and compare
 * values before they return another.
 */
#include <linux/cpumask.h>
#include <linux/export.h>
#include <linux/preempt.h>

#include "attempt.h"

/* Wait for the commits that are in flight now. */
void ktm_await_flights(struct ktm_domain *domain)
{
	int cpu;

	for_each_possible_cpu(cpu) {
		unsigned int *commit = &per_cpu_ptr(domain->cpus, cpu)->commit;
		unsigned int flying = READ_ONCE(*commit);

		/*
		 * Ends because a commit cannot be preempted and waits for nothing.
		 * The acquire pairs with the release in ktm_land().
		 */
		smp_cond_load_acquire(commit, !(flying & 1) || VAL != flying);
	}
}

/* Returns where this has moved it to. */
u64 ktm_fence_advance(struct ktm_domain *domain, u64 by)
{
	/*
	 * Fully ordered. Whoever sees the fence move also sees the commit that came
	 * before, by the acquire in ktm_read_fence(). Afterwards it pairs with the barrier
	 * in try_commit(), so that a commit sees the fence or we see its flight, and with
	 * the one in __ktm_log_read(), so that a plain store is never seen alone.
	 */
	u64 fence = atomic64_add_return(by, ktm_fence(domain));

	ktm_await_flights(domain);
	return fence;
}

void ktm_fence_end_critical(struct ktm_domain *domain)
{
	/* Pairs with the acquire in ktm_read_fence(). */
	atomic64_fetch_add_release(KTM_FENCE_CRITICAL, ktm_fence(domain));
}

static u64 quiesce(struct ktm_domain *domain, u32 id, unsigned long site)
{
	u64 fence;

	ktm_need_software();
	fence = ktm_fence_advance(domain, KTM_FENCE_STEP);
	ktm_count(domain, KTM_STAT_QUIESCES);
	trace_ktm_quiesce(domain->name, id, site);
	return fence;
}

/* Returns where this has moved the fence to. */
u64 ktm_privatize(struct ktm_desc *d)
{
	return quiesce(d->domain, d->id, d->site);
}

/**
 * ktm_quiesce() - make data that transactions can no longer reach safe for plain accesses
 * @domain: the domain that guarded it, or %NULL for the built-in one
 *
 * Call it after the commit that made the data unreachable. Afterwards no commit is
 * still storing to the data, and no body will return a value that was stored to it
 * plainly. Bodies may still load from it, so it can be freed only after a grace period.
 *
 * Context: As for ktm_atomic(). Does not sleep.
 */
void ktm_quiesce(struct ktm_domain *domain)
{
	domain = domain ?: ktm_builtin_domain;
	if (in_nmi() || IS_ERR(domain))
		ktm_report_misuse("quiescing in NMI context, or without a domain", _RET_IP_);
	else
		quiesce(domain, 0, _RET_IP_);
}
EXPORT_SYMBOL_GPL(ktm_quiesce);
