// SPDX-License-Identifier: GPL-2.0
/*
 * Find a legal order of nodes, by building it from the front and backtracking.
 *
 * The problem is NP-complete. Four things make real histories cheap:
 *
 * - Only nodes that start before the earliest open deadline can come next, so
 *   a step looks at about as many nodes as ran at once.
 * - A move that cannot hurt any other node is made with no alternative. With
 *   the commit order recorded that is nearly every move: a choice is left only
 *   where a value is overwritten and restored while a reader wants it.
 * - A write that would destroy the last copy of a wanted value is not tried.
 * - No state is expanded twice. States are compared by a 64-bit fingerprint: a
 *   collision could hide a legal order, but never make one up.
 */
#include "internal.h"

enum legality {
	LEGAL,
	ILLEGAL,
	IF_ASSUMED,	/* legal if the cell's unknown initial value is what was read */
};

static struct ktmh_access *reads_of(const struct ktmh_search *s, const struct ktmh_node *node)
{
	return &s->accesses.at[node->first_access];
}

static struct ktmh_access *writes_of(const struct ktmh_search *s, const struct ktmh_node *node)
{
	return reads_of(s, node) + node->nr_reads;
}

static u32 deadline_of(const struct ktmh_search *s, const struct ktmh_node *node)
{
	return node->stepwise ? reads_of(s, node)[node->justified].time : node->deadline;
}

static enum legality compare(const struct ktmh_search *s, const struct ktmh_access *read, u32 write)
{
	const struct ktmh_memory_cell *cell = &s->memory.at[read->cell];

	if (write != KTMH_NONE)
		return s->accesses.at[write].value == read->value ? LEGAL : ILLEGAL;
	if (!cell->known)
		return IF_ASSUMED;
	return cell->initial == read->value ? LEGAL : ILLEGAL;
}

static enum legality legality_of(struct ktm_history *h, const struct ktmh_access *read)
{
	const struct ktmh_search *s = &h->search;
	u32 write = s->memory.at[read->cell].top;
	enum legality legality = compare(s, read, write);

	h->steps_left--;
	if (legality != LEGAL || write == KTMH_NONE || s->accesses.at[write].time < read->time)
		return legality;
	if (s->rules & KTMH_CAUSAL_SOURCE)
		return ILLEGAL;
	if (!(s->rules & KTMH_DEFERRED_UPDATE))
		return LEGAL;
	while (write != KTMH_NONE && s->accesses.at[write].time > read->time) {
		write = s->accesses.at[write].covers;
		h->steps_left--;
	}
	return compare(s, read, write);
}

/* How many of the node's reads, from the first on, are legal now. */
static u32 legal_reads(struct ktm_history *h, const struct ktmh_node *node)
{
	const struct ktmh_access *reads = reads_of(&h->search, node);
	u32 count = 0;

	while (count < node->nr_reads && legality_of(h, &reads[count]) == LEGAL)
		count++;
	return count;
}

static bool is_its_turn(struct ktm_history *h, u32 index)
{
	const struct ktmh_search *s = &h->search;
	const struct ktmh_node *node = &s->nodes.at[index];
	const struct ktmh_access *writes = writes_of(s, node);

	for (u32 i = 0; i < node->nr_writes; i++) {
		h->steps_left--;
		if (writes[i].follows != KTMH_NONE && !s->nodes.at[writes[i].follows].placed)
			return false;
	}
	return !s->admits || s->admits(h, index);
}

/* Whether an unplaced write could give @read its value in time. */
static bool has_supplier(struct ktm_history *h, const struct ktmh_access *read)
{
	const struct ktmh_search *s = &h->search;
	const struct ktmh_node *reader = &s->nodes.at[read->node];
	u32 deadline = max(deadline_of(s, reader), read->time);
	const struct ktmh_access *other = ktmh_first_on(s, read->cell);

	if (s->rules & KTMH_CAUSAL_SOURCE)
		deadline = read->time;
	for (; other->begin < deadline; other = ktmh_next_on(s, other)) {
		const struct ktmh_node *writer = &s->nodes.at[other->node];

		h->steps_left--;
		if (other->write && other->value == read->value && writer->tx != reader->tx &&
		    writer->start < deadline)
			return true;
	}
	return false;
}

