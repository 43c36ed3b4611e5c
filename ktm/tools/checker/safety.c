// SPDX-License-Identifier: GPL-2.0
/*
 * The properties that ask for one serialization of the whole history, after
 * Ravi, "On the Cost of Concurrency in Transactional Memory", chapters 2 and 3.
 */
#include "internal.h"

/*
 * A transaction has a node with its writes if it may commit, and one with only
 * its reads if it may not or the rules call for it. So a pending commit is an
 * optional node, which is left out to complete it with an abort.
 */
static void add_nodes(struct ktm_history *h, u32 t, unsigned int rules, u32 cut)
{
	const struct ktmh_tx *tx = &h->txs.at[t];
	bool ended = tx->end < cut;
	bool committed = ended && tx->committed;
	bool may_write = tx->writes && tx->try_commit < cut && (committed || !ended);
	struct ktmh_node node = {
		.tx = t,
		.start = tx->begin,
		.deadline = ended ? tx->end : KTMH_NONE,
		.rank = KTMH_NONE,
	};
	bool only_reads = committed ? !may_write : rules & KTMH_ALL_TRANSACTIONS;

	if (only_reads || (rules & KTMH_EACH_READ)) {
		node.stepwise = rules & KTMH_EACH_READ;
		ktmh_search_add(h, node, cut, false);
	}
	if (may_write) {
		node.stepwise = false;
		node.optional = !committed;
		if (rules & KTMH_LATE_WRITERS)
			node.start = tx->try_commit;
		if (committed)
			node.rank = ktmh_rank(h, tx);
		ktmh_search_add(h, node, cut, true);
	}
}

static int pose(struct ktm_history *h, unsigned int rules, u32 cut)
{
	struct ktmh_search *s = &h->search;
	u32 *first_node;

	if (ktmh_search_reset(h, rules) || ktmh_fill(&h->scratch, h->txs.count + 1, 0))
		return -ENOMEM;
	first_node = h->scratch.at;
	for (u32 t = 0; t < h->txs.count; t++) {
		first_node[t] = s->nodes.count;
		if (!h->txs.at[t].branch && h->txs.at[t].begin < cut)
			add_nodes(h, t, rules, cut);
	}
	first_node[h->txs.count] = s->nodes.count;

	for (u32 time = 0; time < cut; time++) {
		u32 t = h->events.at[time].tx;

		for (u32 n = first_node[t]; n < first_node[t + 1]; n++) {
			if (s->nodes.at[n].start == time)
				ktmh_search_enlist(s, n);
			if (s->nodes.at[n].rank == time)
				ktmh_search_rank(s, n);
		}
	}
	return 0;
}

static int keep_order(struct ktm_history *h)
{
	const struct ktmh_search *s = &h->search;

	h->order.count = 0;
	if (ktmh_reserve(&h->order, h->txs.count))
		return -ENOMEM;
	for (u32 i = 0; i < s->trail.count; i++) {
		u32 n = s->trail.at[i].node;
		const struct ktmh_node *node = &s->nodes.at[n];

		if (s->trail.at[i].kind != KTMH_PLACE)
			continue;
		/* Of a transaction's two nodes, the one that writes is the second. */
		if (n + 1 < s->nodes.count && node[1].tx == node->tx && node[1].placed)
			continue;
		h->order.at[h->order.count++] = node->tx;
	}
	h->ordered = true;
	return 0;
}

/* Serialize the events before @cut. If that is all of them, keep the order. */
static int serialize(struct ktm_history *h, unsigned int rules, u32 cut)
{
	int verdict = pose(h, rules, cut) ?: ktmh_search_run(h);

	if (verdict == KTM_HOLDS && cut == h->events.count)
		return keep_order(h);
	return verdict;
}

/* A search under stricter rules than needed must leave steps for the real one. */
int ktmh_try_shortcut(struct ktm_history *h, unsigned int rules, u32 cut)
{
	s64 reserve = h->steps_left / 2;
	int verdict;

	h->steps_left -= reserve;
	verdict = serialize(h, rules, cut);
	h->steps_left += reserve;
	return verdict;
}

/* Most TMs order a writer while it commits, and there are far fewer such orders. */
int ktmh_serialize_quickly(struct ktm_history *h, unsigned int rules)
{
	if (!(rules & KTMH_LATE_WRITERS)) {
		int verdict = ktmh_try_shortcut(h, rules | KTMH_LATE_WRITERS, h->events.count);

		if (verdict <= KTM_HOLDS)
			return verdict;
	}
	return serialize(h, rules, h->events.count);
}

int ktmh_check_serial(struct ktm_history *h)
{
	static const unsigned int rules[KTM_NR_PROPERTIES] = {
		[KTM_STRICT_SERIALIZABILITY] = 0,
		[KTM_FINAL_STATE_OPACITY] = KTMH_ALL_TRANSACTIONS,
		[KTM_DU_STRICT_SERIALIZABILITY] = KTMH_DEFERRED_UPDATE,
		[KTM_DU_OPACITY] = KTMH_ALL_TRANSACTIONS | KTMH_DEFERRED_UPDATE,
		[KTM_DU_TMS2] = KTMH_ALL_TRANSACTIONS | KTMH_DEFERRED_UPDATE | KTMH_LATE_WRITERS,
	};

	return ktmh_serialize_quickly(h, rules[h->property]);
}

/* Whether a final-state opaque history can stop being so by this event. */
static bool can_break_opacity(const struct ktm_history *h, const struct ktmh_event *event)
{
	const struct ktmh_tx *tx = &h->txs.at[event->tx];

	if (event->kind == KTMH_COMMIT || event->kind == KTMH_ABORT)
		return tx->writes && tx->try_commit != KTMH_NONE;
	return event->kind == KTMH_READ;
}

/* The length of a long prefix for which the shortcut works, or -ENOMEM. */
static int easy_prefix(struct ktm_history *h)
{
	u32 easy = 0, hard = h->events.count;

	while (hard - easy > 1) {
		u32 middle = easy + (hard - easy) / 2;
		int verdict = ktmh_try_shortcut(h, KTMH_EVERY_PREFIX, middle);

		if (verdict < 0)
			return verdict;
		if (verdict == KTM_HOLDS)
			easy = middle;
		else
			hard = middle;
	}
	return easy;
}

/*
 * Opacity wants a serialization of every prefix, and one search usually finds
 * them all. Take an order under KTMH_EVERY_PREFIX, and stop it before the first
 * writer that has not invoked its commit in the prefix. All that has ended is
 * in what is left. Each transaction that is not is aborted, and put where its
 * latest read was justified.
 *
 * Du-opacity would be no such shortcut. When values repeat, it does not imply
 * opacity: see examples/du-opaque-not-opaque.history.
 */
int ktmh_check_opacity(struct ktm_history *h)
{
	int verdict = ktmh_try_shortcut(h, KTMH_EVERY_PREFIX, h->events.count);
	int easy;

	if (verdict <= KTM_HOLDS)
		return verdict;
	verdict = serialize(h, KTMH_ALL_TRANSACTIONS, h->events.count);
	if (verdict != KTM_HOLDS)
		return verdict;

	easy = easy_prefix(h);
	if (easy < 0)
		return easy;
	for (u32 cut = easy + 1; cut < h->events.count && verdict == KTM_HOLDS; cut++) {
		if (can_break_opacity(h, &h->events.at[cut - 1]))
			verdict = serialize(h, KTMH_ALL_TRANSACTIONS, cut);
	}
	return verdict;
}
