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
#define KTM_F_LAST_RESORT	BIT(17)	/* a compensation that has run out of memory once */
#define KTM_F_FREED		BIT(18)	/* it has added to the memory that awaits a grace period */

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
#define KTM_S_INDEXED		BIT(11)	/* a log has been given an index */
#define KTM_S_LONG_READ		BIT(12)	/* it has tried to publish its reads */
#define KTM_S_OPENED		BIT(13)	/* an open child has committed */
#define KTM_S_ENDS_SLOWLY	BIT(14)	/* its end has work that no other bit shows */
#define KTM_S_ENGINE		BIT(15)	/* it has begun in such an engine; see engine.c */
#define KTM_S_MARKS		BIT(16)	/* it has published pending writes */
#define KTM_S_EXCLUSIVE		BIT(17)	/* it may have to give way to an exclusive waiter */

/* The states in which no access may take the inline path. */
#define KTM_S_DIVERTED \
	(KTM_S_FAILED | KTM_S_HARDWARE | KTM_S_TRACED | KTM_S_DOOMED | KTM_S_CRITICAL | \
	 KTM_S_ENGINE)

#define KTM_COMMITS_SLOWLY \
	(KTM_S_DIVERTED | KTM_S_SERIAL | KTM_S_OPENED | KTM_S_LONG_READ | KTM_S_MARKS | \
	 KTM_S_EXCLUSIVE)

enum ktm_log_kind {
	KTM_LOG_READS,		/* struct ktm_read_entry */
	KTM_LOG_WRITES,		/* struct ktm_write_entry */
	KTM_LOG_ACTIONS,	/* struct ktm_action */
	KTM_LOG_INDEX,		/* u32; see write_index.h */
	KTM_LOG_READ_INDEX,	/* u32; see read_log.c */
	KTM_LOG_LONG_READ,	/* struct ktm_footprint_slot */
	KTM_LOG_MARKS,		/* the same */
	KTM_LOG_WATCHES,	/* struct ktm_watch */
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

/* How memory is kept from the allocator until a grace period has passed. */
enum ktm_delay {
	KTM_DELAY_NONE,			/* it need not be: no other task can have seen it */
	KTM_DELAY_GRAVE,		/* it has a place in one; see grave.c */
	KTM_DELAY_SLEEP,		/* there was no memory for that, so the caller waits */
};

/* Something to do when the attempt, or a level of it, ends. */
struct ktm_action {
	enum ktm_action_kind kind;
	union {
		enum ktm_delay delay;	/* for memory */
		bool hidden;		/* for a lock: lockdep was not told of it */
	};
	void *arg;			/* the memory, the lock, or the function's argument */
	union {
		void (*handler)(void *arg);
		int (*undo)(struct ktm_tx *tx, void *arg);
		struct kmem_cache *cache;
		unsigned int older_lock;	/* the action of the one held before it, plus 1 */
	};
	struct ktm_single_grave *grave;	/* the memory's, unless it shares one */
};

/* What an attempt could not allocate without sleeping: a log, or else an object. */
struct ktm_shortage {
	struct ktm_desc *owner;		/* of the log; NULL for an object */
	enum ktm_log_kind log;
	unsigned int capacity;
	struct kmem_cache *cache;
	size_t size;
};

/* How a thread of control finds the attempts that it is in; see body.c. */
struct ktm_body {
	unsigned long *slot;		/* a CPU's, which names the thread; or else: */
	unsigned long thread;		/* not 0 while it is in the table */
	struct hlist_node node;
	atomic_t *count;		/* the CPU's count that it is in, if any */
	bool running;			/* it is a block, and its body is running */
	bool enclosed;			/* it began inside another attempt of its domain */
	struct lockdep_map *stand_in;	/* what it holds for lockdep; see lock_order.c */
	unsigned long scratch;		/* takes the stores that must go nowhere */
};

struct ktm_read_index {
	unsigned int nr_slots;		/* a power of two, or 0 if there is no index */
	unsigned int first;		/* it leaves out the entries before this one, */
	unsigned int nr_entries;	/* and those from this one on */
};

/* For CONFIG_KTM_DEBUG. */
struct ktm_debug {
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
	unsigned long grave_bytes;	/* of the memory in the first of them */
	struct ktm_single_grave *spare_graves;	/* set aside for compensations */
	unsigned int debt;		/* entries revalidated since the snapshot last moved */

	/* The block. */
	unsigned int attempts;
	unsigned int reruns;		/* those that count toward KTM_MAX_RERUNS */
	bool irqs_were_off;
	int *ret;
	unsigned long site;
	struct ktm_desc *reserve;	/* for its compensations to run on */
	struct ktm_stash *stashes;

	/* The attempt. */
	struct ktm_body body;
	unsigned long work;		/* entries revalidated */
	struct ktm_log logs[KTM_NR_LOGS];
	struct ktm_write_entry *write_end;
	struct ktm_level *level;	/* the innermost child, if any */
	unsigned int nr_actions;
	unsigned int nr_final;		/* actions that ktm_make_memory_final() has been through */
	unsigned int nr_indexed;	/* write entries in the index, */
	unsigned int index_slots;	/* and its size, a power of two */
	struct ktm_read_index read_index;
	struct ktm_footprint long_read;
	unsigned int nr_withdrawals;	/* how often publishing that has been in vain */
	struct ktm_footprint marks;
	unsigned int nr_stamped;	/* write entries whose records have been given a mark */
	unsigned int nr_spinlocks;
	unsigned int nr_mutexes;
	unsigned int newest_lock;	/* its action, plus 1 */
	struct ktm_claim *claim;	/* what its abstract locks point to */
	unsigned long copied;		/* log entries that parallel children have been given */
	unsigned long forwarded;	/* filter of the words read from the write log */
	unsigned long released;		/* and of those dropped from the read log */
	const void *obstacle;		/* the write that a commit could not get past */
	int srcu_index;
	unsigned int hardware_reads;
	unsigned int hardware_writes;

	/* Why it failed, and what the next attempt needs. */
	enum ktm_reason reason;
	unsigned int failed_read;	/* for KTM_REASON_CONFLICT */
	struct ktm_shortage shortage;	/* for KTM_REASON_GROW */
	struct ktm_claim *rival;	/* for KTM_REASON_BUSY; NULL unless an abstract lock */
	enum ktm_cause cause;		/* for KTM_F_ESCALATE */
	unsigned long timeout;
	unsigned long timeout_start;
	struct ktm_waiter waiter;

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
	gfp_t gfp = ktm_body_may_sleep(d) ? GFP_KERNEL : GFP_ATOMIC;

	return gfp | __GFP_NOWARN | (d->flags & KTM_F_LAST_RESORT ? __GFP_MEMALLOC : 0);
}

/* Has the body been promised that it will not run again? */
static inline bool ktm_runs_once(const struct ktm_desc *d)
{
	return d->state & (KTM_S_IRREVOCABLE | KTM_S_CRITICAL);
}

/* May the block sleep between two attempts? */
static inline bool ktm_may_sleep_between(const struct ktm_desc *d)
{
	return (d->flags & (KTM_MAY_SLEEP | KTM_F_SLEEPABLE)) &&
	       !(d->flags & (KTM_F_MANUAL | KTM_F_BRANCH));
}

/* Could the block sleep for memory that the body cannot sleep for, and then run it again? */
static inline bool ktm_rerun_may_find_memory(const struct ktm_desc *d)
{
	return ktm_may_sleep_between(d) && !ktm_body_may_sleep(d) && !ktm_runs_once(d);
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
struct ktm_desc *ktm_desc_get_spare(struct ktm_desc *owner);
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
