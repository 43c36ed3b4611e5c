/* SPDX-License-Identifier: GPL-2.0 */
#ifndef KTM_BLOCK_OWN_HEAD_H
#define KTM_BLOCK_OWN_HEAD_H

#include "part.h"

void ktm_own_heads_init(struct ktm_domain *domain);
void ktm_free_by_head(struct ktm_domain *domain, void *memory, struct rcu_head *head);
void ktm_chain_by_head(struct ktm_desc *d, void *memory, struct rcu_head *head);
void ktm_flush_heads(struct ktm_desc *d);

#endif /* KTM_BLOCK_OWN_HEAD_H */
