/* SPDX-License-Identifier: GPL-2.0 */
/* The per-CPU counters of a domain. Documentation/tracing.rst explains each. */
#ifndef KTM_STATS_H
#define KTM_STATS_H

struct ktm_domain;

enum ktm_stat {
	KTM_STAT_COMMITS,
	KTM_STAT_HARDWARE_COMMITS,
	KTM_STAT_SERIAL_COMMITS,
	KTM_STAT_ABORTS,
	KTM_STAT_CONFLICTS,
	KTM_STAT_CANCELS,
	KTM_STAT_ERRORS,
	KTM_STAT_ESCALATIONS,
	KTM_STAT_HARDWARE_ABORTS,
	KTM_STAT_CLOCK_TICKS,
	KTM_STAT_LOG_GROWTHS,
	KTM_STAT_CHILDREN,
	KTM_STAT_CHILD_RERUNS,
	KTM_STAT_OPEN_COMMITS,
	KTM_STAT_BRANCHES,
	KTM_STAT_HANDLERS,
	KTM_STAT_COMPENSATIONS,
	KTM_STAT_WAITS,
	KTM_STAT_WAKEUPS,
	KTM_STAT_IRREVOCABLES,
	KTM_STAT_CRITICALS,
	KTM_STAT_QUIESCES,
	KTM_STAT_LOCKS,
	KTM_STAT_LOCK_CLASHES,
	KTM_STAT_RELEASES,
	KTM_STAT_BYPASSES,	/* always 0: kept for programs that read it */
	KTM_STAT_LONG_READS,
	KTM_STAT_FREE_WAITS,
	KTM_NR_STATS
};

void ktm_stats_init(void);
void ktm_stats_exit(void);
void ktm_stats_add(struct ktm_domain *domain);
void ktm_stats_remove(struct ktm_domain *domain);

#endif /* KTM_STATS_H */
