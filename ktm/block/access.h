/* SPDX-License-Identifier: GPL-2.0 */
#ifndef KTM_BLOCK_ACCESS_H
#define KTM_BLOCK_ACCESS_H

#include "part.h"

bool ktm_find_effect(struct ktm_desc *d, const void *addr, struct ktm_effect *effect);
bool ktm_read_image(struct ktm_desc *d, const void *addr, unsigned int size,
		    union ktm_image *image);
bool ktm_make_room_to_write(struct ktm_desc *d);

static inline bool ktm_check_writable(struct ktm_desc *d, unsigned long site)
{
	if (unlikely(ktm_level_flags(d) & KTM_READ_ONLY))
		ktm_misuse(d, "a write under KTM_READ_ONLY", site);
	return !d->tx.error;
}

#endif /* KTM_BLOCK_ACCESS_H */
