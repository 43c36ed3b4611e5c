/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The descriptor holds all the state of one transaction, its children included. Each layer
 * defines a part, which embeds those below it and is found by container_of():
 *
 *	ktm_composed { ktm_block { ktm_method_parts { ktm_desc { ktm_logs { ktm_tx } } } } }
 *	compose/       block/      methods/           core/      log/       include/
 */
#ifndef KTM_CORE_DESCRIPTOR_H
#define KTM_CORE_DESCRIPTOR_H

#include <linux/container_of.h>
#include <linux/ktm/trace.h>
#include <trace/events/ktm.h>
#include <trace/events/ktm_history.h>

#include "../debug/checks.h"
#include "../debug/contention.h"
#include "../log/log.h"
#include "domain.h"
#include "rtm.h"

/* What lasts for a whole block, in ktm_desc.flags above the caller's enum ktm_flags. */
#define KTM_PUBLIC_FLAGS	GENMASK(7, 0)
#define KTM_F_SLEEPABLE		BIT(8)	/* the domain's context is KTM_CTX_SLEEP */
#define KTM_F_OUT_OF_LINE	BIT(9)	/* the domain's engine has no inline path */
#define KTM_F_ESCALATE		BIT(10)	/* the next attempt starts serial */
#define KTM_F_COMPOSED		BIT(11)	/* it has used compose/, whose hooks must be called */
#define KTM_F_FREED		BIT(12)	/* it has added to the memory that awaits a grace period */
#define KTM_F_TIMEOUT		BIT(13)	/* ktm_set_timeout() has been called */
#define KTM_F_COMPENSATING	BIT(14)	/* also of a level: it runs a compensation */
#define KTM_F_LAST_RESORT	BIT(15)	/* a compensation that has run out of memory once */
#define KTM_F_NO_CANCEL		BIT(16)	/* of a level only: it has done something irrevocable */
#define KTM_F_UNLOCKED		BIT(17)	/* it has found that the locked method will not do */
#define KTM_F_SPARE		BIT(18)	/* it runs on the domain's spare descriptor */
#define KTM_F_RACED		BIT(19)	/* even a serial attempt has lost to a lock-free rival */

/* With either of these, the task could sleep where it began the block. */
#define KTM_CALLER_MAY_SLEEP	(KTM_MAY_SLEEP | KTM_F_SLEEPABLE)

/* What makes one attempt unusual, in ktm_desc.state. The common path tests for zero. */
#define KTM_S_FAILED		BIT(0)	/* tx.error is set */
#define KTM_S_OUT_OF_LINE	BIT(1)	/* its method is not records */
#define KTM_S_TRACED		BIT(2)	/* its accesses are trace events */
#define KTM_S_INJECTED		BIT(3)	/* it is to meet an injected conflict */
#define KTM_S_FOOTPRINT		BIT(4)	/* it has published reads or pending writes */
#define KTM_S_OPENED		BIT(5)	/* an open child has committed */
#define KTM_S_COMMITS_SLOWLY	BIT(6)	/* its commit has work that no other bit shows */
#define KTM_S_IRREVOCABLE	BIT(7)
#define KTM_S_OBSERVED		BIT(8)	/* it has committed writes that waiters may be watching */
#define KTM_S_ENDS_SLOWLY	BIT(9)	/* its end has work that no other bit shows */
#define KTM_S_MEMORY		BIT(10)	/* it has allocated or freed */
#define KTM_S_LOCKED		BIT(11)	/* it began under the lock, so its reads are in no log */
#define KTM_S_PINNED		BIT(12)	/* it is its CPU's own; see block/pinned.c */
#define KTM_S_EVICTED		BIT(13)	/* it has lost the lock, but not the masking */
#define KTM_S_IRQSAVE		BIT(14)	/* it is pinned, for KTM_CTX_ANY, and so may end inline */
#define KTM_S_PRIVATIZES	BIT(15)	/* it began directly, with KTM_PRIVATIZE */
#define KTM_S_UPDATES		BIT(16)	/* it has buffered atomic updates; see log/update.h */
#define KTM_S_CLAIMS		BIT(17)	/* one of those is a claim, */
#define KTM_S_MORE_CLAIMS	BIT(18)	/* or more than one */
#define KTM_S_HAS_UPDATED	BIT(19)	/* it is critical, and its undo log may have updates */

