// SPDX-License-Identifier: GPL-2.0
/*
 * The modes, and domains.
 *
 * Six are the conflict functions of Scott, "Sequential Specification of
 * Transactional Memory Semantics". None of them lets two blind writes conflict, so
 * they take ownership only to commit. Validation finds the lazy invalidation
 * conflicts, which all include, and claims find the rest.
 *
 * Two are Algorithms 5.1 and 5.2 of Ravi, "On the Cost of Concurrency in
 * Transactional Memory", which take ownership as they open. These choices are ours:
 *
 * - His transactions always abort a live owner. That is ktm_obj_eager().
 * - His triple of owner, old value and new value is a locator, swapped by pointer.
 * - His write is ktm_obj_acquire(). An access that loses the race for a locator
 *   fails, which keeps each one wait-free.
 * - Validation in 5.1 compares versions, not values. It fails on a live owner, and
 *   passes over one that has aborted.
 * - A read in 5.2 checks its own status after it has taken ownership. Without that,
 *   an aborted transaction could see the writes of the one that aborted it.
 */
#include <linux/kernel.h>
#include <linux/ktm/compat.h>
#include <linux/module.h>
#include <linux/slab.h>

#include "locator.h"

/* Eager W-R: a read conflicts with a live transaction's earlier write. */
static bool ktmo_eager_wr(const struct ktmo_entry *entry, unsigned int roles,
			  const struct ktmo_claim *claim)
{
	return (roles & KTMO_READS) && (claim->roles & KTMO_WRITES);
}

/* Eager invalidation: a write also conflicts with an earlier read. */
static bool ktmo_eager(const struct ktmo_entry *entry, unsigned int roles,
		       const struct ktmo_claim *claim)
{
	return ktmo_eager_wr(entry, roles, claim) ||
	       ((roles & KTMO_WRITES) && (claim->roles & KTMO_READS));
}

/* Mixed invalidation: two writers conflict if one read the object before the other wrote. */
static bool ktmo_mixed(const struct ktmo_entry *entry, unsigned int roles,
		       const struct ktmo_claim *claim)
{
	return (roles & KTMO_WRITES) &&
	       ((claim->roles & KTMO_READS) || (entry->seen && entry->seen_at < claim->serial));
}

static const struct ktmo_rules lazy = {};
static const struct ktmo_rules eager_wr = { .visible = KTMO_WRITES, .conflicts = ktmo_eager_wr };
static const struct ktmo_rules mixed = { .visible = KTMO_WRITES, .conflicts = ktmo_mixed };
static const struct ktmo_rules writers_own = { .owning = KTMO_WRITES, .fails_on_race = true };

static const struct ktmo_rules readers_own = {
	.owning = KTMO_READS | KTMO_WRITES,
	.fails_on_race = true,
};

static const struct ktmo_rules eager = {
	.visible = KTMO_READS | KTMO_WRITES,
	.conflicts = ktmo_eager,
};

#define BOTH_DAPS	(KTM_OBJ_WEAK_DAP | KTM_OBJ_RW_DAP)

static const struct ktmo_mode modes[] = {
	[KTM_OBJ_LAZY_INVALIDATION]	= { &lazy, 0, KTM_OBJ_PROGRESSIVE | BOTH_DAPS },
	[KTM_OBJ_EAGER_WR]		= { &eager_wr, 0, KTM_OBJ_PROGRESSIVE | BOTH_DAPS },
	[KTM_OBJ_MIXED_INVALIDATION]	= { &mixed, 0, KTM_OBJ_PROGRESSIVE | BOTH_DAPS },
	[KTM_OBJ_EAGER_INVALIDATION]	= { &eager, 0, KTM_OBJ_PROGRESSIVE | KTM_OBJ_WEAK_DAP },
	[KTM_OBJ_WRITER_OVERLAP]	= { &lazy, KTMO_READS, 0 },
	[KTM_OBJ_OVERLAP]		= { &lazy, KTMO_READS | KTMO_WRITES, 0 },
	[KTM_OBJ_WRITERS_OWN]		= { &writers_own, 0, KTM_OBJ_PROGRESSIVE | BOTH_DAPS },
	[KTM_OBJ_READERS_OWN]		= { &readers_own, 0, KTM_OBJ_WEAK_DAP },
};

/**
 * ktm_obj_guarantees() - ask what a mode promises
 * @mode: the mode
 *
 * Return: a set of &enum ktm_obj_guarantee, which is empty for an unknown mode.
 */
unsigned int ktm_obj_guarantees(enum ktm_obj_mode mode)
{
	return mode < ARRAY_SIZE(modes) ? modes[mode].guarantees : 0;
}
EXPORT_SYMBOL_GPL(ktm_obj_guarantees);

/**
 * ktm_obj_domain_create() - choose how transactions on a set of objects behave
 * @mode: when they conflict
 * @manager: who then gives way; %NULL is ktm_obj_polite()
 *
 * Context: May sleep.
 * Return: the domain, or an ERR_PTR(): -EINVAL for an unknown mode, or -ENOMEM.
 */
struct ktm_obj_domain *ktm_obj_domain_create(enum ktm_obj_mode mode, ktm_obj_manager_t manager)
{
	struct ktm_obj_domain *domain;

	if (mode >= ARRAY_SIZE(modes))
		return ERR_PTR(-EINVAL);
	domain = kzalloc(sizeof(*domain), GFP_KERNEL);
	if (!domain)
		return ERR_PTR(-ENOMEM);
	domain->mode = &modes[mode];
	domain->manager = manager ?: ktm_obj_polite;
	/* An overlap is an eager invalidation conflict on a token that every transaction reads. */
	domain->token_rules = &eager;
	if (domain->mode->token_roles)
		domain->token = ktm_obj_create(NULL, 1, GFP_KERNEL);
	if (IS_ERR(domain->token)) {
		kfree(domain);
		return ERR_PTR(-ENOMEM);
	}
	return domain;
}
EXPORT_SYMBOL_GPL(ktm_obj_domain_create);

/**
 * ktm_obj_domain_destroy() - free a domain, but not its objects
 * @domain: one in which no transaction runs; %NULL and ERR_PTR()s are ignored
 */
void ktm_obj_domain_destroy(struct ktm_obj_domain *domain)
{
	if (IS_ERR_OR_NULL(domain))
		return;
	ktm_obj_destroy(domain->token);
	kfree(domain);
}
EXPORT_SYMBOL_GPL(ktm_obj_domain_destroy);

/* The RCU callbacks are this module's code. */
static void __exit ktm_objects_exit(void)
{
	rcu_barrier();
}
module_exit(ktm_objects_exit);

MODULE_DESCRIPTION("Obstruction-free transactions over objects");
MODULE_LICENSE("GPL");
__KTM_MODULE_VERSION();
