// SPDX-License-Identifier: GPL-2.0
/* Creating and destroying a domain, which has a part in each layer. */
#include <linux/export.h>
#include <linux/limits.h>
#include <linux/slab.h>
#include <linux/string.h>

#include "block/cache.h"
#include "block/choose.h"
#include "block/lock_order.h"
#include "compose/hooks.h"
#include "compose/watch.h"

#define MAX_RECORDS	BIT(27)

/* Returns what is wrong, or NULL. */
static const char *ktm_check_config(const char *name, const struct ktm_config *config)
{
	if (!name || !*name || strnlen(name, NAME_MAX + 1) > NAME_MAX || strchr(name, '/') ||
	    !strcmp(name, ".") || !strcmp(name, ".."))
		return "a domain name that debugfs cannot hold";
	if ((unsigned int)config->context > KTM_CTX_SLEEP)
		return "an unknown context";
	if (config->records > MAX_RECORDS)
		return "too many records";
	if (config->flags & ~KTM_PRIVATIZE)
		return "a flag that a domain cannot have";
	return NULL;
}

static void ktm_domain_release(struct ktm_domain *domain)
{
	struct module *owner = domain->engine->owner;

	ktm_lockdep_exit(domain);
	kfree(domain->waiters);
	ktm_desc_free(domain->spare);
	ktm_domain_free(domain);
	module_put(owner);
}

/**
 * ktm_domain_create() - make a domain
 * @name: its name in debugfs and in trace events; copied
 * @config: how to build it, or %NULL for the defaults
 *
 * A domain is what a lock was: all transactions on the same data use the same one.
 *
 * Context: May sleep.
 * Return: the domain, or an ERR_PTR(): -ENOMEM, -EEXIST if the name is in use,
 * -EINVAL for a bad @config or a name that debugfs cannot hold, or -EOPNOTSUPP if
 * the engine cannot give @config's flags.
 */
struct ktm_domain *ktm_domain_create(const char *name, const struct ktm_config *config)
{
	static const struct ktm_config defaults;
	const struct ktm_method *engine;
	struct ktm_domain *domain;
	const char *fault;
	int error;

	might_sleep();
	config = config ?: &defaults;
	fault = ktm_check_config(name, config);
	engine = fault ? NULL : ktm_choose_engine(config->engine);
	if (!engine) {
		ktm_report_misuse(fault ?: "an unknown engine", _RET_IP_);
		return ERR_PTR(-EINVAL);
	}

	error = config->flags && !(engine->features & KTM_FEATURE_PLAIN) ? -EOPNOTSUPP : 0;
	domain = error ? NULL : ktm_domain_alloc(name, config, engine);
	if (!domain) {
		module_put(engine->owner);
		return ERR_PTR(error ?: -ENOMEM);
	}
	domain->flags |= ktm_flags_for_engine(engine);
	domain->hooks = &ktm_compose_hooks;
	domain->waiters = ktm_waiters_alloc();
	domain->spare = ktm_desc_alloc(ktm_compose_hooks.desc_size, GFP_KERNEL);
	error = domain->waiters && domain->spare ? -EEXIST : -ENOMEM;
	if (error == -EEXIST && ktm_domain_register(domain))
		return domain;
	ktm_domain_release(domain);
	return ERR_PTR(error);
}
EXPORT_SYMBOL_GPL(ktm_domain_create);

/**
 * ktm_domain_destroy() - wait for a domain's pending frees, and free it
 * @domain: a domain whose blocks have all returned; to have seen a block's writes
 *	is not enough. For %NULL this only waits, and an ERR_PTR() is ignored.
 *
 * Context: May sleep.
 */
void ktm_domain_destroy(struct ktm_domain *domain)
{
	ktm_barrier(domain);
	if (IS_ERR_OR_NULL(domain))
		return;
	ktm_domain_unregister(domain);
	ktm_domain_release(domain);
}
EXPORT_SYMBOL_GPL(ktm_domain_destroy);
