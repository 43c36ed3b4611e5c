// SPDX-License-Identifier: GPL-2.0
/*
 * Bypassing the records, while the CPUs of a domain seldom disturb one another.
 *
 * Records let commits run side by side, but cost each read two more loads from one
 * more line, and each line written an atomic instruction. That buys nothing while one
 * CPU has a domain to itself, or while writes are rare. The fence then becomes the
 * sequence lock of Dalessandro, Spear and Scott, "NOrec: Streamlining STM by
 * Abolishing Ownership Records": a commit takes it, writes back and moves it, and a
 * read checks nothing else.
 *
 *			  start			 commit
 *	records -----> STORING -----> BYPASS <---------> BYPASS | STORING
 *	   ^				|			|
 *	   '------------ end -----------'---- needs records ----'
 *
 * Every one of those steps moves the fence, and whoever finds it moved compares
 * values, as after plain stores. So an attempt can straddle any of them, and its
 * aborts stay exact. Records are never wrong during a bypass, only unused.
 *
 * Each commit now takes the fence's line from every active CPU. So a CPU earns credit
 * for its accesses, pays a toll for each rival's commit that it meets, and ends the bypass
 * when it runs out: busy writers soon have their records back. Outside a bypass it looks
 * at the other CPUs' counters now and then, and starts one if it could have paid. This
 * book-keeping only picks the faster way, so a race in it does no harm.
 */
#include <linux/cpumask.h>
#include <linux/export.h>
#include <linux/minmax.h>
#include <linux/moduleparam.h>

#include "bypass.h"

#define TOLL		ktm_credit_for(KTM_BYPASS_TOLL)
#define MOST_CREDIT	(KTM_BYPASS_TOLLS * TOLL)

/* Reviews that are left out after a bypass has ended, so that two CPUs cannot keep switching. */
#define HOLD_OFF	16

#define DEFAULT_PERIOD	4096

/* A review reads a line of each CPU's, so the time between two grows with their number. */
unsigned int ktm_bypass_after = DEFAULT_PERIOD;
#if IS_MODULE(CONFIG_KTM_KUNIT_TEST)
EXPORT_SYMBOL_GPL(ktm_bypass_after);
#endif
module_param_named(bypass_after, ktm_bypass_after, uint, 0644);
MODULE_PARM_DESC(bypass_after,
		 "Calm reads, for each CPU, before records are bypassed (default 4096; 0: never)");

/*
 * A bypass would not notice marks, and its first commit would end it for a long reader.
 * A footprint is published before the flight that marks, so it is seen once that has ended.
 */
static bool has_footprints(struct ktm_domain *domain)
{
	return ktm_footprints_exist(&domain->marks) || ktm_footprints_exist(&domain->long_reads);
}

/* The caller is between attempts. Returns false if this is not the moment. */
bool ktm_bypass_start(struct ktm_desc *d)
{
	struct ktm_domain *domain = d->domain;
	atomic64_t *fence = ktm_fence(domain);
	unsigned long flags;
	bool started;
	u64 from;

	/* Keeps out serial and critical blocks. */
	if (!ktm_gate_trylock(d))
		return false;
	flags = ktm_shield(domain->context);
	from = atomic64_read(fence);
	started = !(from & KTM_FENCE_BYPASS) &&
		  ktm_bypass_lock(fence, from, KTM_FENCE_BYPASS | KTM_FENCE_STORING);
	if (started) {
		/* After this, no commit is storing under records, or marking them. */
		ktm_await_flights(domain);
		started = !has_footprints(domain);
		ktm_bypass_unlock(fence, from + KTM_FENCE_STEP + (started ? KTM_FENCE_BYPASS : 0));
	}
	if (started) {
		WRITE_ONCE(domain->nr_bypasses, domain->nr_bypasses + 1);
		ktm_count(domain, KTM_STAT_BYPASSES);
	}
	ktm_unshield(domain->context, flags);
	ktm_gate_unlock(d);
	return started;
}

static void await_store(atomic64_t *fence, u64 storing)
{
	/* Ends: the commit cannot be preempted, and waits for nothing but other flights. */
	atomic64_cond_read_relaxed(fence, VAL != storing);
}

/* Returns whether there is no bypass now. A try is in vain only if another has made progress. */
bool ktm_bypass_try_to_end(struct ktm_domain *domain)
{
	atomic64_t *fence = ktm_fence(domain);
	s64 now = atomic64_read(fence);

	if (!(now & KTM_FENCE_BYPASS))
		return true;
	if (now & KTM_FENCE_STORING) {
		await_store(fence, now);
		return false;
	}
	return atomic64_try_cmpxchg_relaxed(fence, &now,
					    (now & ~KTM_FENCE_BYPASS) + KTM_FENCE_STEP);
}

