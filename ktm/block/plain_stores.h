/* SPDX-License-Identifier: GPL-2.0 */
#ifndef KTM_BLOCK_PLAIN_STORES_H
#define KTM_BLOCK_PLAIN_STORES_H

#include "part.h"

/* These exist only with CONFIG_KTM_DEBUG. */
void ktm_note_write(struct ktm_desc *d, const void *addr, unsigned int size);
void ktm_check_plain_stores(struct ktm_desc *d);

#endif /* KTM_BLOCK_PLAIN_STORES_H */
