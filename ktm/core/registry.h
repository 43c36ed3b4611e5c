/* SPDX-License-Identifier: GPL-2.0 */
#ifndef KTM_CORE_REGISTRY_H
#define KTM_CORE_REGISTRY_H

#include "descriptor.h"

#define KTM_DEFAULT_ENGINE	"orec"

int ktm_engine_register(struct ktm_method *engine);
void ktm_engine_unregister(struct ktm_method *engine);
const struct ktm_method *ktm_engine_get(const char *name);

/* All that a module needs to be the engine @ops, whose name is @alias. */
#define module_ktm_engine(ops, alias)			\
	static int __init ops##_init(void)		\
	{						\
		return ktm_engine_register(&(ops));	\
	}						\
	subsys_initcall(ops##_init);			\
	static void __exit ops##_exit(void)		\
	{						\
		ktm_engine_unregister(&(ops));		\
	}						\
	module_exit(ops##_exit);			\
	KTM_IMPORT_NS(KTM_ENGINE);			\
	MODULE_ALIAS("ktm-engine-" alias);		\
	__KTM_MODULE_VERSION()

#endif /* KTM_CORE_REGISTRY_H */
