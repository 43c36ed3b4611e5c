// SPDX-License-Identifier: GPL-2.0
/*
 * Commit: the only place where records are locked.
 *
 *	mark this CPU as in flight
 *	try-lock each written line
 *	----------------- full barrier -----------------
 *	touch the footprints of long readers
 *	read the clock; check the gate and the fence
 *	validate the reads
 *	write back, in program order
 *	unlock with the new version; end the flight
 *
 * It runs with preemption off and never waits. In any doubt it puts the records
 * back as they were, and settles the doubt holding nothing. So no order among
 * records is needed, and any wait for one is short. After a few such tries it
 * closes the gate, which leaves it alone in the domain.
 */
#include <linux/minmax.h>
#include <linux/smp.h>

#include "attempt.h"
#include "compose.h"
#include "flight.h"

enum outcome {
	COMMITTED,
	IN_DOUBT,
	GATE_CLOSED,
};

/* One try. */
struct flight {
	struct ktm_table table;
	struct ktm_write_entry *first;		/* an open child skips what is marked already */
	struct ktm_write_entry *own;		/* an open child's ancestors come before this */
	struct ktm_write_entry *end;
	struct ktm_write_entry *locked;		/* entries before this have their lines locked */
	struct ktm_read_entry *unchecked;	/* reads before this are known to be good */
	const void *obstacle;			/* the write that could not go ahead */
	u64 owner;				/* the lock word, less the entry */
	u64 newest;				/* of the records replaced */
	u64 bits;				/* each entry's ->replaced, or-ed together */
};

/*
 * An entry's ->replaced says what its line's record was. If an earlier entry has
 * locked the line, that is the lock word, so only the first for a line unlocks it.
 */
static __always_inline bool holds_record(const struct ktm_write_entry *entry)
{
	return !(entry->replaced & KTM_LOCKED);
}

/* Updates often read and write the same words in the same order. That needs no second lookup. */
static __always_inline void check_updated(struct ktm_desc *d, struct flight *flight,
					  const struct ktm_write_entry *write, u64 replaced)
{
	struct ktm_read_entry *read = flight->unchecked;

	if (read < d->tx.read_next && read->addr == write->addr &&
	    ktm_record_same(replaced, read->seen))
		flight->unchecked++;
}

static __always_inline bool lock_records(struct ktm_desc *d, struct flight *flight, bool plain)
{
	u64 word = flight->owner + (flight->first - ktm_writes(d)) * KTM_OWNER_ENTRY_STEP;

	do {
		struct ktm_write_entry *entry = flight->locked;
		atomic64_t *record = __ktm_record(flight->table, entry->addr);
		s64 old = atomic64_read(record);

		if (likely(!ktm_record_owned(old, flight->owner))) {
			if (unlikely(plain ? !ktm_record_free(old) : old & KTM_LOCKED))
				return false;
			if (unlikely(!atomic64_try_cmpxchg_relaxed(record, &old, word)))
				return false;
			flight->newest = max_t(u64, flight->newest,
					       plain ? old : old & ~KTM_MARKED);
			check_updated(d, flight, entry, old);
		}
		flight->bits |= old;
		entry->replaced = old;
		word += KTM_OWNER_ENTRY_STEP;
	} while (++flight->locked < flight->end);
	return true;
}

static __always_inline void unlock_record(struct flight *flight, struct ktm_write_entry *entry,
					  u64 value)
{
	/* Pairs with the acquire in __ktm_sample(), and the barrier in try_commit(). */
	atomic64_set_release(__ktm_record(flight->table, entry->addr), value);
}

static __always_inline void restore_records(struct flight *flight)
{
	for (struct ktm_write_entry *entry = flight->first; entry < flight->locked; entry++)
		if (holds_record(entry))
			unlock_record(flight, entry, entry->replaced);
}

/* The first write to a line that a rival has marked, or NULL. The lines are locked. */
static const void *first_marked_by_rival(struct ktm_desc *d, const struct flight *flight)
{
	for (struct ktm_write_entry *entry = flight->first; entry < flight->end; entry++) {
		u64 record = holds_record(entry) ? entry->replaced :
			     ktm_writes(d)[ktm_record_entry(entry->replaced)].replaced;

		if ((record & KTM_MARKED) && ktm_rival_has_marked(d, entry->addr))
			return entry->addr;
	}
	return NULL;
}

static bool footprints_are_untouched(struct ktm_desc *d)
{
	return !ktm_footprint_touched(&d->marks) && !ktm_footprint_touched(&d->long_read);
}

