/* SPDX-License-Identifier: GPL-2.0 */
#ifndef KTM_METHODS_CRITICAL_H
#define KTM_METHODS_CRITICAL_H

#include "../core/method.h"

#endif /* KTM_METHODS_CRITICAL_H */
