/* SPDX-License-Identifier: GPL-2.0 */
#ifndef KTM_BLOCK_UPDATE_H
#define KTM_BLOCK_UPDATE_H

#include "part.h"

void ktm_repeat_update(struct ktm_desc *d, const struct ktm_write_entry *entry);

#endif /* KTM_BLOCK_UPDATE_H */
