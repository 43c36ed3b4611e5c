// SPDX-License-Identifier: GPL-2.0
/* Creating and destroying domains. */
#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <linux/cpumask.h>
#include <linux/export.h>
#include <linux/limits.h>
#include <linux/log2.h>
#include <linux/minmax.h>
#include <linux/rcupdate.h>
#include <linux/slab.h>
#include <linux/string.h>

#include "engine.h"

/* A table that has too few records for the CPUs makes disjoint commits share its lines. */
#define RECORDS_PER_CPU	2048UL
#define FEWEST_CPUS	32U
#define MAX_RECORDS	BIT(27)

/* An error until ktm has started, which a built-in caller can come before. */
struct ktm_domain *ktm_builtin_domain __read_mostly = (void *)-ENODEV;

static DEFINE_MUTEX(domains_lock);
static LIST_HEAD(domains);
static u64 last_id;

/* Returns what is wrong, or NULL. */
static const char *check_request(const char *name, const struct ktm_config *config)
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

/* With the fence's line in front, this fills a power of two, which no allocator rounds up. */
static unsigned long default_records(void)
{
	return RECORDS_PER_CPU * roundup_pow_of_two(max(num_online_cpus(), FEWEST_CPUS)) +
	       __KTM_FENCE_SLOT;
}

static void free_memory(struct ktm_domain *domain)
{
	ktm_engine_detach(domain);
	if (domain->table.records)
		kvfree(ktm_fence(domain));
	free_percpu(domain->cpus);
	kfree(domain->name);
	kfree(domain);
}

static int init_sleeping_readers(struct ktm_domain *domain)
{
	int ret = percpu_counter_init(&domain->backlog, 0, GFP_KERNEL);

	if (ret)
		return ret;
	ret = init_srcu_struct(&domain->srcu);
	if (ret)
		percpu_counter_destroy(&domain->backlog);
	return ret;
}

static struct ktm_domain *domain_alloc(const char *name, const struct ktm_config *config,
				       const struct ktm_engine *engine)
{
	struct ktm_domain *domain = kzalloc(sizeof(*domain), GFP_KERNEL);
	atomic64_t *table;

	if (!domain)
		return NULL;
	domain->context = config->context;
	domain->flags = config->flags | (ktm_sleepable(domain) ? KTM_F_SLEEPABLE : 0);
	domain->table.size = config->records ?: default_records();
	if (engine && engine->max_records && domain->table.size > engine->max_records)
		domain->table.size = engine->max_records;
	domain->engine = engine;
	domain->name = kstrdup(name, GFP_KERNEL);
	domain->cpus = alloc_percpu(struct ktm_cpu);
	table = kvcalloc(domain->table.size - __KTM_FENCE_SLOT, sizeof(*table),
			 GFP_KERNEL | __GFP_NOWARN);
	if (table)
		domain->table.records = table - __KTM_FENCE_SLOT;
	if (!domain->name || !domain->cpus || !table || ktm_engine_attach(domain) ||
	    (ktm_sleepable(domain) && init_sleeping_readers(domain))) {
		free_memory(domain);
		return NULL;
	}

	atomic64_set(&domain->clock, KTM_EPOCH);
	ktm_footprints_init(&domain->long_reads);
	ktm_footprints_init(&domain->marks);
	ktm_waiters_init(&domain->waiters);
	lockdep_register_key(&domain->gate_key);
	lockdep_register_key(&domain->claim_key);
	ktm_lock_init(domain, &domain->gate, &domain->gate_key, "ktm gate");
	return domain;
}

static void domain_free(struct ktm_domain *domain)
{
	const struct ktm_engine *engine = domain->engine;

	ktm_lockdep_exit(domain);
	lockdep_unregister_key(&domain->claim_key);
	lockdep_unregister_key(&domain->gate_key);
	if (ktm_sleepable(domain)) {
		cleanup_srcu_struct(&domain->srcu);
		percpu_counter_destroy(&domain->backlog);
	}
	free_memory(domain);
	ktm_engine_put(engine);
}

static bool name_taken(const char *name)
{
	struct ktm_domain *domain;

	lockdep_assert_held(&domains_lock);
	list_for_each_entry(domain, &domains, node)
		if (!strcmp(domain->name, name))
			return true;
	return false;
}

static bool domain_register(struct ktm_domain *domain)
{
	bool registered;

	mutex_lock(&domains_lock);
	registered = !name_taken(domain->name);
	if (registered) {
		domain->id = ++last_id;
		list_add(&domain->node, &domains);
		ktm_stats_add(domain);
	}
	mutex_unlock(&domains_lock);
	return registered;
}

static void domain_destroy(struct ktm_domain *domain)
{
	ktm_barrier(domain);
	mutex_lock(&domains_lock);
	ktm_stats_remove(domain);
	list_del(&domain->node);
	mutex_unlock(&domains_lock);
	domain_free(domain);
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
	const struct ktm_engine *engine;
	struct ktm_domain *domain;
	const char *fault;

	might_sleep();
	config = config ?: &defaults;
	fault = check_request(name, config);
	engine = fault ? NULL : ktm_engine_get(config->engine);
	if (fault || IS_ERR(engine)) {
		ktm_report_misuse(fault ?: "an unknown engine", _RET_IP_);
		return ERR_PTR(-EINVAL);
	}
	if (config->flags && !ktm_engine_has(engine, KTM_FEATURE_PLAIN)) {
		ktm_engine_put(engine);
		return ERR_PTR(-EOPNOTSUPP);
	}

	domain = domain_alloc(name, config, engine);
	if (!domain) {
		ktm_engine_put(engine);
		return ERR_PTR(-ENOMEM);
	}
	if (!domain_register(domain)) {
		domain_free(domain);
		return ERR_PTR(-EEXIST);
	}
	return domain;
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
	if (IS_ERR_OR_NULL(domain))
		ktm_barrier(domain);
	else
		domain_destroy(domain);
}
EXPORT_SYMBOL_GPL(ktm_domain_destroy);

int ktm_domains_init(void)
{
	ktm_builtin_domain = ktm_domain_create("default", NULL);
	return PTR_ERR_OR_ZERO(ktm_builtin_domain);
}

void ktm_domains_exit(void)
{
	struct ktm_domain *domain, *next;

	list_for_each_entry_safe(domain, next, &domains, node) {
		if (domain != ktm_builtin_domain)
			pr_warn("domain %s was never destroyed\n", domain->name);
		domain_destroy(domain);
	}
}
