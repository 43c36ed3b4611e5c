// SPDX-License-Identifier: GPL-2.0
/*
 * Threads charge the leaves of several hierarchies, move their charges about and
 * give them back. The limits are tight enough for each level to refuse some.
 */
#include <linux/module.h>
#include <linux/overflow.h>
#include <linux/slab.h>

#include "../harness/sample.h"
#include "quota.h"

#define NR_TREES	16
#define FANOUT		3
#define NR_INNER	(1 + FANOUT)
#define NR_LEAVES	(FANOUT * FANOUT)
#define NR_GROUPS	(NR_INNER + NR_LEAVES)	/* in a tree, breadth first */
#define NR_CHARGES	256			/* that one thread can hold */
#define MAX_AMOUNT	16

/* For each thread. */
#define ROOT_LIMIT	110
#define MIDDLE_LIMIT	55
#define LEAF_LIMIT	28

static bool unlimited_roots;
module_param(unlimited_roots, bool, 0444);
MODULE_PARM_DESC(unlimited_roots, "Give the root of each hierarchy no limit (default N)");

struct charge {
	struct quota *leaf;	/* or NULL */
	long amount;
};

struct quota_load {
	const struct quota_ops *ops;
	unsigned int nr_threads;
	struct quota trees[NR_TREES][NR_GROUPS];
	struct charge held[][NR_CHARGES];
};

static void *quota_create(const void *ops, struct ktm_domain *domain, unsigned int nr_threads)
{
	struct quota_load *load = kvzalloc(struct_size(load, held, nr_threads), GFP_KERNEL);
	unsigned int t, i;

	if (!load)
		return NULL;
	load->ops = ops;
	load->nr_threads = nr_threads;
	for (t = 0; t < NR_TREES; t++) {
		struct quota *tree = load->trees[t];

		quota_init(tree, NULL, unlimited_roots ? QUOTA_UNLIMITED : ROOT_LIMIT * nr_threads,
			   domain);
		for (i = 1; i < NR_GROUPS; i++)
			quota_init(&tree[i], &tree[(i - 1) / FANOUT],
				   (i < NR_INNER ? MIDDLE_LIMIT : LEAF_LIMIT) * nr_threads, domain);
	}
	return load;
}

static long quota_step(void *arg, struct sample_thread *thread)
{
	struct quota_load *load = arg;
	struct charge *charge = &load->held[thread->id][sample_random(thread, NR_CHARGES)];
	struct quota *tree = load->trees[sample_random(thread, NR_TREES)];
	struct quota *leaf = &tree[NR_INNER + sample_random(thread, NR_LEAVES)];
	int ret;

	if (!charge->leaf) {
		charge->amount = 1 + sample_random(thread, MAX_AMOUNT);
		ret = load->ops->charge(leaf, charge->amount);
	} else if (sample_random(thread, 2)) {
		ret = load->ops->move(charge->leaf, leaf, charge->amount);
	} else {
		ret = load->ops->charge(charge->leaf, -charge->amount);
		leaf = NULL;
	}

	if (!ret)
		charge->leaf = leaf;
	return ret == -EDQUOT && leaf ? 1 : ret;
}

static int check_tree(struct quota_load *load, struct quota *tree)
{
	long usage[NR_GROUPS], below[NR_INNER] = {};
	int i, ret = load->ops->snapshot(tree, NR_GROUPS, usage);

	if (ret)
		return ret;
	for (i = NR_GROUPS - 1; i >= 0; i--) {
		if (usage[i] < 0 || usage[i] > tree[i].limit)
			return sample_broken("a group uses %ld of %ld", usage[i], tree[i].limit);
		if (i < NR_INNER && usage[i] != below[i])
			return sample_broken("a group uses %ld, and its children %ld",
					     usage[i], below[i]);
		if (i)
			below[(i - 1) / FANOUT] += usage[i];
	}
	return 0;
}

static long quota_audit(void *arg, struct sample_thread *thread)
{
	struct quota_load *load = arg;

	return check_tree(load, load->trees[sample_random(thread, NR_TREES)]);
}

/* Giving back all that the threads hold must succeed, and leave nothing. */
static int quota_check(void *arg)
{
	struct quota_load *load = arg;
	unsigned int t, i;

	for (t = 0; t < load->nr_threads; t++) {
		for (i = 0; i < NR_CHARGES; i++) {
			struct charge *charge = &load->held[t][i];

			if (charge->leaf && load->ops->charge(charge->leaf, -charge->amount))
				return sample_broken("a charge of %ld was lost", charge->amount);
		}
	}
	for (t = 0; t < NR_TREES; t++) {
		for (i = 0; i < NR_GROUPS; i++) {
			long usage = atomic_long_read(&load->trees[t][i].usage);

			if (usage)
				return sample_broken("a group uses %ld that nobody holds", usage);
		}
	}
	return 0;
}

static void quota_sabotage(void *arg)
{
	struct quota_load *load = arg;

	atomic_long_dec(&load->trees[0][1].usage);
}

static void quota_destroy(void *load)
{
	kvfree(load);
}

static const struct sample quota_sample = {
	.name = "quota",
	.title = "Charges to 16 hierarchies of 13 groups",
	.config.context = KTM_CTX_TASK,
	.variants = { { "transactions", &quota_tx_ops }, { "locks", &quota_lock_ops } },
	.create = quota_create,
	.step = quota_step,
	.audit = quota_audit,
	.check = quota_check,
	.sabotage = quota_sabotage,
	.destroy = quota_destroy,
};
module_sample(quota_sample);

MODULE_DESCRIPTION("ktm sample: hierarchical quotas");
