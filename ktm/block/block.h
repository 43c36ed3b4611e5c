/* SPDX-License-Identifier: GPL-2.0 */
#ifndef KTM_BLOCK_BLOCK_H
#define KTM_BLOCK_BLOCK_H

#include "part.h"

/* Those that return a transaction do so as __ktm_block_begin() and __ktm_block_end() do. */
struct ktm_tx *ktm_begin_slowly(struct ktm_domain *domain, unsigned int flags, unsigned long site);
struct ktm_tx *ktm_end_slowly(struct ktm_desc *d, int ret, const void *caller_stack);
struct ktm_tx *ktm_rerun_or_fail(struct ktm_desc *d, int ret);
struct ktm_tx *ktm_block_begin_reserved(struct ktm_desc *d, unsigned int flags);
void ktm_finish_slowly(struct ktm_desc *d);
int ktm_abandon(struct ktm_desc *d);

#endif /* KTM_BLOCK_BLOCK_H */
