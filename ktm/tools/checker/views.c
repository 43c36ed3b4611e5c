// SPDX-License-Identifier: GPL-2.0
/*
 * Du-VWC and du-TMS1, from Ravi's chapter 3. Both want the committed
 * transactions strictly serializable, and let every other one have a view of
 * its own: some of the rest, in some order, after which its reads are legal.
 */
#include "internal.h"

static void add_to_view(struct ktm_history *h, u32 t, u32 viewer, u32 cut)
{
	struct ktmh_node node = {
		.tx = t,
		.deadline = KTMH_NONE,
		.rank = KTMH_NONE,
		.optional = t != viewer,
	};

	ktmh_search_enlist(&h->search, ktmh_search_add(h, node, cut, t != viewer));
}

static bool keeps_thread_order(struct ktm_history *h, u32 index)
{
	const struct ktmh_search *s = &h->search;
	u32 thread = h->txs.at[s->nodes.at[index].tx].parent;

	if (thread == KTMH_NONE)
		return true;
	for (u32 n = index + 1; n < s->nodes.count; n++) {
		h->steps_left--;
		if (s->nodes.at[n].placed && h->txs.at[s->nodes.at[n].tx].parent == thread)
			return false;
	}
	return true;
}

/* Only a writer that was committing before @cut can be in the viewer's causal past. */
static int find_causal_past(struct ktm_history *h, u32 viewer, u32 cut)
{
	if (ktmh_search_reset(h, KTMH_CAUSAL_SOURCE))
		return -ENOMEM;
	h->search.admits = keeps_thread_order;
	for (u32 t = 0; t < h->txs.count; t++) {
		const struct ktmh_tx *tx = &h->txs.at[t];

		if (t == viewer || (tx->writes && tx->try_commit < cut && !ktmh_aborted(tx)))
			add_to_view(h, t, viewer, cut);
	}
	return ktmh_search_run(h);
}

/* Of all that ended before a member began, a past holds just what committed. */
static bool keeps_past_closed(struct ktm_history *h, u32 index)
{
	const struct ktmh_search *s = &h->search;
	const struct ktmh_tx *tx = &h->txs.at[s->nodes.at[index].tx];

	for (u32 n = 1; n < s->nodes.count; n++) {
		const struct ktmh_tx *other = &h->txs.at[s->nodes.at[n].tx];
		bool placed = s->nodes.at[n].placed;

		h->steps_left--;
		if (other->end < tx->begin && placed != other->committed)
			return false;
		if (tx->end < other->begin && placed)
			return false;
	}
	return true;
}

/* Whatever had invoked its commit may count as committed, even if that failed. */
static int find_possible_past(struct ktm_history *h, u32 viewer, u32 cut)
{
	if (ktmh_search_reset(h, 0))
		return -ENOMEM;
	h->search.admits = keeps_past_closed;
	for (u32 t = 0; t < h->txs.count; t++) {
		if (t == viewer || h->txs.at[t].try_commit < cut)
			add_to_view(h, t, viewer, cut);
	}
	return ktmh_search_run(h);
}

static int check_causal_past(struct ktm_history *h, u32 t)
{
	u32 cut = 0;

	if (h->txs.at[t].committed)
		return KTM_HOLDS;
	for (const struct ktmh_op *op = ktmh_first_op(h, t); op < ktmh_end_op(h, t); op++) {
		if (ktmh_reads_memory(op))
			cut = op->time + 1;
	}
	return cut ? find_causal_past(h, t, cut) : KTM_HOLDS;
}

static int check_possible_pasts(struct ktm_history *h, u32 t)
{
	int verdict = KTM_HOLDS;

	for (const struct ktmh_op *op = ktmh_first_op(h, t); op < ktmh_end_op(h, t); op++) {
		if (verdict == KTM_HOLDS && ktmh_reads_memory(op))
			verdict = find_possible_past(h, t, op->time + 1);
	}
	return verdict;
}

/* One serialization under @shortcut gives every transaction its view. */
static int check_views(struct ktm_history *h, unsigned int shortcut,
		       int (*check_view)(struct ktm_history *h, u32 t))
{
	int verdict = ktmh_serialize_quickly(h, KTMH_DEFERRED_UPDATE);

	if (verdict != KTM_HOLDS)
		return verdict;
	verdict = ktmh_try_shortcut(h, shortcut, h->events.count);
	if (verdict <= KTM_HOLDS)
		return verdict;
	verdict = KTM_HOLDS;
	for (u32 t = 0; t < h->txs.count && verdict == KTM_HOLDS; t++)
		verdict = check_view(h, t);
	return verdict;
}

int ktmh_check_vwc(struct ktm_history *h)
{
	return check_views(h, KTMH_ALL_TRANSACTIONS | KTMH_LATE_WRITERS | KTMH_CAUSAL_SOURCE,
			   check_causal_past);
}

int ktmh_check_tms1(struct ktm_history *h)
{
	return check_views(h, KTMH_EVERY_PREFIX, check_possible_pasts);
}
