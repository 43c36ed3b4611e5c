// SPDX-License-Identifier: GPL-2.0
/*
 * The default method: an ownership record for each cache line, invisible reads, buffered
 * writes, and aborts only for a value that has changed. core/record.h draws a record.
 *
 * The common read and write are inline in <linux/ktm/access.h>, and block/ calls the common
 * commit directly. Every other case comes through the table at the end of this file.
 */
#include <linux/export.h>

#include "long_read.h"
#include "marks.h"
#include "records.h"
#include "records_validate.h"

/* Something is in the way: a commit in flight, a changed record, or a move of the fence. */
noinline bool ktm_records_read_slowly(struct ktm_desc *d, struct ktm_read_entry *fresh)
{
	return ktm_stay_linear(d) && ktm_records_revalidate(d, fresh);
}

/*
 * @fresh is the next entry, and holds a steady sample, but of a line at or above the snapshot.
 * It stands if the earlier reads still do, and most often their versions are enough to say so.
 */
static __always_inline bool ktm_versions_admit(struct ktm_desc *d, struct ktm_read_entry *fresh)
{
	/* The value may come from a rival that touched a footprint, or from a hardware block. */
	if (unlikely(d->state & KTM_S_FOOTPRINT) || ktm_rtm_active() ||
	    unlikely(!ktm_record_free(fresh->seen))) {
		d->effort.since_snapshot += ktm_nr_unpublished(&d->logs);
		return false;
	}
	if (fresh == ktm_reads(&d->logs))
		return true;
	d->effort.since_snapshot += ktm_nr_reads(&d->logs);
	return likely(d->effort.since_snapshot < KTM_TICK_AFTER) &&
	       likely(ktm_versions_unchanged(d, 0));
}

bool ktm_records_accept_newer(struct ktm_desc *d, struct ktm_read_entry *fresh)
{
	return ktm_versions_admit(d, fresh) || ktm_records_read_slowly(d, fresh);
}

static noinline unsigned long ktm_read_newer_slowly(struct ktm_desc *d)
{
	return ktm_records_read_slowly(d, d->tx.read_next) ? d->tx.read_next++->value : 0;
}

/* The same for the inline path, with no stack frame. Returns 0 on failure. */
unsigned long __ktm_read_newer(struct ktm_tx *tx)
{
	struct ktm_read_entry *fresh = tx->read_next;
	struct ktm_desc *d = ktm_desc(tx);

	if (!ktm_versions_admit(d, fresh))
		return ktm_read_newer_slowly(d);
	tx->read_next = fresh + 1;
	return fresh->value;
}
EXPORT_SYMBOL_GPL(__ktm_read_newer);

static bool ktm_records_read(struct ktm_desc *d, struct ktm_read_entry *fresh)
{
	return ktm_records_load(d, fresh, fresh->addr, ktm_read_size(fresh));
}

static bool ktm_records_validate(struct ktm_desc *d)
{
	return ktm_records_revalidate(d, NULL);
}

static bool ktm_records_unchanged(struct ktm_desc *d, unsigned int from)
{
	return !ktm_fence_moved(d) && ktm_versions_unchanged(d, from);
}

static void ktm_records_end(struct ktm_desc *d)
{
	ktm_unmark(d, 0);
	ktm_withdraw_reads(d);
	ktm_records_part(d)->is_long_reader = false;
}

/* Nobody knows what the plain accesses were to, so they have touched every footprint. */
static void ktm_records_resume(struct ktm_domain *domain)
{
	ktm_footprints_touch_all(&domain->long_reads);
	ktm_footprints_touch_all(&domain->marks);
}

static void ktm_records_watch(struct ktm_desc *d, const void *addr, bool watched)
{
	atomic64_t *record = ktm_record(d, addr);
	s64 now = atomic64_read(record);

	if (!watched) {
		/* If another commit has the record, that commit tries in its turn. */
		if (!(now & KTM_LOCKED))
			atomic64_try_cmpxchg_relaxed(record, &now, now & ~KTM_WATCHED);
		return;
	}
	/* This ends in the first gap between two commits of the line. */
	do {
		if (now & KTM_LOCKED)
			now = atomic64_cond_read_relaxed(record, !(VAL & KTM_LOCKED));
	} while (!(now & KTM_WATCHED) &&
		 !atomic64_try_cmpxchg_relaxed(record, &now, now | KTM_WATCHED));
}

/* Only software can deal with a mark or wake a waiter. A commit in flight is soon over. */
static void ktm_check_record(u64 record, u64 needs_software)
{
	if (record & KTM_LOCKED)
		xabort(KTM_HTM_EXIT_RECORD);
	if (record & needs_software)
		xabort(KTM_HTM_EXIT_SOFTWARE);
}

static void ktm_records_hardware_read(struct ktm_desc *d, const void *addr, bool first)
{
	ktm_check_record(atomic64_read(ktm_record(d, addr)), KTM_MARKED);
}

/* The new version tells the readers in software. */
static void ktm_records_hardware_write(struct ktm_desc *d, const void *addr)
{
	atomic64_t *record = ktm_record(d, addr);
	u64 clock = atomic64_read(&d->domain->clock);
	u64 old = atomic64_read(record);
	u64 version = ktm_next_version(old, clock);

	ktm_check_record(old, KTM_MARKED | KTM_WATCHED);
	/* Only a commit in software looks for the long readers that it disturbs. */
	if (ktm_footprints_exist(&d->domain->long_reads))
		xabort(KTM_HTM_EXIT_SOFTWARE);
	if (ktm_tick_due(version, clock))
		ktm_clock_tick(d->domain, clock);
	atomic64_set(record, version);
}

const struct ktm_method ktm_records = {
	.name		= KTM_DEFAULT_ENGINE,
	.guarantees	= KTM_OPAQUE,
	.features	= KTM_USUAL_FEATURES | KTM_FEATURE_OPEN | KTM_FEATURE_CHILD_RERUN |
			  KTM_FEATURE_BRANCHES | KTM_FEATURE_OWN_FENCE | KTM_FEATURE_ROLL_CALL |
			  KTM_FEATURE_GROWTH,
	.end		= ktm_records_end,
	.read		= ktm_records_read,
	.validate	= ktm_records_validate,
	.unchanged	= ktm_records_unchanged,
	.discard	= ktm_unmark,
	.prepare	= ktm_publish_before_commit,
	.commit		= ktm_records_commit,
	.recover	= ktm_records_recover,
	.commit_open	= ktm_records_commit_open,
	.watch		= ktm_records_watch,
	.resume		= ktm_records_resume,
	.hardware_read	= ktm_records_hardware_read,
	.hardware_write	= ktm_records_hardware_write,
};
