// SPDX-License-Identifier: GPL-2.0
/*
 * Transactions that cannot lose.
 *
 * A serial attempt has closed the gate and validated since. It is how a block ends
 * a run of conflicts, and all that an irrevocable one needs.
 *
 * A critical attempt, after Shpeisman et al., "Towards Transactional Memory
 * Semantics for C++", is a serial one that also holds the fence, so that readers
 * stop too. It stores in place, and its write log holds what to put back.
 */
#include <linux/export.h>
#include <linux/minmax.h>
#include <linux/string.h>

#include "compose.h"
#include "engine.h"

/* @d holds the gate's lock. */
static bool close_and_validate(struct ktm_desc *d, enum ktm_cause cause)
{
	ktm_gate_close(d, cause);
	if (!ktm_revalidate(d, NULL))
		return false;
	d->state = (d->state | KTM_S_SERIAL) & ~KTM_S_DOOMED;
	d->tx.snapshot = KTM_MARKED;	/* no version is too new any more */
	ktm_update_limits(d);
	return true;
}

/* If this fails, the block's next attempt starts serial. */
bool ktm_go_serial(struct ktm_desc *d, enum ktm_cause cause)
{
	if (!(d->state & KTM_S_SERIAL) && !ktm_can_keep_lock(d))
		ktm_fail(d, -EAGAIN, KTM_REASON_ESCALATE);
	if (ktm_enter_in_person(d) &&
	    ((d->state & KTM_S_SERIAL) || (ktm_gate_lock(d) && close_and_validate(d, cause))))
		return true;
	d->flags |= KTM_F_ESCALATE;
	d->cause = cause;
	return false;
}

/*
 * Stop the commits that keep a long reader revalidating, if that takes no waiting.
 * A manual attempt may be interleaved with them, so it must not. May fail the attempt.
 */
void ktm_try_to_go_serial(struct ktm_desc *d)
{
	if (!(d->flags & (KTM_F_MANUAL | KTM_F_BRANCH)) && !(d->state & KTM_S_SERIAL) &&
	    ktm_can_keep_lock(d) && ktm_gate_trylock(d) &&
	    !close_and_validate(d, KTM_CAUSE_VALIDATION))
		ktm_gate_unlock(d);
}

/* Exchange what @entry holds with what memory does. */
static void swap_with_memory(struct ktm_write_entry *entry)
{
	unsigned long old = __ktm_peek(entry->addr, entry->size);

	ktm_poke(entry->addr, entry->size, ktm_write_value(entry));
	entry->bytes = old << __ktm_shift(entry->addr, entry->size);
}

bool ktm_go_critical(struct ktm_desc *d)
{
	if (!ktm_go_serial(d, KTM_CAUSE_CRITICAL))
		return false;
	if (d->state & KTM_S_CRITICAL)
		return true;
	if (!ktm_expose_allocations(d))
		return false;

	ktm_unmark(d, 0);
	ktm_fence_advance(d->domain, KTM_FENCE_CRITICAL);
	ktm_drop_index(d);
	ktm_for_each_write(entry, d, 0)
		swap_with_memory(entry);

	d->state |= KTM_S_CRITICAL;
	ktm_update_limits(d);
	ktm_count(d->domain, KTM_STAT_CRITICALS);
	return true;
}

/* Put back what a critical attempt has stored from entry @from on. */
void ktm_undo_writes(struct ktm_desc *d, unsigned int from)
{
	if (!(d->state & KTM_S_CRITICAL))
		return;
	for (unsigned int i = ktm_nr_writes(d); i-- > from;)
		swap_with_memory(&ktm_writes(d)[i]);
}

/* What the body does next cannot be undone by @level, or by any level that holds it. */
static void forbid_cancel(struct ktm_desc *d, struct ktm_level *level)
{
	if (!(d->state & KTM_S_IRREVOCABLE))
		ktm_count(d->domain, KTM_STAT_IRREVOCABLES);
	d->state |= KTM_S_IRREVOCABLE;
	for (; level; level = level->parent)
		level->flags |= KTM_F_NO_CANCEL;
}

/* Give up the means to undo all that came before @child began, or all so far if that is NULL. */
static void make_final_before(struct ktm_desc *d, struct ktm_level *child)
{
	unsigned int dropped = child ? child->writes : ktm_nr_writes(d);
	unsigned int kept = ktm_nr_writes(d) - dropped;

	forbid_cancel(d, child ? child->parent : d->level);
	ktm_drop_index(d);
	memmove(ktm_writes(d), ktm_writes(d) + dropped, kept * sizeof(*ktm_writes(d)));
	ktm_cut_writes(d, kept);
	for (struct ktm_level *level = d->level; level; level = level->parent)
		level->writes -= min(level->writes, dropped);
	ktm_make_memory_final(d, child ? child->actions : d->nr_actions);
}

/* Others may see what a critical attempt has stored so far, so no failure may take it back. */
void ktm_make_final(struct ktm_desc *d)
{
	make_final_before(d, NULL);
}

/*
 * A compensation that runs as a critical block has filled its write log. The log grows if
 * it can. If not, the oldest levels lose their entries, since an inner one may still cancel.
 */
void ktm_forget_oldest_undo(struct ktm_desc *d)
{
	unsigned int capacity = d->logs[KTM_LOG_WRITES].capacity;
	struct ktm_level *oldest = NULL;

	if (capacity < KTM_MAX_ACCESSES && ktm_log_try_reserve(d, KTM_LOG_WRITES, 2 * capacity))
		return;
	for (struct ktm_level *level = d->level; level && level->writes; level = level->parent)
		oldest = level;
	make_final_before(d, oldest);
}

/* The attempt is over, and holds the gate's lock. */
void ktm_leave_serial(struct ktm_desc *d)
{
	if (d->state & KTM_S_CRITICAL) {
		ktm_footprints_touch_all(&d->domain->long_reads);
		ktm_footprints_touch_all(&d->domain->marks);
		ktm_fence_end_critical(d->domain);
	}
	ktm_gate_unlock(d);
	ktm_take_snapshot(d);
	if (d->state & KTM_S_CRITICAL)
		ktm_wake_all(d);
}

/**
 * ktm_irrevocable() - make sure that the attempt will commit
 * @tx: the transaction
 *
 * After success no conflict can end the attempt, so it may do I/O, and cancelling
 * it is misuse. No other transaction of the domain commits a write until it ends.
 * Later accesses can still run out of memory, so do the I/O last.
 *
 * Return: 0, or an error. Then end the attempt: a block's next one cannot lose.
 */
int ktm_irrevocable(struct ktm_tx *tx)
{
	if (ktm_require(ktm_desc(tx), KTM_FEATURE_IRREVOCABLE) &&
	    ktm_go_serial(ktm_desc(tx), KTM_CAUSE_IRREVOCABLE))
		forbid_cancel(ktm_desc(tx), ktm_desc(tx)->level);
	return tx->error;
}
EXPORT_SYMBOL_GPL(ktm_irrevocable);