static __always_inline bool reads_are_current(struct ktm_desc *d, struct flight *flight,
					      unsigned int state)
{
	/* Whoever closes the gate validates afterwards, and may then ignore the fence. */
	if (!(state & KTM_S_GATE_CLOSED) && unlikely(ktm_fence_moved(d)))
		return false;
	if ((state & (KTM_S_MARKS | KTM_S_LONG_READ)) && !footprints_are_untouched(d))
		return false;

	for (struct ktm_read_entry *entry = flight->unchecked; entry < d->tx.read_next; entry++) {
		u64 record = atomic64_read(__ktm_record(flight->table, entry->addr));

		if (!ktm_record_owned(record, flight->owner)) {
			if (unlikely(!ktm_record_same(record, entry->seen)))
				return false;
			continue;
		}
		/*
		 * Under our own lock the value is steady, so it can be the judge at once.
		 * It cannot tell whether a rival has marked the line meanwhile.
		 */
		record = ktm_writes(d)[ktm_record_entry(record)].replaced;
		if (unlikely(!ktm_record_same(record, entry->seen)) &&
		    ((record & KTM_MARKED) ||
		     __ktm_peek(entry->addr, ktm_read_size(entry)) != entry->value))
			return false;
	}
	return true;
}

/* What the record that @entry holds is to be after the commit. Any rival's mark stays. */
static __always_inline u64 next_record(const struct flight *flight,
				       const struct ktm_write_entry *entry, u64 version, bool plain)
{
	u64 next = version | (entry->replaced & KTM_WATCHED);

	if (!plain && (entry < flight->own || (entry->replaced & KTM_MARKED)))
		next |= KTM_MARKED;
	return next;
}

/* An open child's ancestors have now read what it wrote, at the version that it wrote. */
static void renew_reads(struct ktm_desc *d, struct flight *flight, u64 version)
{
	unsigned int indexed = d->read_index.nr_entries;

	/* An outdated version costs a comparison at most, so these need only their values. */
	for (struct ktm_write_entry *write = flight->own; indexed && write < flight->end; write++)
		ktm_reload_reads(d, write->addr);

	ktm_for_each_read(entry, d, indexed) {
		u64 record = atomic64_read(__ktm_record(flight->table, entry->addr));
		const struct ktm_write_entry *locker = ktm_writes(d) + ktm_record_entry(record);

		if (!ktm_record_owned(record, flight->owner))
			continue;
		entry->value = __ktm_peek(entry->addr, ktm_read_size(entry));
		ktm_read_renew(entry, next_record(flight, locker, version, false));
	}
}

/*
 * No line is unlocked until all are written. Otherwise a commit that depends on
 * this one could land before the rest of it, under the eyes of an RCU reader.
 */
static __always_inline void publish(struct ktm_desc *d, struct flight *flight, u64 version,
				    bool plain)
{
	struct ktm_write_entry *entry;

	for (entry = flight->own; entry < flight->end; entry++)
		ktm_store_entry(entry);
	if (!plain && d->level)
		renew_reads(d, flight, version);

	for (entry = flight->first; entry < flight->end; entry++)
		if (likely(holds_record(entry)))
			unlock_record(flight, entry, next_record(flight, entry, version, plain));
}

static __always_inline enum outcome try_commit(struct ktm_desc *d, struct flight *flight,
					       bool plain)
{
	unsigned int state = plain ? 0 : d->state;
	u64 clock, version;

	if (unlikely(!lock_records(d, flight, plain))) {
		flight->obstacle = flight->locked->addr;
		return IN_DOUBT;
	}
	/*
	 * The locks and the flight are seen before anything below is read or written.
	 * Pairs with itself in a commit that has read what this one writes, and with
	 * the barriers in __ktm_sample(), read_clock(), ktm_gate_close(),
	 * ktm_fence_advance() and ktm_publish_reads().
	 */
	smp_mb__after_atomic();

	if (!plain && ktm_footprints_exist(&d->domain->marks)) {
		flight->obstacle = first_marked_by_rival(d, flight);
		if (flight->obstacle)
			return IN_DOUBT;
	}
	if (unlikely(ktm_footprints_exist(&d->domain->long_reads)))
		ktm_tell_long_readers(d, flight->first, flight->own);

	/* Pairs with ktm_gate_unlock(): all that the last holder did is seen. */
	clock = atomic64_read_acquire(&d->domain->clock);
	if (unlikely(clock & KTM_GATE_CLOSED) && !(state & (KTM_S_GATE_CLOSED | KTM_S_GUEST)))
		return GATE_CLOSED;
	if (!(state & KTM_S_SERIAL) && unlikely(!reads_are_current(d, flight, state)))
		return IN_DOUBT;

	ktm_trace(serialize, d);
	version = ktm_next_version(flight->newest, clock);
	if (unlikely(ktm_tick_due(version, clock)))
		ktm_tick(d->domain, clock);
	publish(d, flight, version, plain);
	return COMMITTED;
}

