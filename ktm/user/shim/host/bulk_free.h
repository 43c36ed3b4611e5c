/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SHIM_HOST_BULK_FREE_H
#define _SHIM_HOST_BULK_FREE_H

#include <linux/compiler.h>

void shim_free_one_parked(void) __shim(free_one_parked);
void shim_free_all_parked(void) __shim(free_all_parked);

#endif
