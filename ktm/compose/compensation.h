/* SPDX-License-Identifier: GPL-2.0 */
#ifndef KTM_COMPOSE_COMPENSATION_H
#define KTM_COMPOSE_COMPENSATION_H

#include "part.h"

bool ktm_reserve_for_compensations(struct ktm_desc *d);
void ktm_release_reserve(struct ktm_desc *d);
void ktm_compensate_as_child(struct ktm_desc *d, unsigned int i);
void ktm_compensate_early(struct ktm_desc *d);
void ktm_compensate_all(struct ktm_desc *d);

#endif /* KTM_COMPOSE_COMPENSATION_H */
