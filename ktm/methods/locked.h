/* SPDX-License-Identifier: GPL-2.0 */
#ifndef KTM_METHODS_LOCKED_H
#define KTM_METHODS_LOCKED_H

#include "../core/method.h"

void ktm_locked_leave(struct ktm_desc *d);
bool ktm_locked_read(struct ktm_desc *d, struct ktm_read_entry *fresh);

/* Store the writes from entry @from on, in program order. */
static __always_inline void ktm_locked_store(struct ktm_desc *d, unsigned int from)
{
	ktm_for_each_write(entry, &d->logs, from)
		ktm_store_entry(entry);
}

#endif /* KTM_METHODS_LOCKED_H */
