/* SPDX-License-Identifier: GPL-2.0 */
#ifndef KTM_BLOCK_ATTEMPT_H
#define KTM_BLOCK_ATTEMPT_H

#include "hooks.h"

bool ktm_attempt_start(struct ktm_desc *d);
bool ktm_attempt_commit(struct ktm_desc *d);
void ktm_attempt_finish(struct ktm_desc *d);
int ktm_attempt_discard(struct ktm_desc *d);
void ktm_attempt_clean_up(struct ktm_desc *d, bool committed);

static __always_inline bool ktm_accesses_traced(void)
{
	return trace_ktm_read_enabled() || trace_ktm_write_enabled();
}

/* Does a checker or a tracer need to see each attempt start? */
static __always_inline bool ktm_starts_watched(void)
{
	return IS_ENABLED(CONFIG_KTM_DEBUG) || IS_ENABLED(CONFIG_LOCKDEP) ||
	       trace_ktm_begin_enabled() || ktm_accesses_traced();
}

/* Counting by call site turns the commit event on, so that one branch serves both. */
static __always_inline bool ktm_commits_watched(void)
{
	return IS_ENABLED(CONFIG_TRACEPOINTS) ? trace_ktm_commit_enabled() : ktm_sites_counted();
}

static __always_inline void ktm_attempt_open(struct ktm_desc *d, unsigned int flags)
{
	d->attempts++;
	d->effort.work = 0;
	local_save_flags(d->held.irq_flags);
	/* Each read counts this down, which must never wrap. */
	d->tx.plain_reads = 0;
	d->tx.write_limit = flags & KTM_READ_ONLY ? NULL : d->tx.write_end;
}

#endif /* KTM_BLOCK_ATTEMPT_H */
