// SPDX-License-Identifier: GPL-2.0
/*
 * The read-only parameter rtm_cpu: what the kernel found out about RTM as it booted,
 * and ktm as it loaded.
 * /proc/cpuinfo leaves out the two flags that tell why it is missing.
 */
#include <linux/moduleparam.h>
#include <linux/sysfs.h>

#include <asm/cpufeature.h>

#include "rtm.h"

static const char *finding(void)
{
	if (!IS_ENABLED(CONFIG_X86_64))
		return "32-bit";
	if (boot_cpu_has(X86_FEATURE_RTM_ALWAYS_ABORT))
		return "always-aborts";
	if (boot_cpu_has(X86_FEATURE_RTM))
		return ktm_rtm_is_usable() ? "present" : "never-commits";
	/* A CPU with this switch has RTM behind it, and tsx=on would have set the flag. */
	if (boot_cpu_has(X86_FEATURE_MSR_TSX_CTRL))
		return "tsx-off";
	return "absent";
}

static int get_rtm_cpu(char *buffer, const struct kernel_param *param)
{
	return sysfs_emit(buffer, "%s\n", finding());
}

/* The mode keeps sysfs from calling this, but not insmod. */
static int refuse(const char *value, const struct kernel_param *param)
{
	return -EPERM;
}

module_param_call(rtm_cpu, refuse, get_rtm_cpu, NULL, 0444);
MODULE_PARM_DESC(rtm_cpu,
		 "Read-only: present, absent, tsx-off, always-aborts, never-commits or 32-bit");
