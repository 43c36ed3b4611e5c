/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SHIM_ASM_PROCESSOR_H
#define _SHIM_ASM_PROCESSOR_H

#include <linux/compiler.h>

/* Yields now and then: a thread can lose its processor even with "preemption off". */
void cpu_relax(void) __shim(cpu_relax);

#endif
