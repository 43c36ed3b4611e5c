// SPDX-License-Identifier: GPL-2.0
/* The locked method without its policy. This alone of the benchmark sees ktm's internals. */
#include <host/prelude.h>

#include "always_locked.h"
#include "block/cache.h"
#include "block/grow.h"
#include "block/policy.h"

/* Lock a domain that is not yet in use, and put the next trial of records off for good. */
bool always_locked_begin(struct ktm_domain *domain)
{
	struct ktm_desc *d = ktm_desc_get(domain, 0, _RET_IP_, NULL);
	bool locked;

	if (!d)
		return false;
	locked = ktm_gate_lock(d) && ktm_lock_domain(d, KTM_CHOICE_FASTER);
	WRITE_ONCE(domain->policy.review_at, S64_MAX);
	ktm_gate_unlock(d);
	ktm_desc_put(d);
	return locked;
}

/* A block that is too large for the lock ends the mode all the same. */
bool always_locked_has_lasted(struct ktm_domain *domain)
{
	return ktm_stat_total(domain, KTM_STAT_LOCKED_COMMITS) ==
	       ktm_stat_total(domain, KTM_STAT_COMMITS);
}

bool give_full_table(struct ktm_domain *domain)
{
	return ktm_force_growth(domain);
}
