/* SPDX-License-Identifier: GPL-2.0 */
#ifndef KTM_COMPOSE_PARALLEL_H
#define KTM_COMPOSE_PARALLEL_H

#include "part.h"

int ktm_parallel_init(void);
void ktm_parallel_exit(void);

#endif /* KTM_COMPOSE_PARALLEL_H */
