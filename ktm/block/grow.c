// SPDX-License-Identifier: GPL-2.0
/* When a domain gets its full table. core/table.c says how. */
#include "cache.h"
#include "grow.h"
#include "hooks.h"

/* @d has the gate's lock, and is between attempts. This lets go of the lock. */
bool ktm_grow_table(struct ktm_desc *d)
{
	bool grown = ktm_table_install(d);

	ktm_gate_unlock(d);
	if (grown)
		d->domain->hooks->wake_all(d);
	return grown;
}

/* @d has ended a block on a small table. @has_company if another CPU is in a body. */
void ktm_review_table(struct ktm_desc *d, bool has_company)
{
	struct ktm_domain *domain = d->domain;
	unsigned long commits = this_cpu_read(domain->cpus->stats[KTM_STAT_COMMITS]);

	if (commits >= (has_company ? KTM_GROW_IN_COMPANY : KTM_GROW_ALONE))
		ktm_table_order(domain);
	/* Marks would make the try fail, after its move of the fence had disturbed every body. */
	if (!READ_ONCE(domain->growth.full) || READ_ONCE(domain->marks.count))
		return;
	/* To take the gate would end a locked mode that another CPU has just begun. */
	if (READ_ONCE(domain->mode) == KTM_MODE_ENGINE && ktm_gate_trylock(d))
		ktm_grow_table(d);
}

/* Give @domain its full table now. May sleep. Returns whether it has that. */
bool ktm_force_growth(struct ktm_domain *domain)
{
	struct ktm_desc *d;

	if (!ktm_table_is_small(domain))
		return true;
	ktm_table_fetch(domain);
	d = READ_ONCE(domain->growth.full) ?
	    ktm_desc_get(domain, domain->flags | KTM_MAY_SLEEP, _RET_IP_, NULL) : NULL;
	if (!d)
		return false;
	if (ktm_gate_lock(d))
		ktm_grow_table(d);
	ktm_desc_put(d);
	return !ktm_table_is_small(domain);
}
EXPORT_SYMBOL_KTM_TEST(ktm_force_growth);
