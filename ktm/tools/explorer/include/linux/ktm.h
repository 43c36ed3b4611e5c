/* SPDX-License-Identifier: GPL-2.0 */
/* The trace events for accesses would turn the inline paths off, so record around those. */
#ifndef _EXPLORE_LINUX_KTM_H
#define _EXPLORE_LINUX_KTM_H

#include_next <linux/ktm.h>

void explore_record_read(struct ktm_tx *tx, const void *addr, unsigned int size, u64 value);
void explore_record_failed_read(struct ktm_tx *tx, const void *addr, unsigned int size);
void explore_record_write(struct ktm_tx *tx, const void *addr, unsigned int size, u64 value);

static inline int __explore_tx_load(struct ktm_tx *tx, const void *addr, union ktm_raw *raw,
				    unsigned int size)
{
	int earlier = tx->error;
	int error = __ktm_load(tx, addr, raw, size);

	if (!error)
		explore_record_read(tx, addr, size, __ktm_from_raw(raw, size));
	else if (!earlier)
		explore_record_failed_read(tx, addr, size);
	return error;
}

static inline void __explore_tx_store(struct ktm_tx *tx, void *addr, const union ktm_raw *raw,
				      unsigned int size)
{
	__ktm_store(tx, addr, raw, size);
	if (!tx->error)
		explore_record_write(tx, addr, size, __ktm_from_raw(raw, size));
}

#define __ktm_load	__explore_tx_load
#define __ktm_store	__explore_tx_store

#endif
