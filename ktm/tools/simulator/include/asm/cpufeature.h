/* SPDX-License-Identifier: GPL-2.0 */
/* The simulated CPUs have no RTM, whatever the real one has. */
#ifndef _SIMULATE_ASM_CPUFEATURE_H
#define _SIMULATE_ASM_CPUFEATURE_H

#define X86_FEATURE_RTM			0
#define X86_FEATURE_RTM_ALWAYS_ABORT	0

#define boot_cpu_has(feature)		(feature)

#endif
