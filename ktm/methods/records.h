/* SPDX-License-Identifier: GPL-2.0 */
#ifndef KTM_METHODS_RECORDS_H
#define KTM_METHODS_RECORDS_H

#include "records_commit.h"

extern const struct ktm_method ktm_records;

bool ktm_records_read_slowly(struct ktm_desc *d, struct ktm_read_entry *fresh);
bool ktm_records_accept_newer(struct ktm_desc *d, struct ktm_read_entry *fresh);

/* The read operation. Callers that know the method use this, and spare a call. */
static __always_inline bool ktm_records_load(struct ktm_desc *d, struct ktm_read_entry *fresh,
					     const void *addr, unsigned int size)
{
	unsigned long value;
	bool newer;

	if (!__ktm_load_by_record(&d->tx, fresh, addr, size, &value, &newer))
		return ktm_records_read_slowly(d, fresh);
	return !newer || ktm_records_accept_newer(d, fresh);
}

#endif /* KTM_METHODS_RECORDS_H */
