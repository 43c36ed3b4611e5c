// SPDX-License-Identifier: GPL-2.0
/* The table as text, worst site first. Callers keep modules from going meanwhile. */
#include <linux/cpumask.h>
#include <linux/kallsyms.h>
#include <linux/percpu.h>
#include <linux/sched.h>
#include <linux/seq_file.h>
#include <linux/slab.h>
#include <linux/sort.h>
#include <linux/string.h>

#include "table.h"

struct row {
	struct ktm_site *site;
	u64 totals[KTM_NR_SITE_STATS];
};

/* Returns NULL if no symbol holds @addr: sprint_symbol() then gives the bare address away. */
static const char *symbol_at(char name[KSYM_SYMBOL_LEN], unsigned long addr)
{
	name[0] = '\0';
	sprint_symbol(name, addr);
	return name[0] && !str_has_prefix(name, "0x") ? name : NULL;
}

/* A kernel that has no symbols for data may answer with the nearest function. */
static const char *variable_at(char name[KSYM_SYMBOL_LEN], unsigned long addr)
{
	return IS_ENABLED(CONFIG_KALLSYMS_ALL) ? symbol_at(name, addr) : NULL;
}

/* @site is closed. What there is no memory to name shows as a pointer. */
void ktm_site_keep_names(struct ktm_site *site)
{
	char name[KSYM_SYMBOL_LEN];

	site->place.last_name = kstrdup(symbol_at(name, site->place.addr), GFP_KERNEL);
	for (unsigned int i = 0; i < KTM_SITE_WORDS; i++) {
		struct ktm_place *word = &site->words.slots[i].place;

		word->last_name = kstrdup(variable_at(name, word->addr), GFP_KERNEL);
	}
}

static void show_place(struct seq_file *file, const struct ktm_site *site,
		       const struct ktm_place *place)
{
	char buffer[KSYM_SYMBOL_LEN];
	const char *name;

	if (site->closed)
		name = place->last_name;
	else if (place == &site->place)
		name = symbol_at(buffer, place->addr);
	else
		name = variable_at(buffer, place->addr);

	if (name)
		seq_puts(file, name);
	else
		seq_printf(file, "%pK", (void *)place->addr);
}

static int most_first(u64 a, u64 b)
{
	return (a < b) - (a > b);
}

static int compare_words(const void *left, const void *right)
{
	const struct ktm_hot_word *a = left, *b = right;

	return most_first(a->conflicts, b->conflicts) ?: most_first(b->place.addr, a->place.addr);
}

static void show_words(struct seq_file *file, struct ktm_site *site)
{
	struct ktm_hot_words words;

	ktm_site_words(site, &words);
	sort(words.slots, KTM_SITE_WORDS, sizeof(*words.slots), compare_words, NULL);
	for (unsigned int i = 0; i < KTM_SITE_WORDS && words.slots[i].conflicts; i++) {
		seq_printf(file, "%21lu at ", words.slots[i].conflicts);
		show_place(file, site, &words.slots[i].place);
		seq_putc(file, '\n');
	}
	if (words.elsewhere)
		seq_printf(file, "%21lu elsewhere\n", words.elsewhere);
}

static bool is_overflow(const struct row *row)
{
	return !row->site->place.addr;
}

static void show_row(struct seq_file *file, const struct row *row)
{
	seq_printf(file, "%10llu %10llu %11llu %15llu ", row->totals[KTM_SITE_COMMITS],
		   row->totals[KTM_SITE_CONFLICTS], row->totals[KTM_SITE_ESCALATIONS],
		   row->totals[KTM_SITE_HARDWARE_ABORTS]);
	if (is_overflow(row)) {
		seq_puts(file, "* (overflow)");
	} else {
		seq_escape(file, row->site->domain, " \t\n\\");
		seq_putc(file, ' ');
		show_place(file, row->site, &row->site->place);
		if (row->site->closed)
			seq_puts(file, " (gone)");
	}
	seq_putc(file, '\n');
	show_words(file, row->site);
}

static u64 setbacks(const struct row *row)
{
	return row->totals[KTM_SITE_CONFLICTS] + row->totals[KTM_SITE_ESCALATIONS] +
	       row->totals[KTM_SITE_HARDWARE_ABORTS];
}

static int compare_rows(const void *left, const void *right)
{
	const struct row *a = left, *b = right;

	return most_first(setbacks(a), setbacks(b)) ?:
	       most_first(a->totals[KTM_SITE_COMMITS], b->totals[KTM_SITE_COMMITS]) ?:
	       a->site - b->site;
}

/* Returns whether anything has been counted there. */
static bool add_up(struct row *row, struct ktm_sites *sites, unsigned int index)
{
	int cpu;

	*row = (struct row){ .site = &sites->rows[index] };
	for_each_possible_cpu(cpu) {
		const unsigned long *counts = per_cpu_ptr(sites->counts, cpu)->of[index];

		for (enum ktm_site_stat stat = 0; stat < KTM_NR_SITE_STATS; stat++)
			row->totals[stat] += READ_ONCE(counts[stat]);
	}
	return row->totals[KTM_SITE_COMMITS] || setbacks(row);
}

/* @sites may be NULL. */
int ktm_sites_show(struct seq_file *file, struct ktm_sites *sites, bool counting)
{
	unsigned int used = sites ? ktm_sites_used(sites) : 0, shown = 0;
	struct row *rows = kvmalloc_array(used + 1, sizeof(*rows), GFP_KERNEL);

	if (!rows)
		return -ENOMEM;
	for (unsigned int i = 0; i < used; i++)
		shown += add_up(&rows[shown], sites, i);

	if (!counting)
		seq_puts(file, "# off: write Y to /sys/module/ktm/parameters/contention\n");
	if (sites && add_up(&rows[shown], sites, KTM_MAX_SITES)) {
		seq_printf(file, "# overflow: the sites after the first %d share one row\n",
			   KTM_MAX_SITES);
		shown++;
	}
	seq_puts(file, "#  commits  conflicts escalations hardware_aborts domain site\n");

	sort(rows, shown, sizeof(*rows), compare_rows, NULL);
	for (unsigned int i = 0; i < shown; i++) {
		show_row(file, &rows[i]);
		cond_resched();
	}
	kvfree(rows);
	return 0;
}
