// SPDX-License-Identifier: GPL-2.0
/*
 * Finding the waiters that have read a word, without meeting any other.
 *
 * Watches are sorted by record, then by word, and then by ticket. So a word's ordinary
 * waiters come first, and its exclusive ones follow, oldest first. Trees need no memory
 * beyond their nodes, and stay shallow however much one waiter has read.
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

static struct rb_root *ktm_watch_tree(struct ktm_domain *domain, const atomic64_t *record)
{
	lockdep_assert_held(&domain->waiters->lock);
	return &domain->waiters->trees[(size_t)(record - domain->table.records) % KTM_WATCH_TREES];
}

static struct ktm_watch *ktm_watch_of(const struct rb_node *node)
{
	return node ? rb_entry(node, struct ktm_watch, node) : NULL;
}

/* Does @watch come before the place of @record, @word and @ticket? */
static bool ktm_watch_before(struct ktm_domain *domain, const struct ktm_watch *watch,
			     const atomic64_t *record, const void *word, u64 ticket)
{
	const atomic64_t *its_record = __ktm_record(domain->table, watch->word);

	if (its_record != record)
		return its_record < record;
	return watch->word != word ? watch->word < word : watch->waiter->ticket < ticket;
}

void ktm_watch_add(struct ktm_domain *domain, struct ktm_watch *watch)
{
	const atomic64_t *record = __ktm_record(domain->table, watch->word);
	struct rb_root *tree = ktm_watch_tree(domain, record);
	struct rb_node **link = &tree->rb_node, *parent = NULL;

	while (*link) {
		parent = *link;
		if (ktm_watch_before(domain, ktm_watch_of(parent), record, watch->word,
				     watch->waiter->ticket))
			link = &parent->rb_right;
		else
			link = &parent->rb_left;
	}
	rb_link_node(&watch->node, parent, link);
	rb_insert_color(&watch->node, tree);
}

void ktm_watch_remove(struct ktm_domain *domain, struct ktm_watch *watch)
{
	rb_erase(&watch->node, ktm_watch_tree(domain, __ktm_record(domain->table, watch->word)));
}

/* The first watch that does not come before those of @record and @word, or NULL. */
static struct ktm_watch *ktm_watch_search(struct ktm_domain *domain, const atomic64_t *record,
					  const void *word)
{
	struct rb_node *node = ktm_watch_tree(domain, record)->rb_node, *found = NULL;

	while (node) {
		if (ktm_watch_before(domain, ktm_watch_of(node), record, word, 0)) {
			node = node->rb_right;
		} else {
			found = node;
			node = node->rb_left;
		}
	}
	return ktm_watch_of(found);
}

struct ktm_watch *ktm_first_watch(struct ktm_domain *domain, const void *word)
{
	struct ktm_watch *first = ktm_watch_search(domain, __ktm_record(domain->table, word), word);

	return first && first->word == word ? first : NULL;
}

/* The next one for the same word, or NULL. */
struct ktm_watch *ktm_next_watch(const struct ktm_watch *watch)
{
	struct ktm_watch *next = ktm_watch_of(rb_next(&watch->node));

	return next && next->word == watch->word ? next : NULL;
}

/* Is anything watched that has the same record as @addr? */
bool ktm_record_has_watches(struct ktm_domain *domain, const void *addr)
{
	const atomic64_t *record = __ktm_record(domain->table, addr);
	struct ktm_watch *first = ktm_watch_search(domain, record, NULL);

	return first && __ktm_record(domain->table, first->word) == record;
}
