// SPDX-License-Identifier: GPL-2.0
/*
 * The critical method, after Shpeisman et al., "Towards Transactional Memory Semantics for C++".
 *
 * It takes over a serial attempt of any engine and holds the fence, so that readers stop too.
 * It then stores in place, and its write log holds the values to put back on a cancel.
 * A KTM_NOFAIL block never cancels, so it logs only the stores of its children.
 */
#include <linux/export.h>

#include "critical.h"
#include "locked.h"

/* Exchange what @entry holds with what memory does. */
static void ktm_swap_with_memory(struct ktm_write_entry *entry)
{
	unsigned long old = __ktm_peek(entry->addr, entry->size);

	__ktm_poke(entry->addr, entry->size, ktm_write_value(entry));
	entry->bytes = old << __ktm_shift(entry->addr, entry->size);
}

/* The writes that were buffered so far become stores. */
static void ktm_critical_begin(struct ktm_desc *d)
{
	ktm_fence_hold(d);
	d->hold = KTM_HOLD_CRITICAL;
	ktm_drop_index(&d->logs.write_index);
	ktm_for_each_write(entry, &d->logs, 0)
		ktm_swap_with_memory(entry);
	ktm_switch_method(d, &__ktm_critical_method);
}

static void ktm_critical_write(struct ktm_desc *d, void *addr, unsigned long value,
			       unsigned int size)
{
	if (d->logs.level || !(d->flags & KTM_NOFAIL))
		ktm_buffer_write(d, addr, __ktm_peek(addr, size), size);
	d->tx.stored = true;
	__ktm_poke(addr, size, value);
}

static void ktm_critical_discard(struct ktm_desc *d, unsigned int from)
{
	for (unsigned int i = ktm_nr_writes(&d->logs); i-- > from;)
		ktm_swap_with_memory(&ktm_writes(&d->logs)[i]);
}

static bool ktm_critical_commit(struct ktm_desc *d, struct ktm_flight *flight)
{
	ktm_trace(serialize, d);
	return true;
}

/* The child's entries get the values that they stored, for its ancestors' to take over. */
static bool ktm_critical_commit_open(struct ktm_desc *d)
{
	ktm_for_each_write(entry, &d->logs, d->logs.level->writes)
		entry->bytes = __ktm_peek(entry->addr, entry->size) <<
			       __ktm_shift(entry->addr, entry->size);
	return ktm_critical_commit(d, NULL);
}

/* It has no @validate, because nothing asks that of a serial attempt. */
const struct ktm_method __ktm_critical_method = {
	.name		= "critical",
	.features	= KTM_FEATURE_OWN_FENCE | KTM_FEATURE_ALONE | KTM_FEATURE_IN_PLACE,
	.begin		= ktm_critical_begin,
	.read		= ktm_locked_read,
	.write		= ktm_critical_write,
	.discard	= ktm_critical_discard,
	.commit		= ktm_critical_commit,
	.commit_open	= ktm_critical_commit_open,
};
EXPORT_SYMBOL_GPL(__ktm_critical_method);
