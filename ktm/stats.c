// SPDX-License-Identifier: GPL-2.0
/* ktm/<domain>/stats in debugfs: a row for each counter, with its total and each CPU's share. */
#include <linux/cpumask.h>
#include <linux/debugfs.h>
#include <linux/seq_file.h>

#include "domain.h"

static const char * const names[KTM_NR_STATS] = {
	[KTM_STAT_COMMITS]		= "commits",
	[KTM_STAT_HARDWARE_COMMITS]	= "hardware_commits",
	[KTM_STAT_SERIAL_COMMITS]	= "serial_commits",
	[KTM_STAT_ABORTS]		= "aborts",
	[KTM_STAT_CONFLICTS]		= "conflicts",
	[KTM_STAT_CANCELS]		= "cancels",
	[KTM_STAT_ERRORS]		= "errors",
	[KTM_STAT_ESCALATIONS]		= "escalations",
	[KTM_STAT_HARDWARE_ABORTS]	= "hardware_aborts",
	[KTM_STAT_CLOCK_TICKS]		= "clock_ticks",
	[KTM_STAT_LOG_GROWTHS]		= "log_growths",
	[KTM_STAT_CHILDREN]		= "children",
	[KTM_STAT_CHILD_RERUNS]		= "child_reruns",
	[KTM_STAT_OPEN_COMMITS]		= "open_commits",
	[KTM_STAT_BRANCHES]		= "branches",
	[KTM_STAT_HANDLERS]		= "handlers",
	[KTM_STAT_COMPENSATIONS]	= "compensations",
	[KTM_STAT_WAITS]		= "waits",
	[KTM_STAT_WAKEUPS]		= "wakeups",
	[KTM_STAT_IRREVOCABLES]		= "irrevocables",
	[KTM_STAT_CRITICALS]		= "criticals",
	[KTM_STAT_QUIESCES]		= "quiesces",
	[KTM_STAT_LOCKS]		= "locks",
	[KTM_STAT_LOCK_CLASHES]		= "lock_clashes",
	[KTM_STAT_RELEASES]		= "releases",
	[KTM_STAT_BYPASSES]		= "bypasses",
	[KTM_STAT_LONG_READS]		= "long_reads",
	[KTM_STAT_FREE_WAITS]		= "free_waits",
};

static struct dentry *top;

static unsigned long count_on(struct ktm_domain *domain, enum ktm_stat stat, int cpu)
{
	return READ_ONCE(per_cpu_ptr(domain->cpus, cpu)->stats[stat]);
}

static int stats_show(struct seq_file *file, void *unused)
{
	struct ktm_domain *domain = file->private;
	char heading[16];
	int cpu;

	seq_printf(file, "%-16s %12s", "counter", "total");
	for_each_possible_cpu(cpu) {
		snprintf(heading, sizeof(heading), "cpu%d", cpu);
		seq_printf(file, " %10s", heading);
	}
	seq_putc(file, '\n');

	for (enum ktm_stat stat = 0; stat < KTM_NR_STATS; stat++) {
		u64 total = 0;

		for_each_possible_cpu(cpu)
			total += count_on(domain, stat, cpu);
		seq_printf(file, "%-16s %12llu", names[stat], total);
		for_each_possible_cpu(cpu)
			seq_printf(file, " %10lu", count_on(domain, stat, cpu));
		seq_putc(file, '\n');
	}
	return 0;
}
DEFINE_SHOW_ATTRIBUTE(stats);

void ktm_stats_add(struct ktm_domain *domain)
{
	domain->directory = debugfs_create_dir(domain->name, top);
	debugfs_create_file("stats", 0400, domain->directory, domain, &stats_fops);
}

void ktm_stats_remove(struct ktm_domain *domain)
{
	debugfs_remove(domain->directory);
}

void ktm_stats_init(void)
{
	top = debugfs_create_dir("ktm", NULL);
}

void ktm_stats_exit(void)
{
	debugfs_remove(top);
}
