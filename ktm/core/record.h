/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Ownership records, and the clock that their versions come from.
 *
 * Each cache line hashes to one 64-bit record, which is in one of three states:
 *
 *		 63  62  61                                3   2   1 0
 *	free	| 0 | 0 |              version              | W | 0 0 |
 *	marked	| 0 | 1 |              version              | W | 0 0 |
 *	locked	| 1 | commit's number |  CPU  | write entry | 0 | 0 0 |
 *		      62            42 41   26 25          3
 *
 * Only a commit locks a record, with preemption off, and it waits for nothing
 * while it holds one. A marked record has a line with a write pending in a transaction
 * whose open child has committed; see methods/marks.c. W says that a waiter may be
 * watching; see compose/wait.c. Versions only grow, and 59 bits of them outlast any machine.
 *
 * A commit locks its lines first, then reads the clock, and stamps no less than
 * that. So a version below a value that the clock has had comes from a commit
 * that had locked all its lines by then. An attempt keeps such a value as its
 * snapshot: a line stamped below it agrees with everything read before.
 *
 * Commits leave the clock alone, unless their stamp would run a whole epoch
 * ahead of it. One tick therefore puts every version below the clock.
 */
#ifndef KTM_CORE_RECORD_H
#define KTM_CORE_RECORD_H

#include <linux/bits.h>

#include "descriptor.h"

#define KTM_LOCKED		BIT_ULL(63)
#define KTM_MARKED		BIT_ULL(62)
#define KTM_WATCHED		BIT_ULL(2)
#define KTM_VERSION_STEP	BIT_ULL(3)
#define KTM_EPOCH		(KTM_EPOCH_VERSIONS * KTM_VERSION_STEP)

#define KTM_OWNER_ENTRY_STEP	BIT_ULL(3)
#define KTM_OWNER_CPU_SHIFT	26
#define KTM_OWNER_COMMIT_SHIFT	42

void ktm_clock_tick(struct ktm_domain *domain, u64 clock);
void ktm_take_snapshot(struct ktm_desc *d);
u64 ktm_next_snapshot(struct ktm_desc *d);

static inline bool ktm_record_free(u64 record)
{
	return record < KTM_MARKED;
}

static inline u64 ktm_record_version(u64 record)
{
	return record & ~(KTM_MARKED | (KTM_VERSION_STEP - 1));
}

/* Compare two records, or a record and what a read entry saw of it. */
static inline bool ktm_record_same(u64 a, u64 b)
{
	return (a ^ b) < KTM_VERSION_STEP;
}

/* The lock word of a CPU's @commit-th commit, without an entry. */
static inline u64 ktm_owner_word(unsigned int commit, unsigned int cpu)
{
	return KTM_LOCKED | (u64)commit << KTM_OWNER_COMMIT_SHIFT | (u64)cpu << KTM_OWNER_CPU_SHIFT;
}

/* @owner is a lock word without an entry. */
static inline bool ktm_record_owned(u64 record, u64 owner)
{
	return !((record ^ owner) >> KTM_OWNER_CPU_SHIFT);
}

static inline unsigned int ktm_record_entry(u64 record)
{
	return (record & (BIT(KTM_OWNER_CPU_SHIFT) - 1)) / KTM_OWNER_ENTRY_STEP;
}

/* The record of @entry's line before the commit locked it. Only a line's first entry has that. */
static inline u64 ktm_record_replaced(const struct ktm_logs *logs,
				      const struct ktm_write_entry *entry)
{
	if (entry->replaced & KTM_LOCKED)
		entry = &ktm_writes(logs)[ktm_record_entry(entry->replaced)];
	return entry->replaced;
}

/* Wait for the commit that has @record locked now, if any. */
static inline void ktm_await_record(atomic64_t *record)
{
	s64 value = atomic64_read(record);

	/* This ends: the owner is in flight, and no later commit has the same lock word. */
	if (value & KTM_LOCKED)
		atomic64_cond_read_relaxed(record, VAL != value);
}

/* The bits below a version's are the gate's. */
static inline u64 ktm_clock_time(u64 clock)
{
	return clock & ~(KTM_VERSION_STEP - 1);
}

/* The version that a commit gives its lines, the newest of which had @newest. */
static inline u64 ktm_next_version(u64 newest, u64 clock)
{
	u64 next = ktm_record_version(newest) + KTM_VERSION_STEP;
	u64 now = ktm_clock_time(clock);

	return next > now ? next : now;
}

static inline bool ktm_tick_due(u64 version, u64 clock)
{
	return version >= ktm_clock_time(clock) + KTM_EPOCH;
}

#endif /* KTM_CORE_RECORD_H */
