/* SPDX-License-Identifier: GPL-2.0 */
#ifndef KTM_COMPOSE_HOOKS_H
#define KTM_COMPOSE_HOOKS_H

#include "part.h"

extern const struct ktm_hooks ktm_compose_hooks;

#endif /* KTM_COMPOSE_HOOKS_H */
