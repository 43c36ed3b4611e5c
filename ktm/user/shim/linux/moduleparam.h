/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SHIM_LINUX_MODULEPARAM_H
#define _SHIM_LINUX_MODULEPARAM_H

#include <host/attributes.h>
#include <linux/types.h>

#define __shim_constructor(name, priority, call)				\
	static __attribute__((__constructor__(priority))) void name(void) { call; }
#define __shim_at_start(priority, call)	__shim_constructor(__UNIQUE_ID(start), priority, call)

struct kernel_param;

#define KERNEL_PARAM_OPS_FL_NOARG	1

struct kernel_param_ops {
	unsigned int flags;
	int (*set)(const char *text, const struct kernel_param *param);
	int (*get)(char *buf, const struct kernel_param *param);
};

struct kernel_param {
	const char *name;
	const struct kernel_param_ops *ops;
	void *arg;
	struct kernel_param *next;
};

#define __shim_declare_param_type(type)						\
	int param_set_##type(const char *text, const struct kernel_param *param)	\
		__shim(param_set_##type);					\
	int param_get_##type(char *buf, const struct kernel_param *param)	\
		__shim(param_get_##type);					\
	extern const struct kernel_param_ops param_ops_##type __shim(param_ops_##type)

__shim_declare_param_type(bool);
__shim_declare_param_type(byte);
__shim_declare_param_type(int);
__shim_declare_param_type(uint);
__shim_declare_param_type(ulong);
__shim_declare_param_type(ullong);

void shim_param_add(struct kernel_param *param) __shim(param_add);

/* For tests: what writing to /sys/module/ktm/parameters/@name does. */
int shim_param_set(const char *name, const char *text) __shim(param_set);

#define module_param_cb(name, ops, arg, mode)					\
	static struct kernel_param __param_##name = { #name, ops, arg, NULL };	\
	__shim_at_start(1000, shim_param_add(&__param_##name))
#define module_param_named(name, var, type, mode)				\
	module_param_cb(name, &param_ops_##type, &(var), mode)
#define module_param(name, type, mode)	module_param_cb(name, &param_ops_##type, &(name), mode)
#define MODULE_PARM_DESC(name, text)	_Static_assert(1, text)

/* Only tests set parameters, from one thread, after loading. */
#define kernel_param_lock(module)	((void)0)
#define kernel_param_unlock(module)	((void)0)

#endif
