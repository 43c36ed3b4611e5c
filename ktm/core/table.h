/* SPDX-License-Identifier: GPL-2.0 */
#ifndef KTM_CORE_TABLE_H
#define KTM_CORE_TABLE_H

#include "failure.h"

bool ktm_table_init(struct ktm_domain *domain, unsigned int wanted);
void ktm_table_free(struct ktm_domain *domain);
void ktm_table_fetch(struct ktm_domain *domain);
void ktm_table_order(struct ktm_domain *domain);
bool ktm_table_install(struct ktm_desc *d);
bool __ktm_follow_table(struct ktm_desc *d);

/* The table that @domain has now. It may be replaced at once, unless the caller has the gate. */
static inline struct ktm_table ktm_current_table(const struct ktm_domain *domain)
{
	atomic64_t *records = READ_ONCE(domain->table.records);

	if (records == domain->growth.small)
		return (struct ktm_table){ records, KTM_FIRST_RECORDS };
	return (struct ktm_table){ records, domain->growth.full_size };
}

static inline bool ktm_table_is_small(const struct ktm_domain *domain)
{
	return domain->growth.small && READ_ONCE(domain->table.records) == domain->growth.small;
}

/* If the domain has a new table, take the attempt there. */
static inline bool ktm_follow_table(struct ktm_desc *d)
{
	return likely(d->tx.table.records != d->domain->growth.small) ||
	       ktm_table_is_small(d->domain) || __ktm_follow_table(d);
}

#endif /* KTM_CORE_TABLE_H */
