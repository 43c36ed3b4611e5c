/* SPDX-License-Identifier: GPL-2.0 */
/* The global version clock (GVC) of tl2 and lsa, which every commit advances. */
#ifndef KTM_ENGINES_CLOCK_H
#define KTM_ENGINES_CLOCK_H

#include "versions.h"

static inline atomic64_t *ktm_gvc_clock(struct ktm_desc *d)
{
	return d->domain->engine_data;
}

/* An attempt reads memory as it was at this time, which TL2 calls its read version. */
static inline u64 *ktm_gvc_snapshot(struct ktm_desc *d)
{
	return ktm_engine_state(d, u64);
}

static inline void ktm_gvc_sample(struct ktm_desc *d)
{
	/* Pairs with the addition in ktm_gvc_commit(): we see the locks of all earlier commits. */
	*ktm_gvc_snapshot(d) = atomic64_read_acquire(ktm_gvc_clock(d));
}

static inline bool ktm_gvc_in_snapshot(struct ktm_desc *d, const struct ktm_read_entry *entry)
{
	return ktm_record_version(entry->seen) <= *ktm_gvc_snapshot(d);
}

static inline bool ktm_gvc_commit(struct ktm_desc *d, struct ktm_flight *flight)
{
	u64 stamp = 0;

	if (!ktm_vlock_trylock(d, flight))
		return false;
	if (ktm_flight_cleared(d, flight)) {
		/* Pairs with itself: whoever locks a record after our check gets a later time. */
		stamp = atomic64_add_return(KTM_VERSION_STEP, ktm_gvc_clock(d));
		if (ktm_vlock_validate_commit(d, flight))
			ktm_write_back(d);
		else
			stamp = 0;
	}
	ktm_vlock_release(d, d->tx.write_next, stamp, 0);
	return stamp;
}

#endif /* KTM_ENGINES_CLOCK_H */
