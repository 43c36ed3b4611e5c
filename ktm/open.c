// SPDX-License-Identifier: GPL-2.0
/*
 * Committing an open child, by the ON model of Agrawal, Leiserson and Sukha, "Memory
 * Models for Open-Nested Transactions". marks.c guards the writes that its ancestors
 * still have pending.
 */
#include "compose.h"

/* The stores are in memory already. Make the child's entries say what they stored. */
static void commit_in_place(struct ktm_desc *d)
{
	ktm_trace(serialize, d);
	ktm_for_each_write(entry, d, d->level->writes)
		entry->bytes = __ktm_peek(entry->addr, entry->size) <<
			       __ktm_shift(entry->addr, entry->size);
}

static bool commit_and_mark(struct ktm_desc *d)
{
	unsigned int from = d->level->writes;

	/* With no writes of its own, and none of its ancestors' to mark, it needs no flight. */
	if (ktm_nr_writes(d) == from && d->nr_stamped == from)
		return ktm_revalidate(d, NULL);
	if (!ktm_publish_marks(d, from) || !ktm_commit_level(d))
		return false;
	/* An open child of its own may have marked its writes. */
	ktm_unmark(d, from);
	d->nr_stamped = from;
	return true;
}

/* Commit the innermost level to memory, and drop its entries. */
bool ktm_commit_open(struct ktm_desc *d)
{
	struct ktm_level *level = d->level;

	ktm_need_software();
	ktm_trace(try_commit, d);
	/* Nothing may fail after the commit, so whatever needs memory comes first. */
	if (!ktm_stay_linear(d) || (level->writes && !ktm_index_writes(d)) ||
	    !ktm_reserve_for_compensations(d))
		return false;
	if (d->state & KTM_S_CRITICAL)
		commit_in_place(d);
	else if (!commit_and_mark(d))
		return false;

	/* Where the child wrote what an ancestor had, that must not bring the old value back. */
	ktm_fold_writes(d, level->writes);
	ktm_cut_reads(d, level->reads);
	d->state |= KTM_S_OPENED;
	ktm_count(d->domain, KTM_STAT_OPEN_COMMITS);
	ktm_actions_commit_open(d, level->actions);
	if ((level->flags | d->domain->flags) & KTM_PRIVATIZE)
		ktm_privatize(d);
	return true;
}
