/* SPDX-License-Identifier: GPL-2.0 */
#ifndef KTM_CORE_SERIAL_H
#define KTM_CORE_SERIAL_H

#include "failure.h"

/* The runs that conflicts can end. That leaves one rerun in hand for ktm_irrevocable(). */
#define KTM_OPTIMISTIC_RUNS	(KTM_MAX_RERUNS - 1)

bool ktm_go_serial(struct ktm_desc *d, enum ktm_cause cause);
void ktm_pace_rerun(struct ktm_desc *d);
bool ktm_may_rerun_child(const struct ktm_desc *d);
bool ktm_pace_commit(struct ktm_desc *d, unsigned int tries);
void ktm_pace_validation(struct ktm_desc *d, unsigned int tries);
bool ktm_pace_read(struct ktm_desc *d, unsigned int tries);
bool ktm_stay_linear(struct ktm_desc *d);
bool ktm_validate_in_body(struct ktm_desc *d);

/* Have the block's next attempt start serial. */
static inline void ktm_escalate(struct ktm_desc *d, enum ktm_cause cause)
{
	d->flags |= KTM_F_ESCALATE;
	d->failure.cause = cause;
}

/* A claim is lost. The gate stops no lock-free rival, so after that claims are not deferred. */
static inline void ktm_lose_race(struct ktm_desc *d)
{
	if (d->flags & KTM_F_ESCALATE)
		d->flags |= KTM_F_RACED;
	ktm_fail(d, -EAGAIN, KTM_REASON_RACED);
}

/* Has validation cost so much that the attempt will not stay linear if it goes on so? */
static inline bool ktm_overworked(const struct ktm_desc *d)
{
	return d->effort.work >
	       KTM_WORK_PER_READ * (unsigned long)ktm_nr_reads(&d->logs) + KTM_WORK_SLACK;
}

#endif /* KTM_CORE_SERIAL_H */
