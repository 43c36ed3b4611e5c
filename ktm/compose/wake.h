/* SPDX-License-Identifier: GPL-2.0 */
#ifndef KTM_COMPOSE_WAKE_H
#define KTM_COMPOSE_WAKE_H

#include "watch.h"

void ktm_wake(struct ktm_domain *domain, struct ktm_waiter *waiter, const void *addr);
void ktm_pass_on(struct ktm_domain *domain, const struct ktm_watch *watch);
void ktm_wake_watchers(struct ktm_desc *d, unsigned int from);
bool ktm_anyone_waits(struct ktm_domain *domain);
void ktm_wake_all(struct ktm_desc *d);

#endif /* KTM_COMPOSE_WAKE_H */
