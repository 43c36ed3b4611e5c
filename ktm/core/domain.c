// SPDX-License-Identifier: GPL-2.0
/* The memory of a domain, and the list of those that exist. */
#include <linux/cpumask.h>
#include <linux/debugfs.h>
#include <linux/export.h>
#include <linux/hashtable.h>
#include <linux/kernel.h>
#include <linux/slab.h>
#include <linux/string.h>
#include <linux/stringhash.h>

#include "method.h"

/* This is an error until ktm has started, which a built-in caller can come before. */
struct ktm_domain *__ktm_builtin_domain __read_mostly = (void *)-ENODEV;
EXPORT_SYMBOL_GPL(__ktm_builtin_domain);

static DEFINE_MUTEX(ktm_domains_lock);
static LIST_HEAD(ktm_domains);
static DEFINE_HASHTABLE(ktm_domains_by_name, 8);
static atomic64_t ktm_last_domain_id;

static void ktm_domain_free_memory(struct ktm_domain *domain)
{
	if (domain->engine_data && domain->engine->destroy)
		domain->engine->destroy(domain);
	else
		kvfree(domain->engine_data);
	ktm_table_free(domain);
	free_percpu(domain->cpus);
	kfree(domain->sleep);
	kfree(domain->name);
	kfree(domain);
}

static int ktm_domain_init_srcu(struct ktm_domain *domain)
{
	struct ktm_sleep *sleep = kzalloc(sizeof(*sleep), GFP_KERNEL);
	int ret = sleep ? percpu_counter_init(&sleep->backlog, 0, GFP_KERNEL) : -ENOMEM;

	domain->sleep = sleep;
	if (ret)
		return ret;
	ret = init_srcu_struct(&sleep->srcu);
	if (ret)
		percpu_counter_destroy(&sleep->backlog);
	return ret;
}

static void ktm_footprints_init(struct ktm_footprints *list)
{
	raw_spin_lock_init(&list->lock);
	INIT_LIST_HEAD(&list->all);
}

/* @name may be NULL. Returns NULL if there is no memory. */
struct ktm_domain *ktm_domain_alloc(const char *name, const struct ktm_config *config,
				    const struct ktm_method *engine)
{
	struct ktm_domain *domain = kzalloc(sizeof(*domain) + cpumask_size(), GFP_KERNEL);
	char made_up[32];
	bool has_table;

	if (!domain)
		return NULL;
	domain->context = config->context;
	domain->flags = config->flags | (ktm_sleepable(domain) ? KTM_F_SLEEPABLE : 0);
	domain->engine = engine;
	domain->id = atomic64_inc_return_relaxed(&ktm_last_domain_id);
	/* Trace events need a name that no other domain has, and no caller's has a slash. */
	snprintf(made_up, sizeof(made_up), "unnamed/%llu", (unsigned long long)domain->id);
	domain->name = kstrdup(name ?: made_up, GFP_KERNEL);
	domain->cpus = alloc_percpu(struct ktm_cpu);
	has_table = ktm_table_init(domain, config->records);
	domain->engine_data = has_table && engine->create ? engine->create(domain) : NULL;
	if (!domain->name || !domain->cpus || !has_table ||
	    (engine->create && !domain->engine_data) ||
	    (ktm_sleepable(domain) && ktm_domain_init_srcu(domain))) {
		ktm_domain_free_memory(domain);
		return NULL;
	}

	domain->gate.commits = &domain->cpus->stats[KTM_STAT_LOCKED_COMMITS];
	atomic64_set(&domain->clock, KTM_EPOCH);
	if (!ktm_engine_has(domain, KTM_FEATURE_ROLL_CALL))
		cpumask_copy(ktm_committers(domain), cpu_possible_mask);
	ktm_footprints_init(&domain->long_reads);
	ktm_footprints_init(&domain->marks);
	lockdep_register_key(&domain->gate_key);
	lockdep_register_key(&domain->owner_key);
	ktm_lock_init(domain, &domain->gate.lock, &domain->gate_key, "ktm gate");
	spin_lock_init(&domain->spare_lock);
	lockdep_set_class_and_name(&domain->spare_lock, &domain->gate_key, "ktm gate");
	return domain;
}

void ktm_domain_free(struct ktm_domain *domain)
{
	lockdep_unregister_key(&domain->owner_key);
	lockdep_unregister_key(&domain->gate_key);
	if (ktm_sleepable(domain)) {
		cleanup_srcu_struct(&domain->sleep->srcu);
		percpu_counter_destroy(&domain->sleep->backlog);
	}
	ktm_domain_free_memory(domain);
}

static bool ktm_claim_name(struct ktm_domain *domain)
{
	unsigned int hash = full_name_hash(NULL, domain->name, strlen(domain->name));
	struct ktm_domain *other;

	lockdep_assert_held(&ktm_domains_lock);
	hash_for_each_possible(ktm_domains_by_name, other, by_name, hash)
		if (!strcmp(other->name, domain->name))
			return false;
	hash_add(ktm_domains_by_name, &domain->by_name, hash);
	ktm_stats_add(domain);
	return true;
}

/* Returns false if it is @named, and the name is in use. */
bool ktm_domain_register(struct ktm_domain *domain, bool named)
{
	bool added;

	mutex_lock(&ktm_domains_lock);
	added = !named || ktm_claim_name(domain);
	if (added)
		list_add(&domain->node, &ktm_domains);
	mutex_unlock(&ktm_domains_lock);
	return added;
}

void ktm_domain_unregister(struct ktm_domain *domain)
{
	mutex_lock(&ktm_domains_lock);
	debugfs_remove(domain->directory);
	hash_del(&domain->by_name);
	list_del(&domain->node);
	mutex_unlock(&ktm_domains_lock);
}

void ktm_visit_domains(void (*fn)(struct ktm_domain *domain))
{
	struct ktm_domain *domain;

	mutex_lock(&ktm_domains_lock);
	list_for_each_entry(domain, &ktm_domains, node)
		fn(domain);
	mutex_unlock(&ktm_domains_lock);
}

/* This takes no lock, because it is for unloading, when ktm has no users left. */
struct ktm_domain *ktm_newest_domain(void)
{
	return list_first_entry_or_null(&ktm_domains, struct ktm_domain, node);
}
