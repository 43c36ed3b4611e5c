/* SPDX-License-Identifier: GPL-2.0 */
#ifndef KTM_BLOCK_ALLOC_H
#define KTM_BLOCK_ALLOC_H

#include "part.h"

void ktm_settle_memory(struct ktm_desc *d, struct ktm_action *action, bool committed);
bool ktm_commit_memory(struct ktm_desc *d);
void ktm_settle_all_memory(struct ktm_desc *d, bool committed);
bool ktm_expose_allocations(struct ktm_desc *d);
void ktm_make_memory_final(struct ktm_desc *d, unsigned int end);

#endif /* KTM_BLOCK_ALLOC_H */
