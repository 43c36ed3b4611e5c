// SPDX-License-Identifier: GPL-2.0
/*
 * The locked method, for a domain whose CPUs seldom overlap or always collide.
 *
 * The attempt holds the gate and the fence from start to end (see core/gate.c), so a read is
 * a load, and nothing is validated. Writes are still buffered, so that a cancel stays
 * invisible to RCU readers.
 *
 * Without a read log it cannot wait, or let another attempt in and then go on. It also must
 * not keep interrupts off for a long scan. In those cases its block reruns on records.
 */
#include <linux/export.h>

#include "locked.h"

/* End the attempt, and keep the block's next one off the lock. */
void ktm_locked_leave(struct ktm_desc *d)
{
	d->flags |= KTM_F_UNLOCKED;
	ktm_fail(d, -EAGAIN, KTM_REASON_SWITCH);
}

static void ktm_locked_begin(struct ktm_desc *d)
{
	d->state |= KTM_S_LOCKED;
	__ktm_grant_reads(&d->tx);
	ktm_switch_method(d, &__ktm_locked_method);
}

/* The critical method reads in this way too. */
bool ktm_locked_read(struct ktm_desc *d, struct ktm_read_entry *fresh)
{
	bool diverted = d->state & KTM_DIVERTS_ACCESS;

	/* While the inline path is closed its counters stay at zero, so the reads count here. */
	if (diverted ? ++d->effort.work > 2 * KTM_LOCKED_ACCESSES : --d->tx.buffered_reads < 0) {
		/* An attempt that has stored in place cannot rerun, so it just goes on. */
		if (!d->tx.stored) {
			ktm_locked_leave(d);
			return false;
		}
		if (!diverted)
			__ktm_grant_reads(&d->tx);
	}
	fresh->value = __ktm_peek(fresh->addr, ktm_read_size(fresh));
	return true;
}

static bool ktm_locked_write_back(struct ktm_desc *d, unsigned int from)
{
	if (d->state & KTM_S_UPDATES)
		return ktm_write_back_updates(d, from);
	ktm_trace(serialize, d);
	ktm_locked_store(d, from);
	return true;
}

static bool ktm_locked_commit(struct ktm_desc *d, struct ktm_flight *flight)
{
	return !ktm_has_writes(&d->logs) || ktm_locked_write_back(d, 0);
}

/* No rival can run between this and the ancestors' commit, so nothing has to be marked. */
static bool ktm_locked_commit_open(struct ktm_desc *d)
{
	return ktm_locked_write_back(d, d->logs.level->writes);
}

const struct ktm_method __ktm_locked_method = {
	.name		= "locked",
	.features	= KTM_FEATURE_OWN_FENCE | KTM_FEATURE_ALONE,
	.begin		= ktm_locked_begin,
	.read		= ktm_locked_read,
	.commit		= ktm_locked_commit,
	.commit_open	= ktm_locked_commit_open,
};
EXPORT_SYMBOL_GPL(__ktm_locked_method);
