/* SPDX-License-Identifier: GPL-2.0 */
/* What the transactions of one domain share. */
#ifndef KTM_CORE_DOMAIN_H
#define KTM_CORE_DOMAIN_H

#include <linux/atomic.h>
#include <linux/cache.h>
#include <linux/cpumask.h>
#include <linux/ktm.h>
#include <linux/ktm/pinned.h>
#include <linux/list.h>
#include <linux/llist.h>
#include <linux/lockdep.h>
#include <linux/mutex.h>
#include <linux/percpu.h>
#include <linux/percpu_counter.h>
#include <linux/sched.h>
#include <linux/spinlock.h>
#include <linux/srcu.h>
#include <linux/workqueue.h>

#include "stats.h"

struct ktm_cpu {
	unsigned int commit;	/* counts starts and ends of commits: odd while one is in flight */
	atomic_t more_bodies;	/* those that began here, but found the slot taken */
	unsigned long body;	/* the slot for a body that began here; see block/reentry.c */
	int until_review;	/* commits on records; see block/policy.c */
	int alone;		/* looks in a row that found no other body; if < 0, those to skip */
	bool has_freed;		/* a block has left memory here to wait for a grace period */
	unsigned long stats[KTM_NR_STATS];
};

/*
 * The published footprints of one kind; see methods/footprint.h. The lock's holder waits for
 * nothing, so a commit may take it while it has records locked.
 */
struct ktm_footprints {
	raw_spinlock_t lock;	/* guards the list, and the footprints on it */
	struct list_head all;
	unsigned int count;	/* of those; this alone may be read without the lock */
};

/* How blocks start. Only the gate's holder changes this; gate.c has the reasoning. */
enum ktm_mode {
	KTM_MODE_ENGINE,
	KTM_MODE_DRAINING,	/* they queue for the gate, while the running ones finish */
	KTM_MODE_LOCKED,
};

/* What block/policy.c has measured. The gate's lock guards it. */
struct ktm_policy {
	u64 review_at;		/* on records: when to compare with the lock; read without it */
	u64 since;		/* when this measurement began, */
	u64 commits, disturbances;	/* and the domain's totals then */
	u64 waited;		/* for the lock since then, in nanoseconds */
	u64 locked_cost;	/* of 256 commits when it was last contended; 0 if unknown */
	u64 alone_at;		/* when it last went to the lock for being alone, */
	unsigned int flaps;	/* and how often that has not lasted */
	unsigned int wins;	/* trials in a row that the present method has won */
	unsigned int locked_wins;	/* while records are on trial: the lock's, if they lose */
	bool lock_tried;	/* under contention, whether or not that gave a cost */
};

/* See table.c. */
struct ktm_growth {
	atomic64_t *small;	/* the first records, or NULL if the domain never had few */
	atomic64_t *full;	/* NULL until they are allocated */
	unsigned long full_size;
	struct work_struct work;
};

/* Bodies that may sleep are readers of their domain's own SRCU. */
struct ktm_sleep {
	struct srcu_struct srcu;
	struct percpu_counter backlog;	/* the freed bytes that wait for it, */
	struct llist_head heads;	/* and what block/own_head.c has waiting */
	struct work_struct heads_work;
};

struct ktm_domain {
	struct ktm_gate gate;		/* first, where <linux/ktm/pinned.h> finds it */
	enum ktm_mode mode ____cacheline_aligned_in_smp;

	/* These are fixed from creation on, except that the table may be replaced once. */
	u64 id;				/* unlike the address, never used again */
	unsigned int flags;		/* added to those of each transaction */
	enum ktm_context context;
	struct ktm_cpu __percpu *cpus;
	struct ktm_table table;
	const char *name;
	const struct ktm_method *engine;	/* how its attempts usually run */
	void *engine_data;
	const struct ktm_hooks *hooks;	/* see block/hooks.h */
	struct ktm_waiters *waiters;	/* see compose/watch.h */
	struct ktm_sleep *sleep;	/* only for KTM_CTX_SLEEP */
	struct ktm_growth growth;

	/* Every commit reads these, and few write them. */
	atomic64_t clock ____cacheline_aligned_in_smp;
	struct ktm_footprints long_reads;

	struct ktm_footprints marks ____cacheline_aligned_in_smp;

	/* Who holds the gate's lock, unless that is a pinned block; see ktm_gate_holder(). */
	struct task_struct *gate_task ____cacheline_aligned_in_smp;
	struct ktm_desc *gate_holder;
	unsigned int fence_holds;	/* how many have ended */

	struct ktm_policy policy ____cacheline_aligned_in_smp;
	enum ktm_choice choice;		/* why it has its mode */

	spinlock_t spare_lock;		/* its holder, */
	struct task_struct *spare_task;	/* which is this task, */
	struct ktm_desc *spare;		/* has this descriptor; see block/cache.c */

#ifdef CONFIG_LOCKDEP
	struct ktm_stand_in {
		struct lockdep_map map;
		struct lock_class_key key;
		bool registered;
	} stand_ins[3];			/* see block/lock_order.c */
#endif
	struct lock_class_key gate_key;
	struct lock_class_key owner_key;	/* for the owners of abstract locks */
	struct list_head node;
	struct hlist_node by_name;	/* unless it has none */
	struct dentry *directory;
	bool is_static;

	unsigned long committers[] ____cacheline_aligned_in_smp;	/* a cpumask; see gate.c */
};

static_assert(offsetof(struct ktm_domain, gate) == 0);

struct ktm_domain *ktm_domain_alloc(const char *name, const struct ktm_config *config,
				    const struct ktm_method *engine);
void ktm_domain_free(struct ktm_domain *domain);
bool ktm_domain_register(struct ktm_domain *domain, bool named);
void ktm_domain_unregister(struct ktm_domain *domain);
struct ktm_domain *ktm_newest_domain(void);
void ktm_visit_domains(void (*fn)(struct ktm_domain *domain));

static inline bool ktm_sleepable(const struct ktm_domain *domain)
{
	return domain->context == KTM_CTX_SLEEP;
}

static inline bool ktm_is_locked(const struct ktm_domain *domain)
{
	return READ_ONCE(domain->mode) == KTM_MODE_LOCKED;
}

static inline void ktm_count(struct ktm_domain *domain, enum ktm_stat stat)
{
	this_cpu_inc(domain->cpus->stats[stat]);
}

#endif /* KTM_CORE_DOMAIN_H */
