// SPDX-License-Identifier: GPL-2.0
/*
 * Scott, "Sequential Specification of Transactional Memory Semantics":
 * consistency, conflict functions and arbitration.
 *
 * He defines them for histories in which each operation returns at once. As in
 * his section 6, a transaction sees its own writes, and may be told early that
 * it is doomed: any forced abort needs the excuse that a failed commit needs.
 */
#include "internal.h"

static bool is_sequential(struct ktm_history *h)
{
	for (u32 time = 0; time + 1 < h->events.count; time++) {
		const struct ktmh_event *event = &h->events.at[time];
		bool unanswered = event->kind == KTMH_TRY_READ || event->kind == KTMH_TRY_WRITE ||
				  event->kind == KTMH_TRY_COMMIT || event->kind == KTMH_SERIALIZE;

		if (unanswered && event[1].tx != event->tx) {
			ktmh_blame(h, event->tx, "has an operation interrupted by", event[1].tx);
			return false;
		}
	}
	return true;
}

/* Here a cell's initial value serves as its current one. */
static bool is_current(struct ktmh_memory_cell *memory, const struct ktmh_op *read)
{
	struct ktmh_memory_cell *cell = &memory[read->cell];

	if (read->stray)
		return false;
	if (!cell->known)
		*cell = (struct ktmh_memory_cell){ .initial = read->value, .known = true };
	return cell->initial == read->value;
}

static bool commit_if_valid(struct ktm_history *h, struct ktmh_memory_cell *memory, u32 t)
{
	const struct ktmh_op *op;

	for (op = ktmh_first_op(h, t); op < ktmh_end_op(h, t); op++) {
		if (ktmh_reads_memory(op) && !is_current(memory, op))
			return false;
	}
	for (op = ktmh_first_op(h, t); op < ktmh_end_op(h, t); op++) {
		if (ktmh_writes_memory(op))
			memory[op->cell] = (struct ktmh_memory_cell){ op->value, .known = true };
	}
	return true;
}

int ktmh_check_consistency(struct ktm_history *h)
{
	struct ktmh_memory_cell *memory;

	if (!is_sequential(h))
		return KTM_INAPPLICABLE;
	h->order.count = 0;
	if (ktmh_search_reset(h, 0) || ktmh_fill(&h->scratch, h->txs.count, 0) ||
	    ktmh_reserve(&h->order, h->txs.count))
		return -ENOMEM;
	memory = h->search.memory.at;

	for (u32 time = 0; time < h->events.count; time++) {
		u32 t = h->events.at[time].tx;
		const struct ktmh_op *op = ktmh_first_op(h, t) + h->scratch.at[t];

		if (!h->txs.at[t].committed)
			continue;
		for (; op < ktmh_end_op(h, t) && op->time == time; op++, h->scratch.at[t]++) {
			if (ktmh_reads_memory(op) && !is_current(memory, op))
				return KTM_VIOLATED;
		}
		if (h->txs.at[t].end != time)
			continue;
		if (!commit_if_valid(h, memory, t))
			return KTM_VIOLATED;
		h->order.at[h->order.count++] = t;
	}
	/* His Theorem 1: the order of the commits is a serialization. */
	h->ordered = true;
	return KTM_HOLDS;
}

static u32 object_of(const struct ktm_history *h, const struct ktmh_op *op)
{
	u32 word;

	if (!h->options.buckets)
		return op->cell;
	word = h->words.at[h->cells.at[op->cell].word].address / KTMH_WORD_SIZE;
	return word % h->options.buckets;
}

/* Whether @t writes @object, or anything if that is KTMH_NONE, between two times. */
static bool writes_between(struct ktm_history *h, u32 t, u32 object, u32 after, u32 before)
{
	h->steps_left -= h->txs.at[t].nr_ops;
	for (const struct ktmh_op *op = ktmh_first_op(h, t); op < ktmh_end_op(h, t); op++) {
		if (op->kind == KTMH_WRITE && after < op->time && op->time < before &&
		    (object == KTMH_NONE || object_of(h, op) == object))
			return true;
	}
	return false;
}

static bool threatens_read(struct ktm_history *h, u32 w, u32 r, const struct ktmh_op *read)
{
	const struct ktmh_tx *writer = &h->txs.at[w], *reader = &h->txs.at[r];
	enum ktm_conflict_function function = h->options.conflict;
	u32 object = object_of(h, read);

	if (read->time > writer->end)
		return false;
	if (writer->try_commit != KTMH_NONE && writer->end < reader->end &&
	    writes_between(h, w, object, 0, KTMH_NONE))
		return true;
	if (function == KTM_EAGER_WR)
		return writes_between(h, w, object, 0, read->time);
	if (function == KTM_EAGER_INVALIDATION)
		return writes_between(h, w, object, 0, reader->end);
	if (function == KTM_MIXED_INVALIDATION)
		return writes_between(h, w, object, read->time, reader->end) &&
		       writes_between(h, r, object, read->time, writer->end);
	return false;
}

