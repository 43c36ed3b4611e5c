/* SPDX-License-Identifier: GPL-2.0 */
/* What the transactions of one domain share. */
#ifndef KTM_CORE_DOMAIN_H
#define KTM_CORE_DOMAIN_H

#include <linux/atomic.h>
#include <linux/cache.h>
#include <linux/ktm.h>
#include <linux/list.h>
#include <linux/lockdep.h>
#include <linux/mutex.h>
#include <linux/percpu.h>
#include <linux/percpu_counter.h>
#include <linux/spinlock.h>
#include <linux/srcu.h>

#include "stats.h"

/* The lock that a domain stands for: a mutex if bodies may sleep, else a spinlock_t. */
union ktm_lock {
	spinlock_t spin;	/* taken with the context's masking */
	struct mutex mutex;	/* for KTM_CTX_SLEEP */
};

struct ktm_cpu {
	unsigned int commit;	/* counts starts and ends of commits: odd while one is in flight */
	atomic_t more_bodies;	/* those that began here, but found the slot taken */
	unsigned long body;	/* the slot for a body that began here; see block/reentry.c */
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

struct ktm_domain {
	/* These are fixed from creation on. */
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

	/* Every commit reads these, and few write them. */
	atomic64_t clock ____cacheline_aligned_in_smp;
	struct ktm_footprints long_reads;

	struct ktm_footprints marks ____cacheline_aligned_in_smp;

	union ktm_lock gate ____cacheline_aligned_in_smp;
	struct task_struct *gate_task;	/* who holds it; others only compare it with current */
	struct ktm_desc *gate_holder;

	struct srcu_struct srcu;	/* only for KTM_CTX_SLEEP, */
	struct percpu_counter backlog;	/* as are the freed bytes that wait for it */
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
	struct dentry *directory;
};

extern struct ktm_domain *ktm_builtin_domain;

struct ktm_domain *ktm_domain_alloc(const char *name, const struct ktm_config *config,
				    const struct ktm_method *engine);
void ktm_domain_free(struct ktm_domain *domain);
bool ktm_domain_register(struct ktm_domain *domain);
void ktm_domain_unregister(struct ktm_domain *domain);
struct ktm_domain *ktm_newest_domain(void);

static inline bool ktm_sleepable(const struct ktm_domain *domain)
{
	return domain->context == KTM_CTX_SLEEP;
}

static inline void ktm_count(struct ktm_domain *domain, enum ktm_stat stat)
{
	this_cpu_inc(domain->cpus->stats[stat]);
}

#endif /* KTM_CORE_DOMAIN_H */
