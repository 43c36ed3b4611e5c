/* SPDX-License-Identifier: GPL-2.0 */
#ifndef KTM_CORE_WRITE_BACK_H
#define KTM_CORE_WRITE_BACK_H

#include "../log/effect.h"
#include "failure.h"

void ktm_write_back(struct ktm_desc *d);
bool ktm_write_back_updates(struct ktm_desc *d, unsigned int from);
bool ktm_write_in_place(struct ktm_desc *d);
bool ktm_update_now(struct ktm_desc *d, const struct ktm_write_entry *entry, u64 *old);

/* To the history, an update is an access at the commit, so this event has to come after it. */
static inline void ktm_trace_try_commit(struct ktm_desc *d)
{
	if (!(d->state & KTM_S_UPDATES))
		ktm_trace(try_commit, d);
}

#endif /* KTM_CORE_WRITE_BACK_H */
