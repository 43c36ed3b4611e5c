// SPDX-License-Identifier: GPL-2.0
/*
 * Marks, which keep open nesting free of prefix races.
 *
 * An open child commits to memory while its ancestors' writes are still pending. A rival
 * could see the child, and then miss a write that came before it. The ON model of
 * Agrawal, Leiserson and Sukha rules that out by aborting a writer as soon as a rival
 * touches its location, which a buffered write would never learn of.
 *
 * So before an open commit, the attempt publishes the lines of those pending writes as a
 * footprint, and the commit sets KTM_MARKED in their records. The bit only tells a rival
 * to look at the footprints, because other lines may share the record. If its own line
 * is in one, it touches that footprint before it goes on, and the owner reruns.
 *
 * A footprint has two keys for each write: the line, and the address of its record. The
 * second lets the last owner of a record know that it may clear the bit. The value of
 * each is the number of the first write entry that has it, plus 1.
 */
#include <linux/minmax.h>

#include "compose.h"

#define KEYS_PER_WRITE	2

static unsigned long line_key(const void *addr)
{
	return (unsigned long)addr | (L1_CACHE_BYTES - 1);
}

/* A record is aligned, so this is never the key of a line. */
static unsigned long record_key(const struct ktm_desc *d, const void *addr)
{
	return (unsigned long)ktm_record(d, addr);
}

static void add_key(struct ktm_desc *d, unsigned long key, unsigned int entry)
{
	unsigned long *value = ktm_footprint_value(&d->marks, key);

	*value = *value ?: entry + 1;
}

/* Publish the lines of the first @count writes. Returns false if that has failed the attempt. */
bool ktm_publish_marks(struct ktm_desc *d, unsigned int count)
{
	struct ktm_footprints *list = &d->domain->marks;
	unsigned long flags;

	while (ktm_nr_marked(d) < count) {
		unsigned int end = min(count, ktm_nr_marked(d) + KTM_FOOTPRINT_BATCH);

		if (!ktm_footprint_reserve(d, &d->marks, list,
					   KEYS_PER_WRITE * (end - ktm_nr_marked(d)))) {
			ktm_fail(d, -ENOMEM, KTM_REASON_ERROR);
			return false;
		}
		raw_spin_lock_irqsave(&list->lock, flags);
		for (unsigned int i = ktm_nr_marked(d); i < end; i++) {
			add_key(d, line_key(ktm_writes(d)[i].addr), i);
			add_key(d, record_key(d, ktm_writes(d)[i].addr), i);
		}
		raw_spin_unlock_irqrestore(&list->lock, flags);
		d->marks.nr_entries = end;
		d->state |= KTM_S_MARKS;
	}
	return true;
}

/* Fails the attempt if a rival has touched one of its marked lines. */
bool ktm_check_marks(struct ktm_desc *d)
{
	if (ktm_footprint_touched(&d->marks))
		ktm_fail(d, -EAGAIN, KTM_REASON_TOUCHED);
	return !d->tx.error;
}

/* Has a rival marked the line of @addr, and could it still commit? Fails nothing. */
bool ktm_rival_has_marked(struct ktm_desc *d, const void *addr)
{
	return ktm_footprints_touch(&d->domain->marks, &d->marks, line_key(addr), ~0UL, true);
}

/*
 * Get past any rival's mark on the line of @addr. Afterwards that rival has failed, or
 * it has locked the record to commit. Returns false if the attempt has failed.
 */
bool ktm_pass_marks(struct ktm_desc *d, const void *addr)
{
	bool held_gate = d->state & KTM_S_GATE_HELD;

	/* A record may just be locked, and that must not cost a shared lock where nothing marks. */
	if (!ktm_footprints_exist(&d->domain->marks) ||
	    ktm_record_free(atomic64_read(ktm_record(d, addr))) || !ktm_rival_has_marked(d, addr))
		return true;
	/* The gate's holder cannot lose, so its marks may be touched only once it is done. */
	if (!ktm_gate_lock(d))
		return false;
	ktm_footprints_touch(&d->domain->marks, &d->marks, line_key(addr), ~0UL, false);
	if (!held_gate)
		ktm_gate_unlock(d);
	return true;
}

/* Returns whether write entry number @entry was the first to have @key. */
static bool drop_key(struct ktm_desc *d, unsigned long key, unsigned int entry)
{
	lockdep_assert_held(&d->domain->marks.lock);
	if (ktm_footprint_find(&d->marks, key) != entry + 1)
		return false;
	*ktm_footprint_value(&d->marks, key) = 0;
	return true;
}

/* Clear the mark in @record unless a footprint needs it. False if a commit is in the way. */
static bool try_to_clear(struct ktm_footprints *list, atomic64_t *record)
{
	struct ktm_footprint *footprint;
	s64 now;

	lockdep_assert_held(&list->lock);
	list_for_each_entry(footprint, &list->all, node)
		if (ktm_footprint_find(footprint, (unsigned long)record))
			return true;
	now = atomic64_read(record);
	return !(now & KTM_LOCKED) && atomic64_try_cmpxchg_relaxed(record, &now, now & ~KTM_MARKED);
}

static void unmark_entry(struct ktm_desc *d, unsigned int entry)
{
	struct ktm_footprints *list = &d->domain->marks;
	const void *addr = ktm_writes(d)[entry].addr;
	atomic64_t *record = ktm_record(d, addr);
	unsigned long flags;

	raw_spin_lock_irqsave(&list->lock, flags);
	drop_key(d, line_key(addr), entry);
	if (drop_key(d, record_key(d, addr), entry)) {
		/* Ends in the first gap between two commits of the record. */
		while (!try_to_clear(list, record)) {
			raw_spin_unlock_irqrestore(&list->lock, flags);
			ktm_await_record(record);
			raw_spin_lock_irqsave(&list->lock, flags);
		}
	}
	raw_spin_unlock_irqrestore(&list->lock, flags);
}

/* The writes from @from on have been committed, or are about to be dropped. */
void ktm_unmark(struct ktm_desc *d, unsigned int from)
{
	while (ktm_nr_marked(d) > from)
		unmark_entry(d, --d->marks.nr_entries);
	d->nr_stamped = min(d->nr_stamped, from);
	if (!from)
		ktm_footprint_withdraw(&d->marks);
}
