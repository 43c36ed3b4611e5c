// SPDX-License-Identifier: GPL-2.0
/*
 * A table in the style of connection tracking: counted entries on nulls chains, from a cache
 * that uses freed memory again at once. Each is also on a bit-locked chain and in an interval
 * tree. Lookups come from blocks and from lockless readers.
 */
#include <linux/ktm/interval_tree.h>
#include <linux/ktm/list_bl.h>
#include <linux/ktm/list_nulls.h>
#include <linux/ktm/rcu.h>
#include <linux/ktm/refcount.h>
#include <linux/slab.h>

#include "torture.h"

#define NR_KEYS		16
#define NR_CHAINS	4

struct flow {
	struct kref kref;
	unsigned long key;
	struct hlist_nulls_node by_key;
	struct hlist_bl_node by_age;
	struct interval_tree_node span;
	unsigned long seal ____cacheline_aligned;	/* the key's complement */
};

static struct kmem_cache *cache;
static struct hlist_nulls_head chains[NR_CHAINS];
static struct hlist_bl_head ages;
static struct rb_root_cached spans;
static atomic_long_t alive;

static int free_flow(struct ktm_tx *tx, void *flow)
{
	ktm_cache_free(tx, cache, flow);
	return 0;
}

static void release(struct kref *kref)
{
	struct flow *flow = container_of(kref, struct flow, kref);

	atomic_long_dec(&alive);
	if (torture_config.context != KTM_CTX_SLEEP) {
		kmem_cache_free(cache, flow);
		return;
	}
	/* Bodies that sleep outlast the slab's grace period. This ends once memory is back. */
	while (ktm_run(torture_domain, 0, free_flow, flow))
		cond_resched();
}

static struct flow *find(struct ktm_tx *tx, unsigned long key)
{
	struct interval_tree_node *span = ktm_interval_tree_iter_first(tx, &spans, key, key);
	struct hlist_nulls_node *pos;
	struct flow *flow;

	ktm_hlist_nulls_for_each_entry(tx, flow, pos, &chains[key % NR_CHAINS], by_key) {
		unsigned long found = ktm_read(tx, &flow->key);

		torture_expect("the seal of a flow", ktm_read(tx, &flow->seal), ~found);
		if (found == key) {
			torture_expect("a flow in the tree", span == &flow->span, true);
			return flow;
		}
	}
	torture_expect("a flow in the tree alone", !!span, false);
tx_conflict:
	return NULL;
}

/* Remove the flow that has @fresh's key, or else add @fresh. */
static int toggle(struct ktm_tx *tx, void *arg)
{
	struct flow *fresh = arg, *old = find(tx, fresh->key);

	ktm_touch(tx, old ?: fresh);
	if (old) {
		ktm_hlist_nulls_del(tx, &old->by_key);
		ktm_hlist_bl_del(tx, &old->by_age);
		ktm_interval_tree_remove(tx, &old->span, &spans);
		return ktm_kref_put(tx, &old->kref, release);
	}
	ktm_kref_get(tx, &fresh->kref);
	ktm_hlist_nulls_add_head(tx, &fresh->by_key, &chains[fresh->key % NR_CHAINS]);
	ktm_hlist_bl_add_head(tx, &fresh->by_age, &ages);
	ktm_interval_tree_insert(tx, &fresh->span, &spans);
	return 0;
}

static int create_or_remove(struct torture_actor *actor, unsigned long key)
{
	struct flow *flow = kmem_cache_alloc(cache, GFP_ATOMIC | __GFP_NOWARN);
	int ret;

	if (!flow)
		return -ENOMEM;
	atomic_long_inc(&alive);
	WRITE_ONCE(flow->key, key);
	WRITE_ONCE(flow->seal, ~key);
	WRITE_ONCE(flow->span.start, key);
	WRITE_ONCE(flow->span.last, key);
	/* Pairs with the barrier in find_lockless(), which then sees this life's key. */
	smp_wmb();
	kref_init(&flow->kref);
	ret = ktm_run(torture_domain, torture_flags(actor), toggle, flow);
	kref_put(&flow->kref, release);
	return ret;
}

static struct flow *find_lockless(unsigned long key)
{
	struct flow *flow, *found = NULL;
	struct hlist_nulls_node *pos;

	rcu_read_lock();
	hlist_nulls_for_each_entry_rcu(flow, pos, &chains[key % NR_CHAINS], by_key) {
		if (READ_ONCE(flow->key) == key && kref_get_unless_zero(&flow->kref)) {
			found = flow;
			break;
		}
	}
	rcu_read_unlock();
	/* Pairs with create_or_remove(). */
	smp_acquire__after_ctrl_dep();
	if (!found || READ_ONCE(found->key) == key)
		return found;
	kref_put(&found->kref, release);
	return NULL;
}

int torture_op_flows(struct torture_actor *actor)
{
	unsigned long key = torture_below(actor, NR_KEYS);
	struct flow *flow = NULL;
	int ret = 0;

	if (torture_one_in(actor, 2))
		return create_or_remove(actor, key);
	if (torture_one_in(actor, 2)) {
		flow = find_lockless(key);
	} else {
		ktm_atomic(tx, torture_domain, ret, torture_flags(actor)) {
			flow = find(tx, key);
			if (flow)
				ktm_kref_get(tx, &flow->kref);
		}
	}
	if (ret || !flow)
		return ret;
	torture_linger(actor);
	torture_expect("the key of a flow that is held", READ_ONCE(flow->key), key);
	kref_put(&flow->kref, release);
	return 0;
}

void torture_check_flows(long done)
{
	struct hlist_bl_node *pos;
	struct flow *flow;
	long count = 0;

	hlist_bl_for_each_entry(flow, pos, &ages, by_age) {
		torture_expect("the references to an idle flow", kref_read(&flow->kref), 1);
		count++;
	}
	torture_expect("the flows that are alive", atomic_long_read(&alive), count);
}

/* Needs torture_flows_exit() even if it fails. */
int torture_flows_init(void)
{
	for (unsigned int i = 0; i < NR_CHAINS; i++)
		INIT_HLIST_NULLS_HEAD(&chains[i], i);
	cache = KMEM_CACHE(flow, SLAB_TYPESAFE_BY_RCU);
	return cache ? 0 : -ENOMEM;
}

void torture_flows_exit(void)
{
	struct hlist_bl_node *pos, *next;
	struct flow *flow;

	hlist_bl_for_each_entry_safe(flow, pos, next, &ages, by_age)
		kmem_cache_free(cache, flow);
	kmem_cache_destroy(cache);
}
