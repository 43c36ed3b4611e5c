// SPDX-License-Identifier: GPL-2.0
/*
 * Allocating and freeing in a transaction.
 *
 * A body that has yet to notice its conflict may still hold a pointer to what a commit has
 * freed, so the memory waits out a grace period. The call reserves what that takes (see
 * reclaim.c), because a commit must not fail. If there is no memory even for that, a caller
 * that may sleep waits for the grace period itself.
 */
#include <linux/export.h>
#include <linux/ktm/rcu.h>
#include <linux/slab.h>

#include "alloc.h"
#include "backlog.h"
#include "own_head.h"
#include "preload.h"
#include "reclaim.h"

static __always_inline void __ktm_settle_memory(struct ktm_desc *d, struct ktm_action *action,
						bool committed)
{
	bool keep;

	if (action->kind == KTM_ACTION_ALLOC)
		keep = committed;
	else if (action->kind == KTM_ACTION_FREE)
		keep = !committed;
	else if (action->kind == KTM_ACTION_ORPHAN)
		keep = false;
	else
		return;

	if (!keep && action->delay == KTM_DELAY_SLEEP) {
		/* This may be inside the body, so leave it to ktm_settle_all_memory(). */
		action->kind = KTM_ACTION_ORPHAN;
		return;
	}
	if (keep && action->delay == KTM_DELAY_CALLBACK)
		ktm_reclaim_cancel(d, action);
	else if (action->delay == KTM_DELAY_CALLBACK)
		ktm_reclaim_defer(d, action);
	else if (!keep && action->delay == KTM_DELAY_OWN_HEAD)
		ktm_free_by_head(d->domain, action->arg, action->head);
	else if (!keep)
		ktm_free_now(action->cache, action->arg);
	action->kind = KTM_ACTION_NONE;
}

/* Carry out or call off @action, if it is about memory. */
void ktm_settle_memory(struct ktm_desc *d, struct ktm_action *action, bool committed)
{
	__ktm_settle_memory(d, action, committed);
}

static void ktm_free_after_sleeping(struct ktm_desc *d)
{
	synchronize_rcu();
	ktm_for_each_action(i, &d->logs, 0)
		if (ktm_actions(&d->logs)[i].kind == KTM_ACTION_ORPHAN)
			ktm_free_now(ktm_actions(&d->logs)[i].cache, ktm_actions(&d->logs)[i].arg);
}

static void ktm_settle_memory_from(struct ktm_desc *d, unsigned int from, bool committed)
{
	bool some_left = false;

	ktm_for_each_action(i, &d->logs, from) {
		struct ktm_action *action = &ktm_actions(&d->logs)[i];

		__ktm_settle_memory(d, action, committed);
		some_left |= action->kind == KTM_ACTION_ORPHAN;
	}
	if (unlikely(some_left))
		ktm_free_after_sleeping(d);
	d->logs.nr_actions = 0;
	d->logs.nr_final = 0;
	d->logs.nr_exposed = 0;
	ktm_reclaim_flush(d);
}

/* The attempt is over, and this is the last use of its actions. */
void ktm_settle_all_memory(struct ktm_desc *d, bool committed)
{
	ktm_settle_memory_from(d, 0, committed);
}

/*
 * The same for the quick end of a block, which most often has only allocations to keep and a few
 * plain frees. Returns whether the caller is to call ktm_backlog_wait() afterwards.
 */
bool ktm_commit_memory(struct ktm_desc *d)
{
	struct ktm_action *action = ktm_actions(&d->logs), *end = action + d->logs.nr_actions;

	d->state &= ~KTM_S_MEMORY;
	for (; action < end; action++) {
		if (action->kind == KTM_ACTION_ALLOC && action->delay == KTM_DELAY_NONE)
			continue;
		if (action->kind != KTM_ACTION_FREE || action->delay != KTM_DELAY_CALLBACK ||
		    action->deferred || !ktm_reclaim_at_once(d, action->arg))
			break;
	}
	if (action == end && ktm_reclaim_is_idle(d) && !(d->logs.nr_final | d->logs.nr_exposed))
		d->logs.nr_actions = 0;
	else
		ktm_settle_memory_from(d, action - ktm_actions(&d->logs), true);
	return (d->flags & KTM_MAY_SLEEP) && (d->flags & KTM_F_FREED) &&
	       ktm_backlog_is_long(d->domain);
}

