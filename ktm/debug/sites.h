/* SPDX-License-Identifier: GPL-2.0 */
/* The table behind debugfs's ktm_contention: a row for each call site and domain. */
#ifndef KTM_DEBUG_SITES_H
#define KTM_DEBUG_SITES_H

#include <linux/cache.h>
#include <linux/hashtable.h>
#include <linux/limits.h>
#include <linux/spinlock.h>

#include "contention.h"

/* The counts of one CPU must fit in one per-CPU allocation, 32 KiB. */
#define KTM_MAX_SITES		1000
#define KTM_SITE_HASH_BITS	11
#define KTM_SITE_WORDS		8

/* An address of code or data. If its module goes away, its symbol is kept in @last_name. */
struct ktm_place {
	unsigned long addr;
	char *last_name;
};

struct ktm_hot_word {
	struct ktm_place place;
	unsigned long conflicts;	/* since it took this slot */
	unsigned long rank;		/* those, and the rank of the word that it displaced */
};

struct ktm_hot_words {
	struct ktm_hot_word slots[KTM_SITE_WORDS];
	unsigned long elsewhere;	/* the conflicts that no slot accounts for */
};

struct ktm_site {
	/* A commit only reads these. */
	struct hlist_node node;
	struct ktm_place place;
	char domain[NAME_MAX + 1];	/* a copy, so that the domain may go at any time */

	raw_spinlock_t lock ____cacheline_aligned_in_smp;	/* a commit may hold records */
	bool closed;			/* no word may take a slot any more */
	struct ktm_hot_words words;
};

/* The last row stands for all the sites that found the others taken. */
struct ktm_site_counts {
	unsigned long of[KTM_MAX_SITES + 1][KTM_NR_SITE_STATS];
};

struct ktm_sites {
	struct ktm_site_counts __percpu *counts;
	unsigned int used;
	DECLARE_HASHTABLE(hash, KTM_SITE_HASH_BITS);
	raw_spinlock_t lock;		/* for changes to used and hash */
	struct ktm_site rows[KTM_MAX_SITES + 1];
};

struct ktm_sites *ktm_sites_alloc(void);
void ktm_sites_free(struct ktm_sites *sites);
unsigned int ktm_sites_used(struct ktm_sites *sites);
void ktm_sites_count(struct ktm_sites *sites, const char *domain, unsigned long addr,
		     enum ktm_site_stat stat, const void *word);
void ktm_site_words(struct ktm_site *site, struct ktm_hot_words *words);
void ktm_site_close(struct ktm_sites *sites, struct ktm_site *site);

#endif /* KTM_DEBUG_SITES_H */
