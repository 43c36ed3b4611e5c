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
 * Only the CPUs in a mask are looked at. A commit adds its CPU before that same barrier, and
 * now and then the fence's holder empties the mask. A commit that found its CPU there just
 * before must see that the fence has moved since, and so backs out.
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
 *	   +- FENCE  <---- ktm_gate_join()         queue for LOCK    queue for LOCK
 *	   |  | see methods/critical.c
 *	   |  v
 *	   '- CRITICAL                             queue for LOCK    queue for LOCK
 *	unlock
 *
 * A commit that finds the gate closed queues for LOCK, and commits without closing it again.
 *
 * In the locked mode (enum ktm_mode) the gate stays closed and the fence held from one holder
 * to the next, so a block gets to FENCE by taking the lock alone. To every other attempt the
 * whole mode looks like one long critical block, and so it queues for LOCK. Whoever gets that
 * other than by ktm_gate_join() ends the mode, and then finds the fence moved as usual.
 */
#include <linux/cpumask.h>
#include <linux/export.h>

#include "method.h"

DEFINE_PER_CPU(struct ktm_tx *, __ktm_pinned[__KTM_NR_PINNED]);
EXPORT_PER_CPU_SYMBOL_GPL(__ktm_pinned);

/*
 * The attempt in which this task holds the gate's lock, or NULL. A pinned block leaves no name
 * in the domain, which spares a line that every CPU would write. It cannot leave its CPU.
 */
struct ktm_desc *ktm_gate_holder(const struct ktm_domain *domain)
{
	struct ktm_tx *tx;

	preempt_disable();
	tx = this_cpu_read(ktm_pinned_for(domain));
	if (tx && (tx->domain != domain || tx->hold < KTM_HOLD_LOCK))
		tx = NULL;
	preempt_enable();
	if (tx)
		return ktm_desc(tx);
	return READ_ONCE(domain->gate_task) == current ? domain->gate_holder : NULL;
}

static void ktm_assert_gate_held(struct ktm_domain *domain)
{
	if (ktm_sleepable(domain))
		lockdep_assert_held(&domain->gate.lock.mutex);
	else
		lockdep_assert_held(&domain->gate.lock.spin);
}

static unsigned int ktm_next_committer(struct ktm_domain *domain, int after)
{
	/* A CPU that is added meanwhile has yet to pass the fence, so it may be missed. */
	return data_race(cpumask_next(after, ktm_committers(domain)));
}

#define ktm_for_each_committer(cpu, domain)						\
	for (unsigned int cpu = ktm_next_committer(domain, -1); cpu < nr_cpu_ids;	\
	     cpu = ktm_next_committer(domain, cpu))

/* The caller holds the fence, so every commit that it let through has ended. */
static void ktm_forget_committers(struct ktm_domain *domain)
{
	/* Pairs with ktm_await_flights(): whoever skips a CPU still sees its last commit. */
	smp_mb__before_atomic();
	ktm_for_each_committer(cpu, domain)
		cpumask_clear_cpu(cpu, ktm_committers(domain));
}

static void ktm_fence_release(struct ktm_domain *domain)
{
	if (ktm_engine_has(domain, KTM_FEATURE_ROLL_CALL) &&
	    ++domain->fence_holds % KTM_ROLL_CALL_AFTER == 0)
		ktm_forget_committers(domain);
	ktm_method_call(domain->engine, resume, domain);
	/* The carry clears the bit and moves the fence. Pairs with ktm_fence_read(). */
	atomic64_fetch_add_release(KTM_FENCE_CRITICAL, ktm_fence(domain));
}

static void ktm_gate_open(struct ktm_domain *domain)
{
	/* The release pairs with the acquire in ktm_flight_cleared(). */
	atomic64_fetch_andnot_release(KTM_GATE_CLOSED, &domain->clock);
}

static void ktm_set_mode(struct ktm_desc *d, enum ktm_mode mode, enum ktm_choice choice)
{
	ktm_assert_gate_held(d->domain);
	WRITE_ONCE(d->domain->choice, choice);
	WRITE_ONCE(d->domain->gate.inline_blocks,
		   mode == KTM_MODE_LOCKED && d->domain->context == KTM_CTX_ANY && KTM_PINS_BLOCKS);
	/* Pairs with ktm_fence_step(), which then knows that the last flights have ended. */
	smp_store_release(&d->domain->mode, mode);
	ktm_trace(method, d, mode == KTM_MODE_LOCKED, choice);
}

