// SPDX-License-Identifier: GPL-2.0
/*
 * Cut a history that lacks a safety property down to a counterexample, by
 * leaving out ever smaller runs of transactions, words and reads.
 *
 * Each cut only makes the history easier to explain: a transaction goes along
 * with every read that it may have supplied. So what is wrong with the result
 * is wrong with the whole, and is no artifact of the cuts.
 */
#include "internal.h"

/* Shrinking may cost this many budgets in all. */
#define EFFORT 8

/* What the transactions that are being left out wrote to a cell. */
struct loss {
	u64 values;		/* a Bloom filter */
	u32 first_begin;
	u32 last_end;
	u32 overwritten;	/* by a transaction that stays, by this time */
};

struct shrinker {
	struct ktm_history *best;
	struct ktm_history *trial;
	DECLARE_KTMH_ARRAY(bool, omit);
	DECLARE_KTMH_ARRAY(struct loss, losses);
	DECLARE_KTMH_ARRAY(u32, namesakes);	/* for a read: when its value was last written */
	struct ktmh_table writes;
	s64 steps_left;
};

/* What can be left out: how many there are, and how to mark a run of them. */
struct unit {
	u32 (*count)(const struct ktm_history *h);
	int (*mark)(struct shrinker *s, u32 first, u32 end);
};

static u64 value_bit(u64 value)
{
	return 1ULL << (ktmh_mix(0, value) & 63);
}

/*
 * A stale or dirty read has no legal supplier, yet makes sense to a person only
 * beside the write that it saw. Take that to be the latest with its value.
 */
static int find_namesakes(struct shrinker *s)
{
	struct ktm_history *h = s->best;

	ktmh_table_clear(&s->writes);
	if (ktmh_digest(h) || ktmh_fill(&s->namesakes, h->ops.count, 0xff) ||
	    ktmh_fill(&h->scratch, h->txs.count, 0))
		return -ENOMEM;
	for (u32 time = 0; time < h->events.count; time++) {
		u32 t = h->events.at[time].tx;
		const struct ktmh_op *op = ktmh_first_op(h, t) + h->scratch.at[t];

		for (; op < ktmh_end_op(h, t) && op->time == time; op++, h->scratch.at[t]++) {
			u32 *latest = ktmh_table_slot(&s->writes, ktmh_mix(op->cell, op->value));

			if (!latest)
				return -ENOMEM;
			if (op->kind == KTMH_WRITE)
				*latest = time;
			else
				s->namesakes.at[op - h->ops.at] = *latest;
		}
	}
	return 0;
}

static bool is_left_out(const struct shrinker *s, u32 t)
{
	return s->omit.at[s->best->txs.at[t].begin];
}

static void note_writes(struct shrinker *s, u32 t, bool left_out)
{
	const struct ktm_history *h = s->best;
	const struct ktmh_tx *tx = &h->txs.at[t];

	for (const struct ktmh_op *op = ktmh_first_op(h, t); op < ktmh_end_op(h, t); op++) {
		struct loss *loss = &s->losses.at[op->cell];

		if (op->kind != KTMH_WRITE)
			continue;
		if (left_out && !loss->values)
			*loss = (struct loss){ .first_begin = tx->begin, .overwritten = KTMH_NONE };
		if (left_out) {
			loss->values |= value_bit(op->value);
			loss->last_end = max(loss->last_end, tx->end);
		} else if (tx->committed && tx->begin > loss->last_end) {
			loss->overwritten = min(loss->overwritten, tx->end);
		}
	}
}

static bool may_be_orphan(const struct shrinker *s, const struct ktmh_tx *reader,
			  const struct ktmh_op *read)
{
	const struct ktm_history *h = s->best;
	const struct loss *loss = &s->losses.at[read->cell];
	u32 namesake = s->namesakes.at[read - h->ops.at];

	if (namesake != KTMH_NONE && is_left_out(s, h->events.at[namesake].tx))
		return true;
	if (!(loss->values & value_bit(read->value)))
		return false;
	/* These do not care for real time. */
	if (h->property == KTM_DU_VWC || ktmh_is_nested_model(h->property))
		return true;
	return loss->first_begin < reader->end && reader->begin < loss->overwritten;
}

static int mark_transactions(struct shrinker *s, u32 first, u32 end)
{
	const struct ktm_history *h = s->best;

	if (ktmh_fill(&s->losses, h->cells.count, 0))
		return -ENOMEM;
	for (u32 t = first; t < h->txs.count; t++) {
		u32 parent = h->txs.at[t].parent;

		if (t < end || (parent != KTMH_NONE && is_left_out(s, parent))) {
			s->omit.at[h->txs.at[t].begin] = true;
			note_writes(s, t, true);
		}
	}
	for (u32 t = first; t < h->txs.count; t++) {
		if (!is_left_out(s, t))
			note_writes(s, t, false);
	}
	for (u32 t = 0; t < h->txs.count; t++) {
		for (const struct ktmh_op *op = ktmh_first_op(h, t); op < ktmh_end_op(h, t); op++) {
			if (op->kind == KTMH_READ && may_be_orphan(s, &h->txs.at[t], op))
				s->omit.at[op->time] = true;
		}
	}
	return 0;
}

