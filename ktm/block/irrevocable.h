/* SPDX-License-Identifier: GPL-2.0 */
#ifndef KTM_BLOCK_IRREVOCABLE_H
#define KTM_BLOCK_IRREVOCABLE_H

#include "part.h"

void ktm_make_final(struct ktm_desc *d);
void ktm_forget_oldest_undo(struct ktm_desc *d);

#endif /* KTM_BLOCK_IRREVOCABLE_H */