/* See that @action's memory can wait out a grace period, or fail the attempt. */
static __always_inline bool ktm_arrange_delay(struct ktm_desc *d, struct ktm_action *action)
{
	if (action->delay != KTM_DELAY_NONE)
		return true;
	if (likely(ktm_reclaim_reserve(d, action))) {
		action->delay = KTM_DELAY_CALLBACK;
	} else if ((d->flags & KTM_MAY_SLEEP) && !ktm_sleepable(d->domain)) {
		action->delay = KTM_DELAY_SLEEP;
		/* The quick end settles memory before it lets go of the lock, or of RCU. */
		d->state |= KTM_S_ENDS_SLOWLY;
	} else {
		ktm_fail(d, -ENOMEM, KTM_REASON_ERROR);
	}
	return action->delay != KTM_DELAY_NONE;
}

/* A critical attempt stores in place, so RCU readers may find memory that it then discards. */
bool ktm_expose_allocations(struct ktm_desc *d)
{
	for (; d->logs.nr_exposed < d->logs.nr_actions; d->logs.nr_exposed++) {
		struct ktm_action *action = &ktm_actions(&d->logs)[d->logs.nr_exposed];

		if (action->kind == KTM_ACTION_ALLOC && !ktm_arrange_delay(d, action))
			return false;
	}
	return true;
}

/* Before action @end, allocations stay and frees happen, however the attempt ends. */
void ktm_make_memory_final(struct ktm_desc *d, unsigned int end)
{
	for (; d->logs.nr_final < end; d->logs.nr_final++) {
		struct ktm_action *action = &ktm_actions(&d->logs)[d->logs.nr_final];

		if (action->kind == KTM_ACTION_ALLOC)
			ktm_settle_memory(d, action, true);
		else if (action->kind == KTM_ACTION_FREE)
			action->kind = KTM_ACTION_ORPHAN;
	}
}

static __always_inline void *ktm_new_object(struct ktm_desc *d, struct kmem_cache *cache,
					    size_t size)
{
	void *memory;

	if (unlikely(ktm_backlog_refuses(d))) {
		if (!(d->flags & KTM_NOFAIL))
			ktm_fail(d, -ENOMEM, KTM_REASON_ERROR);
		return NULL;
	}
	memory = ktm_zalloc_from(cache, size, ktm_gfp(d));
	if (likely(memory) || (d->flags & KTM_NOFAIL))
		return memory;
	return ktm_zalloc_failed(d, cache, size);
}

/* Where a write is a store, nothing is ever undone, so there is nothing to log. */
static __always_inline void *ktm_allocate_unlogged(struct ktm_desc *d, struct kmem_cache *cache,
						   size_t size)
{
	d->tx.stored = true;
	return ktm_backlog_refuses(d) ? NULL : ktm_zalloc_from(cache, size, ktm_gfp(d));
}

static noinline void *ktm_allocate(struct ktm_desc *d, struct kmem_cache *cache, size_t size)
{
	struct ktm_action *action = ktm_add_action(d, KTM_ACTION_NONE, NULL);
	void *memory = NULL;

	if (action)
		memory = ktm_new_object(d, cache, size);
	/* ZERO_SIZE_PTR is nothing to free, and kfree_bulk() would not know that. */
	if (!ZERO_OR_NULL_PTR(memory)) {
		action->kind = KTM_ACTION_ALLOC;
		action->cache = cache;
		action->arg = memory;
		if (ktm_is_critical(d) && !ktm_arrange_delay(d, action))
			memory = NULL;
	}
	if (unlikely(!memory))
		ktm_call_result(d);
	return memory;
}

/* A KTM_NOFAIL attempt that stores in place is about to free memory without logging that. */
static void ktm_free_is_final(struct ktm_desc *d)
{
	d->tx.stored = true;
	for (struct ktm_level *level = d->logs.level; level; level = level->parent)
		level->flags |= KTM_F_NO_CANCEL;
}

static noinline void ktm_free_carefully(struct ktm_desc *d, struct kmem_cache *cache,
					const void *memory)
{
	struct ktm_action *action;

	if (ZERO_OR_NULL_PTR(memory) || !ktm_use_logs(d))
		return;
	action = ktm_add_action(d, KTM_ACTION_FREE, (void *)memory);
	if (likely(action)) {
		action->cache = cache;
		if (likely(ktm_arrange_delay(d, action)))
			return;
		action->kind = KTM_ACTION_NONE;
	}
	/* If that clears the failure, this is a KTM_NOFAIL attempt that stores in place. */
	ktm_call_result(d);
	if (d->tx.error)
		return;
	ktm_free_is_final(d);
	ktm_reclaim_unlogged(d, cache, (void *)memory);
}

