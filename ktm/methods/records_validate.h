/* SPDX-License-Identifier: GPL-2.0 */
#ifndef KTM_METHODS_RECORDS_VALIDATE_H
#define KTM_METHODS_RECORDS_VALIDATE_H

#include "parts.h"

bool ktm_records_revalidate(struct ktm_desc *d, struct ktm_read_entry *fresh);

/* Are the records of the reads from @from on as those saw them? This fails nothing. */
static __always_inline bool ktm_versions_unchanged(const struct ktm_desc *d, unsigned int from)
{
	struct ktm_table table = d->tx.table;

	ktm_for_each_read(entry, &d->logs, from)
		if (!ktm_record_same(atomic64_read(__ktm_record(table, entry->addr)), entry->seen))
			return false;
	return true;
}

#endif /* KTM_METHODS_RECORDS_VALIDATE_H */
