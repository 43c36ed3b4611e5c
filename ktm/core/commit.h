/* SPDX-License-Identifier: GPL-2.0 */
#ifndef KTM_CORE_COMMIT_H
#define KTM_CORE_COMMIT_H

#include "gate.h"
#include "write_back.h"

bool ktm_commit_attempt(struct ktm_desc *d);
bool ktm_commit_writes(struct ktm_desc *d, unsigned int from);
bool ktm_commit_again(struct ktm_desc *d, struct ktm_flight flight);

/* Make one try. This is inline, so that the default method's @commit can be so too. */
static __always_inline bool ktm_commit_try(struct ktm_desc *d, struct ktm_flight *flight,
					   bool (*commit)(struct ktm_desc *, struct ktm_flight *))
{
	bool committed;

	ktm_flight_begin(d->domain, flight);
	committed = commit(d, flight);
	ktm_flight_end(flight);
	return committed;
}

#endif /* KTM_CORE_COMMIT_H */