static unsigned long credit_of(const struct ktm_cpu *cpu)
{
	return cpu->review_at + cpu->past_review;
}

static void put_review_off(struct ktm_cpu *cpu, unsigned long by)
{
	cpu->review_at += by;
	cpu->past_review -= by;
}

/* Returns false if this CPU's credit has run out. */
static bool pay_toll(struct ktm_desc *d)
{
	struct ktm_cpu *cpu = get_cpu_ptr(d->domain->cpus);
	unsigned long left = min(credit_of(cpu) - cpu->spent, MOST_CREDIT);
	/* Comparing a value costs about half of what its record would have. */
	unsigned long toll = TOLL + ktm_credit_for(ktm_nr_unpublished(d)) / 2;

	cpu->spent = credit_of(cpu) - left + min(toll, left);
	put_cpu_ptr(d->domain->cpus);
	return toll <= left;
}

static struct ktm_read_entry *first_changed_read(const struct ktm_desc *d)
{
	ktm_for_each_read(entry, d, ktm_nr_published(d))
		if (__ktm_peek(entry->addr, ktm_read_size(entry)) != entry->value)
			return entry;
	return NULL;
}

/* One try of ktm_revalidate(), which has found a bypass in @fence. May fail the attempt. */
bool ktm_bypass_validate(struct ktm_desc *d, struct ktm_read_entry *fresh, u64 fence)
{
	struct ktm_read_entry *changed = NULL;

	if (fence & KTM_FENCE_STORING) {
		await_store(ktm_fence(d->domain), fence);
		return false;
	}
	if (fence != d->tx.fence) {
		if (ktm_bypassing(d) && !pay_toll(d)) {
			ktm_bypass_try_to_end(d->domain);
			return false;
		}
		changed = first_changed_read(d);
	}
	if (fresh) {
		fresh->value = __ktm_peek(fresh->addr, ktm_read_size(fresh));
		ktm_read_renew(fresh, 0);
	}
	/* Pairs with the release in ktm_poke(): a commit that stored those has moved the fence. */
	smp_rmb();
	if (!__ktm_fence_is(d->tx.table, fence))
		return false;

	if (changed)
		ktm_conflict(d, changed->addr, changed - ktm_reads(d));
	else
		ktm_adopt_fence(d, fence);
	return !changed;
}

static struct ktm_review look_around(struct ktm_domain *domain, const struct ktm_cpu *own)
{
	struct ktm_review now = {
		.credit = credit_of(own),
		.nr_bypasses = READ_ONCE(domain->nr_bypasses),
	};
	int cpu;

	for_each_possible_cpu(cpu) {
		const struct ktm_cpu *counts = per_cpu_ptr(domain->cpus, cpu);

		now.flights += READ_ONCE(counts->commit);
		if (counts == own)
			continue;
		/* Their CPU updates these as it goes, and old values do no harm. */
		now.strangers += data_race(counts->stats[KTM_STAT_COMMITS] +
					   counts->stats[KTM_STAT_ABORTS]);
	}
	return now;
}

/* Would this CPU have afforded a bypass since its last review, at least @period ago? */
static bool is_calm(struct ktm_domain *domain, struct ktm_cpu *cpu, unsigned long period)
{
	struct ktm_review last = cpu->review, now = look_around(domain, cpu);
	unsigned long earned = now.credit - last.credit;
	/* The fence's line moves only if one CPU has written it, and another has come for it. */
	unsigned long tolls = min_t(unsigned long, (now.flights - last.flights) / 2,
				    now.strangers - last.strangers);

	cpu->review = now;
	if (now.nr_bypasses != last.nr_bypasses) {
		put_review_off(cpu, HOLD_OFF * period);
		return false;
	}
	return earned >= period && tolls <= earned / TOLL;
}

/* The caller has just ended a transaction, and has been told that a review is due. */
void ktm_bypass_review(struct ktm_desc *d)
{
	unsigned int reads = READ_ONCE(ktm_bypass_after);
	u64 wanted = (u64)ktm_credit_for(1) * (reads ?: DEFAULT_PERIOD) * num_possible_cpus();
	unsigned long period = min_t(u64, wanted, LONG_MAX / (2 * HOLD_OFF));
	bool allowed = reads && !d->domain->engine && !ktm_rtm_enabled();
	struct ktm_cpu *cpu;
	bool start;

	ktm_need_software();
	cpu = get_cpu_ptr(d->domain->cpus);
	put_review_off(cpu, cpu->past_review + period);
	start = allowed && !ktm_bypassing(d) && is_calm(d->domain, cpu, period);
	put_cpu_ptr(d->domain->cpus);

	if (start && !ktm_has_waiters(&d->domain->waiters))
		ktm_bypass_start(d);
	else if (!allowed)
		ktm_bypass_try_to_end(d->domain);
}
