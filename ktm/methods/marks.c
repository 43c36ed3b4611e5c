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

#include "marks.h"

#define KEYS_PER_WRITE	2

static struct ktm_footprint *ktm_marks(struct ktm_desc *d)
{
	return &ktm_records_part(d)->marks;
}

static unsigned long ktm_line_key(const void *addr)
{
	return (unsigned long)addr | (L1_CACHE_BYTES - 1);
}

/* A record is aligned, so this is never the key of a line. */
static unsigned long ktm_record_key(const struct ktm_desc *d, const void *addr)
{
	return (unsigned long)ktm_record(d, addr);
}

static void ktm_add_mark_key(struct ktm_desc *d, unsigned long key, unsigned int entry)
{
	unsigned long *value = ktm_footprint_value(ktm_marks(d), key);

	lockdep_assert_held(&d->domain->marks.lock);
	*value = *value ?: entry + 1;
}

/* Publish the lines of the first @count writes. Returns false if that has failed the attempt. */
bool ktm_publish_marks(struct ktm_desc *d, unsigned int count)
{
	struct ktm_footprints *list = &d->domain->marks;
	unsigned long flags;

	while (d->logs.nr_marked < count) {
		unsigned int end = min(count, d->logs.nr_marked + KTM_FOOTPRINT_BATCH);

		if (!ktm_footprint_reserve(d, ktm_marks(d), list,
					   KEYS_PER_WRITE * (end - d->logs.nr_marked))) {
			ktm_fail(d, -ENOMEM, KTM_REASON_ERROR);
			return false;
		}
		raw_spin_lock_irqsave(&list->lock, flags);
		for (unsigned int i = d->logs.nr_marked; i < end; i++) {
			ktm_add_mark_key(d, ktm_line_key(ktm_writes(&d->logs)[i].addr), i);
			ktm_add_mark_key(d, ktm_record_key(d, ktm_writes(&d->logs)[i].addr), i);
		}
		raw_spin_unlock_irqrestore(&list->lock, flags);
		d->logs.nr_marked = end;
		d->state |= KTM_S_FOOTPRINT;
	}
	return true;
}

/* Fails the attempt if a rival has touched one of its marked lines. */
bool ktm_check_marks(struct ktm_desc *d)
{
	if (ktm_footprint_touched(ktm_marks(d)))
		ktm_fail(d, -EAGAIN, KTM_REASON_TOUCHED);
	return !d->tx.error;
}

/* Has a rival marked the line of @addr, and could it still commit? Fails nothing. */
bool ktm_rival_has_marked(struct ktm_desc *d, const void *addr)
{
	return ktm_footprints_have(&d->domain->marks, ktm_marks(d), ktm_line_key(addr));
}

/*
 * Get past any rival's mark on the line of @addr. Afterwards that rival has failed, or
 * it has locked the record to commit. Returns false if the attempt has failed.
 */
bool ktm_pass_marks(struct ktm_desc *d, const void *addr)
{
	enum ktm_hold before = d->hold;

	/* The record may only be locked. Where nobody has marks, that must cost no shared lock. */
	if (!ktm_footprints_exist(&d->domain->marks) ||
	    ktm_record_free(atomic64_read(ktm_record(d, addr))) || !ktm_rival_has_marked(d, addr))
		return true;
	/* The gate's holder cannot lose, so its marks may be touched only once it is done. */
	if (!ktm_gate_lock(d))
		return false;
	ktm_footprints_touch(&d->domain->marks, ktm_marks(d), ktm_line_key(addr), ~0UL);
	ktm_gate_restore(d, before);
	return true;
}

/* Returns whether write entry number @entry was the first to have @key. */
static bool ktm_drop_mark_key(struct ktm_desc *d, unsigned long key, unsigned int entry)
{
	lockdep_assert_held(&d->domain->marks.lock);
	if (ktm_footprint_find(ktm_marks(d), key) != entry + 1)
		return false;
	*ktm_footprint_value(ktm_marks(d), key) = 0;
	return true;
}

/* Clear the mark in @record unless a footprint needs it. False if a commit is in the way. */
static bool ktm_try_to_clear_mark(struct ktm_footprints *list, atomic64_t *record)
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

static void ktm_unmark_entry(struct ktm_desc *d, unsigned int entry)
{
	struct ktm_footprints *list = &d->domain->marks;
	const void *addr = ktm_writes(&d->logs)[entry].addr;
	atomic64_t *record = ktm_record(d, addr);
	unsigned long flags;

	raw_spin_lock_irqsave(&list->lock, flags);
	ktm_drop_mark_key(d, ktm_line_key(addr), entry);
	if (ktm_drop_mark_key(d, ktm_record_key(d, addr), entry)) {
		/* This ends in the first gap between two commits of the record. */
		while (!ktm_try_to_clear_mark(list, record)) {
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
	while (d->logs.nr_marked > from)
		ktm_unmark_entry(d, --d->logs.nr_marked);
	ktm_records_part(d)->nr_stamped = min(ktm_records_part(d)->nr_stamped, from);
	if (!from)
		ktm_footprint_withdraw(ktm_marks(d));
}
