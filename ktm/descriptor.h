/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The descriptor: all the state of one transaction, its children included.
 * Each CPU keeps a few ready, so the common path allocates nothing.
 */
#ifndef KTM_DESCRIPTOR_H
#define KTM_DESCRIPTOR_H

#include <linux/container_of.h>
#include <linux/ktm.h>
#include <linux/ktm/trace.h>
#include <linux/percpu.h>

#include "domain.h"
#include "record.h"
#include "rtm_policy.h"

/* What lasts for a whole block, in ktm_desc.flags above the caller's enum ktm_flags. */
#define KTM_PUBLIC_FLAGS	GENMASK(7, 0)
#define KTM_F_SLEEPABLE		BIT(8)	/* the domain's context is KTM_CTX_SLEEP */
#define KTM_F_MANUAL		BIT(9)	/* from ktm_begin(), so it cannot rerun */
#define KTM_F_BRANCH		BIT(10)	/* a worker's copy; see parallel.c */
#define KTM_F_ESCALATE		BIT(11)	/* the next attempt starts serial */
#define KTM_F_TIMEOUT		BIT(12)	/* ktm_set_timeout() has been called */
#define KTM_F_OVERSIZED		BIT(13)	/* a log is to be given back at the end */
#define KTM_F_COMPENSATING	BIT(14)	/* also of a level: it runs a compensation */
#define KTM_F_NO_CANCEL		BIT(15)	/* of a level only: it has done something irrevocable */
#define KTM_F_ENGINE		BIT(16)	/* the domain's engine is not the default one */

/* Runs that conflicts can end. That leaves one rerun in hand for ktm_irrevocable(). */
#define KTM_OPTIMISTIC_RUNS	(KTM_MAX_RERUNS - 1)

/* What makes one attempt unusual, in ktm_desc.state. The common path tests for zero. */
#define KTM_S_FAILED		BIT(0)	/* tx.error is set */
#define KTM_S_HARDWARE		BIT(1)	/* inside XBEGIN */
#define KTM_S_TRACED		BIT(2)	/* its accesses are trace events */
#define KTM_S_DOOMED		BIT(3)	/* it is to meet an injected conflict */
#define KTM_S_GATE_HELD		BIT(4)	/* it holds the gate's lock, */
#define KTM_S_GATE_CLOSED	BIT(5)	/* has closed the gate, */
#define KTM_S_SERIAL		BIT(6)	/* and has validated since, so it cannot lose */
#define KTM_S_GUEST		BIT(7)	/* it commits through a gate that its own task holds */
#define KTM_S_IRREVOCABLE	BIT(8)
#define KTM_S_CRITICAL		BIT(9)	/* it writes in place; its write log holds old values */
#define KTM_S_ACTIONS		BIT(10)	/* the action log has been used */
#define KTM_S_INDEXED		BIT(11)	/* the write index has been built */
#define KTM_S_RELEASES		BIT(12)	/* early releases are waiting to be applied */
#define KTM_S_OPENED		BIT(13)	/* an open child has committed */
#define KTM_S_ENDS_SLOWLY	BIT(14)	/* it must leave SRCU or a count, or quiesce */
#define KTM_S_ENGINE		BIT(15)	/* it has begun in such an engine; see engine.c */

/* The states in which no access may take the inline path. */
#define KTM_S_DIVERTED \
	(KTM_S_FAILED | KTM_S_HARDWARE | KTM_S_TRACED | KTM_S_DOOMED | KTM_S_CRITICAL | \
	 KTM_S_ENGINE)

#define KTM_COMMITS_SLOWLY (KTM_S_DIVERTED | KTM_S_SERIAL | KTM_S_OPENED)

enum ktm_log_kind {
	KTM_LOG_READS,		/* struct ktm_read_entry */
	KTM_LOG_WRITES,		/* struct ktm_write_entry */
	KTM_LOG_ACTIONS,	/* struct ktm_action */
	KTM_LOG_INDEX,		/* u32; see write_index.h */
	KTM_LOG_RELEASES,	/* struct ktm_released */
	KTM_NR_LOGS
};

