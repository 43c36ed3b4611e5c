/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SHIM_LINUX_SORT_H
#define _SHIM_LINUX_SORT_H

#include <stdlib.h>
#include <linux/compiler.h>

void sort(void *base, size_t n, size_t size, int (*compare)(const void *a, const void *b),
	  void (*exchange)(void *a, void *b, int size)) __shim(sort);

#endif
