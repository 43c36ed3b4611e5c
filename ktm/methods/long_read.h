/* SPDX-License-Identifier: GPL-2.0 */
#ifndef KTM_METHODS_LONG_READ_H
#define KTM_METHODS_LONG_READ_H

#include "parts.h"

void ktm_publish_before_validation(struct ktm_desc *d, unsigned int tries);
bool ktm_publish_before_commit(struct ktm_desc *d);
bool ktm_published_reads_stand(struct ktm_desc *d);
void ktm_withdraw_reads(struct ktm_desc *d);
void ktm_tell_long_readers(struct ktm_desc *d, const struct ktm_write_entry *first,
			   const struct ktm_write_entry *own);

/* Would validating @reads keep interrupts off for much longer than the writes do anyway? */
static __always_inline bool ktm_reads_outweigh_writes(const struct ktm_desc *d, unsigned int reads)
{
	return unlikely(reads > KTM_MASKED_READS) &&
	       reads - KTM_MASKED_READS > ktm_nr_writes(&d->logs);
}

#endif /* KTM_METHODS_LONG_READ_H */