struct ktm_log {
	void *entries;
	unsigned int capacity;
};

enum ktm_action_kind {
	KTM_ACTION_NONE,
	KTM_ACTION_ALLOC,		/* free if discarded */
	KTM_ACTION_ORPHAN,		/* the same, from a discarded child: free in any case */
	KTM_ACTION_FREE,
	KTM_ACTION_ON_COMMIT,
	KTM_ACTION_ON_ABORT,
	KTM_ACTION_OFFERED_UNDO,	/* a compensation whose open child has yet to commit */
	KTM_ACTION_UNDO,
	KTM_ACTION_SPINLOCK,
	KTM_ACTION_MUTEX,
	KTM_ACTION_BUSY_MUTEX,		/* to wait for, once the spinlocks are dropped */
	KTM_ACTION_ABSTRACT_LOCK,
};

/* Something to do when the attempt, or a level of it, ends. */
struct ktm_action {
	enum ktm_action_kind kind;
	bool has_place;			/* the memory can wait out a grace period in a grave */
	void *arg;			/* the memory, the lock, or the function's argument */
	union {
		void (*handler)(void *arg);
		int (*undo)(struct ktm_tx *tx, void *arg);
		struct kmem_cache *cache;
	};
	struct ktm_grave *grave;	/* that, unless it is one of the descriptor's */
};

/* A call of ktm_release() that the read log does not show yet. */
struct ktm_released {
	const void *addr;
	unsigned int size;
	unsigned int reads;		/* it applies to entries before this one */
};

/* For CONFIG_KTM_DEBUG. */
struct ktm_debug {
	struct hlist_node node;
	struct task_struct *task;
	unsigned int context;
	struct ktm_domain *block_domain;	/* NULL for a manual attempt */
	unsigned int locks;		/* what lockdep and the preempt count should show */
	unsigned long sleeps;
	unsigned int fuse;		/* reads left before the injected conflict */
};

struct ktm_desc {
	struct ktm_tx tx;
	unsigned int state;
	unsigned int flags;

	/* These outlive a block, to spare the next one from loading shared lines. */
	struct ktm_domain *domain;
	u64 domain_id;
	struct ktm_grave *graves;
	unsigned int grave_room;	/* places in those that nothing has reserved */
	unsigned int debt;		/* entries revalidated since the snapshot last moved */

	/* The block. */
	unsigned int attempts;
	unsigned int reruns;		/* those that count toward KTM_MAX_RERUNS */
	bool irqs_were_off;
	int *ret;
	unsigned long site;

	/* The attempt. */
	unsigned long work;		/* entries revalidated */
	struct ktm_log logs[KTM_NR_LOGS];
	struct ktm_write_entry *write_end;
	struct ktm_read_entry *quick_end;	/* tx.quick_limit while nothing is written */
	struct ktm_level *level;	/* the innermost child, if any */
	unsigned int nr_actions;
	unsigned int nr_indexed;	/* write entries in the index, */
	unsigned int index_slots;	/* and its size, a power of two */
	unsigned int nr_releases;
	unsigned int nr_marked;		/* write entries whose lines are marked, */
	unsigned long mark_era;		/* and domain->mark_era at the time */
	atomic_t *markers;		/* the count that it is in, if it has ever had marks */
	unsigned int nr_spinlocks;
	unsigned int nr_mutexes;
	struct ktm_claim *claim;	/* what its abstract locks point to */
	unsigned long forwarded;	/* filter of the words read from the write log */
	unsigned long released;		/* and of those dropped from the read log */
	atomic64_t *obstacle;		/* the record that a commit could not lock */
	int srcu_index;
	unsigned int hardware_reads;
	unsigned int hardware_writes;

