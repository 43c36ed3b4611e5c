// SPDX-License-Identifier: GPL-2.0
/*
 * The critical method, after Shpeisman et al., "Towards Transactional Memory Semantics for C++".
 *
 * It takes over a serial attempt of any engine and holds the fence, so that readers stop too.
 * It then stores in place, and its write log holds the values to put back on a cancel. An update
 * keeps its operand there, and has the old value in ->replaced.
 * A KTM_NOFAIL block never cancels, so it logs only the stores of its children.
 */
#include <linux/export.h>

#include "critical.h"
#include "locked.h"

/*
 * The writes that were buffered so far are carried out. If a claim among them is lost, the
 * attempt has failed with nothing to undo.
 */
static void ktm_critical_begin(struct ktm_desc *d)
{
	ktm_fence_hold(d);
	ktm_drop_index(&d->logs.write_index);
	if (ktm_has_writes(&d->logs) && !ktm_write_in_place(d))
		return;
	if (d->state & KTM_S_UPDATES)
		d->state |= KTM_S_HAS_UPDATED;
	d->state &= ~(KTM_S_UPDATES | KTM_S_CLAIMS | KTM_S_MORE_CLAIMS);
	d->hold = KTM_HOLD_CRITICAL;
	ktm_for_each_write(entry, &d->logs, 0)
		if (entry->op == KTM_OP_STORE)
			entry->bytes = entry->replaced << __ktm_shift(entry->addr, entry->size);
	ktm_switch_method(d, &__ktm_critical_method);
}

static bool ktm_critical_can_cancel(const struct ktm_desc *d)
{
	return d->logs.level || !(d->flags & KTM_NOFAIL);
}

static void ktm_critical_write(struct ktm_desc *d, void *addr, unsigned long value,
			       unsigned int size)
{
	if (ktm_critical_can_cancel(d))
		ktm_buffer_write(d, addr, __ktm_peek(addr, size), size);
	d->tx.stored = true;
	__ktm_poke(addr, size, value);
}

static bool ktm_critical_update(struct ktm_desc *d, struct ktm_write_entry *entries,
				unsigned int count)
{
	if (!ktm_update_now(d, entries, &entries->replaced))
		return false;
	d->tx.stored = true;
	if (!ktm_critical_can_cancel(d))
		return true;
	d->state |= KTM_S_HAS_UPDATED;
	for (unsigned int i = 0; i < count; i++)
		ktm_buffer_update(d, &entries[i]);
	return true;
}

static void ktm_critical_discard(struct ktm_desc *d, unsigned int from)
{
	for (unsigned int i = ktm_nr_writes(&d->logs); i-- > from;) {
		const struct ktm_write_entry *entry = &ktm_writes(&d->logs)[i];

		ktm_take_back(entry, entry->op == KTM_OP_STORE ? ktm_write_value(entry) :
								 entry->replaced);
	}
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
		if (entry->op == KTM_OP_STORE)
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
	.update		= ktm_critical_update,
	.discard	= ktm_critical_discard,
	.commit		= ktm_critical_commit,
	.commit_open	= ktm_critical_commit_open,
};
EXPORT_SYMBOL_GPL(__ktm_critical_method);