/* One try. A @plain attempt is outermost, holds no gate and has no footprint. */
static __always_inline enum outcome fly(struct ktm_desc *d, bool plain)
{
	unsigned int from = plain ? 0 : ktm_level_writes(d);
	unsigned int first = plain ? 0 : min(d->nr_stamped, from);
	struct flight flight = {
		.table = d->tx.table,
		.first = ktm_writes(d) + first,
		.own = ktm_writes(d) + from,
		.end = d->tx.write_next,
		.locked = ktm_writes(d) + first,
		.unchecked = ktm_reads(d) + (plain ? 0 : ktm_nr_published(d)),
	};
	struct ktm_airborne airborne = ktm_take_off(d->domain);
	enum outcome outcome;

	flight.owner = ktm_owner_word(airborne.number, smp_processor_id());
	outcome = try_commit(d, &flight, plain);
	if (unlikely(outcome != COMMITTED)) {
		restore_records(&flight);
		d->obstacle = flight.obstacle;
	}
	ktm_land(airborne);

	if (unlikely(flight.bits & KTM_WATCHED) && outcome == COMMITTED)
		ktm_wake_watchers(d, from);
	return outcome;
}

/* Would validation keep interrupts off for much longer than the writes do anyway? */
static __always_inline bool reads_outweigh_writes(const struct ktm_desc *d, unsigned int reads)
{
	return unlikely(reads > KTM_MASKED_READS) && reads - KTM_MASKED_READS > ktm_nr_writes(d);
}

/* An attempt may have any number of open children, so each must not visit all of its reads. */
static void spare_ancestors_reads(struct ktm_desc *d)
{
	if (ktm_worth_publishing(d, 1))
		ktm_publish_reads(d);
	if (!d->tx.error && ktm_nr_reads(d) > KTM_PUBLISHED_BATCH && ktm_overworked(d))
		ktm_index_reads(d);
	d->work += ktm_nr_reads(d) - min(ktm_nr_published(d), d->read_index.nr_entries);
}

static enum outcome try_level(struct ktm_desc *d)
{
	d->obstacle = NULL;
	if (!(d->state & KTM_S_GATE_HELD) && reads_outweigh_writes(d, ktm_nr_unpublished(d)))
		ktm_publish_reads(d);
	if (d->level)
		spare_ancestors_reads(d);
	return d->tx.error ? IN_DOUBT : fly(d, false);
}

/* Deal with what spoilt a try. */
static bool settle(struct ktm_desc *d, enum outcome outcome, unsigned int tries)
{
	if (d->tx.error ||
	    !ktm_gate_clear_way(d, outcome == GATE_CLOSED, ktm_level_writes(d), tries))
		return false;
	if (d->obstacle) {
		ktm_await_record(ktm_record(d, d->obstacle));
		ktm_pass_marks(d, d->obstacle);
	}
	return !d->tx.error && ktm_revalidate(d, NULL);
}

/* Ends: once the gate is closed, each other CPU can get in the way only once more. */
static noinline bool persist(struct ktm_desc *d, enum outcome outcome)
{
	bool held_gate = d->state & KTM_S_GATE_HELD;

	for (unsigned int tries = 1; settle(d, outcome, tries); tries++) {
		outcome = try_level(d);
		if (outcome == COMMITTED)
			break;
	}
	ktm_gate_leave(d, held_gate);
	return !d->tx.error;
}

/* Commit an outermost attempt that has writes, and no state in KTM_COMMITS_SLOWLY. */
bool ktm_commit_writes(struct ktm_desc *d)
{
	enum outcome outcome;

	if (reads_outweigh_writes(d, ktm_nr_reads(d)))
		return ktm_commit_level(d);
	outcome = fly(d, true);
	return likely(outcome == COMMITTED) || persist(d, outcome);
}

/* Commit the innermost level of any attempt that has writes, at that level or above. */
bool ktm_commit_level(struct ktm_desc *d)
{
	enum outcome outcome = try_level(d);

	return outcome == COMMITTED || persist(d, outcome);
}
