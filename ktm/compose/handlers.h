/* SPDX-License-Identifier: GPL-2.0 */
#ifndef KTM_COMPOSE_HANDLERS_H
#define KTM_COMPOSE_HANDLERS_H

#include "part.h"

void ktm_drop_spent_actions(struct ktm_desc *d, unsigned int from);
void ktm_actions_discard_child(struct ktm_desc *d, unsigned int from);
void ktm_actions_commit_open(struct ktm_desc *d, unsigned int from);
void ktm_run_commit_handlers(struct ktm_desc *d);
void ktm_run_abort_handlers(struct ktm_desc *d);

#endif /* KTM_COMPOSE_HANDLERS_H */
