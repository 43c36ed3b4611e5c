// SPDX-License-Identifier: GPL-2.0
/*
 * One try at a commit on records, which is the only place where they are locked.
 *
 *	try-lock each written line
 *	----------------- full barrier -----------------
 *	touch the footprints of long readers
 *	read the clock; check the gate and the fence
 *	validate the reads
 *	write back, in program order
 *	unlock with the new version
 *
 * If a record is busy, or anything else is in doubt, the try puts the records back as they
 * were. ktm_records_recover() then waits for the busy one while holding nothing, and
 * validates. So records need no order among them, and any wait for one is short.
 *
 * A "plain" try is of an outermost attempt that holds no gate and has no footprint. That is
 * a constant in each caller, so the common commit is compiled without the other cases.
 */
#include <linux/minmax.h>

#include "long_read.h"
#include "marks.h"
#include "records_commit.h"
#include "records_validate.h"

/* The write entries that one try covers, and what it has learnt of their records. */
struct ktm_lock_set {
	struct ktm_table table;
	struct ktm_write_entry *first;		/* an open child skips what is marked already */
	struct ktm_write_entry *own;		/* an open child's ancestors come before this */
	struct ktm_write_entry *end;
	struct ktm_write_entry *locked;		/* entries before this have their lines locked */
	struct ktm_read_entry *unchecked;	/* reads before this are known to be good */
	u64 owner;				/* the lock word, less the entry */
	u64 newest;				/* of the records replaced */
	u64 bits;				/* each entry's ->replaced, or-ed together */
};

/*
 * An entry's ->replaced says what its line's record was. If an earlier entry has
 * locked the line, that is the lock word, so only the first for a line unlocks it.
 */
static __always_inline bool ktm_holds_record(const struct ktm_write_entry *entry)
{
	return !(entry->replaced & KTM_LOCKED);
}

/* Updates often read and write the same words in the same order, so check such a read now. */
static __always_inline void ktm_check_updated(struct ktm_desc *d, struct ktm_lock_set *set,
					      const struct ktm_write_entry *write, u64 replaced)
{
	struct ktm_read_entry *read = set->unchecked;

	if (read < d->tx.read_next && read->addr == write->addr &&
	    ktm_record_same(replaced, read->seen))
		set->unchecked++;
}

static __always_inline bool ktm_lock_records(struct ktm_desc *d, struct ktm_lock_set *set,
					     bool plain)
{
	u64 word = set->owner + (set->first - ktm_writes(&d->logs)) * KTM_OWNER_ENTRY_STEP;

	do {
		struct ktm_write_entry *entry = set->locked;
		atomic64_t *record = __ktm_record(set->table, entry->addr);
		s64 old = atomic64_read(record);

		if (likely(plain ? ktm_record_free(old) : !(old & KTM_LOCKED))) {
			if (unlikely(!atomic64_try_cmpxchg_relaxed(record, &old, word)))
				return false;
			set->newest = max_t(u64, set->newest,
					    plain ? old : old & ~KTM_MARKED);
			ktm_check_updated(d, set, entry, old);
		} else if (unlikely(!ktm_record_owned(old, set->owner))) {
			return false;
		}
		set->bits |= old;
		entry->replaced = old;
		word += KTM_OWNER_ENTRY_STEP;
	} while (++set->locked < set->end);
	return true;
}

static __always_inline void ktm_unlock_record(struct ktm_lock_set *set,
					      struct ktm_write_entry *entry, u64 value)
{
	/* Pairs with the acquire in __ktm_sample(), and the barrier in ktm_commit_locked(). */
	atomic64_set_release(__ktm_record(set->table, entry->addr), value);
}

static __always_inline void ktm_restore_records(struct ktm_lock_set *set)
{
	for (struct ktm_write_entry *entry = set->first; entry < set->locked; entry++)
		if (ktm_holds_record(entry))
			ktm_unlock_record(set, entry, entry->replaced);
}

/* The first write to a line that a rival has marked, or NULL. The lines are locked. */
static const void *ktm_first_marked_by_rival(struct ktm_desc *d, const struct ktm_lock_set *set)
{
	for (struct ktm_write_entry *entry = set->first; entry < set->end; entry++)
		if ((ktm_record_replaced(&d->logs, entry) & KTM_MARKED) &&
		    ktm_rival_has_marked(d, entry->addr))
			return entry->addr;
	return NULL;
}

