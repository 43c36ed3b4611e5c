// SPDX-License-Identifier: GPL-2.0
/*
 * Makes the kernel report RTM while this is loaded, on a CPU that aborts every
 * transaction. QEMU's emulated CPU is one: it takes XBEGIN for a move of 0 into EAX,
 * which reads as an abort. On any other CPU, this refuses to load.
 */
#include <linux/bitops.h>
#include <linux/module.h>

#include <asm/asm.h>
#include <asm/cpufeature.h>

/* A CPU that traps XBEGIN leaves the status alone. */
static bool xbegin_aborts(void)
{
	unsigned int status = ~0U;

	asm volatile("1: xbegin 2f\n2:\n" _ASM_EXTABLE(1b, 2b) : "+a" (status) : : "memory");
	return !status;
}

static int __init false_rtm_init(void)
{
	if (boot_cpu_has(X86_FEATURE_RTM) || boot_cpu_has(X86_FEATURE_RTM_ALWAYS_ABORT) ||
	    boot_cpu_has(X86_FEATURE_MSR_TSX_CTRL) || !xbegin_aborts())
		return -ENODEV;
	set_bit(X86_FEATURE_RTM, (unsigned long *)boot_cpu_data.x86_capability);
	return 0;
}
module_init(false_rtm_init);

static void __exit false_rtm_exit(void)
{
	clear_bit(X86_FEATURE_RTM, (unsigned long *)boot_cpu_data.x86_capability);
}
module_exit(false_rtm_exit);

MODULE_DESCRIPTION("Reports RTM on a CPU that aborts every transaction");
MODULE_LICENSE("GPL");