/* Whether @read, if it can be placed before @write, may not be placed just after. */
static bool spoils(const struct ktmh_search *s, const struct ktmh_access *write,
		   const struct ktmh_access *read)
{
	if (compare(s, read, s->memory.at[read->cell].top) == ILLEGAL)
		return false;
	if (read->value != write->value)
		return true;
	return (s->rules & KTMH_CAUSAL_SOURCE) && write->time > read->time;
}

/* Whether to place @write next could rule out an order that has it after @other. */
static bool may_hurt(struct ktm_history *h, const struct ktmh_access *write,
		     const struct ktmh_access *other)
{
	const struct ktmh_search *s = &h->search;
	const struct ktmh_node *node = &s->nodes.at[write->node];
	const struct ktmh_node *rival = &s->nodes.at[other->node];

	if (rival->start > node->deadline)
		return false;
	if (other->write)
		return node->rank == KTMH_NONE || rival->rank == KTMH_NONE;
	return spoils(s, write, other);
}

/* Whether @write takes away, for good, a value that a required node reads. */
static bool is_fatal(struct ktm_history *h, const struct ktmh_access *write,
		     const struct ktmh_access *other)
{
	return !other->write && !h->search.nodes.at[other->node].optional &&
	       spoils(&h->search, write, other) && !has_supplier(h, other);
}

/* Whether @test holds for a write of @node and an access to its cell that could come first. */
static bool any_write(struct ktm_history *h, const struct ktmh_node *node,
		      bool (*test)(struct ktm_history *h, const struct ktmh_access *write,
				   const struct ktmh_access *other))
{
	const struct ktmh_search *s = &h->search;

	for (u32 i = 0; i < node->nr_writes; i++) {
		const struct ktmh_access *write = &writes_of(s, node)[i];
		const struct ktmh_access *other = ktmh_first_on(s, write->cell);

		for (; other->begin < node->deadline; other = ktmh_next_on(s, other)) {
			h->steps_left--;
			if (other->node != write->node && test(h, write, other))
				return true;
		}
	}
	return false;
}

static bool try_free_move(struct ktm_history *h, u32 index)
{
	struct ktmh_search *s = &h->search;
	const struct ktmh_node *node = &s->nodes.at[index];
	u32 legal;

	if (node->optional || !is_its_turn(h, index))
		return false;
	/* The read that stopped it last time is the likeliest to stop it again. */
	if (node->stepwise && legality_of(h, &reads_of(s, node)[node->justified]) != LEGAL)
		return false;
	legal = legal_reads(h, node);
	if (legal == node->nr_reads && !any_write(h, node, may_hurt)) {
		ktmh_move_place(h, index, 0);
		return true;
	}
	if (node->stepwise && legal > node->justified) {
		ktmh_move_justify(s, index, legal);
		return true;
	}
	return false;
}

static void make_free_moves(struct ktm_history *h)
{
	struct ktmh_search *s = &h->search;
	bool moved = true;

	while (moved && !ktmh_exhausted(h)) {
		u32 horizon = KTMH_NONE;

		moved = false;
		for (u32 n = s->nodes.at[0].next; n; n = s->nodes.at[n].next) {
			const struct ktmh_node *node = &s->nodes.at[n];

			if (node->start > horizon || --h->steps_left < 0)
				break;
			moved |= try_free_move(h, n);
			if (!node->placed)
				horizon = min(horizon, deadline_of(s, node));
		}
	}
}