static bool ktm_footprints_untouched(struct ktm_records_part *part)
{
	return !ktm_footprint_touched(&part->marks) && !ktm_footprint_touched(&part->long_read);
}

static __always_inline bool ktm_reads_are_current(struct ktm_desc *d, struct ktm_lock_set *set,
						  bool plain)
{
	if (!plain && !ktm_footprints_untouched(ktm_records_part(d)))
		return false;

	for (struct ktm_read_entry *entry = set->unchecked; entry < d->tx.read_next; entry++) {
		u64 record = atomic64_read(__ktm_record(set->table, entry->addr));

		if (likely(ktm_record_same(record, entry->seen)))
			continue;
		if (unlikely(!ktm_record_owned(record, set->owner)))
			return false;
		/*
		 * Under our own lock the value is steady, so it can be compared at once.
		 * That cannot tell whether a rival has marked the line meanwhile.
		 */
		record = ktm_writes(&d->logs)[ktm_record_entry(record)].replaced;
		if (unlikely(!ktm_record_same(record, entry->seen)) &&
		    ((record & KTM_MARKED) || ktm_read_changed(entry)))
			return false;
	}
	return true;
}

/* What the record that @entry holds is to be after the commit. Any rival's mark stays. */
static __always_inline u64 ktm_next_record(const struct ktm_lock_set *set,
					   const struct ktm_write_entry *entry, u64 version,
					   bool plain)
{
	u64 next = version | (entry->replaced & KTM_WATCHED);

	if (!plain && (entry < set->own || (entry->replaced & KTM_MARKED)))
		next |= KTM_MARKED;
	return next;
}

/* An open child's ancestors have now read what it wrote, at the version that it wrote. */
static void ktm_renew_reads(struct ktm_desc *d, struct ktm_lock_set *set, u64 version)
{
	const struct ktm_write_entry *writes = ktm_writes(&d->logs);
	unsigned int indexed = d->logs.read_index.end;

	/* Indexed reads get only the new value: an old version costs them a comparison at most. */
	for (struct ktm_write_entry *write = set->own; indexed && write < set->end; write++)
		ktm_reload_reads(&d->logs, write->addr);

	ktm_for_each_read(entry, &d->logs, indexed) {
		u64 record = atomic64_read(__ktm_record(set->table, entry->addr));
		const struct ktm_write_entry *locker = writes + ktm_record_entry(record);

		if (!ktm_record_owned(record, set->owner))
			continue;
		entry->value = __ktm_peek(entry->addr, ktm_read_size(entry));
		ktm_read_renew(entry, ktm_next_record(set, locker, version, false));
	}
}

/*
 * No line is unlocked until all are written. Otherwise a commit that depends on
 * this one could land before the rest of it, under the eyes of an RCU reader.
 */
static __always_inline void ktm_store_and_unlock(struct ktm_desc *d, struct ktm_lock_set *set,
						 u64 version, bool plain)
{
	struct ktm_write_entry *entry;

	if (!plain && (d->state & KTM_S_UPDATES)) {
		ktm_write_back_updates(d, set->own - ktm_writes(&d->logs));
	} else {
		ktm_trace(serialize, d);
		for (entry = set->own; entry < set->end; entry++)
			ktm_store_entry(entry);
	}
	if (!plain && d->logs.level)
		ktm_renew_reads(d, set, version);

	for (entry = set->first; entry < set->end; entry++)
		if (likely(ktm_holds_record(entry)))
			ktm_unlock_record(set, entry, ktm_next_record(set, entry, version, plain));
}

/* All the lines of @set are locked. Returns whether it has committed, and unlocked them. */
static __always_inline bool ktm_commit_locked(struct ktm_desc *d, struct ktm_flight *flight,
					      struct ktm_lock_set *set, bool plain)
{
	u64 version;

	/*
	 * The locks and the flight are seen before anything below is read or written. This
	 * pairs with itself in a commit that has read what this one writes, and with the
	 * barriers in __ktm_sample(), ktm_clock_read(), ktm_gate_close(), ktm_fence_advance()
	 * and ktm_publish_reads().
	 */
	smp_mb__after_atomic();

