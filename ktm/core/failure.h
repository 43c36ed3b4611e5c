/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A function that takes a descriptor and returns bool returns false only after it has
 * failed the attempt, unless its name or its comment says otherwise.
 */
#ifndef KTM_CORE_FAILURE_H
#define KTM_CORE_FAILURE_H

#include "descriptor.h"

void ktm_fail(struct ktm_desc *d, int error, enum ktm_reason reason);
void ktm_conflict(struct ktm_desc *d, const void *addr, unsigned int read);
void ktm_clear_failure(struct ktm_desc *d);
int ktm_call_result(struct ktm_desc *d);
void ktm_report_misuse(const char *what, unsigned long site);
void ktm_misuse(struct ktm_desc *d, const char *what, unsigned long site);
void ktm_deadlock(struct ktm_desc *d, const char *what);

/* Each call that needs the logs starts with this. A hardware attempt starts again in software. */
static inline bool ktm_use_logs(struct ktm_desc *d)
{
	if (unlikely(ktm_in_hardware(d)))
		xabort(KTM_HTM_EXIT_SOFTWARE);
	return !d->tx.error;
}

/* The same, for a call whose effect a branch could not hand over to its parent. */
static inline bool ktm_use_own_logs(struct ktm_desc *d)
{
	if (d->role == KTM_ROLE_BRANCH)
		ktm_fail(d, -EAGAIN, KTM_REASON_ESCALATE);
	return ktm_use_logs(d);
}

static inline bool ktm_check_aligned(struct ktm_desc *d, const void *addr, unsigned int size,
				     unsigned long site)
{
	if (likely(!__ktm_misaligned(addr, size)))
		return true;
	ktm_misuse(d, "a misaligned access", site);
	return false;
}

#endif /* KTM_CORE_FAILURE_H */
