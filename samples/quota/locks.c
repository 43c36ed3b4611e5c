// SPDX-License-Identifier: GPL-2.0
/*
 * Quotas with a lock for each hierarchy. Every charge reaches the root, so a lock
 * for each group would cost more and let nothing more run in parallel.
 */
#include "../lock_pair.h"
#include "quota.h"

static void add_to_ancestors(struct quota *group, long amount)
{
	for (; group; group = group->parent)
		atomic_long_set(&group->usage, atomic_long_read(&group->usage) + amount);
}

static int charge_ancestors(struct quota *group, long amount)
{
	struct quota *ancestor;

	lockdep_assert_held(&group->root->lock);
	for (ancestor = group; ancestor; ancestor = ancestor->parent) {
		int ret = quota_allows(ancestor, atomic_long_read(&ancestor->usage) + amount);

		if (ret)
			return ret;
	}
	add_to_ancestors(group, amount);
	return 0;
}

static int quota_charge(struct quota *group, long amount)
{
	int ret;

	spin_lock(&group->root->lock);
	ret = charge_ancestors(group, amount);
	spin_unlock(&group->root->lock);
	return ret;
}

static int quota_move(struct quota *from, struct quota *to, long amount)
{
	int ret;

	lock_pair(&from->root->lock, &to->root->lock);
	ret = charge_ancestors(from, -amount);
	if (!ret) {
		ret = charge_ancestors(to, amount);
		if (ret)
			add_to_ancestors(from, amount);
	}
	unlock_pair(&from->root->lock, &to->root->lock);
	return ret;
}

static int quota_snapshot(struct quota *groups, unsigned int count, long *usage)
{
	unsigned int i;

	spin_lock(&groups->root->lock);
	for (i = 0; i < count; i++)
		usage[i] = atomic_long_read(&groups[i].usage);
	spin_unlock(&groups->root->lock);
	return 0;
}

const struct quota_ops quota_lock_ops = {
	.charge = quota_charge,
	.move = quota_move,
	.snapshot = quota_snapshot,
};