	/* Why it failed, and what the next attempt needs. */
	enum ktm_reason reason;
	unsigned int failed_read;	/* for KTM_REASON_CONFLICT */
	enum ktm_log_kind full_log;	/* for KTM_REASON_GROW */
	unsigned int wanted_capacity;
	struct ktm_claim *rival;	/* for KTM_REASON_BUSY; NULL unless an abstract lock */
	enum ktm_cause cause;		/* for KTM_F_ESCALATE */
	unsigned long timeout;
	unsigned long timeout_start;

	u32 id;				/* in trace events */
	u32 random;
	struct ktm_debug debug;
	struct ktm_rtm_site rtm_sites[KTM_RTM_SITES];

	struct ktm_read_entry builtin_reads[KTM_BUILTIN_READS];
	struct ktm_write_entry builtin_writes[KTM_BUILTIN_WRITES];
	struct ktm_action builtin_actions[KTM_BUILTIN_ACTIONS];

	u64 engine_state[4];		/* see ktm_engine_state() */
};

static inline struct ktm_desc *ktm_desc(struct ktm_tx *tx)
{
	return container_of(tx, struct ktm_desc, tx);
}

static inline atomic64_t *ktm_record(const struct ktm_desc *d, const void *addr)
{
	return __ktm_record(d->tx.table, addr);
}

static inline bool ktm_bypassing(const struct ktm_desc *d)
{
	return d->tx.fence & KTM_FENCE_BYPASS;
}

/* The flags of the innermost level. */
static inline unsigned int ktm_level_flags(const struct ktm_desc *d)
{
	return d->level ? d->level->flags : d->flags;
}

static inline bool ktm_holds_locks(const struct ktm_desc *d)
{
	return d->nr_spinlocks || d->nr_mutexes;
}

static inline bool ktm_body_may_sleep(const struct ktm_desc *d)
{
	return (d->flags & KTM_F_SLEEPABLE) && !d->nr_spinlocks;
}

/* For allocations in the body. The caller hears of a failure, so the log need not. */
static inline gfp_t ktm_gfp(const struct ktm_desc *d)
{
	return (ktm_body_may_sleep(d) ? GFP_KERNEL : GFP_ATOMIC) | __GFP_NOWARN;
}

/* Has the body been promised that it will not run again? */
static inline bool ktm_runs_once(const struct ktm_desc *d)
{
	return d->state & (KTM_S_IRREVOCABLE | KTM_S_CRITICAL);
}

/* A number below 2^16, good enough to break a tie. */
static inline u32 ktm_random(struct ktm_desc *d)
{
	d->random = d->random * 1664525 + 1013904223;
	return d->random >> 16;
}

/* One for a task, and spares for interrupts, handlers and preempted tasks. */
#define KTM_CACHED_DESCS	4

struct ktm_desc_cache {
	struct ktm_desc *slots[KTM_CACHED_DESCS];
};

DECLARE_PER_CPU(struct ktm_desc_cache, ktm_desc_cache);

struct ktm_desc *ktm_desc_get(struct ktm_domain *domain, unsigned int flags, unsigned long site);
void ktm_desc_bind(struct ktm_desc *d, struct ktm_domain *domain);
void ktm_desc_put_spare(struct ktm_desc *d);
int ktm_descs_init(void);
void ktm_descs_exit(void);

/* This CPU's first descriptor, or NULL. It may have been last used in any domain. */
static __always_inline struct ktm_desc *ktm_desc_take_first(void)
{
	return this_cpu_xchg(ktm_desc_cache.slots[0], NULL);
}

static __always_inline void ktm_desc_open(struct ktm_desc *d, unsigned int flags,
					  unsigned long site)
{
	d->flags = flags;
	d->site = site;
	d->attempts = 0;
	d->reruns = 0;
}

static __always_inline void ktm_desc_put(struct ktm_desc *d)
{
	if (unlikely(d->flags & KTM_F_OVERSIZED) ||
	    unlikely(this_cpu_cmpxchg(ktm_desc_cache.slots[0], NULL, d)))
		ktm_desc_put_spare(d);
}

#endif /* KTM_DESCRIPTOR_H */