static bool threatens(struct ktm_history *h, u32 w, u32 r)
{
	if (h->options.conflict == KTM_WRITER_OVERLAP)
		return writes_between(h, w, KTMH_NONE, 0, h->txs.at[r].end);
	h->steps_left -= h->txs.at[r].nr_ops;
	for (const struct ktmh_op *op = ktmh_first_op(h, r); op < ktmh_end_op(h, r); op++) {
		if (ktmh_exhausted(h))
			break;
		if (ktmh_reads_memory(op) && !op->stray && threatens_read(h, w, r, op))
			return true;
	}
	return false;
}

bool ktmh_conflict(struct ktm_history *h, u32 s, u32 t)
{
	const struct ktmh_tx *a = &h->txs.at[s], *b = &h->txs.at[t];

	h->steps_left--;
	if (s == t || a->end < b->begin || b->end < a->begin)
		return false;
	return h->options.conflict == KTM_OVERLAP || threatens(h, s, t) || threatens(h, t, s);
}

/*
 * @s ends while @t, which conflicts with it, still runs. Record in @loses_to
 * which of them may fail, or must if there is arbitration. @s has lost to
 * something that ended earlier if @forced_earlier.
 */
static void arbitrate(const struct ktm_history *h, u32 *loses_to, u32 s, u32 t,
		      bool forced_earlier)
{
	bool s_wins;

	if (h->options.arbitration == KTM_NO_ARBITRATION) {
		loses_to[s] = t;
		loses_to[t] = s;
		return;
	}
	if (h->options.arbitration == KTM_EAGERLY_AGGRESSIVE)
		s_wins = h->txs.at[t].begin < h->txs.at[s].begin;
	else
		s_wins = h->txs.at[s].try_commit != KTMH_NONE && !forced_earlier;
	if (s_wins)
		loses_to[t] = s;
	else
		loses_to[s] = t;
}

static int judge_end(struct ktm_history *h, u32 *loses_to, u32 s, const u32 *live, u32 nr_live)
{
	const struct ktmh_tx *tx = &h->txs.at[s];
	bool arbitrated = h->options.arbitration != KTM_NO_ARBITRATION;
	bool forced_earlier = loses_to[s] != KTMH_NONE;

	for (u32 i = 0; i < nr_live; i++) {
		if (!ktmh_conflict(h, s, live[i]))
			continue;
		if (tx->committed && h->txs.at[live[i]].committed)
			return ktmh_blame(h, s, "committed, and so did its rival", live[i]);
		arbitrate(h, loses_to, s, live[i], forced_earlier);
	}
	if (ktmh_exhausted(h))
		return KTM_UNDECIDED;
	if (arbitrated && tx->committed && loses_to[s] != KTMH_NONE)
		return ktmh_blame(h, s, "committed, but loses the arbitration to", loses_to[s]);
	if (tx->forced && loses_to[s] == KTMH_NONE)
		return ktmh_blame(h, s, arbitrated ? "failed, but loses no arbitration" :
				  "failed, but has no conflict", KTMH_NONE);
	return KTM_HOLDS;
}

int ktmh_check_conflicts(struct ktm_history *h)
{
	int verdict = KTM_HOLDS;
	u32 *loses_to, *live;
	u32 nr_live = 0;

	if (!is_sequential(h))
		return KTM_INAPPLICABLE;
	if (ktmh_fill(&h->scratch, 2ULL * h->txs.count + 1, 0xff))
		return -ENOMEM;
	loses_to = h->scratch.at;
	live = loses_to + h->txs.count;

	for (u32 time = 0; time < h->events.count && verdict == KTM_HOLDS; time++) {
		u32 t = h->events.at[time].tx;
		const struct ktmh_tx *tx = &h->txs.at[t];
		u32 i = 0;

		if (tx->branch)
			continue;
		if (tx->begin == time)
			live[nr_live++] = t;
		if (tx->end != time)
			continue;
		while (live[i] != t)
			i++;
		live[i] = live[--nr_live];
		verdict = judge_end(h, loses_to, t, live, nr_live);
	}
	return verdict;
}
