/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SHIM_LINUX_KSTRTOX_H
#define _SHIM_LINUX_KSTRTOX_H

#include <linux/compiler.h>
#include <linux/types.h>

int kstrtoull(const char *text, unsigned int base, unsigned long long *result) __shim(kstrtoull);
int kstrtoll(const char *text, unsigned int base, long long *result) __shim(kstrtoll);
int kstrtobool(const char *text, bool *result) __shim(kstrtobool);

#define __shim_narrow(parse, wide, text, base, result)				\
({										\
	__auto_type __out = (result);						\
	wide __wide;								\
	int __err = parse(text, base, &__wide);					\
										\
	if (!__err && __wide != (__typeof__(*__out))__wide)			\
		__err = -ERANGE;						\
	if (!__err)								\
		*__out = __wide;						\
	__err;									\
})

#define kstrtouint(...)	__shim_narrow(kstrtoull, u64, __VA_ARGS__)
#define kstrtoint(...)	__shim_narrow(kstrtoll, s64, __VA_ARGS__)
#define kstrtoul	kstrtouint
#define kstrtou8	kstrtouint

#endif
