/* SPDX-License-Identifier: GPL-2.0 */
#ifndef KTM_METHODS_MARKS_H
#define KTM_METHODS_MARKS_H

#include "parts.h"

bool ktm_publish_marks(struct ktm_desc *d, unsigned int count);
bool ktm_check_marks(struct ktm_desc *d);
bool ktm_rival_has_marked(struct ktm_desc *d, const void *addr);
bool ktm_pass_marks(struct ktm_desc *d, const void *addr);
void ktm_unmark(struct ktm_desc *d, unsigned int from);

#endif /* KTM_METHODS_MARKS_H */
