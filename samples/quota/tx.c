// SPDX-License-Identifier: GPL-2.0
/*
 * Quotas with transactions. An error discards whatever was charged on the way up.
 *
 * A group that has a limit must be read. One that has none gets an atomic update, so that
 * charges below it do not conflict there.
 */
#include <linux/ktm/atomic.h>

#include "quota.h"

static int charge_ancestors(struct ktm_tx *tx, struct quota *group, long amount)
{
	for (; group; group = group->parent) {
		long usage;
		int ret;

		if (group->limit == QUOTA_UNLIMITED) {
			ktm_atomic_long_add(tx, amount, &group->usage);
			continue;
		}
		usage = ktm_atomic_long_read(tx, &group->usage) + amount;
		ret = quota_allows(group, usage);
		if (ret)
			return ret;
		/* No lock-free code changes it, so a write loses nothing, and is cheaper. */
		ktm_write(tx, &group->usage, (atomic_long_t)ATOMIC_LONG_INIT(usage));
	}
	return 0;
tx_conflict:
	return -EAGAIN;
}

static int quota_charge(struct quota *group, long amount)
{
	int ret;

	ktm_atomic(tx, group->domain, ret)
		ret = charge_ancestors(tx, group, amount);
	return ret;
}

static int quota_move(struct quota *from, struct quota *to, long amount)
{
	int ret;

	ktm_atomic(tx, from->domain, ret)
		ret = charge_ancestors(tx, from, -amount) ?: charge_ancestors(tx, to, amount);
	return ret;
}

static int quota_snapshot(struct quota *groups, unsigned int count, long *usage)
{
	unsigned int i;
	int ret;

	ktm_atomic(tx, groups->domain, ret, KTM_READ_ONLY) {
		for (i = 0; i < count; i++)
			usage[i] = ktm_atomic_long_read(tx, &groups[i].usage);
	}
	return ret;
}

const struct quota_ops quota_tx_ops = {
	.charge = quota_charge,
	.move = quota_move,
	.snapshot = quota_snapshot,
};
