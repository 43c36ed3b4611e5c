// SPDX-License-Identifier: GPL-2.0
/* Attempts that have done what cannot be undone, and so may no longer be cancelled. */
#include <linux/export.h>
#include <linux/minmax.h>
#include <linux/string.h>

#include "alloc.h"
#include "choose.h"
#include "frames.h"
#include "irrevocable.h"
#include "pinned.h"

/* What the body does next cannot be undone by @level, or by any level that holds it. */
static void ktm_forbid_cancel(struct ktm_desc *d, struct ktm_level *level)
{
	if (!(d->state & KTM_S_IRREVOCABLE))
		ktm_count(d->domain, KTM_STAT_IRREVOCABLES);
	d->state |= KTM_S_IRREVOCABLE;
	for (; level; level = level->parent)
		level->flags |= KTM_F_NO_CANCEL;
}

/* Give up the means to undo all that came before @child began, or all so far if that is NULL. */
static void ktm_make_final_before(struct ktm_desc *d, struct ktm_level *child)
{
	struct ktm_write_entry *writes = ktm_writes(&d->logs);
	unsigned int dropped = child ? child->writes : ktm_nr_writes(&d->logs);
	unsigned int kept = ktm_nr_writes(&d->logs) - dropped;

	ktm_forbid_cancel(d, child ? child->parent : d->logs.level);
	ktm_drop_index(&d->logs.write_index);
	memmove(writes, writes + dropped, kept * sizeof(*writes));
	ktm_cut_writes(&d->logs, kept);
	for (struct ktm_level *level = d->logs.level; level; level = level->parent)
		level->writes -= min(level->writes, dropped);
	ktm_make_memory_final(d, child ? child->actions : d->logs.nr_actions);
}

/* Others may see what a critical attempt has stored so far, so no failure may take it back. */
void ktm_make_final(struct ktm_desc *d)
{
	/* Nor may it leave the lock to rerun, even if it has only freed so far. */
	d->tx.stored = true;
	ktm_make_final_before(d, NULL);
}

/*
 * A compensation or a KTM_NOFAIL block that stores in place has filled a write log that
 * cannot grow. The oldest levels lose their entries first, since an inner one may cancel.
 */
void ktm_forget_oldest_undo(struct ktm_desc *d)
{
	struct ktm_level *oldest = NULL;

	for (struct ktm_level *level = d->logs.level; level && level->writes; level = level->parent)
		oldest = level;
	ktm_make_final_before(d, oldest);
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
	struct ktm_desc *d = ktm_desc(tx);

	ktm_unpin(d);
	/* The attempt may become critical, which stores the pending writes of every level. */
	if (!ktm_runs_once(d))
		__ktm_check_frames(d, 0, KTM_CALLER_STACK);
	if (ktm_require(d, KTM_FEATURE_IRREVOCABLE) && ktm_go_irrevocable(d))
		ktm_forbid_cancel(d, d->logs.level);
	return tx->error;
}
EXPORT_SYMBOL_GPL(ktm_irrevocable);
