/* SPDX-License-Identifier: GPL-2.0 */
#ifndef KTM_COMPOSE_ABSTRACT_LOCK_H
#define KTM_COMPOSE_ABSTRACT_LOCK_H

#include "part.h"

void ktm_drop_abstract_locks(struct ktm_desc *d);
void ktm_await_rival(struct ktm_desc *d);
void ktm_forget_rival(struct ktm_desc *d);

#endif /* KTM_COMPOSE_ABSTRACT_LOCK_H */
