/* SPDX-License-Identifier: GPL-2.0 */
#ifndef KTM_BLOCK_GROW_H
#define KTM_BLOCK_GROW_H

#include "part.h"

void ktm_review_table(struct ktm_desc *d, bool has_company);
bool ktm_grow_table(struct ktm_desc *d);
bool ktm_force_growth(struct ktm_domain *domain);

#endif /* KTM_BLOCK_GROW_H */
