/* SPDX-License-Identifier: GPL-2.0 */
/* The inline half of gate.c, which has the reasoning. */
#ifndef KTM_CORE_GATE_H
#define KTM_CORE_GATE_H

#include <linux/smp.h>

#include "context.h"
#include "record.h"

/* In the clock word. Where that keeps no time, its top half counts observers; see gate.c. */
#define KTM_GATE_CLOSED		BIT_ULL(0)
#define KTM_OBSERVER		BIT_ULL(32)

/* The fence word counts its moves above these bits. */
#define KTM_FENCE_UNKNOWN	BIT_ULL(0)	/* only in tx.fence, which then matches nothing */
#define KTM_FENCE_CRITICAL	BIT_ULL(1)	/* an attempt holds it, or the mode is locked */
#define KTM_FENCE_STEP		BIT_ULL(2)

/* A pinned block (see block/pinned.c) skips the checks, and must not be preempted. */
#define KTM_PINS_BLOCKS \
	(!IS_ENABLED(CONFIG_KTM_DEBUG) && !IS_ENABLED(CONFIG_LOCKDEP) && \
	 !IS_ENABLED(CONFIG_PREEMPT_RT))

/* One try at a commit. A method reads the first three members, and may set the fourth. */
struct ktm_flight {
	unsigned int from;	/* the first write entry to commit; 0 but for an open child */
	u64 owner;		/* a lock word that no other try has, less the entry */
	u64 clock;		/* the clock word, as ktm_flight_cleared() found it */
	const void *obstacle;	/* the write whose record was busy */
	bool gated;		/* the gate was closed against it */
	enum ktm_context context;
	struct ktm_cpu *cpu;
	unsigned int number;	/* the odd value of ktm_cpu.commit */
	unsigned long irq_flags;
};

struct ktm_desc *ktm_gate_holder(const struct ktm_domain *domain);
bool ktm_gate_lock(struct ktm_desc *d);
bool ktm_gate_trylock(struct ktm_desc *d);
bool ktm_gate_join(struct ktm_desc *d);
bool ktm_gate_admit(struct ktm_desc *d, unsigned int from);
void ktm_gate_close(struct ktm_desc *d, enum ktm_cause cause);
void ktm_gate_unlock(struct ktm_desc *d);
void ktm_gate_restore(struct ktm_desc *d, enum ktm_hold before);
void ktm_gate_wait(struct ktm_desc *d);
void ktm_await_flights(struct ktm_domain *domain);
void ktm_observer_add(struct ktm_domain *domain);
void ktm_fence_hold(struct ktm_desc *d);
void ktm_enter_locked_mode(struct ktm_desc *d, enum ktm_choice choice);
void ktm_leave_locked_mode(struct ktm_desc *d, enum ktm_choice choice);
void ktm_privatize(struct ktm_desc *d);

/* The descriptor that this CPU has pinned for blocks of @domain, in the present context. */
#define ktm_pinned_for(domain)								\
	__ktm_pinned[likely((domain)->context != KTM_CTX_TASK) ? (domain)->context :	\
		     KTM_CTX_TASK + interrupt_context_level()]

/* Does this task hold the gate, in any of its attempts? */
static inline bool ktm_gate_is_ours(const struct ktm_domain *domain)
{
	return ktm_gate_holder(domain);
}

/* @d has the gate's lock, and is not pinned. */
static inline void ktm_gate_note_holder(struct ktm_desc *d)
{
	WRITE_ONCE(d->domain->gate_task, current);
	d->domain->gate_holder = d;
}

/* The CPUs that may have a commit in flight. */
static inline struct cpumask *ktm_committers(struct ktm_domain *domain)
{
	return to_cpumask(domain->committers);
}

/* Outside a flight or a hardware transaction, the answer may be out of date at once. */
static inline bool ktm_gate_is_closed(const struct ktm_domain *domain)
{
	return atomic64_read(&domain->clock) & KTM_GATE_CLOSED;
}

static inline void ktm_observer_remove(struct ktm_domain *domain)
{
	atomic64_sub(KTM_OBSERVER, &domain->clock);
}

static inline atomic64_t *ktm_fence(const struct ktm_domain *domain)
{
	return READ_ONCE(domain->table.records) + __KTM_FENCE_SLOT;
}

static inline bool ktm_fence_is_held(const struct ktm_domain *domain)
{
	return atomic64_read(ktm_fence(domain)) & KTM_FENCE_CRITICAL;
}

static inline u64 ktm_fence_read(const struct ktm_domain *domain)
{
	/* Pairs with ktm_fence_release(), so that the last critical block's stores are seen. */
	return atomic64_read_acquire(ktm_fence(domain));
}

static __always_inline bool ktm_fence_moved(const struct ktm_desc *d)
{
	return !__ktm_fence_is(d->tx.table, d->tx.fence);
}

static __always_inline void ktm_flight_begin(struct ktm_domain *domain, struct ktm_flight *flight)
{
	unsigned int cpu;

	flight->context = domain->context;
	flight->irq_flags = ktm_nopreempt_begin(flight->context);
	cpu = smp_processor_id();
	if (unlikely(!cpumask_test_cpu(cpu, ktm_committers(domain))))
		cpumask_set_cpu(cpu, ktm_committers(domain));
	flight->cpu = this_cpu_ptr(domain->cpus);
	flight->number = flight->cpu->commit + 1;
	flight->owner = ktm_owner_word(flight->number, cpu);
	/* Pairs with ktm_await_flights(), which may see this in place of the last flight's end. */
	smp_store_release(&flight->cpu->commit, flight->number);
}

/*
 * May the commit go on? It must have taken its locks, and had a full barrier since.
 * This does not fail the attempt.
 */
static __always_inline bool ktm_flight_cleared(struct ktm_desc *d, struct ktm_flight *flight)
{
	lockdep_assert_preemption_disabled();
	/* Pairs with ktm_gate_unlock(), so that all that the last holder did is seen. */
	flight->clock = atomic64_read_acquire(&d->domain->clock);
	if (unlikely(flight->clock & KTM_GATE_CLOSED)) {
		/*
		 * Whoever closed the gate has validated since. Nothing that it can reach has
		 * become private after that, for this takes a commit, so it ignores the fence.
		 */
		if (d->hold >= KTM_HOLD_CLOSED)
			return true;
		flight->gated = d->hold != KTM_HOLD_BORROWED;
		if (flight->gated)
			return false;
	}
	return likely(!ktm_fence_moved(d));
}

static __always_inline void ktm_flight_end(const struct ktm_flight *flight)
{
	/* Pairs with ktm_await_flights(), after which no store of this commit may appear. */
	smp_store_release(&flight->cpu->commit, flight->number + 1);
	ktm_nopreempt_end(flight->context, flight->irq_flags);
}

#endif /* KTM_CORE_GATE_H */
