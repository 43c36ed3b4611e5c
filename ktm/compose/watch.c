// SPDX-License-Identifier: GPL-2.0
/*
 * Finding the waiters that have read a word, without meeting any other.
 *
 * Watches are sorted by the hash of their line, then by word, and then by ticket. So a word's
 * ordinary waiters come first, and its exclusive ones follow, oldest first. Each record stands
 * for a range of hashes, so its watches are neighbours, however large the table is. A tree needs
 * no memory beyond its nodes, and stays shallow however much one waiter has read.
 */
#include <linux/slab.h>

#include "watch.h"

struct ktm_waiters *ktm_waiters_alloc(void)
{
	struct ktm_waiters *waiters = kzalloc(sizeof(*waiters), GFP_KERNEL);

	if (waiters) {
		spin_lock_init(&waiters->lock);
		INIT_LIST_HEAD(&waiters->all);
	}
	return waiters;
}

static struct rb_root *ktm_watch_tree(struct ktm_domain *domain)
{
	lockdep_assert_held(&domain->waiters->lock);
	return &domain->waiters->watches;
}

static struct ktm_watch *ktm_watch_of(const struct rb_node *node)
{
	return node ? rb_entry(node, struct ktm_watch, node) : NULL;
}

/* Does @watch come before the place of @word and @ticket? */
static bool ktm_watch_before(const struct ktm_watch *watch, const void *word, u64 ticket)
{
	u32 its_hash = __ktm_line_hash(watch->word), hash = __ktm_line_hash(word);

	if (its_hash != hash)
		return its_hash < hash;
	return watch->word != word ? watch->word < word : watch->waiter->ticket < ticket;
}

static bool ktm_watch_less(struct rb_node *node, const struct rb_node *other)
{
	const struct ktm_watch *watch = ktm_watch_of(node);

	return !ktm_watch_before(ktm_watch_of(other), watch->word, watch->waiter->ticket);
}

void ktm_watch_add(struct ktm_domain *domain, struct ktm_watch *watch)
{
	rb_add(&watch->node, ktm_watch_tree(domain), ktm_watch_less);
}

void ktm_watch_remove(struct ktm_domain *domain, struct ktm_watch *watch)
{
	rb_erase(&watch->node, ktm_watch_tree(domain));
}

struct ktm_watch *ktm_first_watch(struct ktm_domain *domain, const void *word)
{
	struct rb_node *node = ktm_watch_tree(domain)->rb_node;
	struct ktm_watch *first = NULL;

	while (node) {
		if (ktm_watch_before(ktm_watch_of(node), word, 0)) {
			node = node->rb_right;
		} else {
			first = ktm_watch_of(node);
			node = node->rb_left;
		}
	}
	return first && first->word == word ? first : NULL;
}

/* The next one for the same word, or NULL. */
struct ktm_watch *ktm_next_watch(const struct ktm_watch *watch)
{
	struct ktm_watch *next = ktm_watch_of(rb_next(&watch->node));

	return next && next->word == watch->word ? next : NULL;
}

/* Is anything watched that has the same record as @addr? */
bool ktm_record_has_watches(struct ktm_desc *d, const void *addr)
{
	struct rb_node *node = ktm_watch_tree(d->domain)->rb_node;
	const atomic64_t *record = ktm_record(d, addr);

	while (node && ktm_record(d, ktm_watch_of(node)->word) != record)
		node = ktm_record(d, ktm_watch_of(node)->word) < record ? node->rb_right :
									  node->rb_left;
	return node;
}