/**
 * ktm_alloc() - allocate zeroed memory, as kzalloc() does
 * @tx: the transaction
 * @size: how many bytes
 *
 * The memory is given back if the attempt is discarded. Plain stores may fill it
 * until it is published.
 *
 * Return: the memory, or %NULL if the attempt has failed or now fails with -ENOMEM. Under
 * %KTM_NOFAIL, %NULL for lack of memory fails nothing.
 */
void *ktm_alloc(struct ktm_tx *tx, size_t size)
{
	struct ktm_desc *d = ktm_desc(tx);
	void *memory;

	if (tx->direct)
		return ktm_allocate_unlogged(d, NULL, size);
	/* This is the common case of ktm_allocate(), with what that tests for ruled out at once. */
	if (ktm_is_critical(d) || unlikely(!size) ||
	    (d->flags & (KTM_F_SLEEPABLE | KTM_F_LAST_RESORT | KTM_NOFAIL)) ||
	    unlikely(!ktm_has_room_for_action(d)) || ktm_backlog_refuses(d))
		return ktm_allocate(d, NULL, size);
	memory = kzalloc(size, GFP_ATOMIC | __GFP_NOWARN) ?: ktm_zalloc_failed(d, NULL, size);
	if (likely(memory))
		ktm_append_action(d, KTM_ACTION_ALLOC, memory);
	return memory;
}
EXPORT_SYMBOL_GPL(ktm_alloc);

/**
 * ktm_free() - kfree() memory once no transaction can be using it
 * @tx: the transaction that makes it unreachable
 * @ptr: slab memory, or %NULL
 *
 * The free happens after the commit and a grace period, and not at all if the
 * attempt is discarded. Under %KTM_NOFAIL it draws on a reserve when there is no memory to
 * defer it with. If that is dry too, the memory is leaked, and an error is logged.
 */
void ktm_free(struct ktm_tx *tx, const void *ptr)
{
	struct ktm_desc *d = ktm_desc(tx);

	/* The common case makes no call, and so needs no stack frame. */
	if (likely(!ZERO_OR_NULL_PTR(ptr) && ktm_has_room_for_action(d) &&
		   ktm_reclaim_take_place(d)))
		ktm_append_action(d, KTM_ACTION_FREE, (void *)ptr)->delay = KTM_DELAY_CALLBACK;
	else
		ktm_free_carefully(d, NULL, ptr);
}
EXPORT_SYMBOL_GPL(ktm_free);

/**
 * ktm_cache_alloc() - ktm_alloc() from a slab cache
 * @tx: the transaction
 * @cache: a cache that has no constructor
 *
 * Return: as for ktm_alloc().
 */
void *ktm_cache_alloc(struct ktm_tx *tx, struct kmem_cache *cache)
{
	if (!cache)
		ktm_misuse(ktm_desc(tx), "a cache that is NULL", _RET_IP_);
	if (tx->direct)
		return ktm_allocate_unlogged(ktm_desc(tx), cache, 0);
	return ktm_allocate(ktm_desc(tx), cache, 0);
}
EXPORT_SYMBOL_GPL(ktm_cache_alloc);

/**
 * ktm_cache_free() - ktm_free() to a slab cache
 * @tx: the transaction
 * @cache: where @ptr came from; call ktm_barrier() before destroying it
 * @ptr: the object, or %NULL
 */
void ktm_cache_free(struct ktm_tx *tx, struct kmem_cache *cache, void *ptr)
{
	ktm_free_carefully(ktm_desc(tx), cache, ptr);
}
EXPORT_SYMBOL_GPL(ktm_cache_free);

void __ktm_kfree_rcu(struct ktm_tx *tx, void *memory, size_t offset)
{
	struct ktm_desc *d = ktm_desc(tx);
	struct ktm_action *action;

	if (!memory || !ktm_use_logs(d))
		return;
	action = ktm_add_action(d, KTM_ACTION_FREE, memory);
	if (likely(action)) {
		action->delay = KTM_DELAY_OWN_HEAD;
		action->head = memory + offset;
		return;
	}
	/* If that clears the failure, this is a KTM_NOFAIL attempt that stores in place. */
	ktm_call_result(d);
	if (d->tx.error)
		return;
	ktm_free_is_final(d);
	ktm_chain_by_head(d, memory, memory + offset);
}
EXPORT_SYMBOL_GPL(__ktm_kfree_rcu);
