// SPDX-License-Identifier: GPL-2.0
/*
 * Freeing memory that brings its own rcu_head, for ktm_kfree_rcu(). Nothing here allocates.
 *
 * Several attempts may each be about to free an object, so its head is left alone until one of
 * them can no longer be discarded. From then on the head is free to serve as a link.
 */
#include <linux/ktm/compat.h>
#include <linux/llist.h>

#include "own_head.h"

struct ktm_head_link {
	struct llist_node node;
	void *memory;
};

static_assert(sizeof(struct ktm_head_link) <= sizeof(struct rcu_head));

/* Returns whether @list was empty. */
static bool ktm_link_head(struct llist_head *list, void *memory, struct rcu_head *head)
{
	struct ktm_head_link *link = (struct ktm_head_link *)head;

	link->memory = memory;
	return llist_add(&link->node, list);
}

/* Bodies that sleep are SRCU readers, but lockless readers beside them use RCU. */
static void ktm_heads_work(struct work_struct *work)
{
	struct ktm_sleep *sleep = container_of(work, struct ktm_sleep, heads_work);
	struct llist_node *batch = llist_del_all(&sleep->heads);
	struct ktm_head_link *link, *next;

	synchronize_srcu(&sleep->srcu);
	llist_for_each_entry_safe(link, next, batch, node)
		ktm_kvfree_call_rcu((struct rcu_head *)link, link->memory);
}

void ktm_own_heads_init(struct ktm_domain *domain)
{
	if (ktm_sleepable(domain))
		INIT_WORK(&domain->sleep->heads_work, ktm_heads_work);
}

void ktm_free_by_head(struct ktm_domain *domain, void *memory, struct rcu_head *head)
{
	if (!ktm_sleepable(domain))
		ktm_kvfree_call_rcu(head, memory);
	else if (ktm_link_head(&domain->sleep->heads, memory, head))
		queue_work(system_dfl_wq, &domain->sleep->heads_work);
}

/* Free @memory after the attempt, which cannot be undone, without a place in the log. */
void ktm_chain_by_head(struct ktm_desc *d, void *memory, struct rcu_head *head)
{
	ktm_link_head(&ktm_block(d)->reclaim.heads, memory, head);
	d->state |= KTM_S_ENDS_SLOWLY;
}

/* The attempt is over. */
void ktm_flush_heads(struct ktm_desc *d)
{
	struct ktm_head_link *link, *next;

	/* No other CPU uses this list, so a plain load will do. */
	if (likely(!ktm_block(d)->reclaim.heads.first))
		return;
	llist_for_each_entry_safe(link, next, llist_del_all(&ktm_block(d)->reclaim.heads), node)
		ktm_free_by_head(d->domain, link->memory, (struct rcu_head *)link);
}