/* The state of a pinned descriptor to which nothing unusual has happened, less KTM_S_IRQSAVE. */
#define KTM_PINNED_STATE	(KTM_S_PINNED | KTM_S_LOCKED | KTM_S_OUT_OF_LINE)

/* In the first set of states no access is inline, and in the second no commit is direct. */
#define KTM_DIVERTS_ACCESS	(KTM_S_FAILED | KTM_S_TRACED | KTM_S_INJECTED)
#define KTM_DIVERTS_COMMIT \
	(KTM_DIVERTS_ACCESS | KTM_S_OUT_OF_LINE | KTM_S_FOOTPRINT | KTM_S_OPENED | \
	 KTM_S_COMMITS_SLOWLY | KTM_S_UPDATES)

enum ktm_role {
	KTM_ROLE_BLOCK,		/* it reruns until it commits or cancels */
	KTM_ROLE_MANUAL,	/* from ktm_begin(), so it cannot rerun */
	KTM_ROLE_BRANCH,	/* a worker's copy of its parent; see compose/parallel.c */
};

/* How much of its domain an attempt has to itself, in rising order. gate.c draws these. */
enum ktm_hold {
	KTM_HOLD_NONE,
	KTM_HOLD_BORROWED,	/* it commits through a gate that its own task has closed */
	KTM_HOLD_LOCK,		/* it holds the gate's lock, */
	KTM_HOLD_CLOSED,	/* has closed the gate, */
	KTM_HOLD_SERIAL,	/* has validated since, so that it cannot lose, */
	KTM_HOLD_FENCE,		/* holds the fence, so that a read is a load, */
	KTM_HOLD_CRITICAL,	/* and stores in place */
};

/* What validation has cost, in read entries. */
struct ktm_effort {
	unsigned long work;		/* in this attempt */
	unsigned int since_snapshot;	/* over any number of attempts */
	unsigned int withdrawals;	/* how often publishing the reads has been in vain */
};

/* The locks that the body has taken through ktm, and the masking that it began under. */
struct ktm_held {
	unsigned int nr_spinlocks;
	unsigned int nr_mutexes;
	unsigned long irq_flags;
};

/* Why the attempt has failed, and what the next one needs. */
struct ktm_failure {
	enum ktm_reason reason;
	unsigned int read;		/* for KTM_REASON_CONFLICT: the first entry in doubt */
	enum ktm_cause cause;		/* for KTM_F_ESCALATE */
	struct ktm_shortage {		/* for KTM_REASON_GROW: a log, or else an object */
		struct ktm_desc *owner;	/* of the log; NULL for an object */
		enum ktm_log_kind log;
		unsigned int capacity;
		struct kmem_cache *cache;
		size_t size;
	} shortage;
};

struct ktm_desc {
	union {
		struct ktm_logs logs;
		struct ktm_tx tx;	/* a short name for logs.tx, */

		__KTM_ATTEMPT_MEMBERS;	/* and ones for its first members */
	};
	enum ktm_role role;
	enum ktm_path path;		/* where it is running: in software or in hardware */
	u64 domain_id;			/* outlives a block, to spare the next one from binding */
	unsigned int attempts;
	unsigned int reruns;		/* those that count toward KTM_MAX_RERUNS */
	struct ktm_effort effort;
	struct ktm_held held;
	struct ktm_failure failure;
	struct ktm_checks checks;
	u32 id;				/* in trace events */
	u32 random;
	u64 engine_state[4];		/* see ktm_engine_state() */
};

static_assert(KTM_HOLD_FENCE == __KTM_HOLD_BUFFERED && KTM_HOLD_CRITICAL == __KTM_HOLD_IN_PLACE);
static_assert((KTM_PINNED_STATE | KTM_S_IRQSAVE) == __KTM_INLINE_STATE);

