// SPDX-License-Identifier: GPL-2.0
/* ktm/<domain>/stats in debugfs: a row for each counter, with its total and each CPU's share. */
#include <linux/cpumask.h>
#include <linux/debugfs.h>
#include <linux/seq_file.h>

#include "domain.h"

#define KTM_STAT_NAME(stat, name) name,

static const char * const ktm_stat_names[] = { KTM_STATS(KTM_STAT_NAME) };
static struct dentry *ktm_directory;

static unsigned long ktm_stat_on(struct ktm_domain *domain, enum ktm_stat stat, int cpu)
{
	return READ_ONCE(per_cpu_ptr(domain->cpus, cpu)->stats[stat]);
}

static int ktm_stats_show(struct seq_file *file, void *unused)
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
			total += ktm_stat_on(domain, stat, cpu);
		seq_printf(file, "%-16s %12llu", ktm_stat_names[stat], total);
		for_each_possible_cpu(cpu)
			seq_printf(file, " %10lu", ktm_stat_on(domain, stat, cpu));
		seq_putc(file, '\n');
	}
	return 0;
}
DEFINE_SHOW_ATTRIBUTE(ktm_stats);

void ktm_stats_add(struct ktm_domain *domain)
{
	domain->directory = debugfs_create_dir(domain->name, ktm_directory);
	debugfs_create_file("stats", 0400, domain->directory, domain, &ktm_stats_fops);
}

void ktm_stats_init(void)
{
	ktm_directory = debugfs_create_dir("ktm", NULL);
}

void ktm_stats_exit(void)
{
	debugfs_remove(ktm_directory);
}
