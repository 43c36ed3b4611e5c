// SPDX-License-Identifier: GPL-2.0
/*
 * ktm's promise of exact aborts: a conflict ends an attempt only if another
 * transaction has committed a change to a byte that it read.
 *
 * A commit takes effect somewhere between its invocation and its response. So
 * a writer of another value excuses the abort if it invoked its commit before
 * the abort, and the history does not show that the read came after it.
 */
#include "internal.h"

/* The versions that may have been current while a read ran. */
struct window {
	const struct ktmh_version *first, *end;
	/* The latest, of the commits that returned before the read was invoked. */
	u32 settled_try;
	u32 settled_rank;
	bool any_settled;
};

static bool precedes(const struct ktm_history *h, const struct ktmh_tx *a, const struct ktmh_tx *b)
{
	u32 rank = ktmh_rank(h, b);

	return a->end < b->try_commit || (rank != KTMH_NONE && ktmh_rank(h, a) < rank);
}

static struct window window_of(struct ktm_history *h, const struct ktmh_op *read)
{
	const struct ktmh_version *oldest = ktmh_versions_of(h, read->cell);
	struct window w = { .end = oldest + ktmh_versions_before(h, read->cell, read->time) };

	for (w.first = w.end; w.first > oldest; w.first--) {
		const struct ktmh_tx *writer = &h->txs.at[w.first[-1].tx];

		if (w.first[-1].latest_end < w.settled_try)
			break;
		h->steps_left--;
		if (writer->end > read->invoked)
			continue;
		w.any_settled = true;
		w.settled_try = max(w.settled_try, writer->try_commit);
		if (ktmh_rank(h, writer) != KTMH_NONE)
			w.settled_rank = max(w.settled_rank, ktmh_rank(h, writer));
	}
	return w;
}

/* Whether a change in the window may have come after @source; NULL is the start. */
static bool changed_after(struct ktm_history *h, const struct window *w, const struct ktmh_op *read,
			  const struct ktmh_tx *source)
{
	for (const struct ktmh_version *v = w->first; v < w->end; v++) {
		const struct ktmh_tx *writer = &h->txs.at[v->tx];

		h->steps_left--;
		if (v->value != read->value && writer->end > read->invoked &&
		    !(source && precedes(h, writer, source)))
			return true;
	}
	return false;
}

/* Whether a transaction that ran alongside @tx, and was committing at @since or later, differs. */
static bool changed_since(struct ktm_history *h, const struct ktmh_tx *tx,
			  const struct ktmh_op *read, u32 since, bool invoked_since)
{
	const struct ktmh_version *versions = ktmh_versions_of(h, read->cell);

	for (u32 i = ktmh_versions_before(h, read->cell, tx->end); i-- > 0;) {
		const struct ktmh_tx *writer = &h->txs.at[versions[i].tx];

		if ((invoked_since ? writer->try_commit : versions[i].latest_end) < since)
			break;
		h->steps_left--;
		if (versions[i].value != read->value && writer->end > since)
			return true;
	}
	return false;
}

static bool excuses(struct ktm_history *h, const struct ktmh_tx *tx, const struct ktmh_op *read)
{
	const struct ktmh_cell *cell = &h->cells.at[read->cell];
	bool was_current = false;
	struct window w;

	if (changed_since(h, tx, read, read->time, true))
		return true;

	w = window_of(h, read);
	if (!w.any_settled && (!cell->known || cell->initial == read->value)) {
		was_current = true;
		if (changed_after(h, &w, read, NULL))
			return true;
	}
	for (const struct ktmh_version *v = w.first; v < w.end && !ktmh_exhausted(h); v++) {
		const struct ktmh_tx *source = &h->txs.at[v->tx];

		if (v->value != read->value || source->end < w.settled_try ||
		    ktmh_rank(h, source) < w.settled_rank)
			continue;
		was_current = true;
		if (changed_after(h, &w, read, source))
			return true;
	}
	/* An engine that keeps old versions reads values that have changed already. */
	return !was_current && changed_since(h, tx, read, tx->begin, false);
}

static bool is_excused(struct ktm_history *h, u32 t)
{
	for (const struct ktmh_op *op = ktmh_first_op(h, t); op < ktmh_end_op(h, t); op++) {
		if (ktmh_exhausted(h))
			break;
		if (ktmh_reads_memory(op) && excuses(h, &h->txs.at[t], op))
			return true;
	}
	return false;
}

int ktmh_check_exact_aborts(struct ktm_history *h)
{
	for (u32 t = 0; t < h->txs.count; t++) {
		if (!h->txs.at[t].forced)
			continue;
		if (ktmh_index_versions(h))
			return -ENOMEM;
		if (is_excused(h, t))
			continue;
		if (ktmh_exhausted(h))
			return KTM_UNDECIDED;
		return ktmh_blame(h, t, "met a conflict, but no commit changed a byte that it read",
				  KTMH_NONE);
	}
	return KTM_HOLDS;
}
