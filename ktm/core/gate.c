// SPDX-License-Identifier: GPL-2.0
/*
 * The gate, the fence and commits in flight: how one attempt keeps the others out.
 *
 * A commit is "in flight" while it holds what others spin on. Its CPU's counter is odd for
 * that time, during which it cannot be preempted and waits for nothing. Once it has its
 * locks, it has a full barrier and asks ktm_flight_cleared(), which checks two words:
 *
 *  - The gate is a fair lock, and a bit in the clock word. While the bit is set, only the
 *    lock's holder commits, so that it cannot lose. Readers go on.
 *  - The fence makes room for plain accesses, which no method's metadata would show. Every
 *    read checks it too, and an attempt that finds it moved compares the values it has read.
 *
 * Whoever changes either word has a full barrier and then looks at the flights or their
 * locks. So a commit either sees the change and backs out, or is seen and waited for.
 * Bodies need not be waited for, since they store nothing until they commit.
 *
 * These are the states of an attempt (enum ktm_hold), and what they mean to its rivals:
 *
 *	           admit                           their commits     their reads
 *	   NONE <---------> BORROWED               go on             go on
 *	   ^  | lock, trylock
 *	   |  v
 *	   +- LOCK                                 go on             go on
 *	   |  | close
 *	   |  v
 *	   +- CLOSED                               queue for LOCK    go on
 *	   |  | validate; see serial.c
 *	   |  v
 *	   +- SERIAL                               queue for LOCK    go on
 *	   |  | ktm_fence_hold()
 *	   |  v
 *	   '- CRITICAL                             queue for LOCK    queue for LOCK
 *	unlock
 *
 * A commit that finds the gate closed queues for LOCK, and commits without closing it again.
 */
#include <linux/cpumask.h>
#include <linux/export.h>

#include "gate.h"
#include "room.h"

static void ktm_gate_acquired(struct ktm_desc *d)
{
	WRITE_ONCE(d->domain->gate_task, current);
	d->domain->gate_holder = d;
	d->hold = KTM_HOLD_LOCK;
}

static void ktm_assert_gate_held(struct ktm_domain *domain)
{
	if (ktm_sleepable(domain))
		lockdep_assert_held(&domain->gate.mutex);
	else
		lockdep_assert_held(&domain->gate.spin);
}

/* Returns whether @d holds the gate's lock now. This does not fail the attempt. */
bool ktm_gate_trylock(struct ktm_desc *d)
{
	if (d->hold < KTM_HOLD_LOCK && !ktm_gate_is_ours(d->domain) &&
	    ktm_trylock(d, &d->domain->gate, ktm_domain_lock(d)))
		ktm_gate_acquired(d);
	return d->hold >= KTM_HOLD_LOCK;
}

bool ktm_gate_lock(struct ktm_desc *d)
{
	if (d->hold >= KTM_HOLD_LOCK)
		return true;

	if (ktm_gate_is_ours(d->domain)) {
		ktm_deadlock(d, "waiting for a serial transaction from inside it");
	} else if (!ktm_holds_locks(d)) {
		ktm_lock(d, &d->domain->gate, ktm_domain_lock(d));
		ktm_gate_acquired(d);
	} else if (!ktm_gate_trylock(d)) {
		/* The holder may be waiting for one of our locks, so we must let those go first. */
		ktm_fail(d, -EAGAIN, KTM_REASON_BUSY);
	}
	return d->hold >= KTM_HOLD_LOCK;
}

static bool ktm_would_invalidate(struct ktm_desc *d, unsigned int from, struct ktm_desc *holder)
{
	ktm_for_each_read(entry, &holder->logs, 0)
		if (ktm_pending_differ(ktm_find_writes_since(&d->logs, from, entry->addr,
							     ktm_read_size(entry)),
				       ktm_read_pending(entry)))
			return true;
	return false;
}

/*
 * Get a commit of the writes from @from on through a closed gate.
 *
 * A task that interleaves attempts may hold the gate in another of them, and cannot wait
 * for itself. That attempt stands still meanwhile, so this one may borrow the gate, provided
 * that it changes nothing that the holder has read.
 */
bool ktm_gate_admit(struct ktm_desc *d, unsigned int from)
{
	if (!ktm_gate_is_ours(d->domain) ||
	    !(d->role == KTM_ROLE_MANUAL || (d->flags & KTM_F_COMPENSATING)))
		return ktm_gate_lock(d);

	if (!ktm_index_writes(d))
		return false;
	if (ktm_would_invalidate(d, from, d->domain->gate_holder))
		ktm_deadlock(d, "a commit that would make this task's serial transaction lose");
	else
		d->hold = KTM_HOLD_BORROWED;
	return !d->tx.error;
}

