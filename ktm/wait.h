/* SPDX-License-Identifier: GPL-2.0 */
/* What wait.c, watch.c and wake.c share. wait.c has the reasoning. */
#ifndef KTM_WAIT_H
#define KTM_WAIT_H

#include <linux/completion.h>
#include <linux/list.h>
#include <linux/rbtree.h>
#include <linux/spinlock.h>

#include "pending.h"

struct ktm_desc;
struct ktm_domain;

#define KTM_WATCH_TREES	64

/* A domain's waiters. The lock guards all that is in this file. */
struct ktm_waiters {
	spinlock_t lock;	/* taken with interrupts off, since any commit may need it */
	struct list_head all;
	u64 last_ticket;
	unsigned long last_batch;
	struct rb_root trees[KTM_WATCH_TREES];	/* of struct ktm_watch; a record is in one */
};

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

/* One read of a waiter. */
struct ktm_watch {
	struct rb_node node;
	struct ktm_waiter *waiter;
	const void *word;
	struct ktm_pending seen;
	struct ktm_pending owed;	/* a change that later waiters have not been woken for */
	bool gave_way;			/* its waiter stands back here, until any turn ends */
	bool owes_turn;			/* another stands back for its waiter here */
};

static inline bool ktm_has_waiters(const struct ktm_waiters *waiters)
{
	return !list_empty(&waiters->all);
}

/* watch.c */
void ktm_waiters_init(struct ktm_waiters *waiters);
void ktm_watch_add(struct ktm_domain *domain, struct ktm_watch *watch);
void ktm_watch_remove(struct ktm_domain *domain, struct ktm_watch *watch);
struct ktm_watch *ktm_first_watch(struct ktm_domain *domain, const void *word);
struct ktm_watch *ktm_next_watch(const struct ktm_watch *watch);
bool ktm_record_has_watches(struct ktm_domain *domain, const void *addr);

#define ktm_for_each_watch(watch, domain, word)						\
	for (struct ktm_watch *watch = ktm_first_watch(domain, word); watch;		\
	     watch = ktm_next_watch(watch))

/* Would @change make @watch's waiter do something else? */
static inline bool ktm_watch_is_due(const struct ktm_watch *watch, struct ktm_pending change)
{
	return watch->gave_way || ktm_pending_differ(watch->seen, change);
}

/* wake.c */
void ktm_wake(struct ktm_domain *domain, struct ktm_waiter *waiter, const void *addr);
void ktm_pass_on(struct ktm_domain *domain, const struct ktm_watch *watch);
void ktm_wake_watchers(struct ktm_desc *d, unsigned int from);
void ktm_wake_all(struct ktm_desc *d);

/* wait.c */
bool ktm_must_give_way(struct ktm_desc *d);
int ktm_discard_and_wait(struct ktm_desc *d);
void ktm_stop_waiting(struct ktm_desc *d);

#endif /* KTM_WAIT_H */
