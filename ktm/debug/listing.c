// SPDX-License-Identifier: GPL-2.0
/* The table as text, worst site first. Callers must keep modules from unloading meanwhile. */
#include <linux/cpumask.h>
#include <linux/kallsyms.h>
#include <linux/percpu.h>
#include <linux/sched.h>
#include <linux/slab.h>
#include <linux/sort.h>
#include <linux/string.h>

#include "listing.h"
#include "slab_name.h"

struct row {
	struct ktm_site *site;
	u64 totals[KTM_NR_SITE_STATS];
};

/* Returns NULL if no symbol holds @addr, since sprint_symbol() would then leak the address. */
static const char *ktm_symbol_name(char name[KSYM_SYMBOL_LEN], unsigned long addr)
{
	name[0] = '\0';
	sprint_symbol(name, addr);
	return name[0] && !str_has_prefix(name, "0x") ? name : NULL;
}

/* A kernel that has no symbols for data may answer with the nearest function. */
static const char *ktm_variable_name(char name[KSYM_SYMBOL_LEN], unsigned long addr)
{
	return IS_ENABLED(CONFIG_KALLSYMS_ALL) ? ktm_symbol_name(name, addr) : NULL;
}

/* Save the symbols of a closed @site. If memory runs out, they will be shown as pointers. */
void ktm_site_keep_names(struct ktm_site *site)
{
	char name[KSYM_SYMBOL_LEN];

	site->place.last_name = kstrdup(ktm_symbol_name(name, site->place.addr), GFP_KERNEL);
	for (unsigned int i = 0; i < KTM_SITE_WORDS; i++) {
		struct ktm_place *word = &site->words.slots[i].place;

		word->last_name = kstrdup(ktm_variable_name(name, word->addr), GFP_KERNEL);
	}
}

static void ktm_site_show_place(struct seq_file *file, const struct ktm_site *site,
				const struct ktm_place *place)
{
	char buffer[KSYM_SYMBOL_LEN];
	const char *name;

	if (site->closed)
		name = place->last_name;
	else if (place == &site->place)
		name = ktm_symbol_name(buffer, place->addr);
	else
		name = ktm_variable_name(buffer, place->addr);

	if (name)
		seq_puts(file, name);
	else
		seq_printf(file, "%pK", (void *)place->addr);
}

static int ktm_cmp_descending(u64 a, u64 b)
{
	return (a < b) - (a > b);
}

static int ktm_site_cmp_words(const void *left, const void *right)
{
	const struct ktm_hot_word *a = left, *b = right;

	return ktm_cmp_descending(a->conflicts, b->conflicts) ?:
	       ktm_cmp_descending(b->place.addr, a->place.addr);
}

static void ktm_site_show_words(struct seq_file *file, struct ktm_site *site)
{
	struct ktm_hot_words words;

	ktm_site_words(site, &words);
	sort(words.slots, KTM_SITE_WORDS, sizeof(*words.slots), ktm_site_cmp_words, NULL);
	for (unsigned int i = 0; i < KTM_SITE_WORDS && words.slots[i].conflicts; i++) {
		seq_printf(file, "%21lu at ", words.slots[i].conflicts);
		ktm_site_show_place(file, site, &words.slots[i].place);
		ktm_show_slab_name(file, (void *)words.slots[i].place.addr);
		seq_putc(file, '\n');
	}
	if (words.elsewhere)
		seq_printf(file, "%21lu elsewhere\n", words.elsewhere);
}

static void ktm_site_show_row(struct seq_file *file, const struct row *row)
{
	seq_printf(file, "%10llu %10llu %11llu %15llu ", row->totals[KTM_SITE_COMMITS],
		   row->totals[KTM_SITE_CONFLICTS], row->totals[KTM_SITE_ESCALATIONS],
		   row->totals[KTM_SITE_HARDWARE_ABORTS]);
	if (!row->site->place.addr) {
		seq_puts(file, "* (overflow)");
	} else {
		seq_escape(file, row->site->domain, " \t\n\\");
		seq_putc(file, ' ');
		ktm_site_show_place(file, row->site, &row->site->place);
		if (row->site->closed)
			seq_puts(file, " (gone)");
	}
	seq_putc(file, '\n');
	ktm_site_show_words(file, row->site);
}

static u64 ktm_site_contention(const struct row *row)
{
	return row->totals[KTM_SITE_CONFLICTS] + row->totals[KTM_SITE_ESCALATIONS] +
	       row->totals[KTM_SITE_HARDWARE_ABORTS];
}

static int ktm_site_cmp_rows(const void *left, const void *right)
{
	const struct row *a = left, *b = right;

	return ktm_cmp_descending(ktm_site_contention(a), ktm_site_contention(b)) ?:
	       ktm_cmp_descending(a->totals[KTM_SITE_COMMITS], b->totals[KTM_SITE_COMMITS]) ?:
	       a->site - b->site;
}

/* Fill in @row with the totals of row @index. Returns whether any of them is not zero. */
static bool ktm_site_sum_cpus(struct row *row, struct ktm_sites *sites, unsigned int index)
{
	int cpu;

	*row = (struct row){ .site = &sites->rows[index] };
	for_each_possible_cpu(cpu) {
		const unsigned long *counts = per_cpu_ptr(sites->counts, cpu)->of[index];

		for (enum ktm_site_stat stat = 0; stat < KTM_NR_SITE_STATS; stat++)
			row->totals[stat] += READ_ONCE(counts[stat]);
	}
	return row->totals[KTM_SITE_COMMITS] || ktm_site_contention(row);
}

/* @sites may be NULL. */
int ktm_sites_show(struct seq_file *file, struct ktm_sites *sites, bool counting)
{
	unsigned int used = sites ? ktm_sites_used(sites) : 0, shown = 0;
	struct row *rows = kvmalloc_array(used + 1, sizeof(*rows), GFP_KERNEL);

	if (!rows)
		return -ENOMEM;
	for (unsigned int i = 0; i < used; i++)
		shown += ktm_site_sum_cpus(&rows[shown], sites, i);

	if (!counting)
		seq_puts(file, "# off: write Y to /sys/module/ktm/parameters/contention\n");
	if (sites && ktm_site_sum_cpus(&rows[shown], sites, KTM_MAX_SITES)) {
		seq_printf(file, "# overflow: the sites after the first %d share one row\n",
			   KTM_MAX_SITES);
		shown++;
	}
	seq_puts(file, "#  commits  conflicts escalations hardware_aborts domain site\n");

	sort(rows, shown, sizeof(*rows), ktm_site_cmp_rows, NULL);
	for (unsigned int i = 0; i < shown; i++) {
		ktm_site_show_row(file, &rows[i]);
		cond_resched();
	}
	kvfree(rows);
	return 0;
}
