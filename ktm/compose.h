/* SPDX-License-Identifier: GPL-2.0 */
/* What nesting, handlers, locks and waiting offer the rest of ktm. */
#ifndef KTM_COMPOSE_H
#define KTM_COMPOSE_H

#include "attempt.h"

/* The way into a call with an effect that a worker's copy could not hand over. */
static inline bool ktm_enter_in_person(struct ktm_desc *d)
{
	if (d->flags & KTM_F_BRANCH)
		ktm_fail(d, -EAGAIN, KTM_REASON_ESCALATE);
	return ktm_enter(d);
}

/* Returns NULL if the attempt has failed. The pointer lasts until the next call. */
static inline struct ktm_action *ktm_add_action(struct ktm_desc *d, enum ktm_action_kind kind,
						void *arg)
{
	struct ktm_action *action;

	if (!ktm_enter(d) || !ktm_log_reserve(d, KTM_LOG_ACTIONS, d->nr_actions + 1))
		return NULL;
	d->state |= KTM_S_ACTIONS;
	action = &ktm_actions(d)[d->nr_actions++];
	*action = (struct ktm_action){ .kind = kind, .arg = arg };
	return action;
}

static inline bool ktm_check_function(struct ktm_desc *d, const void *fn, unsigned long site)
{
	if (!fn)
		ktm_misuse(d, "a handler that is NULL", site);
	return fn;
}

/* actions.c */
void ktm_drop_spent_actions(struct ktm_desc *d, unsigned int from);
void ktm_actions_discard_child(struct ktm_desc *d, unsigned int from);
void ktm_actions_commit_open(struct ktm_desc *d, unsigned int from);
void ktm_actions_commit(struct ktm_desc *d);
void ktm_actions_abort(struct ktm_desc *d);

/* A loop's body may run code that moves the log, so these count rather than point. */
#define ktm_for_each_action(i, d, from) \
	for (unsigned int i = (from); i < (d)->nr_actions; i++)

#define ktm_for_each_action_reverse(i, d, from) \
	for (unsigned int i = (d)->nr_actions; i-- > (from);)

/* compensation.c */
bool ktm_reserve_for_compensations(struct ktm_desc *d);
void ktm_release_reserve(struct ktm_desc *d);
void ktm_compensate_as_child(struct ktm_desc *d, unsigned int i);
void ktm_compensate_early(struct ktm_desc *d);
void ktm_compensate_all(struct ktm_desc *d);

/* stash.c */
void *ktm_zalloc(struct ktm_desc *d, struct kmem_cache *cache, size_t size);
int ktm_make_up_shortage(struct ktm_desc *d);
void ktm_free_stashes(struct ktm_desc *d);

/* backlog.c */
struct ktm_backlog_limits {
	s64 wait;
	s64 refuse;
};

extern struct ktm_backlog_limits ktm_backlog_limits;

int ktm_backlog_init(void);
void ktm_backlog_exit(void);
void ktm_backlog_add(struct ktm_domain *domain, long bytes);
bool ktm_backlog_refuses(struct ktm_desc *d);
void ktm_backlog_throttle(struct ktm_desc *d);

/* memory.c */
void ktm_settle_memory(struct ktm_desc *d, struct ktm_action *action, bool committed);
void ktm_settle_all_memory(struct ktm_desc *d, bool committed);
bool ktm_expose_allocations(struct ktm_desc *d);
void ktm_make_memory_final(struct ktm_desc *d, unsigned int end);

/* grave.c */
void ktm_graves_init(void);
bool ktm_grave_reserve(struct ktm_desc *d, struct ktm_action *action);
void ktm_grave_release(struct ktm_desc *d, const struct ktm_action *action);
void ktm_bury(struct ktm_desc *d, const struct ktm_action *action);
void ktm_graves_hand_over(struct ktm_desc *d);
bool ktm_graves_set_aside(struct ktm_desc *d, unsigned int count);
void ktm_graves_drop_spares(struct ktm_desc *d);
void ktm_free_now(struct kmem_cache *cache, void *memory);

/* locks.c */
void ktm_drop_locks(struct ktm_desc *d);

/* abstract_lock.c */
void ktm_drop_abstract_locks(struct ktm_desc *d);
void ktm_await_rival(struct ktm_desc *d);
void ktm_forget_rival(struct ktm_desc *d);

/* nesting.c */
void ktm_level_init(struct ktm_level *level, struct ktm_desc *d, unsigned int flags);

/* open.c */
bool ktm_commit_open(struct ktm_desc *d);

/* marks.c */
bool ktm_publish_marks(struct ktm_desc *d, unsigned int count);
bool ktm_check_marks(struct ktm_desc *d);
bool ktm_rival_has_marked(struct ktm_desc *d, const void *addr);
bool ktm_pass_marks(struct ktm_desc *d, const void *addr);
void ktm_unmark(struct ktm_desc *d, unsigned int from);

/* parallel.c */
int ktm_parallel_init(void);
void ktm_parallel_exit(void);

#endif /* KTM_COMPOSE_H */
