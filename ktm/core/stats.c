// SPDX-License-Identifier: GPL-2.0
/* A domain's files in debugfs: its counters, with each CPU's share, and its method. */
#include <linux/cpumask.h>
#include <linux/debugfs.h>
#include <linux/export.h>
#include <linux/seq_file.h>
#include <linux/string.h>

#include "method.h"

#define KTM_STAT_NAME(stat, name) name,

static const char * const ktm_stat_names[] = { KTM_STATS(KTM_STAT_NAME) };
static struct dentry *ktm_directory;

static unsigned long ktm_stat_on(struct ktm_domain *domain, enum ktm_stat stat, int cpu)
{
	const unsigned long *stats = per_cpu_ptr(domain->cpus, cpu)->stats;

	/* A commit under the lock adds to only one counter, to save time. */
	if (stat == KTM_STAT_COMMITS)
		return READ_ONCE(stats[stat]) + READ_ONCE(stats[KTM_STAT_LOCKED_COMMITS]);
	return READ_ONCE(stats[stat]);
}

u64 ktm_stat_total(struct ktm_domain *domain, enum ktm_stat stat)
{
	u64 total = 0;
	int cpu;

	for_each_possible_cpu(cpu)
		total += ktm_stat_on(domain, stat, cpu);
	return total;
}
EXPORT_SYMBOL_KTM_TORTURE(ktm_stat_total);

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
		seq_printf(file, "%-16s %12llu", ktm_stat_names[stat],
			   ktm_stat_total(domain, stat));
		for_each_possible_cpu(cpu)
			seq_printf(file, " %10lu", ktm_stat_on(domain, stat, cpu));
		seq_putc(file, '\n');
	}
	return 0;
}
DEFINE_SHOW_ATTRIBUTE(ktm_stats);

static int ktm_method_show(struct seq_file *file, void *unused)
{
	static const char * const causes[] = { KTM_CHOICES(KTM_STAT_NAME) };
	struct ktm_domain *domain = file->private;
	const char *name = domain->engine->name;

	if (!strcmp(name, KTM_DEFAULT_ENGINE))
		name = ktm_is_locked(domain) ? "locked" : "records";
	seq_printf(file, "method=%s cause=%s\n", name, causes[READ_ONCE(domain->choice)]);
	return 0;
}
DEFINE_SHOW_ATTRIBUTE(ktm_method);

void ktm_stats_add(struct ktm_domain *domain)
{
	domain->directory = debugfs_create_dir(domain->name, ktm_directory);
	debugfs_create_file("stats", 0400, domain->directory, domain, &ktm_stats_fops);
	debugfs_create_file("method", 0400, domain->directory, domain, &ktm_method_fops);
}

void ktm_stats_init(void)
{
	ktm_directory = debugfs_create_dir("ktm", NULL);
}

void ktm_stats_exit(void)
{
	debugfs_remove(ktm_directory);
}
