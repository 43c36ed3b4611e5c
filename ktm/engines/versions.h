/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Records used as versioned locks, in the format of core/record.h. Most engines build on these.
 * While a commit has its locks, a write entry's ->replaced holds the version that it locked,
 * or a lock word if an earlier entry of the same commit has locked that record.
 */
#ifndef KTM_ENGINES_VERSIONS_H
#define KTM_ENGINES_VERSIONS_H

#include <linux/lockdep.h>
#include <linux/slab.h>

#include "../core/method.h"

/* A ->create() for an engine whose only shared state is a counter, on a cache line of its own. */
static inline void *ktm_alloc_counter(struct ktm_domain *domain)
{
	return kzalloc(L1_CACHE_BYTES, GFP_KERNEL);
}

/* Read as a seqcount reader would. Returns false, without aborting, if a commit interfered. */
static inline bool ktm_vlock_read(struct ktm_desc *d, struct ktm_read_entry *fresh)
{
	atomic64_t *record = ktm_record(d, fresh->addr);
	/* Pairs with the release in ktm_vlock_release(): the value is no older than the record. */
	u64 seen = atomic64_read_acquire(record);

	if (seen & KTM_LOCKED)
		return false;
	fresh->value = __ktm_peek(fresh->addr, ktm_read_size(fresh));
	ktm_read_renew(fresh, seen);
	/* Pairs with the release in __ktm_poke(): if we saw a commit's store, we see its lock. */
	smp_rmb();
	return atomic64_read(record) == seen;
}

/*
 * Return the first read before @end whose record has a new version or another commit's lock,
 * or NULL. A record that @flight has locked counts as its old version; @flight may be NULL.
 */
static inline struct ktm_read_entry *ktm_vlock_first_stale(struct ktm_desc *d,
							   struct ktm_read_entry *end,
							   const struct ktm_flight *flight)
{
	d->effort.work += end - ktm_reads(&d->logs);
	for (struct ktm_read_entry *entry = ktm_reads(&d->logs); entry < end; entry++) {
		u64 record = atomic64_read(ktm_record(d, entry->addr));

		if (flight && ktm_record_owned(record, flight->owner))
			record = ktm_writes(&d->logs)[ktm_record_entry(record)].replaced;
		if (!ktm_record_same(record, entry->seen))
			return entry;
	}
	return NULL;
}

static inline bool ktm_vlock_validate_commit(struct ktm_desc *d, const struct ktm_flight *flight)
{
	struct ktm_read_entry *stale;

	if (ktm_is_serial(d))
		return true;
	stale = ktm_vlock_first_stale(d, d->tx.read_next, flight);
	return !stale || ktm_read_clash(d, stale);
}

static inline bool ktm_vlock_validate(struct ktm_desc *d)
{
	return ktm_vlock_validate_commit(d, NULL);
}

static inline u64 ktm_vlock_word(struct ktm_desc *d, const struct ktm_flight *flight,
				 const struct ktm_write_entry *entry)
{
	return flight->owner + (entry - ktm_writes(&d->logs)) * KTM_OWNER_ENTRY_STEP;
}

/* Unlock the records of the writes before @end, with version @stamp or else the old + @step. */
static inline void ktm_vlock_release(struct ktm_desc *d, struct ktm_write_entry *end, u64 stamp,
				     u64 step)
{
	for (struct ktm_write_entry *entry = ktm_writes(&d->logs); entry < end; entry++)
		if (!(entry->replaced & KTM_LOCKED))
			/* Pairs with ktm_vlock_read() and ktm_vlock_trylock(). */
			atomic64_set_release(ktm_record(d, entry->addr),
					     stamp ?: entry->replaced + step);
}

/* Unlock for an engine that has no clock, where a version counts the commits to its record. */
static inline void ktm_vlock_unlock(struct ktm_desc *d, bool committed)
{
	ktm_vlock_release(d, d->tx.write_next, 0, committed ? KTM_VERSION_STEP : 0);
}

/* Lock the records of all writes, or of none. A busy record aborts all but a serial attempt. */
static inline bool ktm_vlock_trylock(struct ktm_desc *d, const struct ktm_flight *flight)
{
	lockdep_assert_preemption_disabled();
	ktm_for_each_write(entry, &d->logs, 0) {
		atomic64_t *record = ktm_record(d, entry->addr);
		s64 old = atomic64_read(record), word = ktm_vlock_word(d, flight, entry);

		if (!ktm_record_owned(old, flight->owner) &&
		    ((old & KTM_LOCKED) || !atomic64_try_cmpxchg_relaxed(record, &old, word))) {
			ktm_vlock_release(d, entry, 0, 0);
			ktm_write_clash(d, entry);
			return false;
		}
		entry->replaced = old;
	}
	/*
	 * Pairs with itself in a commit that has read what this one writes, and with
	 * ktm_gate_close() and ktm_fence_advance(): they see our locks, or we see their change.
	 */
	smp_mb__after_atomic();
	return true;
}

/* Lock with plain stores, which is safe only if the caller has excluded all other writers. */
static inline void ktm_vlock_set(struct ktm_desc *d, const struct ktm_flight *flight)
{
	lockdep_assert_preemption_disabled();
	ktm_for_each_write(entry, &d->logs, 0) {
		atomic64_t *record = ktm_record(d, entry->addr);

		entry->replaced = atomic64_read(record);
		if (!(entry->replaced & KTM_LOCKED))
			atomic64_set(record, ktm_vlock_word(d, flight, entry));
	}
}

#endif /* KTM_ENGINES_VERSIONS_H */
