/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Locking with only loads and stores, for the engines lp and strong.
 *
 * Each CPU has a flag for each record, which only it writes. A commit claims its records by
 * setting its own CPU's flags, and then reads the other CPUs'. It cannot be preempted, so a CPU
 * stands for a process of Ravi's algorithms. A record is his t-object, and holds his lock bit.
 */
#ifndef KTM_ENGINES_CLAIMS_H
#define KTM_ENGINES_CLAIMS_H

#include <linux/cpumask.h>
#include <linux/percpu.h>
#include <linux/smp.h>

#include "versions.h"

struct claims {
	atomic64_t ticket;		/* strong only */
	u8 on[] ____cacheline_aligned;
};

static inline struct claims *ktm_claims_cpu(struct ktm_desc *d, int cpu)
{
	return per_cpu_ptr((struct claims __percpu __force *)d->domain->engine_data, cpu);
}

static inline u8 *ktm_claims_flag(struct ktm_desc *d, int cpu, const void *addr)
{
	return &ktm_claims_cpu(d, cpu)->on[ktm_record(d, addr) - d->tx.table.records];
}

static inline void *ktm_claims_create(struct ktm_domain *domain)
{
	return (void __force *)__alloc_percpu(sizeof(struct claims) + domain->table.size,
					      __alignof__(struct claims));
}

static inline void ktm_claims_destroy(struct ktm_domain *domain)
{
	free_percpu((void __percpu __force *)domain->engine_data);
}

static inline void ktm_claims_set(struct ktm_desc *d, bool claimed)
{
	lockdep_assert_preemption_disabled();
	ktm_for_each_write(entry, &d->logs, 0)
		/* Pairs with ktm_claims_overlap(): the next owner sees the last one's commit. */
		smp_store_release(ktm_claims_flag(d, smp_processor_id(), entry->addr), claimed);
}

/* Return the first write whose record @cpu has claimed too, or NULL. */
static inline struct ktm_write_entry *ktm_claims_overlap(struct ktm_desc *d, int cpu)
{
	ktm_for_each_write(entry, &d->logs, 0)
		/* Pairs with ktm_claims_set(). */
		if (smp_load_acquire(ktm_claims_flag(d, cpu, entry->addr)))
			return entry;
	return NULL;
}

/* Claim the written records, or none. This never waits, so two rivals can both fail. */
static inline bool ktm_claims_trylock(struct ktm_desc *d)
{
	struct ktm_write_entry *clash;
	int cpu;

	ktm_claims_set(d, true);
	/* Pairs with itself: of two rivals, at least one sees the other's claim. */
	smp_mb();
	for_each_possible_cpu(cpu) {
		clash = cpu != smp_processor_id() ? ktm_claims_overlap(d, cpu) : NULL;
		if (clash) {
			ktm_claims_set(d, false);
			ktm_write_clash(d, clash);
			return false;
		}
	}
	return true;
}

/* Validate, write back and unlock. The caller has claimed and locked the written records. */
static inline bool ktm_claims_finish(struct ktm_desc *d, struct ktm_flight *flight)
{
	bool commits = ktm_flight_cleared(d, flight) && ktm_vlock_validate_commit(d, flight);

	if (commits)
		ktm_write_back(d);
	ktm_vlock_unlock(d, commits);
	ktm_claims_set(d, false);
	return commits;
}

static inline bool ktm_claims_commit(struct ktm_desc *d, struct ktm_flight *flight)
{
	ktm_vlock_set(d, flight);
	/*
	 * Pairs with itself in a commit that has read what this one writes. Ravi counts no
	 * barrier here, but without one each could miss the other's lock, and both commit.
	 */
	smp_mb();
	return ktm_claims_finish(d, flight);
}

static inline bool ktm_claims_read(struct ktm_desc *d, struct ktm_read_entry *fresh)
{
	return ktm_vlock_read(d, fresh) ? ktm_vlock_validate(d) : ktm_read_clash(d, fresh);
}

#endif /* KTM_ENGINES_CLAIMS_H */