static int mark_words(struct shrinker *s, u32 first, u32 end)
{
	for (u32 time = 0; time < s->best->events.count; time++) {
		const struct ktmh_event *event = &s->best->events.at[time];

		s->omit.at[time] = ktmh_is_access(event) && event->word >= first &&
				   event->word < end;
	}
	return 0;
}

static int mark_reads(struct shrinker *s, u32 first, u32 end)
{
	u32 n = 0;

	for (u32 time = 0; time < s->best->events.count; time++) {
		if (s->best->events.at[time].kind == KTMH_READ) {
			s->omit.at[time] = n >= first && n < end;
			n++;
		}
	}
	return 0;
}

static u32 count_transactions(const struct ktm_history *h)
{
	return h->txs.count;
}

static u32 count_words(const struct ktm_history *h)
{
	return h->words.count;
}

static u32 count_reads(const struct ktm_history *h)
{
	u32 count = 0;

	for (u32 time = 0; time < h->events.count; time++)
		count += h->events.at[time].kind == KTMH_READ;
	return count;
}

static int decide(struct shrinker *s, struct ktm_history *h)
{
	s64 allowance = min(ktmh_budget(h), s->steps_left / 2);
	int verdict;

	h->steps_left = allowance;
	verdict = ktmh_decide(h);
	s->steps_left -= allowance - h->steps_left + s->best->events.count;
	return verdict;
}

/* Whether the history still fails without that run, which is then gone. */
static bool try_without(struct shrinker *s, const struct unit *unit, u32 first, u32 end)
{
	struct ktm_history *smaller = s->trial;

	if (ktmh_fill(&s->omit, s->best->events.count, 0) || unit->mark(s, first, end) ||
	    ktmh_excerpt(smaller, s->best, s->omit.at)) {
		s->steps_left = 0;
		return false;
	}
	if (decide(s, smaller) != KTM_VIOLATED)
		return false;
	s->trial = s->best;
	s->best = smaller;
	if (find_namesakes(s))
		s->steps_left = 0;
	return true;
}

/* One round, from the end: what comes after a fault is seldom part of it. */
static void try_runs(struct shrinker *s, const struct unit *unit, u32 parts)
{
	u32 end = unit->count(s->best);
	u32 run = max(end / parts, 1U);

	while (end && s->steps_left > 0) {
		u32 first = end - min(run, end);

		try_without(s, unit, first, end);
		end = min(first, unit->count(s->best));
	}
}

static void shrink(struct shrinker *s)
{
	static const struct unit units[] = {
		{ count_transactions, mark_transactions },
		{ count_words, mark_words },
		{ count_reads, mark_reads },
	};
	u32 parts = 2;

	while (s->steps_left > 0) {
		u32 before = s->best->events.count;

		for (u32 i = 0; i < ARRAY_SIZE(units); i++)
			try_runs(s, &units[i], parts);
		if (s->best->events.count == before && parts >= before)
			break;
		/* Cut finer when this size has stopped paying. */
		if (s->best->events.count >= before - before / 4)
			parts = min(2 * parts, before);
	}
}

/* Invocations of accesses have no bearing on safety, and would outlive their responses. */
static int start_from(struct shrinker *s, struct ktm_history *h)
{
	enum ktm_property property = h->property;

	if (ktmh_fill(&s->omit, h->events.count, 0))
		return -ENOMEM;
	for (u32 time = 0; time < h->events.count; time++) {
		u8 kind = h->events.at[time].kind;

		s->omit.at[time] = kind == KTMH_TRY_READ || kind == KTMH_TRY_WRITE;
	}
	if (ktmh_excerpt(s->best, h, s->omit.at))
		return -ENOMEM;

	/* If the part of these that is cheap to check fails, go by that. */
	if (property == KTM_DU_VWC || property == KTM_DU_TMS1) {
		s->best->property = KTM_DU_STRICT_SERIALIZABILITY;
		if (decide(s, s->best) != KTM_VIOLATED)
			s->best->property = property;
	}
	return find_namesakes(s);
}

/* A part of @h that lacks h->property too, for the caller to destroy; or NULL. */
struct ktm_history *ktmh_shrink(struct ktm_history *h)
{
	struct shrinker s = {
		.best = ktm_history_create(),
		.trial = ktm_history_create(),
		.steps_left = EFFORT * ktmh_budget(h),
	};

	if (s.best && s.trial && !start_from(&s, h)) {
		shrink(&s);
	} else {
		ktm_history_destroy(s.best);
		s.best = NULL;
	}
	ktm_history_destroy(s.trial);
	ktmh_free(&s.omit);
	ktmh_free(&s.losses);
	ktmh_free(&s.namesakes);
	ktmh_table_free(&s.writes);
	return s.best;
}
