// SPDX-License-Identifier: GPL-2.0
/* Whether Intel RTM is in use. methods/hardware.c runs attempts with it. */
#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <linux/moduleparam.h>
#include <linux/printk.h>
#include <linux/sysfs.h>

#include "descriptor.h"

/* Only an interrupt can abort an empty transaction, and not this many in a row. */
#define PROBE_TRIES	1000

DEFINE_STATIC_KEY_FALSE(ktm_rtm_key);
EXPORT_SYMBOL_KTM_ENGINE(ktm_rtm_key);

static bool rtm = true;
static bool rtm_usable;

static void ktm_rtm_update_key(void)
{
	if (rtm)
		static_branch_enable(&ktm_rtm_key);
	else
		static_branch_disable(&ktm_rtm_key);
}

static int ktm_rtm_set(const char *value, const struct kernel_param *param)
{
	int ret = param_set_bool(value, param);

	if (!ret && rtm_usable)
		ktm_rtm_update_key();
	return ret;
}

static const struct kernel_param_ops rtm_ops = {
	.flags = KERNEL_PARAM_OPS_FL_NOARG,
	.set = ktm_rtm_set,
	.get = param_get_bool,
};
module_param_cb(rtm, &rtm_ops, &rtm, 0644);
MODULE_PARM_DESC(rtm, "Use Intel RTM where the CPU has it (default Y)");

/*
 * Microcode or a hypervisor may leave RTM's flag set and abort every transaction. Blocks
 * would then give up their inline path for nothing.
 */
static bool ktm_rtm_can_commit(void)
{
	for (int i = 0; i < PROBE_TRIES; i++) {
		if (xbegin() == KTM_RTM_STARTED) {
			xend();
			return true;
		}
	}
	return false;
}

void ktm_rtm_init(void)
{
	const char *missing = ktm_rtm_missing();

	if (!missing && !ktm_rtm_can_commit())
		missing = "the CPU reports it, but every transaction aborts";
	if (missing) {
		pr_info("not using RTM: %s\n", missing);
		return;
	}
	kernel_param_lock(THIS_MODULE);
	rtm_usable = true;
	ktm_rtm_update_key();
	pr_info("%s\n", rtm ? "using RTM" : "not using RTM: the parameter rtm is off");
	kernel_param_unlock(THIS_MODULE);
}

#if defined(CONFIG_X86) && defined(CONFIG_SYSFS)
/* /proc/cpuinfo leaves out the two flags that tell why RTM is missing, so this shows them. */
static const char *ktm_rtm_finding(void)
{
	if (!IS_ENABLED(CONFIG_X86_64))
		return "32-bit";
	if (boot_cpu_has(X86_FEATURE_RTM_ALWAYS_ABORT))
		return "always-aborts";
	if (boot_cpu_has(X86_FEATURE_RTM))
		return rtm_usable ? "present" : "never-commits";
	/* A CPU with this switch has RTM behind it, and tsx=on would have set the flag. */
	if (boot_cpu_has(X86_FEATURE_MSR_TSX_CTRL))
		return "tsx-off";
	return "absent";
}

static int ktm_rtm_cpu_get(char *buffer, const struct kernel_param *param)
{
	return sysfs_emit(buffer, "%s\n", ktm_rtm_finding());
}

/* The mode keeps sysfs from calling this, but not insmod. */
static int ktm_rtm_cpu_set(const char *value, const struct kernel_param *param)
{
	return -EPERM;
}

module_param_call(rtm_cpu, ktm_rtm_cpu_set, ktm_rtm_cpu_get, NULL, 0444);
MODULE_PARM_DESC(rtm_cpu,
		 "Read-only: present, absent, tsx-off, always-aborts, never-commits or 32-bit");
#endif