#define EXPORT_SYMBOL_KTM_ENGINE(symbol) KTM_EXPORT_NS(symbol, KTM_ENGINE)

/* The test keeps the compiler from loading the arguments while the event is off. */
#define ktm_trace(event, d, ...)							\
	(trace_ktm_##event##_enabled() ?						\
	 trace_ktm_##event((d)->domain->name, (d)->id, ##__VA_ARGS__) : (void)0)

static inline struct ktm_desc *ktm_desc(struct ktm_tx *tx)
{
	return container_of(tx, struct ktm_desc, tx);
}

static inline atomic64_t *ktm_record(const struct ktm_desc *d, const void *addr)
{
	return __ktm_record(d->tx.table, addr);
}

/* The flags of the innermost level. */
static inline unsigned int ktm_level_flags(const struct ktm_desc *d)
{
	return d->logs.level ? d->logs.level->flags : d->flags;
}

static inline bool ktm_in_hardware(const struct ktm_desc *d)
{
	return d->path == KTM_PATH_HARDWARE;
}

static inline bool ktm_is_serial(const struct ktm_desc *d)
{
	return d->hold >= KTM_HOLD_SERIAL;
}

static inline bool ktm_is_critical(const struct ktm_desc *d)
{
	return d->hold == KTM_HOLD_CRITICAL;
}

/* Did the attempt begin in the locked mode, and is it still there? */
static inline bool ktm_is_under_lock(const struct ktm_desc *d)
{
	return (d->state & KTM_S_LOCKED) && d->hold >= KTM_HOLD_FENCE;
}

/* Has the body been promised that it will not run again? */
static inline bool ktm_runs_once(const struct ktm_desc *d)
{
	return (d->state & KTM_S_IRREVOCABLE) || ktm_is_critical(d);
}

static inline bool ktm_holds_locks(const struct ktm_desc *d)
{
	return d->held.nr_spinlocks || d->held.nr_mutexes;
}

static inline bool ktm_body_may_sleep(const struct ktm_desc *d)
{
	return (d->flags & KTM_F_SLEEPABLE) && !d->held.nr_spinlocks;
}

/*
 * Open the inline paths of the attempt's method as far as the logs have room, or close them.
 * Call this after a change to the logs' memory, the level, the method, or KTM_DIVERTS_ACCESS.
 */
static inline void ktm_update_limits(struct ktm_desc *d)
{
	bool open = !(d->state & KTM_DIVERTS_ACCESS);
	bool writable = open && !(ktm_level_flags(d) & KTM_READ_ONLY);
	bool on_records = !(d->state & KTM_S_OUT_OF_LINE);
	struct ktm_logs *logs = &d->logs;
	struct ktm_tx *tx = &d->tx;

	tx->write_end = ktm_writes(logs) + logs->of[KTM_LOG_WRITES].capacity;
	tx->write_limit = writable && (on_records || d->hold == KTM_HOLD_FENCE) &&
			  !ktm_checks_want_writes(&d->checks) ? tx->write_end : NULL;
	tx->read_limit = open && on_records ?
			 ktm_reads(logs) + logs->of[KTM_LOG_READS].capacity : NULL;
	/* A child can be cancelled even under KTM_NOFAIL, so its stores must be logged. */
	tx->direct = writable && ktm_is_critical(d) && (d->flags & KTM_NOFAIL) && !logs->level;
	if (!open || d->hold < KTM_HOLD_FENCE) {
		tx->plain_reads = 0;
		tx->buffered_reads = 0;
	}
}

/* Count for the contention listing. @word is where a conflict was found, or NULL. */
static __always_inline void ktm_count_site(const struct ktm_desc *d, enum ktm_site_stat stat,
					   const void *word)
{
	if (!ktm_sites_counted())
		return;
	/* A manual attempt may meet a conflict inside a block's hardware transaction. */
	ktm_need_software();
	ktm_contention_count(d->domain->name, d->site, stat, word);
}

#endif /* KTM_CORE_DESCRIPTOR_H */
