/* SPDX-License-Identifier: GPL-2.0 */
/* Counts for each call site, as the rest of ktm sees them. See Documentation/tracing.rst. */
#ifndef KTM_CONTENTION_H
#define KTM_CONTENTION_H

#include <linux/jump_label.h>

struct ktm_desc;

/* Each is counted wherever the domain's counter of that name is. */
enum ktm_site_stat {
	KTM_SITE_COMMITS,
	KTM_SITE_CONFLICTS,
	KTM_SITE_ESCALATIONS,
	KTM_SITE_HARDWARE_ABORTS,
	KTM_NR_SITE_STATS
};

DECLARE_STATIC_KEY_FALSE(ktm_contention_key);

void __ktm_count_site(const struct ktm_desc *d, enum ktm_site_stat stat, const void *word);

static __always_inline bool ktm_sites_counted(void)
{
	return IS_ENABLED(CONFIG_KTM_CONTENTION) && static_branch_unlikely(&ktm_contention_key);
}

/* @word is where a conflict was found, or NULL. */
static __always_inline void ktm_count_site(const struct ktm_desc *d, enum ktm_site_stat stat,
					   const void *word)
{
	if (ktm_sites_counted())
		__ktm_count_site(d, stat, word);
}

#ifdef CONFIG_KTM_CONTENTION
int ktm_contention_init(void);
void ktm_contention_exit(void);
#else
static inline int ktm_contention_init(void) { return 0; }
static inline void ktm_contention_exit(void) { }
#endif

#endif /* KTM_CONTENTION_H */