/* Keep the gate closed and the fence held when @d, which has both, lets go of the lock. */
void ktm_enter_locked_mode(struct ktm_desc *d, enum ktm_choice choice)
{
	ktm_count(d->domain, KTM_STAT_BYPASSES);
	ktm_set_mode(d, KTM_MODE_LOCKED, choice);
}

/* @d has the lock. If it had got to KTM_HOLD_FENCE, it keeps the gate closed. */
void ktm_leave_locked_mode(struct ktm_desc *d, enum ktm_choice choice)
{
	ktm_set_mode(d, KTM_MODE_ENGINE, choice);
	ktm_fence_release(d->domain);
	if (d->hold == KTM_HOLD_FENCE)
		d->hold = KTM_HOLD_SERIAL;
	else
		ktm_gate_open(d->domain);
}

/*
 * Another attempt of this task needs the gate, inside the body of a locked block. That block
 * has logged no read, so it cannot know what the other may change, and must run again. It
 * keeps its masking to its end, since the body may have added its own.
 *
 * The lock passes to the other attempt without being let go. The body may hold locks that the
 * next CPU in the queue would wait for, so to queue behind that CPU could deadlock.
 */
static void ktm_gate_evict(struct ktm_desc *holder)
{
	struct ktm_domain *domain = holder->domain;

	ktm_leave_locked_mode(holder, KTM_CHOICE_ATTEMPT);
	ktm_gate_open(domain);
	holder->hold = KTM_HOLD_NONE;
	holder->state |= KTM_S_EVICTED;
	holder->flags |= KTM_F_UNLOCKED;
	ktm_fail(holder, -EAGAIN, KTM_REASON_SWITCH);
	/* The lock was all that kept a pinned attempt on its CPU, and an RCU reader. */
	if (holder->state & KTM_S_PINNED)
		preempt_disable();
	ktm_mask(domain);
}

/* Does this task hold the gate in an attempt that cannot make way for another? */
static bool ktm_cannot_evict(const struct ktm_desc *holder)
{
	return holder && holder->hold != KTM_HOLD_FENCE;
}

static void ktm_gate_acquired(struct ktm_desc *d)
{
	ktm_gate_note_holder(d);
	d->hold = KTM_HOLD_LOCK;
	if (ktm_is_locked(d->domain))
		ktm_leave_locked_mode(d, KTM_CHOICE_ATTEMPT);
}

/* Returns whether @d holds the gate's lock now. This does not fail the attempt. */
bool ktm_gate_trylock(struct ktm_desc *d)
{
	if (d->hold < KTM_HOLD_LOCK && !ktm_gate_is_ours(d->domain) &&
	    ktm_trylock(d, &d->domain->gate.lock, ktm_domain_lock(d)))
		ktm_gate_acquired(d);
	return d->hold >= KTM_HOLD_LOCK;
}

bool ktm_gate_lock(struct ktm_desc *d)
{
	struct ktm_desc *holder;

	if (d->hold >= KTM_HOLD_LOCK)
		return true;

	holder = ktm_gate_holder(d->domain);
	if (ktm_cannot_evict(holder)) {
		ktm_deadlock(d, "waiting for a serial transaction from inside it");
	} else if (holder) {
		ktm_gate_evict(holder);
		ktm_gate_acquired(d);
	} else if (!ktm_holds_locks(d)) {
		ktm_lock(d, &d->domain->gate.lock, ktm_domain_lock(d));
		ktm_gate_acquired(d);
	} else if (!ktm_gate_trylock(d)) {
		/* The holder may be waiting for one of our locks, so we must let those go first. */
		ktm_fail(d, -EAGAIN, KTM_REASON_BUSY);
	}
	return d->hold >= KTM_HOLD_LOCK;
}

/*
 * A block that is starting has taken the gate's lock by itself. Returns whether the mode is
 * still locked. Either way, ktm_gate_unlock() lets go.
 */
bool ktm_gate_join(struct ktm_desc *d)
{
	ktm_assert_gate_held(d->domain);
	ktm_gate_note_holder(d);
	d->hold = ktm_is_locked(d->domain) ? KTM_HOLD_FENCE : KTM_HOLD_LOCK;
	return d->hold == KTM_HOLD_FENCE;
}

