// SPDX-License-Identifier: GPL-2.0
/*
 * Making room in an attempt's logs.
 *
 * A full log doubles, in the body if the allocator allows. If it does not, and the block may
 * sleep although its body may not, the attempt ends and the log grows before the next one.
 */
#include <linux/log2.h>
#include <linux/minmax.h>

#include "room.h"

/* An allocation has failed. End the attempt if the block can sleep for it, and then rerun. */
void ktm_report_shortage(struct ktm_desc *d, struct ktm_shortage shortage)
{
	if (d->tx.error || d->role != KTM_ROLE_BLOCK || !(d->flags & KTM_CALLER_MAY_SLEEP) ||
	    ktm_body_may_sleep(d) || ktm_runs_once(d))
		return;
	d->failure.shortage = shortage;
	ktm_fail(d, -EAGAIN, KTM_REASON_GROW);
}

/* Only the three logs proper have a limit. The tables are as large as those need them to be. */
static unsigned int ktm_log_limit(enum ktm_log_kind kind)
{
	return kind <= KTM_LOG_ACTIONS ? KTM_MAX_ACCESSES : UINT_MAX;
}

/*
 * In @d's body, find memory for a log of @owner. If the result has no entries, the attempt
 * has failed only if it is to rerun with that memory.
 */
struct ktm_log ktm_log_request(struct ktm_desc *d, struct ktm_desc *owner, enum ktm_log_kind kind,
			       unsigned int capacity)
{
	/* A compensation can do without the other logs, so only this one may use the reserves. */
	gfp_t gfp = ktm_gfp(d) & ~(kind == KTM_LOG_ACTIONS ? 0 : __GFP_MEMALLOC);
	struct ktm_log log = ktm_log_alloc(&owner->logs, kind, capacity, gfp);

	/* Growing between attempts costs a rerun, so it asks for twice as much. */
	capacity = min(2 * capacity, ktm_log_limit(kind));
	if (!log.entries)
		ktm_report_shortage(d, (struct ktm_shortage){ owner, kind, capacity });
	return log;
}

void ktm_log_install(struct ktm_desc *d, enum ktm_log_kind kind, struct ktm_log log)
{
	ktm_log_move(&d->logs, kind, log);
	/* A pinned descriptor would keep the log, since only the slow end gives that back. */
	if (d->logs.oversized && (d->state & KTM_S_PINNED))
		d->state |= KTM_S_ENDS_SLOWLY;
	ktm_update_limits(d);
	ktm_count(d->domain, KTM_STAT_LOG_GROWTHS);
}

/*
 * Ask for room that the attempt can do without, if more slowly. @capacity is a power of two.
 * After false, the attempt has failed only if it is to rerun with that room.
 */
bool ktm_log_try_reserve(struct ktm_desc *d, enum ktm_log_kind kind, unsigned int capacity)
{
	struct ktm_log log;

	if (capacity <= d->logs.of[kind].capacity)
		return true;
	log = ktm_log_request(d, d, kind, capacity);
	if (log.entries)
		ktm_log_install(d, kind, log);
	return log.entries;
}

bool ktm_log_grow(struct ktm_desc *d, enum ktm_log_kind kind, unsigned int entries)
{
	bool allowed = entries <= ktm_log_limit(kind);

	if (allowed && ktm_log_try_reserve(d, kind, roundup_pow_of_two(entries)))
		return true;
	ktm_fail(d, allowed ? -ENOMEM : -E2BIG, KTM_REASON_ERROR);
	return false;
}

/* Bring the read index up to date. False means what it does for ktm_log_try_reserve(). */
bool ktm_index_reads(struct ktm_desc *d)
{
	unsigned int nr_slots = 2 * ktm_nr_reads(&d->logs);

	if (nr_slots > d->logs.read_index.nr_slots) {
		nr_slots = roundup_pow_of_two(nr_slots);
		if (!ktm_log_try_reserve(d, KTM_LOG_READ_INDEX, nr_slots))
			return false;
		ktm_read_index_start(&d->logs, nr_slots);
		d->state |= KTM_S_ENDS_SLOWLY;
	}
	ktm_read_index_update(&d->logs);
	return true;
}

/* Bring the write index up to date, if the log is too long to scan. */
bool ktm_index_writes(struct ktm_desc *d)
{
	unsigned int nr_writes = ktm_nr_writes(&d->logs);

	if (nr_writes <= KTM_SCAN_ENTRIES)
		return true;
	if (unlikely(!ktm_index_has_room(&d->logs, nr_writes))) {
		unsigned int nr_slots = 4 * roundup_pow_of_two(nr_writes);

		ktm_drop_index(&d->logs.write_index);
		if (!ktm_log_reserve(d, KTM_LOG_WRITE_INDEX, nr_slots))
			return false;
		ktm_write_index_start(&d->logs, nr_slots);
		d->state |= KTM_S_ENDS_SLOWLY;
	}
	ktm_write_index_update(&d->logs);
	return true;
}

bool ktm_reserve_effects(struct ktm_desc *d, unsigned int entries)
{
	if (entries <= d->logs.of[KTM_LOG_EFFECTS].capacity)
		return true;
	ktm_drop_effects(&d->logs, 0);
	return ktm_log_grow(d, KTM_LOG_EFFECTS, max_t(unsigned int, entries, KTM_SCAN_ENTRIES));
}

/* The read log is full. Drop repeated reads from it, or else let it grow. */
bool ktm_make_room_to_read(struct ktm_desc *d)
{
	struct ktm_logs *logs = &d->logs;
	unsigned int capacity = logs->of[KTM_LOG_READS].capacity;

	ktm_drop_recent_repeats(logs);
	if (ktm_nr_reads(logs) > capacity / 2 &&
	    (logs->read_index.nr_slots || ktm_reads_likely_to_repeat(logs)))
		ktm_index_reads(d);
	/* If less than half came free, the next pass would come too soon for a linear cost. */
	if (d->tx.error || ktm_nr_reads(logs) <= capacity / 2)
		return !d->tx.error;
	if (capacity < KTM_MAX_ACCESSES && ktm_log_try_reserve(d, KTM_LOG_READS, 2 * capacity))
		return true;

	/* The index looks only at new entries, so with it any room at all will do. */
	if (!d->tx.error && ktm_index_reads(d) && ktm_nr_reads(logs) < capacity)
		return true;
	ktm_fail(d, capacity < KTM_MAX_ACCESSES ? -ENOMEM : -E2BIG, KTM_REASON_ERROR);
	return false;
}
