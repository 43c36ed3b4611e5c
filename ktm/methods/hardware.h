/* SPDX-License-Identifier: GPL-2.0 */
#ifndef KTM_METHODS_HARDWARE_H
#define KTM_METHODS_HARDWARE_H

#include "parts.h"

extern const struct ktm_method ktm_hardware;

#endif /* KTM_METHODS_HARDWARE_H */
