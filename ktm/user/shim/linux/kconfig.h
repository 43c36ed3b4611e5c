/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SHIM_LINUX_KCONFIG_H
#define _SHIM_LINUX_KCONFIG_H

#define CONFIG_SMP 1
#ifdef __LP64__
#define CONFIG_64BIT 1
#endif
#ifdef __x86_64__
#define CONFIG_X86 1
#define CONFIG_X86_64 1
#endif

/* An option that is on pastes into this, which pushes a 1 into second place. */
#define __shim_option_1			~, 1
#define __shim_second(a, b, ...)	b
#define __shim_second_or_0(...)		__shim_second(__VA_ARGS__, 0, 0)
#define __shim_is_one(value)		__shim_second_or_0(__shim_option_##value)

#define IS_ENABLED(option)		__shim_is_one(option)
#define IS_BUILTIN(option)		__shim_is_one(option)
#define IS_MODULE(option)		0

#endif