void ktm_gate_close(struct ktm_desc *d, enum ktm_cause cause)
{
	ktm_assert_gate_held(d->domain);
	if (d->hold >= KTM_HOLD_CLOSED)
		return;
	atomic64_or(KTM_GATE_CLOSED, &d->domain->clock);
	/* Pairs with the barrier of each commit: it sees the gate, or we see its locks. */
	smp_mb__after_atomic();
	d->hold = KTM_HOLD_CLOSED;
	ktm_count(d->domain, KTM_STAT_ESCALATIONS);
	ktm_count_site(d, KTM_SITE_ESCALATIONS, NULL);
	ktm_trace(escalate, d, cause, d->site);
}

static void ktm_fence_release(struct ktm_domain *domain)
{
	/* The carry clears the bit and moves the fence. Pairs with ktm_fence_read(). */
	atomic64_fetch_add_release(KTM_FENCE_CRITICAL, ktm_fence(domain));
}

/* Give up all that @d holds, which may be nothing. */
void ktm_gate_unlock(struct ktm_desc *d)
{
	if (d->hold < KTM_HOLD_LOCK)
		return;
	if (d->hold == KTM_HOLD_CRITICAL)
		ktm_fence_release(d->domain);
	/* The release pairs with the acquire in ktm_flight_cleared(). */
	if (d->hold >= KTM_HOLD_CLOSED)
		atomic64_fetch_andnot_release(KTM_GATE_CLOSED, &d->domain->clock);
	d->hold = KTM_HOLD_NONE;
	WRITE_ONCE(d->domain->gate_task, NULL);
	ktm_unlock(d, &d->domain->gate, ktm_domain_lock(d));
}

/* End a step that may have needed the gate. An attempt that had the lock @before keeps it. */
void ktm_gate_restore(struct ktm_desc *d, enum ktm_hold before)
{
	if (before >= KTM_HOLD_LOCK)
		return;
	ktm_gate_unlock(d);
	d->hold = before;
}

/* Let the present holder finish, unless that is this task. @d must hold no lock. */
void ktm_gate_wait(struct ktm_desc *d)
{
	if (ktm_gate_is_closed(d->domain) && !ktm_gate_is_ours(d->domain))
		ktm_wait_for_lock(d, &d->domain->gate, ktm_domain_lock(d));
}

/* Wait for the commits that are in flight now. */
void ktm_await_flights(struct ktm_domain *domain)
{
	int cpu;

	for_each_possible_cpu(cpu) {
		unsigned int *commit = &per_cpu_ptr(domain->cpus, cpu)->commit;
		unsigned int number = READ_ONCE(*commit);

		/*
		 * This ends because a commit cannot be preempted and waits for nothing.
		 * The acquire pairs with the release in ktm_flight_end().
		 */
		smp_cond_load_acquire(commit, !(number & 1) || VAL != number);
	}
}

/*
 * An engine whose records cannot show that a line is watched leaves the clock word free to
 * count observers. While there is one, commits look for waiters and hardware writers abort.
 */
void ktm_observer_add(struct ktm_domain *domain)
{
	/* This is fully ordered, so a commit sees the count, or we see its flight. */
	atomic64_add_return(KTM_OBSERVER, &domain->clock);
	ktm_await_flights(domain);
}

/* Returns where the fence has moved to. */
static u64 ktm_fence_advance(struct ktm_domain *domain, u64 by)
{
	/*
	 * This is fully ordered, for three reasons. Whoever sees the move by ktm_fence_read()
	 * also sees the commit that came before it. A commit sees the move after its own
	 * barrier, or we see its flight. And by the barrier in __ktm_sample(), nobody sees one
	 * of the plain stores that follow without seeing the move.
	 */
	u64 fence = atomic64_add_return(by, ktm_fence(domain));

	ktm_await_flights(domain);
	return fence;
}

/* Stop the readers too. @d must be serial. */
void ktm_fence_hold(struct ktm_desc *d)
{
	ktm_assert_gate_held(d->domain);
	ktm_fence_advance(d->domain, KTM_FENCE_CRITICAL);
	d->hold = KTM_HOLD_CRITICAL;
}

static u64 ktm_fence_step(struct ktm_domain *domain, u32 id, unsigned long site)
{
	u64 fence;

	ktm_need_software();
	fence = ktm_fence_advance(domain, KTM_FENCE_STEP);
	ktm_count(domain, KTM_STAT_QUIESCES);
	trace_ktm_quiesce(domain->name, id, site);
	return fence;
}

/* ktm_quiesce() on behalf of @d. */
void ktm_privatize(struct ktm_desc *d)
{
	u64 fence = ktm_fence_step(d->domain, d->id, d->site);

	/* The next attempt need not compare values for this move, if no other came before it. */
	if (fence == d->tx.fence + KTM_FENCE_STEP && !d->logs.level)
		d->tx.fence = fence;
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
		ktm_fence_step(domain, 0, _RET_IP_);
}
EXPORT_SYMBOL_GPL(ktm_quiesce);
