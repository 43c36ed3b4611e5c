/* SPDX-License-Identifier: GPL-2.0 */
#ifndef KTM_OBJECTS_MANAGER_H
#define KTM_OBJECTS_MANAGER_H

#include "locator.h"

int __ktm_obj_contend(struct ktm_obj_tx *tx, struct ktm_obj_tx *rival, bool may_defer);
unsigned int __ktm_obj_back_off(unsigned int round);

#endif /* KTM_OBJECTS_MANAGER_H */