	if (!plain && ktm_footprints_exist(&d->domain->marks)) {
		flight->obstacle = ktm_first_marked_by_rival(d, set);
		if (flight->obstacle)
			return false;
	}
	if (unlikely(ktm_footprints_exist(&d->domain->long_reads)))
		ktm_tell_long_readers(d, set->first, set->own);
	if (!ktm_flight_cleared(d, flight) ||
	    ((plain || !ktm_is_serial(d)) && unlikely(!ktm_reads_are_current(d, set, plain))))
		return false;

	version = ktm_next_version(set->newest, flight->clock);
	if (unlikely(ktm_tick_due(version, flight->clock)))
		ktm_clock_tick(d->domain, flight->clock);
	ktm_store_and_unlock(d, set, version, plain);
	if (unlikely(set->bits & KTM_WATCHED))
		d->state |= KTM_S_OBSERVED;
	return true;
}

static __always_inline bool ktm_records_try(struct ktm_desc *d, struct ktm_flight *flight,
					    bool plain)
{
	unsigned int first = plain ? 0 : min(ktm_records_part(d)->nr_stamped, flight->from);
	struct ktm_write_entry *writes = ktm_writes(&d->logs);
	struct ktm_lock_set set = {
		.table = d->tx.table,
		.first = writes + first,
		.own = writes + (plain ? 0 : flight->from),
		.end = d->tx.write_next,
		.locked = writes + first,
		.unchecked = ktm_reads(&d->logs) + (plain ? 0 : d->logs.nr_published),
		.owner = flight->owner,
	};

	if (unlikely(!ktm_lock_records(d, &set, plain)))
		flight->obstacle = set.locked->addr;
	else if (likely(ktm_commit_locked(d, flight, &set, plain)))
		return true;
	ktm_restore_records(&set);
	return false;
}

bool ktm_records_commit(struct ktm_desc *d, struct ktm_flight *flight)
{
	return ktm_records_try(d, flight, false);
}

static __always_inline bool ktm_records_commit_plain(struct ktm_desc *d, struct ktm_flight *flight)
{
	return ktm_records_try(d, flight, true);
}

/* This takes the flight's members one by one, so that its caller can keep them in registers. */
static noinline bool ktm_records_commit_again(struct ktm_desc *d, const void *obstacle, bool gated)
{
	return ktm_commit_again(d, (struct ktm_flight){ .obstacle = obstacle, .gated = gated });
}

/* ktm_commit_attempt() for one that has writes, and no state in KTM_DIVERTS_COMMIT. */
bool ktm_records_commit_directly(struct ktm_desc *d)
{
	struct ktm_flight flight = {};

	if (unlikely(d->tx.read_next > ktm_reads(&d->logs) + KTM_MASKED_READS) &&
	    ktm_reads_outweigh_writes(d, ktm_nr_reads(&d->logs)))
		return ktm_commit_writes(d, 0);
	return likely(ktm_commit_try(d, &flight, ktm_records_commit_plain)) ||
	       ktm_records_commit_again(d, flight.obstacle, flight.gated);
}

/* Wait for a busy record's commit, or fail the owner of its mark. Only a changed read loses. */
bool ktm_records_recover(struct ktm_desc *d, const struct ktm_flight *flight)
{
	if (flight->obstacle) {
		ktm_await_record(ktm_record(d, flight->obstacle));
		ktm_pass_marks(d, flight->obstacle);
	}
	return !d->tx.error && ktm_records_revalidate(d, NULL);
}

/* The same commit marks the lines of the writes that the child's ancestors have pending. */
bool ktm_records_commit_open(struct ktm_desc *d)
{
	unsigned int from = d->logs.level->writes;

	/* With no writes of its own, and none of its ancestors' to mark, it needs no flight. */
	if (ktm_nr_writes(&d->logs) == from && ktm_records_part(d)->nr_stamped == from)
		return ktm_records_revalidate(d, NULL);
	if (!ktm_publish_marks(d, from) || !ktm_commit_writes(d, from))
		return false;
	/* An open child of its own may have marked its writes. */
	ktm_unmark(d, from);
	ktm_records_part(d)->nr_stamped = from;
	return true;
}
