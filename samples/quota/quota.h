/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Hierarchical quotas, as control groups have: a charge counts against a group
 * and every ancestor, or against none. It is never refused because of a rival
 * charge that is itself about to be refused.
 */
#ifndef _KTM_SAMPLE_QUOTA_H
#define _KTM_SAMPLE_QUOTA_H

#include <linux/atomic.h>
#include <linux/cache.h>
#include <linux/kernel.h>
#include <linux/ktm.h>
#include <linux/spinlock.h>

/* A group with this limit only counts: it refuses nothing, not even a usage below zero. */
#define QUOTA_UNLIMITED	LONG_MAX

struct quota {
	atomic_long_t usage;
	long limit;
	struct quota *parent;

	struct ktm_domain *domain;	/* for transactions */
	struct quota *root;		/* for the twin */
	spinlock_t lock;		/* a root's guards the usage of its hierarchy */
} ____cacheline_aligned;

/**
 * struct quota_ops - the interface; each returns 0 or an error
 * @charge: add to a group's usage; a negative amount gives back. -EDQUOT if a
 *	limit would be passed, -EINVAL if a usage would fall below zero.
 * @move: give back to one group and charge another, of any hierarchy
 * @snapshot: read the usage of an array of groups of one hierarchy at one instant
 */
struct quota_ops {
	int (*charge)(struct quota *group, long amount);
	int (*move)(struct quota *from, struct quota *to, long amount);
	int (*snapshot)(struct quota *groups, unsigned int count, long *usage);
};

extern const struct quota_ops quota_tx_ops, quota_lock_ops;

static inline void quota_init(struct quota *group, struct quota *parent, long limit,
			      struct ktm_domain *domain)
{
	*group = (struct quota){
		.limit = limit,
		.parent = parent,
		.domain = domain,
		.root = parent ? parent->root : group,
	};
	spin_lock_init(&group->lock);
}

/* 0 if @group may have this usage. */
static inline int quota_allows(const struct quota *group, long usage)
{
	if (group->limit == QUOTA_UNLIMITED)
		return 0;
	if (usage < 0)
		return -EINVAL;
	return usage > group->limit ? -EDQUOT : 0;
}

#endif /* _KTM_SAMPLE_QUOTA_H */
