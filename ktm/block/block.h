/* SPDX-License-Identifier: GPL-2.0 */
#ifndef KTM_BLOCK_BLOCK_H
#define KTM_BLOCK_BLOCK_H

#include "part.h"

struct ktm_tx *ktm_block_begin_reserved(struct ktm_desc *d, unsigned int flags, int *ret);

#endif /* KTM_BLOCK_BLOCK_H */
