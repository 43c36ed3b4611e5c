/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The life of one attempt: start, then commit or discard.
 *
 * A function here that returns bool returns false only after it has failed the
 * attempt, unless its name or comment says otherwise.
 */
#ifndef KTM_ATTEMPT_H
#define KTM_ATTEMPT_H

#include <linux/irqflags.h>
#include <linux/kernel.h>
#include <linux/rcupdate.h>
#include <linux/sched.h>
#include <trace/events/ktm.h>
#include <trace/events/ktm_history.h>

#include "contention.h"
#include "debug.h"
#include "log.h"
#include "rtm.h"

#define ktm_trace(event, d, ...) trace_ktm_##event((d)->domain->name, (d)->id, ##__VA_ARGS__)

/* failure.c */
void ktm_fail(struct ktm_desc *d, int error, enum ktm_reason reason);
void ktm_conflict(struct ktm_desc *d, const void *addr, unsigned int read);
void ktm_back_off(struct ktm_desc *d, unsigned int setbacks);
void ktm_forgive(struct ktm_desc *d);
void ktm_report_misuse(const char *what, unsigned long site);
void ktm_misuse(struct ktm_desc *d, const char *what, unsigned long site);
void ktm_deadlock(struct ktm_desc *d, const char *what);

/* The way into every call that needs the logs. */
static inline bool ktm_enter(struct ktm_desc *d)
{
	if (unlikely(d->state & KTM_S_HARDWARE))
		xabort(KTM_HTM_EXIT_SOFTWARE);
	return !d->tx.error;
}

static inline bool ktm_check_aligned(struct ktm_desc *d, const void *addr, unsigned int size,
				     unsigned long site)
{
	if (likely(!__ktm_misaligned(addr, size)))
		return true;
	ktm_misuse(d, "a misaligned access", site);
	return false;
}

/* context.c: @kind is KTM_LOCK_SPIN or KTM_LOCK_MUTEX. */
void ktm_lock_init(const struct ktm_domain *domain, union ktm_lock *lock,
		   struct lock_class_key *key, const char *name);
void ktm_lock(struct ktm_desc *d, void *lock, enum ktm_lock_kind kind);
bool ktm_trylock(struct ktm_desc *d, void *lock, enum ktm_lock_kind kind);
void ktm_unlock(struct ktm_desc *d, void *lock, enum ktm_lock_kind kind);
void ktm_wait_for_lock(struct ktm_desc *d, void *lock, enum ktm_lock_kind kind);
bool ktm_can_keep_lock(const struct ktm_desc *d);
void ktm_mask(const struct ktm_domain *domain);
void ktm_unmask(const struct ktm_domain *domain);

/* lock_order.c */
#ifdef CONFIG_LOCKDEP
void ktm_lockdep_exit(struct ktm_domain *domain);
void ktm_lockdep_attempt_begins(struct ktm_desc *d);
void ktm_lockdep_body_begins(struct ktm_desc *d, bool again);
void ktm_lockdep_body_ends(struct ktm_desc *d);
void ktm_lockdep_lock_under_gate(struct ktm_desc *d, void *lock, enum ktm_lock_kind kind);
#else
static inline void ktm_lockdep_exit(struct ktm_domain *domain) { }
static inline void ktm_lockdep_attempt_begins(struct ktm_desc *d) { }
static inline void ktm_lockdep_body_begins(struct ktm_desc *d, bool again) { }
static inline void ktm_lockdep_body_ends(struct ktm_desc *d) { }
static inline void ktm_lockdep_lock_under_gate(struct ktm_desc *d, void *lock,
					       enum ktm_lock_kind kind) { }
#endif

/* What a union ktm_lock is in @d's domain. */
static inline enum ktm_lock_kind ktm_domain_lock(const struct ktm_desc *d)
{
	return ktm_sleepable(d->domain) ? KTM_LOCK_MUTEX : KTM_LOCK_SPIN;
}

/* gate.c */
bool ktm_gate_lock(struct ktm_desc *d);
bool ktm_gate_trylock(struct ktm_desc *d);
void ktm_gate_close(struct ktm_desc *d, enum ktm_cause cause);
void ktm_gate_unlock(struct ktm_desc *d);
void ktm_gate_wait(struct ktm_desc *d);
bool ktm_gate_clear_way(struct ktm_desc *d, bool by_gate, unsigned int from, unsigned int tries);
void ktm_gate_leave(struct ktm_desc *d, bool held_before);

/* Does this task hold the gate, in any of its attempts? */
static inline bool ktm_gate_is_ours(const struct ktm_domain *domain)
{
	return READ_ONCE(domain->gate_task) == current;
}

