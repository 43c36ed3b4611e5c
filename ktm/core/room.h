/* SPDX-License-Identifier: GPL-2.0 */
#ifndef KTM_CORE_ROOM_H
#define KTM_CORE_ROOM_H

#include "../log/reads.h"
#include "../log/writes.h"
#include "failure.h"

void ktm_report_shortage(struct ktm_desc *d, struct ktm_shortage shortage);
struct ktm_log ktm_log_request(struct ktm_desc *d, struct ktm_desc *owner, enum ktm_log_kind kind,
			       unsigned int capacity);
void ktm_log_install(struct ktm_desc *d, enum ktm_log_kind kind, struct ktm_log log);
bool ktm_log_try_reserve(struct ktm_desc *d, enum ktm_log_kind kind, unsigned int capacity);
bool ktm_log_grow(struct ktm_desc *d, enum ktm_log_kind kind, unsigned int entries);
bool ktm_index_reads(struct ktm_desc *d);
bool ktm_index_writes(struct ktm_desc *d);
bool ktm_reserve_effects(struct ktm_desc *d, unsigned int entries);
bool ktm_make_room_to_read(struct ktm_desc *d);

/* For allocations in the body. The caller hears of a failure, so the kernel's log need not. */
static inline gfp_t ktm_gfp(const struct ktm_desc *d)
{
	gfp_t gfp = ktm_body_may_sleep(d) ? GFP_KERNEL : GFP_ATOMIC;

	return gfp | __GFP_NOWARN | (d->flags & KTM_F_LAST_RESORT ? __GFP_MEMALLOC : 0);
}

/* Make room for @entries in all, or fail the attempt. */
static inline bool ktm_log_reserve(struct ktm_desc *d, enum ktm_log_kind kind, unsigned int entries)
{
	return likely(entries <= d->logs.of[kind].capacity) || ktm_log_grow(d, kind, entries);
}

/* Can an action be added at once? */
static inline bool ktm_has_room_for_action(const struct ktm_desc *d)
{
	return !d->tx.error && !ktm_in_hardware(d) &&
	       d->logs.nr_actions < d->logs.of[KTM_LOG_ACTIONS].capacity;
}

static inline struct ktm_action *ktm_append_action(struct ktm_desc *d, enum ktm_action_kind kind,
						   void *arg)
{
	struct ktm_action *action = &ktm_actions(&d->logs)[d->logs.nr_actions++];

	d->state |= KTM_S_MEMORY;
	*action = (struct ktm_action){ .kind = kind, .arg = arg };
	return action;
}

/* Returns NULL if the attempt has failed. The pointer lasts until the next call. */
static inline struct ktm_action *ktm_add_action(struct ktm_desc *d, enum ktm_action_kind kind,
						void *arg)
{
	if (!ktm_use_logs(d) || !ktm_log_reserve(d, KTM_LOG_ACTIONS, d->logs.nr_actions + 1))
		return NULL;
	return ktm_append_action(d, kind, arg);
}

#endif /* KTM_CORE_ROOM_H */
