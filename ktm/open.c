// SPDX-License-Identifier: GPL-2.0
/*
 * Open nesting, by the ON model of Agrawal, Leiserson and Sukha, "Memory Models
 * for Open-Nested Transactions".
 *
 * An open child commits to memory while its ancestors' writes are still pending.
 * A rival could see the child, and then miss a write that came before it: a prefix
 * race. The model rules that out by aborting a writer as soon as a rival touches
 * its location, which a buffered write would never learn of. So an open commit
 * marks the lines of its ancestors' writes. A rival must clear a mark before it
 * reads or writes the line, and a transaction that has lost a mark reruns.
 *
 * Marking gives a line a new version, which the write entry keeps in ->replaced.
 * That tells a transaction's own mark from any later one.
 */
#include "compose.h"

#define for_each_mark(entry, d, from)							\
	for (struct ktm_write_entry *entry = ktm_writes(d) + (from);			\
	     entry < ktm_writes(d) + (d)->nr_marked; entry++)				\
		if (entry->replaced & KTM_LOCKED) {					\
			/* an earlier entry has the mark of this line */		\
		} else

/* Is @value, read from @record, a mark of @d's? */
bool ktm_owns_mark(const struct ktm_desc *d, const atomic64_t *record, u64 value)
{
	for_each_mark(entry, d, 0)
		if (ktm_record_same(entry->replaced, value) &&
		    ktm_record(d, entry->addr) == record)
			return true;
	return false;
}

static bool marks_are_intact(const struct ktm_desc *d)
{
	/* A critical block clears no marks, so it counts as touching them all. */
	if (d->nr_marked && READ_ONCE(d->domain->mark_era) != d->mark_era)
		return false;
	for_each_mark(entry, d, 0)
		if (!ktm_record_same(atomic64_read(ktm_record(d, entry->addr)),
				     entry->replaced))
			return false;
	return true;
}

bool ktm_check_marks(struct ktm_desc *d)
{
	if (!marks_are_intact(d))
		ktm_fail(d, -EAGAIN, KTM_REASON_TOUCHED);
	return !d->tx.error;
}

static void clear_mark(atomic64_t *record, u64 mark)
{
	s64 now = atomic64_read(record);

	/* Goes round again only if a waiter's bit has changed, and nothing else. */
	while (ktm_record_same(now, mark) &&
	       !atomic64_try_cmpxchg_relaxed(record, &now, now & ~KTM_MARKED))
		;
}

/* The gate's holder cannot lose, so its marks may be cleared only once it is done. */
void ktm_clear_rivals_mark(struct ktm_desc *d, atomic64_t *record, u64 value)
{
	bool held_gate = d->state & KTM_S_GATE_HELD;

	if (!ktm_gate_lock(d))
		return;
	clear_mark(record, value);
	if (!held_gate)
		ktm_gate_unlock(d);
}

/* The writes from @from on are about to be dropped. */
void ktm_unmark(struct ktm_desc *d, unsigned int from)
{
	if (d->nr_marked <= from)
		return;
	for_each_mark(entry, d, from)
		clear_mark(ktm_record(d, entry->addr), entry->replaced);
	d->nr_marked = from;
}

/* Where the child wrote what an ancestor had, the ancestor must not bring the old value back. */
static void update_ancestors_writes(struct ktm_desc *d, unsigned int from)
{
	bool changed = false;

	for (struct ktm_write_entry *entry = ktm_writes(d); entry < ktm_writes(d) + from; entry++) {
		struct ktm_pending child = ktm_find_writes_since(d, from, entry->addr, entry->size);
		unsigned long bits = child.bits & ktm_bits(entry->addr, entry->size);

		entry->bytes = (entry->bytes & ~bits) | (child.bytes & bits);
		changed |= bits != 0;
	}
	if (changed)
		ktm_drop_index(d);
}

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
	if (!ktm_has_writes(d))
		return ktm_revalidate(d, NULL);
	if (d->level->writes && !d->markers) {
		/* A bypass that starts sees this, once it has waited for the flight that marks. */
		d->markers = &raw_cpu_ptr(d->domain->cpus)->markers;
		atomic_inc(d->markers);
		d->state |= KTM_S_ENDS_SLOWLY;
	}
	if (!d->nr_marked)
		d->mark_era = READ_ONCE(d->domain->mark_era);
	if (!ktm_commit_level(d))
		return false;
	d->nr_marked = d->level->writes;
	return true;
}

/* Commit the innermost level to memory, and drop its entries. */
bool ktm_commit_open(struct ktm_desc *d)
{
	struct ktm_level *level = d->level;

	ktm_need_software();
	ktm_trace(try_commit, d);
	if (d->state & KTM_S_CRITICAL)
		commit_in_place(d);
	else if (!commit_and_mark(d))
		return false;

	update_ancestors_writes(d, level->writes);
	ktm_cut_writes(d, level->writes);
	d->tx.read_next = ktm_reads(d) + level->reads;
	d->state |= KTM_S_OPENED;
	ktm_count(d->domain, KTM_STAT_OPEN_COMMITS);
	ktm_actions_commit_open(d, level->actions);
	if ((level->flags | d->domain->flags) & KTM_PRIVATIZE)
		ktm_privatize(d);
	return true;
}
