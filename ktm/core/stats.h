/* SPDX-License-Identifier: GPL-2.0 */
/* The per-CPU counters of a domain. Documentation/tracing.rst explains each. */
#ifndef KTM_CORE_STATS_H
#define KTM_CORE_STATS_H

#include <linux/ktm/trace.h>

struct ktm_domain;

#define KTM_STATS(X) \
	X(KTM_STAT_COMMITS, "commits") \
	X(KTM_STAT_HARDWARE_COMMITS, "hardware_commits") \
	X(KTM_STAT_SERIAL_COMMITS, "serial_commits") \
	X(KTM_STAT_ABORTS, "aborts") \
	X(KTM_STAT_CONFLICTS, "conflicts") \
	X(KTM_STAT_CANCELS, "cancels") \
	X(KTM_STAT_ERRORS, "errors") \
	X(KTM_STAT_ESCALATIONS, "escalations") \
	X(KTM_STAT_HARDWARE_ABORTS, "hardware_aborts") \
	X(KTM_STAT_CLOCK_TICKS, "clock_ticks") \
	X(KTM_STAT_LOG_GROWTHS, "log_growths") \
	X(KTM_STAT_CHILDREN, "children") \
	X(KTM_STAT_CHILD_RERUNS, "child_reruns") \
	X(KTM_STAT_OPEN_COMMITS, "open_commits") \
	X(KTM_STAT_BRANCHES, "branches") \
	X(KTM_STAT_HANDLERS, "handlers") \
	X(KTM_STAT_COMPENSATIONS, "compensations") \
	X(KTM_STAT_WAITS, "waits") \
	X(KTM_STAT_WAKEUPS, "wakeups") \
	X(KTM_STAT_IRREVOCABLES, "irrevocables") \
	X(KTM_STAT_CRITICALS, "criticals") \
	X(KTM_STAT_QUIESCES, "quiesces") \
	X(KTM_STAT_LOCKS, "locks") \
	X(KTM_STAT_LOCK_CLASHES, "lock_clashes") \
	X(KTM_STAT_RELEASES, "releases") \
	X(KTM_STAT_BYPASSES, "bypasses") \
	X(KTM_STAT_LONG_READS, "long_reads") \
	X(KTM_STAT_FREE_WAITS, "free_waits") \
	X(KTM_STAT_LOCKED_COMMITS, "locked_commits") \
	X(KTM_STAT_GATE_WAITS, "gate_waits") \
	X(KTM_STAT_TABLE_GROWTHS, "table_growths")

enum ktm_stat { KTM_STATS(__ktm_enumerator) KTM_NR_STATS };

u64 ktm_stat_total(struct ktm_domain *domain, enum ktm_stat stat);
void ktm_stats_init(void);
void ktm_stats_exit(void);
void ktm_stats_add(struct ktm_domain *domain);

#endif /* KTM_CORE_STATS_H */
