/* SPDX-License-Identifier: GPL-2.0 */
#ifndef KTM_COMPOSE_LOCKS_H
#define KTM_COMPOSE_LOCKS_H

#include "part.h"

void ktm_drop_locks(struct ktm_desc *d);

#endif /* KTM_COMPOSE_LOCKS_H */