static bool ktm_would_invalidate(struct ktm_desc *d, unsigned int from, struct ktm_desc *holder)
{
	/* Its reads under the lock may have been of anything. */
	if (holder->state & KTM_S_LOCKED)
		return true;
	ktm_for_each_read(entry, &holder->logs, 0) {
		struct ktm_pending seen = ktm_read_pending(entry);

		if (ktm_pending_differ(ktm_find_writes_since(&d->logs, from, entry->addr,
							     ktm_read_size(entry)), seen))
			return true;
		if ((d->state & KTM_S_UPDATES) &&
		    (ktm_bits_with_ops(&d->logs, from, entry->addr, KTM_ADDITIONS) & seen.bits))
			return true;
	}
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
	struct ktm_desc *holder = ktm_gate_holder(d->domain);

	if (!ktm_cannot_evict(holder) ||
	    !(d->role == KTM_ROLE_MANUAL || (d->flags & KTM_F_COMPENSATING)))
		return ktm_gate_lock(d);

	if (!ktm_index_writes(d))
		return false;
	if (ktm_would_invalidate(d, from, holder))
		ktm_deadlock(d, "a commit that would make this task's serial transaction lose");
	else
		d->hold = KTM_HOLD_BORROWED;
	return !d->tx.error;
}

static void __ktm_gate_close(struct ktm_desc *d)
{
	ktm_assert_gate_held(d->domain);
	atomic64_or(KTM_GATE_CLOSED, &d->domain->clock);
	/* Pairs with the barrier of each commit: it sees the gate, or we see its locks. */
	smp_mb__after_atomic();
	d->hold = KTM_HOLD_CLOSED;
}

void ktm_gate_close(struct ktm_desc *d, enum ktm_cause cause)
{
	if (d->hold >= KTM_HOLD_CLOSED)
		return;
	__ktm_gate_close(d);
	ktm_count(d->domain, KTM_STAT_ESCALATIONS);
	ktm_count_site(d, KTM_SITE_ESCALATIONS, NULL);
	ktm_trace(escalate, d, cause, d->site);
}

/* Give up all that @d holds, which may be nothing. */
void ktm_gate_unlock(struct ktm_desc *d)
{
	if (d->hold < KTM_HOLD_LOCK)
		return;
	if (!ktm_is_locked(d->domain)) {
		if (d->hold >= KTM_HOLD_FENCE)
			ktm_fence_release(d->domain);
		if (d->hold >= KTM_HOLD_CLOSED)
			ktm_gate_open(d->domain);
	}
	d->hold = KTM_HOLD_NONE;
	WRITE_ONCE(d->domain->gate_task, NULL);
	ktm_unlock(d, &d->domain->gate.lock, ktm_domain_lock(d));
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
		ktm_wait_for_lock(d, &d->domain->gate.lock, ktm_domain_lock(d));
}

/* Wait for the commits that are in flight now. */
void ktm_await_flights(struct ktm_domain *domain)
{
	ktm_for_each_committer(cpu, domain) {
		unsigned int *commit = &per_cpu_ptr(domain->cpus, cpu)->commit;
		unsigned int number = READ_ONCE(*commit);

		/* This ends because a commit cannot be preempted and waits for nothing. */
		smp_cond_load_relaxed(commit, !(number & 1) || VAL != number);
	}
	/* Pairs with ktm_flight_end(), and for the CPUs left out with ktm_forget_committers(). */
	smp_acquire__after_ctrl_dep();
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

/* Stop the commits and the readers. @d must be serial, or have the lock and no reads. */
void ktm_fence_hold(struct ktm_desc *d)
{
	if (d->hold < KTM_HOLD_CLOSED)
		__ktm_gate_close(d);
	if (d->hold < KTM_HOLD_FENCE)
		ktm_fence_advance(d->domain, KTM_FENCE_CRITICAL);
	d->hold = KTM_HOLD_FENCE;
}

/* Returns where the fence has moved to, or 0 if it did not have to. */
static u64 ktm_fence_step(struct ktm_domain *domain, u32 id, unsigned long site)
{
	u64 fence = 0;

	ktm_need_software();
	/*
	 * In the locked mode no commit is in flight, and any other attempt compares its values
	 * before it reads again. The acquire pairs with ktm_set_mode().
	 */
	if (smp_load_acquire(&domain->mode) != KTM_MODE_LOCKED)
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
	domain = domain ?: __ktm_builtin_domain;
	/*
	 * Pairs with the release in __ktm_poke(). A caller that has learnt of the commit by a
	 * lockless load must not then see a locked mode that ended before that commit.
	 */
	smp_rmb();
	if (in_nmi() || IS_ERR(domain))
		ktm_report_misuse("quiescing in NMI context, or without a domain", _RET_IP_);
	else
		ktm_fence_step(domain, 0, _RET_IP_);
}
EXPORT_SYMBOL_GPL(ktm_quiesce);
