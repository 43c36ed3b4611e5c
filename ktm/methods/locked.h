/* SPDX-License-Identifier: GPL-2.0 */
#ifndef KTM_METHODS_LOCKED_H
#define KTM_METHODS_LOCKED_H

#include "../core/method.h"

extern const struct ktm_method ktm_locked;

void ktm_locked_leave(struct ktm_desc *d);
bool ktm_locked_read(struct ktm_desc *d, struct ktm_read_entry *fresh);

/* Give an attempt that has no buffered write its reads on the inline path. */
static __always_inline void ktm_locked_grant_reads(struct ktm_tx *tx)
{
	tx->plain_reads = KTM_LOCKED_ACCESSES;
	tx->buffered_reads = KTM_LOCKED_ACCESSES;
}

/* Store the writes from entry @from on, in program order. */
static __always_inline void ktm_locked_write_back(struct ktm_desc *d, unsigned int from)
{
	ktm_trace(serialize, d);
	ktm_for_each_write(entry, &d->logs, from)
		ktm_store_entry(entry);
}

#endif /* KTM_METHODS_LOCKED_H */
