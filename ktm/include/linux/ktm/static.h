/* SPDX-License-Identifier: GPL-2.0 */
/* Domains that last as long as the code that defines them. Include <linux/ktm.h>. */
#ifndef _LINUX_KTM_STATIC_H
#define _LINUX_KTM_STATIC_H

#ifndef _LINUX_KTM_H
#error "include <linux/ktm.h> instead"
#endif

struct ktm_definition {
	struct ktm_domain **domain;
	const char *name;
	struct ktm_config config;
};

int __ktm_define_domain(const struct ktm_definition *definition);

#if defined(MODULE)
#include <linux/moduleparam.h>

extern const struct kernel_param_ops __ktm_definition_ops;

/* A module's parameters are the one table of it that ktm can find. This one has no file. */
#define __ktm_register_definition(name) \
	module_param_cb(name, &__ktm_definition_ops, &name, 0)
#elif defined(__KERNEL__)
#include <linux/init.h>

#define __ktm_register_definition(name)						\
	static int __init name##_init(void) { return __ktm_define_domain(&name); }	\
	subsys_initcall_sync(name##_init)
#else
/* The library starts at priority 1001. */
#define __ktm_register_definition(name)						\
	static __attribute__((__constructor__(1002))) void name##_init(void)	\
	{									\
		__ktm_define_domain(&name);					\
	}									\
	static struct ktm_definition name
#endif

#ifdef KBUILD_MODNAME
#define __KTM_OWNER_NAME KBUILD_MODNAME "."
#else
#define __KTM_OWNER_NAME
#endif

/**
 * DEFINE_KTM_DOMAIN() - define a domain as DEFINE_SPINLOCK() does a lock
 * @name: of a variable that points to the domain; "static" may come first
 * @...: optional initializers of its &struct ktm_config, such as ".context = KTM_CTX_BH"
 *
 * Use it outside any function. The domain is made before the module's init function runs, or
 * else the module does not load, and is destroyed after its exit function. In built-in code it
 * exists from the end of subsys_initcall() on. Its name in debugfs is MODULE.@name, unless
 * that is taken.
 */
#define DEFINE_KTM_DOMAIN(name, ...)						\
	struct ktm_domain *name = (void *)-ENODEV;				\
	static struct ktm_definition __ktm_domain_##name = {			\
		&name, __KTM_OWNER_NAME #name, { __VA_ARGS__ }			\
	};									\
	__ktm_register_definition(__ktm_domain_##name)

#endif /* _LINUX_KTM_STATIC_H */
