/* SPDX-License-Identifier: GPL-2.0 */
#ifndef KTM_COMPOSE_WATCH_H
#define KTM_COMPOSE_WATCH_H

#include <linux/rbtree.h>

#include "part.h"

/* A domain's waiters. The lock also guards each struct ktm_waiter and struct ktm_watch. */
struct ktm_waiters {
	spinlock_t lock;	/* taken with interrupts off, since any commit may need it */
	struct list_head all;
	u64 last_ticket;
	unsigned long last_batch;
	struct rb_root watches;
};

struct ktm_waiters *ktm_waiters_alloc(void);
void ktm_watch_add(struct ktm_domain *domain, struct ktm_watch *watch);
void ktm_watch_remove(struct ktm_domain *domain, struct ktm_watch *watch);
struct ktm_watch *ktm_first_watch(struct ktm_domain *domain, const void *word);
struct ktm_watch *ktm_next_watch(const struct ktm_watch *watch);
bool ktm_record_has_watches(struct ktm_desc *d, const void *addr);

#define ktm_for_each_watch(watch, domain, word)						\
	for (struct ktm_watch *watch = ktm_first_watch(domain, word); watch;		\
	     watch = ktm_next_watch(watch))

/* Would @change make @watch's waiter do something else? */
static inline bool ktm_watch_is_due(const struct ktm_watch *watch, struct ktm_pending change)
{
	return watch->gave_way || ktm_pending_differ(watch->seen, change);
}

static inline bool ktm_has_waiters(const struct ktm_waiters *waiters)
{
	return !list_empty(&waiters->all);
}

#endif /* KTM_COMPOSE_WATCH_H */
