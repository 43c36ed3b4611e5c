// SPDX-License-Identifier: GPL-2.0
/* Creating and destroying a domain, which has a part in each layer. */
#include <linux/export.h>
#include <linux/limits.h>
#include <linux/slab.h>
#include <linux/string.h>

#include "block/backlog.h"
#include "block/cache.h"
#include "block/choose.h"
#include "block/lock_order.h"
#include "block/own_head.h"
#include "block/reclaim.h"
#include "compose/hooks.h"
#include "compose/watch.h"

#define MAX_RECORDS	BIT(27)

/* Returns what is wrong, or NULL. */
static const char *ktm_check_config(const char *name, const struct ktm_config *config)
{
	if (name && (!*name || strnlen(name, NAME_MAX + 1) > NAME_MAX || strchr(name, '/') ||
		     !strcmp(name, ".") || !strcmp(name, "..")))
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
 * @name: its name in debugfs and in trace events, which is copied; or %NULL, for a domain
 *	that has no files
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
	ktm_own_heads_init(domain);
	domain->waiters = ktm_waiters_alloc();
	domain->spare = ktm_desc_alloc(ktm_compose_hooks.desc_size, KTM_LEAST_ROOM, GFP_KERNEL);
	error = domain->waiters && domain->spare ? -EEXIST : -ENOMEM;
	if (error == -EEXIST && ktm_domain_register(domain, name))
		return domain;
	ktm_domain_release(domain);
	return ERR_PTR(error);
}
EXPORT_SYMBOL_GPL(ktm_domain_create);

/*
 * Frees are batched across domains, so this can only rule them out: if the domain has made none,
 * or none at all is pending. Each moves on from an open batch, or from the domain's count, to
 * the count for RCU, so those are looked at in that order.
 */
static bool ktm_may_have_frees_pending(struct ktm_domain *domain)
{
	bool has_freed = false;
	int cpu;

	for_each_possible_cpu(cpu)
		has_freed |= per_cpu_ptr(domain->cpus, cpu)->has_freed;
	return has_freed &&
	       (ktm_batches_are_open() ||
		(ktm_sleepable(domain) && percpu_counter_sum(&domain->sleep->backlog)) ||
		percpu_counter_sum(&ktm_rcu_backlog));
}

/**
 * ktm_domain_destroy() - wait for a domain's pending frees, and free it
 * @domain: a domain whose blocks have all returned; to have seen a block's writes
 *	is not enough. For %NULL this only waits, and an ERR_PTR() is ignored.
 *
 * If no free is pending, this waits for no grace period.
 *
 * Context: May sleep.
 */
void ktm_domain_destroy(struct ktm_domain *domain)
{
	might_sleep();
	if (IS_ERR_OR_NULL(domain) || ktm_may_have_frees_pending(domain))
		ktm_barrier(domain);
	if (IS_ERR_OR_NULL(domain))
		return;
	if (ktm_sleepable(domain)) {
		flush_work(&domain->sleep->heads_work);
		/* A callback may have done its work, and not yet have returned. */
		srcu_barrier(&domain->sleep->srcu);
	}
	ktm_domain_unregister(domain);
	ktm_domain_release(domain);
}
EXPORT_SYMBOL_GPL(ktm_domain_destroy);

/* Make the domain of a DEFINE_KTM_DOMAIN(). Two files may each have a static one of that name. */
int __ktm_define_domain(const struct ktm_definition *definition)
{
	struct ktm_domain *domain = ktm_domain_create(definition->name, &definition->config);

	if (domain == ERR_PTR(-EEXIST))
		domain = ktm_domain_create(NULL, &definition->config);
	if (!IS_ERR(domain))
		domain->is_static = true;
	*definition->domain = domain;
	return PTR_ERR_OR_ZERO(domain);
}
