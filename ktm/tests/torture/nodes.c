// SPDX-License-Identifier: GPL-2.0
/*
 * Nodes that transactions replace and free, under RCU readers that use no
 * transaction. KASAN sees a node that is freed early, and so does a reader once
 * the memory is reused. The slab cache complains of one that is never freed.
 */
#include <linux/ktm/rcu.h>
#include <linux/slab.h>

#include "torture.h"

#define NR_SLOTS	8

struct node {
	long generation;	/* stored by the commit, ahead of the pointer */
	long seal;		/* its complement, stored plainly */
	struct rcu_head rcu;
};

static struct node *slots[NR_SLOTS];
static struct kmem_cache *cache;
static atomic_long_t other_replacements;

static bool is_cached(unsigned int slot)
{
	return slot % 2;
}

static int replace(struct ktm_tx *tx, unsigned int slot)
{
	struct node *old = ktm_read(tx, &slots[slot]);
	long generation = ktm_read(tx, &old->generation);
	struct node *new;
	int ret;

	torture_expect("the seal that an attempt saw", old->seal, ~generation);
	new = is_cached(slot) ? ktm_cache_alloc(tx, cache) : ktm_alloc(tx, sizeof(*new));
	if (!new)
		return -ENOMEM;
	new->seal = ~(generation + 1);
	ret = torture_add(tx, &new->generation, generation + 1);
	ktm_write(tx, &slots[slot], new);
	if (is_cached(slot))
		ktm_cache_free(tx, cache, old);
	else if (slot % 4)
		ktm_kfree_rcu(tx, old, rcu);
	else
		ktm_free(tx, old);
	return ret;
tx_conflict:
	return -EAGAIN;
}

/* For other operations, which call torture_book_replacement() if this commits after a 0. */
int torture_replace(struct ktm_tx *tx, struct torture_actor *actor)
{
	return replace(tx, torture_below(actor, NR_SLOTS));
}

void torture_book_replacement(void)
{
	atomic_long_inc(&other_replacements);
}

/* The two slots may be the same, and then a node is freed by the block that made it. */
int torture_op_replace(struct torture_actor *actor)
{
	unsigned int first = torture_below(actor, NR_SLOTS);
	unsigned int second = torture_below(actor, NR_SLOTS);
	int outcome = torture_one_in(actor, 8) ? -ECANCELED : 0;
	int ret;

	ktm_atomic(tx, torture_domain, ret, torture_flags(actor))
		ret = replace(tx, first) ?: replace(tx, second) ?: outcome;
	return ret == -ECANCELED ? -EBUSY : ret;
}

int torture_op_rcu(struct torture_actor *actor)
{
	struct node *node;
	long generation;

	rcu_read_lock();
	node = rcu_dereference(*(struct node __rcu **)&slots[torture_below(actor, NR_SLOTS)]);
	generation = READ_ONCE(node->generation);
	torture_expect("the seal that an RCU reader saw", READ_ONCE(node->seal), ~generation);
	torture_linger(actor);
	torture_expect("a node under an RCU reader", READ_ONCE(node->generation), generation);
	rcu_read_unlock();
	return 0;
}

void torture_check_replace(long done)
{
	long generations = 0;

	for (unsigned int i = 0; i < NR_SLOTS; i++)
		generations += slots[i]->generation;
	torture_expect("the nodes replaced", generations,
		       2 * done + atomic_long_read(&other_replacements));
}

/* Needs torture_nodes_exit() even if it fails. */
int torture_nodes_init(void)
{
	cache = kmem_cache_create("ktm_torture", sizeof(struct node), 0, SLAB_POISON, NULL);
	if (!cache)
		return -ENOMEM;
	for (unsigned int i = 0; i < NR_SLOTS; i++) {
		slots[i] = is_cached(i) ? kmem_cache_zalloc(cache, GFP_KERNEL) :
					  kzalloc(sizeof(struct node), GFP_KERNEL);
		if (!slots[i])
			return -ENOMEM;
		slots[i]->seal = ~0L;
	}
	return 0;
}

/* The domain is gone, and its frees are done. */
void torture_nodes_exit(void)
{
	for (unsigned int i = 0; i < NR_SLOTS && slots[i]; i++) {
		if (is_cached(i))
			kmem_cache_free(cache, slots[i]);
		else
			kfree(slots[i]);
	}
	kmem_cache_destroy(cache);
}
