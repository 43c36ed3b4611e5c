// SPDX-License-Identifier: GPL-2.0
/*
 * Counting in the table, from any context in which a block runs.
 *
 * Rows are allocated with the table, and never reused. A commit finds its row under
 * RCU and adds to its own CPU's count. Only a site's first use and a conflict take a lock.
 */
#include <linux/jhash.h>
#include <linux/percpu.h>
#include <linux/slab.h>
#include <linux/string.h>

#include "sites.h"

struct ktm_sites *ktm_sites_alloc(void)
{
	struct ktm_sites *sites = kvzalloc(sizeof(*sites), GFP_KERNEL);

	if (!sites)
		return NULL;
	sites->counts = alloc_percpu(struct ktm_site_counts);
	if (!sites->counts) {
		kvfree(sites);
		return NULL;
	}
	raw_spin_lock_init(&sites->lock);
	for (unsigned int i = 0; i < ARRAY_SIZE(sites->rows); i++)
		raw_spin_lock_init(&sites->rows[i].lock);
	sites->rows[KTM_MAX_SITES].closed = true;
	return sites;
}

void ktm_sites_free(struct ktm_sites *sites)
{
	if (!sites)
		return;
	for (struct ktm_site *site = sites->rows; site < sites->rows + sites->used; site++) {
		kfree(site->place.last_name);
		for (unsigned int i = 0; i < KTM_SITE_WORDS; i++)
			kfree(site->words.slots[i].place.last_name);
	}
	free_percpu(sites->counts);
	kvfree(sites);
}

/* Return how many rows are in use. Taking the lock ensures that each of them is filled in. */
unsigned int ktm_sites_used(struct ktm_sites *sites)
{
	unsigned long flags;
	unsigned int used;

	raw_spin_lock_irqsave(&sites->lock, flags);
	used = sites->used;
	raw_spin_unlock_irqrestore(&sites->lock, flags);
	return used;
}

static struct ktm_site *ktm_sites_lookup(struct ktm_sites *sites, u32 key, const char *domain,
					 unsigned long addr)
{
	struct ktm_site *site;

	hash_for_each_possible_rcu(sites->hash, site, node, key)
		if (site->place.addr == addr && !strcmp(site->domain, domain))
			return site;
	return NULL;
}

static struct ktm_site *ktm_sites_insert(struct ktm_sites *sites, u32 key, const char *domain,
					 unsigned long addr)
{
	struct ktm_site *site = &sites->rows[sites->used];

	lockdep_assert_held(&sites->lock);
	if (sites->used < KTM_MAX_SITES) {
		site->place.addr = addr;
		strscpy(site->domain, domain, sizeof(site->domain));
		hash_add_rcu(sites->hash, &site->node, key);
		WRITE_ONCE(sites->used, sites->used + 1);
	}
	return site;
}

static struct ktm_site *ktm_sites_get(struct ktm_sites *sites, const char *domain,
				      unsigned long addr)
{
	u32 key = jhash(domain, strlen(domain), addr);
	struct ktm_site *site = ktm_sites_lookup(sites, key, domain, addr);
	unsigned long flags;

	if (site)
		return site;
	/* A full table must not make every commit of the other sites take the lock. */
	if (READ_ONCE(sites->used) == KTM_MAX_SITES)
		return &sites->rows[KTM_MAX_SITES];

	raw_spin_lock_irqsave(&sites->lock, flags);
	site = ktm_sites_lookup(sites, key, domain, addr) ?:
	       ktm_sites_insert(sites, key, domain, addr);
	raw_spin_unlock_irqrestore(&sites->lock, flags);
	return site;
}

/*
 * The Space-Saving algorithm of Metwally, Agrawal and El Abbadi, "Efficient Computation
 * of Frequent and Top-k Elements in Data Streams": a newcomer displaces the word of least
 * rank, and inherits that rank. The ranks add up to the conflicts, so a word with more
 * than one in KTM_SITE_WORDS of them always ends up with a slot, however late it came.
 */
static struct ktm_hot_word *ktm_site_word_slot(struct ktm_site *site, unsigned long addr)
{
	struct ktm_hot_words *words = &site->words;
	struct ktm_hot_word *least = words->slots;

	lockdep_assert_held(&site->lock);
	for (struct ktm_hot_word *word = least; word < words->slots + KTM_SITE_WORDS; word++) {
		if (word->place.addr == addr)
			return word;
		if (word->rank < least->rank)
			least = word;
	}
	words->elsewhere += least->conflicts;
	least->place.addr = addr;
	least->conflicts = 0;
	return least;
}

static void ktm_site_count_word(struct ktm_site *site, unsigned long addr)
{
	unsigned long flags;

	raw_spin_lock_irqsave(&site->lock, flags);
	if (addr && !site->closed) {
		struct ktm_hot_word *word = ktm_site_word_slot(site, addr);

		word->conflicts++;
		word->rank++;
	} else {
		site->words.elsewhere++;
	}
	raw_spin_unlock_irqrestore(&site->lock, flags);
}

void ktm_sites_count(struct ktm_sites *sites, const char *domain, unsigned long addr,
		     enum ktm_site_stat stat, const void *word)
{
	struct ktm_site *site = ktm_sites_get(sites, domain, addr);

	lockdep_assert_once(rcu_read_lock_held());
	this_cpu_inc(sites->counts->of[site - sites->rows][stat]);
	if (stat == KTM_SITE_CONFLICTS)
		ktm_site_count_word(site, (unsigned long)word);
}

void ktm_site_words(struct ktm_site *site, struct ktm_hot_words *words)
{
	unsigned long flags;

	raw_spin_lock_irqsave(&site->lock, flags);
	*words = site->words;
	raw_spin_unlock_irqrestore(&site->lock, flags);
}

/* Freeze the row's addresses, and unhash it so that new code at its address gets a new row. */
void ktm_site_close(struct ktm_sites *sites, struct ktm_site *site)
{
	unsigned long flags;

	raw_spin_lock_irqsave(&sites->lock, flags);
	hash_del_rcu(&site->node);
	raw_spin_unlock_irqrestore(&sites->lock, flags);

	raw_spin_lock_irqsave(&site->lock, flags);
	site->closed = true;
	raw_spin_unlock_irqrestore(&site->lock, flags);
}
