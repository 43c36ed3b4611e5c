// SPDX-License-Identifier: GPL-2.0
/*
 * Loading and unloading ktm, and the modules that define domains statically.
 * Documentation/internals.rst is the map of the other files.
 */
#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <linux/init.h>
#include <linux/module.h>

#include "block/backlog.h"
#include "block/cache.h"
#include "block/grow.h"
#include "block/pinned.h"
#include "block/reclaim.h"
#include "compose/hooks.h"
#include "compose/parallel.h"

#ifdef CONFIG_MODULES
static int ktm_refuse_value(const char *value, const struct kernel_param *param)
{
	return -EINVAL;
}

/* These mark the parameters that stand for a module's static domains. */
const struct kernel_param_ops __ktm_definition_ops = { .set = ktm_refuse_value };
EXPORT_SYMBOL_GPL(__ktm_definition_ops);

static const struct ktm_definition *ktm_definition_at(const struct module *module, unsigned int i)
{
	return module->kp[i].ops == &__ktm_definition_ops ? module->kp[i].arg : NULL;
}

static int ktm_module_event(struct notifier_block *block, unsigned long state, void *data)
{
	const struct ktm_definition *definition;
	const struct module *module = data;
	unsigned int count = module->num_kp;
	int error = 0;

	for (unsigned int i = 0; state == MODULE_STATE_COMING && !error && i < count; i++) {
		definition = ktm_definition_at(module, i);
		error = definition ? __ktm_define_domain(definition) : 0;
	}
	/* A notifier that refuses a module is not told that it goes. */
	for (unsigned int i = 0; (state == MODULE_STATE_GOING || error) && i < count; i++) {
		definition = ktm_definition_at(module, i);
		if (definition && !IS_ERR(*definition->domain))
			ktm_domain_destroy(*definition->domain);
	}
	return notifier_from_errno(error);
}

static struct notifier_block ktm_module_notifier = { .notifier_call = ktm_module_event };

static int ktm_static_domains_init(void)
{
	return register_module_notifier(&ktm_module_notifier);
}

static void ktm_static_domains_exit(void)
{
	unregister_module_notifier(&ktm_module_notifier);
}
#else
static int ktm_static_domains_init(void) { return 0; }
static void ktm_static_domains_exit(void) {}
#endif

static int __init ktm_init(void)
{
	int ret;

	ktm_spare_logs_init();
	ret = ktm_reclaim_init();
	if (ret)
		return ret;
	ret = ktm_backlog_init();
	if (ret)
		goto free_reclaim;
	ret = ktm_descs_init(ktm_compose_hooks.desc_size);
	if (ret)
		goto free_backlog;
	ret = ktm_parallel_init();
	if (ret)
		goto free_descs;
	ret = ktm_contention_init();
	if (ret)
		goto stop_parallel;
	ktm_stats_init();
	__ktm_builtin_domain = ktm_domain_create("default", NULL);
	ret = PTR_ERR_OR_ZERO(__ktm_builtin_domain);
	if (ret)
		goto remove_stats;
	ret = ktm_static_domains_init();
	if (ret)
		goto destroy_builtin;
	/* Any code may share this one. If there is no memory now, it grows as the others do. */
	ktm_force_growth(__ktm_builtin_domain);
	ktm_rtm_init();
	return 0;

destroy_builtin:
	ktm_domain_destroy(__ktm_builtin_domain);
remove_stats:
	ktm_stats_exit();
	ktm_contention_exit();
stop_parallel:
	ktm_parallel_exit();
free_descs:
	ktm_descs_exit();
free_backlog:
	ktm_backlog_exit();
free_reclaim:
	ktm_reclaim_exit();
	return ret;
}

/* Built in, ktm must be ready before the drivers that use it. */
subsys_initcall(ktm_init);

static void __exit ktm_exit(void)
{
	struct ktm_domain *domain;

	ktm_static_domains_exit();
	while ((domain = ktm_newest_domain())) {
		if (domain != __ktm_builtin_domain && !domain->is_static)
			pr_warn("domain %s was never destroyed\n", domain->name);
		ktm_domain_destroy(domain);
	}
	/* The callbacks are this module's code, whether or not they have anything left to free. */
	ktm_barrier(NULL);
	ktm_stats_exit();
	ktm_contention_exit();
	ktm_parallel_exit();
	ktm_pinned_exit();
	ktm_descs_exit();
	ktm_backlog_exit();
	ktm_reclaim_exit();
}
module_exit(ktm_exit);

MODULE_DESCRIPTION("Transactional memory for kernel code");
MODULE_LICENSE("GPL");
__KTM_MODULE_VERSION();
