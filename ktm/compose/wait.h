/* SPDX-License-Identifier: GPL-2.0 */
#ifndef KTM_COMPOSE_WAIT_H
#define KTM_COMPOSE_WAIT_H

#include "part.h"

bool ktm_must_give_way(struct ktm_desc *d);
int ktm_discard_and_wait(struct ktm_desc *d);
void ktm_stop_waiting(struct ktm_desc *d);

#endif /* KTM_COMPOSE_WAIT_H */