/* Whether the node can move now: by being placed, or by assuming the value of *@wish. */
static bool can_move(struct ktm_history *h, u32 index, const struct ktmh_access **wish)
{
	const struct ktmh_node *node = &h->search.nodes.at[index];
	const struct ktmh_access *reads = reads_of(&h->search, node);
	u32 needed = node->stepwise ? node->justified + 1 : node->nr_reads;

	*wish = NULL;
	if (!is_its_turn(h, index))
		return false;
	for (u32 i = needed; i-- > 0;) {
		enum legality legality = legality_of(h, &reads[i]);

		if (legality == ILLEGAL)
			return false;
		if (legality == IF_ASSUMED)
			*wish = &reads[i];
	}
	return *wish || !any_write(h, node, is_fatal);
}

/* Low is good: the recorded order, or else the order of the deadlines. Never 0. */
static u64 preference_of(const struct ktmh_search *s, u32 index)
{
	const struct ktmh_node *node = &s->nodes.at[index];

	return (u64)min(node->rank, deadline_of(s, node)) << 32 | index;
}

/* Make the best move among those that are worse than @tried, if there is one. */
static bool choose(struct ktm_history *h, u64 tried)
{
	struct ktmh_search *s = &h->search;
	const struct ktmh_access *wish, *best_wish = NULL;
	struct ktmh_move best = { .preference = ~0ULL };
	u32 horizon = KTMH_NONE;

	for (u32 n = s->nodes.at[0].next; n; n = s->nodes.at[n].next) {
		u64 preference = preference_of(s, n);

		if (s->nodes.at[n].start > horizon || --h->steps_left < 0)
			break;
		horizon = min(horizon, deadline_of(s, &s->nodes.at[n]));
		if (preference > tried && preference < best.preference && can_move(h, n, &wish)) {
			best = (struct ktmh_move){ .preference = preference, .node = n };
			best_wish = wish;
		}
	}
	if (!best.node)
		return false;
	if (best_wish)
		ktmh_move_assume(s, best_wish, best.preference);
	else
		ktmh_move_place(h, best.node, best.preference);
	return true;
}

/* Undo moves up to the latest choice that has an alternative, and take that. */
static bool backtrack(struct ktm_history *h)
{
	struct ktmh_search *s = &h->search;

	while (s->trail.count) {
		u64 preference = ktmh_move_undo(s);

		if (preference && choose(h, preference))
			return true;
	}
	return false;
}

/* A required read that no write can supply tells us an unknown initial value. */
static void deduce_initial(struct ktm_history *h, u32 cell)
{
	struct ktmh_search *s = &h->search;
	const struct ktmh_access *access = ktmh_first_on(s, cell);
	u32 overwritten = KTMH_NONE;

	for (; access->begin < overwritten; access = ktmh_next_on(s, access)) {
		const struct ktmh_node *node = &s->nodes.at[access->node];

		if (ktmh_exhausted(h))
			return;
		if (node->optional)
			continue;
		if (access->write) {
			overwritten = min(overwritten, node->deadline);
		} else if (!has_supplier(h, access)) {
			ktmh_move_assume(s, access, 0);
			return;
		}
	}
}

/* If this returns KTM_HOLDS, the trail has the order. */
int ktmh_search_run(struct ktm_history *h)
{
	struct ktmh_search *s = &h->search;

	/* Each move places a node, justifies a read or assumes the value of a cell. */
	if (ktmh_reserve(&s->trail, (u64)s->nodes.count + s->accesses.count))
		return -ENOMEM;
	for (u32 cell = 0; cell < s->memory.count; cell++) {
		if (!s->memory.at[cell].known)
			deduce_initial(h, cell);
	}

	/* Ends because each round is charged to the budget. */
	for (;;) {
		int is_new;

		make_free_moves(h);
		if (!s->required)
			return KTM_HOLDS;
		if (ktmh_exhausted(h))
			return KTM_UNDECIDED;
		is_new = ktmh_visit(h, &s->visited, s->print);
		if (is_new < 0)
			return is_new;
		if (!(is_new && choose(h, 0)) && !backtrack(h))
			return ktmh_exhausted(h) ? KTM_UNDECIDED : KTM_VIOLATED;
	}
}
