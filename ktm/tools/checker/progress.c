// SPDX-License-Identifier: GPL-2.0
/*
 * The progress conditions that a history can show, from Ravi's chapter 2. Each
 * says when the TM may force an abort. Two transactions conflict on a cell if
 * they are concurrent, both have invoked an access to it, and one a write.
 */
#include "internal.h"

#define MANY_CELLS (KTMH_NONE - 1)

/* Transactions that are linked by conflicts form a group, kept as a union-find tree. */
struct standing {
	u32 group;
	u32 contested;		/* at the root: the one cell of its conflicts, or MANY_CELLS */
	bool overlaps;
	bool conflicts;
	bool conflicts_with_writer;
	bool has_survivor;	/* at the root */
};

/* The latest transaction to be marked as accessing a cell, and as writing it. */
struct mark {
	u32 accessor;
	u32 writer;
};

struct survey {
	DECLARE_KTMH_ARRAY(struct standing, txs);
	DECLARE_KTMH_ARRAY(struct mark, cells);
};

static bool is_write(const struct ktmh_op *op)
{
	return op->kind == KTMH_WRITE || op->kind == KTMH_TRY_WRITE;
}

static struct standing *group_of(struct survey *survey, u32 t)
{
	struct standing *txs = survey->txs.at;

	while (txs[t].group != t) {
		txs[t].group = txs[txs[t].group].group;
		t = txs[t].group;
	}
	return &txs[t];
}

static void contest(struct standing *group, u32 cell)
{
	if (cell != KTMH_NONE && group->contested != cell)
		group->contested = group->contested == KTMH_NONE ? cell : MANY_CELLS;
}

static void note_conflict(const struct ktm_history *h, struct survey *survey, u32 s, u32 t,
			  u32 cell)
{
	struct standing *kept = group_of(survey, s), *joined = group_of(survey, t);

	survey->txs.at[s].conflicts = true;
	survey->txs.at[t].conflicts = true;
	survey->txs.at[s].conflicts_with_writer |= h->txs.at[t].writes;
	survey->txs.at[t].conflicts_with_writer |= h->txs.at[s].writes;

	contest(kept, cell);
	contest(kept, joined->contested);
	kept->has_survivor |= joined->has_survivor;
	joined->group = kept->group;
}

/* Compare @s with each transaction that begins while it runs. */
static void survey_later(struct ktm_history *h, struct survey *survey, u32 s)
{
	const struct ktmh_op *op;

	for (op = ktmh_first_op(h, s); op < ktmh_end_op(h, s); op++) {
		survey->cells.at[op->cell].accessor = s;
		if (is_write(op))
			survey->cells.at[op->cell].writer = s;
	}
	for (u32 t = s + 1; t < h->txs.count && h->txs.at[t].begin < h->txs.at[s].end; t++) {
		h->steps_left -= 1 + h->txs.at[t].nr_ops;
		if (h->txs.at[t].branch)
			continue;
		survey->txs.at[s].overlaps = true;
		survey->txs.at[t].overlaps = true;
		for (op = ktmh_first_op(h, t); op < ktmh_end_op(h, t); op++) {
			const struct mark *mark = &survey->cells.at[op->cell];

			if (mark->writer == s || (mark->accessor == s && is_write(op)))
				note_conflict(h, survey, s, t, op->cell);
		}
	}
}

/* What is wrong with the forced abort of @t, or NULL. */
static const char *complaint(const struct ktm_history *h, struct survey *survey, u32 t)
{
	const struct standing *standing = &survey->txs.at[t], *group = group_of(survey, t);

	if (!standing->overlaps)
		return "was aborted, but ran alone";
	if (h->property == KTM_MINIMAL_PROGRESS)
		return NULL;
	if (!standing->conflicts)
		return "was aborted, but conflicts with no other transaction";
	if (h->property == KTM_STRONGLY_PROGRESSIVE && group->contested != MANY_CELLS &&
	    !group->has_survivor)
		return "and all its rivals were aborted, but they contend for just one location";
	if (h->property == KTM_MV_PERMISSIVE && !h->txs.at[t].writes)
		return "was aborted, but only reads";
	if (h->property == KTM_MV_PERMISSIVE && !standing->conflicts_with_writer)
		return "was aborted, but conflicts only with transactions that only read";
	return NULL;
}

static int judge(struct ktm_history *h, struct survey *survey)
{
	if (ktmh_fill(&survey->txs, h->txs.count, 0) ||
	    ktmh_fill(&survey->cells, h->cells.count, 0xff))
		return -ENOMEM;
	for (u32 t = 0; t < h->txs.count; t++) {
		survey->txs.at[t].group = t;
		survey->txs.at[t].contested = KTMH_NONE;
		survey->txs.at[t].has_survivor = !h->txs.at[t].forced;
	}
	for (u32 t = 0; t < h->txs.count; t++) {
		if (!h->txs.at[t].branch)
			survey_later(h, survey, t);
		if (ktmh_exhausted(h))
			return KTM_UNDECIDED;
	}
	for (u32 t = 0; t < h->txs.count; t++) {
		const char *what = h->txs.at[t].forced ? complaint(h, survey, t) : NULL;

		if (what)
			return ktmh_blame(h, t, what, KTMH_NONE);
	}
	return KTM_HOLDS;
}

int ktmh_check_progress(struct ktm_history *h)
{
	struct survey survey = {};
	int verdict = KTM_HOLDS;
	bool any_forced = false;

	for (u32 t = 0; t < h->txs.count; t++)
		any_forced |= h->txs.at[t].forced;
	if (any_forced)
		verdict = judge(h, &survey);
	ktmh_free(&survey.txs);
	ktmh_free(&survey.cells);
	return verdict;
}