/* fence.c */
void ktm_await_flights(struct ktm_domain *domain);
u64 ktm_fence_advance(struct ktm_domain *domain, u64 by);
void ktm_fence_end_critical(struct ktm_domain *domain);
u64 ktm_privatize(struct ktm_desc *d);

static inline u64 ktm_read_fence(struct ktm_domain *domain)
{
	/* Pairs with ktm_fence_end_critical(): the critical block's stores are seen. */
	return atomic64_read_acquire(ktm_fence(domain));
}

static __always_inline bool ktm_fence_moved(const struct ktm_desc *d)
{
	return !__ktm_fence_is(d->tx.table, d->tx.fence);
}

/* serial.c */
bool ktm_go_serial(struct ktm_desc *d, enum ktm_cause cause);
void ktm_try_to_go_serial(struct ktm_desc *d);
bool ktm_go_critical(struct ktm_desc *d);
void ktm_leave_serial(struct ktm_desc *d);
void ktm_undo_writes(struct ktm_desc *d, unsigned int from);
void ktm_make_final(struct ktm_desc *d);
void ktm_forget_oldest_undo(struct ktm_desc *d);

/* validate.c */
void ktm_tick(struct ktm_domain *domain, u64 clock);
void ktm_take_snapshot(struct ktm_desc *d);
void ktm_await_record(atomic64_t *record);
bool ktm_worth_publishing(const struct ktm_desc *d, unsigned int tries);
bool ktm_revalidate(struct ktm_desc *d, struct ktm_read_entry *fresh);
bool ktm_stay_linear(struct ktm_desc *d);

/* Has revalidation cost so much that the attempt will not stay linear if it goes on so? */
static inline bool ktm_overworked(const struct ktm_desc *d)
{
	return d->work > KTM_WORK_PER_READ * (unsigned long)ktm_nr_reads(d) + KTM_WORK_SLACK;
}

/* Are the records of the reads from @from on as those saw them? Fails nothing. */
static __always_inline bool ktm_versions_unchanged(const struct ktm_desc *d, unsigned int from)
{
	struct ktm_table table = d->tx.table;

	ktm_for_each_read(entry, d, from)
		if (!ktm_record_same(atomic64_read(__ktm_record(table, entry->addr)), entry->seen))
			return false;
	return true;
}

/* long_read.c */
void ktm_publish_reads(struct ktm_desc *d);
bool ktm_published_reads_stand(struct ktm_desc *d);
void ktm_tell_long_readers(struct ktm_desc *d, const struct ktm_write_entry *first,
			   const struct ktm_write_entry *own);

/* commit.c */
bool ktm_commit_writes(struct ktm_desc *d);
bool ktm_commit_level(struct ktm_desc *d);

/* block.c */
struct ktm_tx *ktm_block_begin_reserved(struct ktm_desc *d, unsigned int flags, int *ret);

/* attempt.c */
bool ktm_attempt_start(struct ktm_desc *d);
bool ktm_attempt_commit(struct ktm_desc *d);
void ktm_attempt_finish(struct ktm_desc *d);
int ktm_attempt_discard(struct ktm_desc *d);
void ktm_attempt_reset(struct ktm_desc *d);

static __always_inline bool ktm_accesses_traced(void)
{
	return trace_ktm_read_enabled() || trace_ktm_write_enabled();
}

/* The RCU section spans calls, and depends on the domain, so it is hidden from sparse. */
static __always_inline void ktm_rcu_enter(void)
{
	rcu_read_lock();
	__release(RCU);
}

static __always_inline void ktm_rcu_exit(void)
{
	__acquire(RCU);
	rcu_read_unlock();
}

/* Does a checker or a tracer need to see each attempt start? */
static __always_inline bool ktm_starts_watched(void)
{
	return IS_ENABLED(CONFIG_KTM_DEBUG) || IS_ENABLED(CONFIG_LOCKDEP) ||
	       trace_ktm_begin_enabled() || ktm_accesses_traced();
}

/* Counting by call site turns the commit event on, so that one branch serves both. */
static __always_inline bool ktm_commits_watched(void)
{
	return IS_ENABLED(CONFIG_TRACEPOINTS) ? trace_ktm_commit_enabled() : ktm_sites_counted();
}

static __always_inline void ktm_attempt_open(struct ktm_desc *d)
{
	d->attempts++;
	d->work = 0;
	d->irqs_were_off = irqs_disabled();
	d->tx.write_limit = d->flags & KTM_READ_ONLY ? NULL : d->write_end;
}

static __always_inline void ktm_empty_logs(struct ktm_desc *d)
{
	d->tx.read_next = ktm_reads(d);
	d->tx.write_next = ktm_writes(d);
	d->tx.written = 0;
	d->tx.highest = 0;
}

#endif /* KTM_ATTEMPT_H */
