/* SPDX-License-Identifier: GPL-2.0 */
/* The inline half of bypass.c, which has the reasoning. */
#ifndef KTM_BYPASS_H
#define KTM_BYPASS_H

#include "attempt.h"
#include "flight.h"

/* Credit is in bytes of read log, which spares each commit a division. */
#define ktm_credit_for(reads)	((unsigned long)(reads) * sizeof(struct ktm_read_entry))

extern unsigned int ktm_bypass_after;

bool ktm_bypass_start(struct ktm_desc *d);
bool ktm_bypass_try_to_end(struct ktm_domain *domain);
bool ktm_bypass_validate(struct ktm_desc *d, struct ktm_read_entry *fresh, u64 fence);
void ktm_bypass_review(struct ktm_desc *d);

/*
 * Credit a commit with its reads and one more, and with about three for each write,
 * which would have locked a record. Returns whether a review is due.
 */
static __always_inline bool ktm_bypass_earn(const struct ktm_desc *d,
					    struct ktm_cpu __percpu *cpus, bool may_have_writes)
{
	unsigned long earned = ktm_credit_for(d->tx.read_next + 1 - ktm_reads(d));

	if (may_have_writes)
		earned += 2 * ((void *)d->tx.write_next - (void *)ktm_writes(d));
	return unlikely((long)this_cpu_add_return(cpus->past_review, earned) >= 0);
}

/* Succeeds only if the fence is still at @from, and then leaves it at @from | @bits. */
static __always_inline bool ktm_bypass_lock(atomic64_t *fence, s64 from, u64 bits)
{
	/*
	 * Fully ordered. Pairs with the barriers in ktm_fence_advance(), which must see
	 * the flight, in start_watching(), ktm_publish_reads() and try_commit().
	 */
	return atomic64_try_cmpxchg(fence, &from, from | bits);
}

/* This may overwrite a quiescence's step, but it moves the fence just as well. */
static __always_inline void ktm_bypass_unlock(atomic64_t *fence, u64 to)
{
	/* Pairs with the acquire in ktm_read_fence(). */
	atomic64_set_release(fence, to);
}

/* An open child leaves marks in the records. The others rely on commits that lock them. */
static __always_inline bool ktm_needs_records(const struct ktm_desc *d)
{
	return unlikely(d->level) || unlikely(ktm_has_waiters(&d->domain->waiters)) ||
	       unlikely(ktm_footprints_exist(&d->domain->long_reads)) ||
	       unlikely(atomic64_read(&d->domain->clock) & KTM_GATE_CLOSED);
}

/* One try at committing an attempt that has writes, and is bypassing. Fails nothing. */
static __always_inline bool ktm_bypass_commit(struct ktm_desc *d)
{
	atomic64_t *fence = d->tx.table.records + __KTM_FENCE_SLOT;
	struct ktm_airborne airborne = ktm_take_off(d->domain);
	u64 next = d->tx.fence + KTM_FENCE_STEP;
	bool committed = false;

	if (unlikely(!ktm_bypass_lock(fence, d->tx.fence, KTM_FENCE_STORING))) {
		/* A rival has committed since the reads were validated. */
	} else if (unlikely(ktm_needs_records(d))) {
		ktm_bypass_unlock(fence, next & ~KTM_FENCE_BYPASS);
	} else {
		ktm_trace(serialize, d);
		ktm_for_each_write(entry, d, 0)
			ktm_store_entry(entry);
		ktm_bypass_unlock(fence, next);
		d->tx.fence = next;
		committed = true;
	}
	ktm_land(airborne);
	return committed;
}

#endif /* KTM_BYPASS_H */
