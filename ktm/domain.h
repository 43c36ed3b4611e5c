/* SPDX-License-Identifier: GPL-2.0 */
/* What the transactions of one domain share. */
#ifndef KTM_DOMAIN_H
#define KTM_DOMAIN_H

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

#include "footprint.h"
#include "stats.h"
#include "wait.h"

struct ktm_desc;
struct ktm_engine;

/* The lock that a domain stands for: a mutex if bodies may sleep, else a spinlock_t. */
union ktm_lock {
	spinlock_t spin;	/* taken with the context's masking */
	struct mutex mutex;	/* for KTM_CTX_SLEEP */
};

struct ktm_cpu {
	unsigned int commit;	/* counts starts and ends of commits: odd while one is in flight */
	atomic_t more_bodies;	/* those that began here, but found the slot taken */
	unsigned long body;	/* the slot for a body that began here; see body.c */
	unsigned long stats[KTM_NR_STATS];
};

struct ktm_domain {
	/* Fixed from creation on. */
	u64 id;				/* unlike the address, never used again */
	unsigned int flags;		/* added to those of each transaction */
	enum ktm_context context;
	struct ktm_cpu __percpu *cpus;
	struct ktm_table table;
	const char *name;
	const struct ktm_engine *engine;	/* NULL for the default one */
	void *engine_data;

	/* Every commit reads these, and few write them. */
	atomic64_t clock ____cacheline_aligned_in_smp;
	struct ktm_footprints long_reads;

	struct ktm_footprints marks ____cacheline_aligned_in_smp;

	union ktm_lock gate ____cacheline_aligned_in_smp;
	struct task_struct *gate_task;	/* who holds it; others only compare it with current */
	struct ktm_desc *gate_holder;

	struct ktm_waiters waiters;

	struct srcu_struct srcu;	/* only for KTM_CTX_SLEEP, */
	struct percpu_counter backlog;	/* as are the freed bytes that wait for it */
#ifdef CONFIG_LOCKDEP
	struct ktm_stand_in {
		struct lockdep_map map;
		struct lock_class_key key;
		bool registered;
	} stand_ins[3];			/* see lock_order.c */
#endif
	struct lock_class_key gate_key;
	struct lock_class_key claim_key;
	struct list_head node;
	struct dentry *directory;
};

extern struct ktm_domain *ktm_builtin_domain;

static inline bool ktm_sleepable(const struct ktm_domain *domain)
{
	return domain->context == KTM_CTX_SLEEP;
}

static inline atomic64_t *ktm_fence(const struct ktm_domain *domain)
{
	return domain->table.records + __KTM_FENCE_SLOT;
}

static inline void ktm_count_many(struct ktm_domain *domain, enum ktm_stat stat, unsigned int n)
{
	this_cpu_add(domain->cpus->stats[stat], n);
}

static inline void ktm_count(struct ktm_domain *domain, enum ktm_stat stat)
{
	this_cpu_inc(domain->cpus->stats[stat]);
}

int ktm_domains_init(void);
void ktm_domains_exit(void);

#endif /* KTM_DOMAIN_H */
