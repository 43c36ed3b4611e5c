// SPDX-License-Identifier: GPL-2.0
/*
 * The critical method, after Shpeisman et al., "Towards Transactional Memory Semantics for C++".
 *
 * It takes over a serial attempt of any engine and holds the fence, so that readers stop too.
 * It then stores in place, and its write log holds the values to put back on a cancel.
 */
#include "critical.h"
#include "footprint.h"

/* Exchange what @entry holds with what memory does. */
static void ktm_swap_with_memory(struct ktm_write_entry *entry)
{
	unsigned long old = __ktm_peek(entry->addr, entry->size);

	ktm_poke(entry->addr, entry->size, ktm_write_value(entry));
	entry->bytes = old << __ktm_shift(entry->addr, entry->size);
}

/* The writes that were buffered so far become stores. */
static void ktm_critical_begin(struct ktm_desc *d)
{
	ktm_fence_hold(d);
	ktm_drop_index(&d->logs.write_index);
	ktm_for_each_write(entry, &d->logs, 0)
		ktm_swap_with_memory(entry);
	ktm_switch_method(d, &ktm_critical_method);
	ktm_count(d->domain, KTM_STAT_CRITICALS);
}

/* Nobody knows what its plain accesses were to, so it has touched every footprint. */
static void ktm_critical_end(struct ktm_desc *d)
{
	ktm_footprints_touch_all(&d->domain->long_reads);
	ktm_footprints_touch_all(&d->domain->marks);
}

static bool ktm_critical_read(struct ktm_desc *d, struct ktm_read_entry *fresh)
{
	fresh->value = __ktm_peek(fresh->addr, ktm_read_size(fresh));
	return true;
}

static void ktm_critical_write(struct ktm_desc *d, void *addr, unsigned long value,
			       unsigned int size)
{
	ktm_buffer_write(d, addr, __ktm_peek(addr, size), size);
	ktm_poke(addr, size, value);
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
const struct ktm_method ktm_critical_method = {
	.name		= "critical",
	.features	= KTM_FEATURE_OWN_FENCE | KTM_FEATURE_IN_PLACE,
	.begin		= ktm_critical_begin,
	.end		= ktm_critical_end,
	.read		= ktm_critical_read,
	.write		= ktm_critical_write,
	.discard	= ktm_critical_discard,
	.commit		= ktm_critical_commit,
	.commit_open	= ktm_critical_commit_open,
};
