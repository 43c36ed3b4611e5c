/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SHIM_ASM_CPUFEATURE_H
#define _SHIM_ASM_CPUFEATURE_H

#include <cpuid.h>
#include <linux/types.h>

/* Bits of CPUID leaf 7: EBX, then EDX. */
#define X86_FEATURE_RTM			11
#define X86_FEATURE_RTM_ALWAYS_ABORT	(32 + 11)

static inline bool boot_cpu_has(unsigned int feature)
{
	unsigned int eax, ebx, ecx, edx;

	return __get_cpuid_count(7, 0, &eax, &ebx, &ecx, &edx) &&
	       (((u64)edx << 32 | ebx) >> feature & 1);
}

#endif
