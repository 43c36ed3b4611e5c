/* SPDX-License-Identifier: GPL-2.0 */
/* A module loads before main(), and before the program's own constructors. */
#ifndef _SHIM_LINUX_MODULE_H
#define _SHIM_LINUX_MODULE_H

#include <host/attributes.h>
#include <linux/moduleparam.h>

struct module;

#define THIS_MODULE		((struct module *)NULL)
#define EXPORT_SYMBOL_GPL(name)	extern __typeof__(name) name
#define EXPORT_PER_CPU_SYMBOL_GPL(name) EXPORT_SYMBOL_GPL(name)
#define MODULE_LICENSE(text)	_Static_assert(1, text)
#define MODULE_DESCRIPTION(text) MODULE_LICENSE(text)
#define MODULE_ALIAS(text)	MODULE_LICENSE(text)
#define MODULE_IMPORT_NS(text)	MODULE_LICENSE(text)
#define EXPORT_SYMBOL_NS_GPL(name, ns) EXPORT_SYMBOL_GPL(name)

#define try_module_get(module)	((void)(module), true)
#define module_put(module)	((void)(module))

void shim_module_init(int (*init)(void), const char *name) __shim(module_init);
void shim_module_exit(void (*leave)(void)) __shim(module_exit);

/* For tests. Nothing else unloads: at exit(), other threads may still be in a block. */
void shim_unload_modules(void) __shim(unload_modules);

#define module_init(fn)		__shim_at_start(1001, shim_module_init(fn, #fn))
#define module_exit(fn)		__shim_at_start(1001, shim_module_exit(fn))
#define subsys_initcall(fn)	module_init(fn)

#endif
