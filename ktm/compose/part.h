/* SPDX-License-Identifier: GPL-2.0 */
/* This layer's part of a descriptor, which makes it whole. */
#ifndef KTM_COMPOSE_PART_H
#define KTM_COMPOSE_PART_H

#include <linux/completion.h>

#include "../block/attempt.h"
#include "../block/pinned.h"

/* A block that has waited. One with KTM_WAIT_EXCLUSIVE stays so until it ends. */
struct ktm_waiter {
	struct list_head node;
	struct completion wake_up;
	struct task_struct *task;	/* NULL unless it is on the list */
	u64 ticket;			/* its place among exclusive waiters; 0 for the others */
	unsigned long batch;		/* the batch of writes that woke it, or 0 */
	unsigned int nr_watches;
	unsigned int passed;		/* how often later exclusive blocks have gone first */
	const void *gave_way_at;	/* the word at which it last did not; only it uses this */
	bool awake;			/* it is going to look at memory again, or to leave */
};

struct ktm_composed {
	struct ktm_block below;
	struct ktm_desc *reserve;	/* for its compensations to run on */
	unsigned int newest_lock;	/* the action of that lock, plus 1 */
	struct ktm_lock_owner *owner;	/* what its abstract locks point to */
	struct ktm_lock_owner *rival;	/* the owner of one that it found busy */
	unsigned long copied;		/* log entries that parallel children have been given */
	unsigned long timeout;		/* for KTM_F_TIMEOUT */
	unsigned long timeout_start;
	struct ktm_waiter waiter;
};

static inline struct ktm_composed *ktm_composed(struct ktm_desc *d)
{
	return container_of(ktm_block(d), struct ktm_composed, below);
}

/* Describe a child of @d's innermost level that begins now. */
static inline void ktm_level_init(struct ktm_level *level, struct ktm_desc *d, unsigned int flags)
{
	level->parent = d->logs.level;
	level->depth = d->logs.level ? d->logs.level->depth + 1 : 1;
	level->flags = flags | (ktm_level_flags(d) & (KTM_READ_ONLY | KTM_F_COMPENSATING));
	level->reads = ktm_nr_reads(&d->logs);
	level->writes = ktm_nr_writes(&d->logs);
	level->actions = d->logs.nr_actions;
}

/* The attempt has something that this layer must be called to put away. */
static inline void ktm_need_hooks(struct ktm_desc *d)
{
	ktm_unpin(d);
	d->flags |= KTM_F_COMPOSED;
	d->state |= KTM_S_ENDS_SLOWLY;
}

static inline struct ktm_action *ktm_add_hooked_action(struct ktm_desc *d,
						       enum ktm_action_kind kind, void *arg)
{
	ktm_need_hooks(d);
	/* A handler may run blocks, which would wait for the spare descriptor for ever. */
	if ((d->flags & KTM_F_SPARE) && kind != KTM_ACTION_NONE)
		ktm_fail(d, -ENOMEM, KTM_REASON_ERROR);
	return ktm_add_action(d, kind, arg);
}

static inline bool ktm_check_function(struct ktm_desc *d, const void *fn, unsigned long site)
{
	if (!fn)
		ktm_misuse(d, "a handler that is NULL", site);
	return fn;
}

#endif /* KTM_COMPOSE_PART_H */
