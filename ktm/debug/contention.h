/* SPDX-License-Identifier: GPL-2.0 */
/* Counts for each call site. See Documentation/tracing.rst. */
#ifndef KTM_DEBUG_CONTENTION_H
#define KTM_DEBUG_CONTENTION_H

#include <linux/jump_label.h>

struct seq_file;

/* Each is counted wherever the domain's counter of that name is. */
enum ktm_site_stat {
	KTM_SITE_COMMITS,
	KTM_SITE_CONFLICTS,
	KTM_SITE_ESCALATIONS,
	KTM_SITE_HARDWARE_ABORTS,
	KTM_NR_SITE_STATS
};

DECLARE_STATIC_KEY_FALSE(ktm_contention_key);

void ktm_contention_count(const char *domain, unsigned long site, enum ktm_site_stat stat,
			  const void *word);
int ktm_contention_switch(bool on);
int ktm_contention_reset(void);
int ktm_contention_show(struct seq_file *file, void *unused);

static __always_inline bool ktm_sites_counted(void)
{
	return IS_ENABLED(CONFIG_KTM_CONTENTION) && static_branch_unlikely(&ktm_contention_key);
}

#ifdef CONFIG_KTM_CONTENTION
int ktm_contention_init(void);
void ktm_contention_exit(void);
#else
static inline int ktm_contention_init(void) { return 0; }
static inline void ktm_contention_exit(void) { }
#endif

#endif /* KTM_DEBUG_CONTENTION_H */
