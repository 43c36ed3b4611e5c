// SPDX-License-Identifier: GPL-2.0
/*
 * Search for a topological sort that the rules of models.c allow.
 *
 * The full search moves one step at a time, and suits small histories only. A
 * quick one comes first, which tries just the orders that a TM tends to make.
 * It keeps to real time and to the recorded order of commits, and lets others
 * into a transaction only where a child has committed to memory or has aborted.
 */
#include "internal.h"

static bool ends_move(const struct ktm_history *h, const struct ktmh_step *step)
{
	const struct ktmh_dag *dag = &h->dag;

	if (!dag->quick || !step->next_in_tree)
		return true;
	/* Aborts that only unwind go together, or a rival could not come right after them all. */
	if (dag->subtrees.at[step->tx].aborted &&
	    dag->steps.at[step->next_in_tree].kind == KTMH_STEP_END)
		return false;
	return step->kind == KTMH_STEP_END && dag->subtrees.at[step->tx].holder == step->tx;
}

static bool is_write(const struct ktm_history *h, const struct ktmh_step *step)
{
	return step->nr_ops && h->ops.at[step->first_op].kind == KTMH_WRITE;
}

/* If some allowed order has this step later, is there one that has it next? */
static bool is_harmless(const struct ktm_history *h, const struct ktmh_step *step)
{
	if (step->kind == KTMH_STEP_ACCESS)
		return h->property == KTM_TRANSACTIONAL_SC && !is_write(h, step);
	return step->kind == KTMH_STEP_END || h->txs.at[step->tx].branch ||
	       h->property == KTM_TRANSACTIONAL_SC || h->property == KTM_PREFIX_RACE_FREEDOM;
}

/* A move that only reads is best made early, and one that writes when it commits. */
static void describe_move(struct ktm_history *h, u32 first)
{
	struct ktmh_dag *dag = &h->dag;
	struct ktmh_step *move = &dag->steps.at[first];
	const struct ktmh_step *step;
	bool publishes = false;

	for (move->last = first;; move->last = step->next_in_tree) {
		step = &dag->steps.at[move->last];
		publishes |= is_write(h, step) && !ktmh_dag_is_discarded(dag, step->tx);
		if (ends_move(h, step))
			break;
	}
	move->anchor = move->start;
	if (publishes && dag->quick)
		move->anchor = dag->subtrees.at[step->tx].serialized ?: move->last;
	move->is_free = dag->quick ? !publishes && !step->next_in_tree : is_harmless(h, step);
}

static void add_move(struct ktm_history *h, u32 first, u32 start)
{
	struct ktmh_step *steps = h->dag.steps.at;

	steps[first].start = start;
	describe_move(h, first);
	steps[first].prev = steps[0].prev;
	steps[steps[0].prev].next = first;
	steps[0].prev = first;
}

static void list_moves(struct ktm_history *h)
{
	const struct ktmh_dag *dag = &h->dag;

	for (u32 i = 1; i < dag->steps.count; i++) {
		const struct ktmh_step *step = &dag->steps.at[i];
		u32 root = dag->subtrees.at[step->tx].root;

		if (!dag->quick || root == KTMH_NONE || dag->subtrees.at[root].start == i)
			add_move(h, i, i);
		/* What a transaction does next may belong right here, however late it is. */
		if (dag->quick && step->next_in_tree && ends_move(h, step))
			add_move(h, step->next_in_tree, i);
	}
}

static void take_back(struct ktm_history *h, u32 trail)
{
	struct ktmh_step *steps = h->dag.steps.at;

	while (h->dag.trail.count > trail) {
		u32 i = h->dag.trail.at[h->dag.trail.count - 1];

		ktmh_dag_unplace(h);
		if (steps[i].last) {
			steps[steps[i].prev].next = i;
			steps[steps[i].next].prev = i;
		}
	}
}

static bool try_move(struct ktm_history *h, u32 first, bool may_assume)
{
	struct ktmh_dag *dag = &h->dag;
	const struct ktmh_step *move = &dag->steps.at[first];
	u32 trail = dag->trail.count, assumptions = dag->assumptions;

	for (u32 i = first; ktmh_dag_place(h, i); i = dag->steps.at[i].next_in_tree) {
		if (dag->assumptions != assumptions && !may_assume)
			break;
		if (i == move->last) {
			dag->steps.at[move->prev].next = move->next;
			dag->steps.at[move->next].prev = move->prev;
			return true;
		}
	}
	take_back(h, trail);
	return false;
}

/* In the quick search, no move that starts after this can come before @move. */
static u32 deadline_of(const struct ktmh_dag *dag, u32 move)
{
	return dag->quick ? dag->steps.at[move].last : KTMH_NONE;
}

static void make_free_moves(struct ktm_history *h)
{
	const struct ktmh_step *steps = h->dag.steps.at;
	bool moved = true;

	while (moved) {
		u32 horizon = KTMH_NONE;

		moved = false;
		for (u32 m = steps[0].next; m && steps[m].start < horizon; m = steps[m].next) {
			if (--h->steps_left < 0)
				return;
			if (steps[m].is_free && try_move(h, m, false))
				moved = true;
			else
				horizon = min(horizon, deadline_of(&h->dag, m));
		}
	}
}

/* The best ready move among those that are worse than @tried: its anchor and itself, or 0. */
static u64 next_candidate(struct ktm_history *h, u64 tried)
{
	const struct ktmh_step *steps = h->dag.steps.at;
	u32 horizon = KTMH_NONE;
	u64 best = 0;

	for (u32 m = steps[0].next; m && steps[m].start < horizon; m = steps[m].next) {
		u64 preference = (u64)steps[m].anchor << 32 | m;

		if (--h->steps_left < 0)
			return 0;
		horizon = min(horizon, deadline_of(&h->dag, m));
		if (preference > tried && (!best || preference < best) &&
		    ktmh_dag_is_ready(&h->dag, &steps[m]))
			best = preference;
	}
	return best;
}

static bool choose(struct ktm_history *h, u64 tried)
{
	struct ktmh_dag *dag = &h->dag;
	u32 trail = dag->trail.count;

	while ((tried = next_candidate(h, tried))) {
		if (try_move(h, (u32)tried, true)) {
			dag->choices.at[dag->choices.count++] =
				(struct ktmh_dag_choice){ tried, trail };
			return true;
		}
	}
	return false;
}

static bool backtrack(struct ktm_history *h)
{
	while (h->dag.choices.count && !ktmh_exhausted(h)) {
		struct ktmh_dag_choice choice = h->dag.choices.at[--h->dag.choices.count];

		take_back(h, choice.trail);
		if (choose(h, choice.preference))
			return true;
	}
	return false;
}

static int keep_schedule(struct ktm_history *h)
{
	const struct ktmh_dag *dag = &h->dag;

	if (ktmh_reserve(&h->schedule, dag->trail.count))
		return -ENOMEM;
	for (u32 i = 0; i < dag->trail.count; i++) {
		u32 time = dag->steps.at[dag->trail.at[i]].time;

		if (time != KTMH_NONE)
			h->schedule.at[h->schedule.count++] = time;
	}
	return KTM_HOLDS;
}

static int search(struct ktm_history *h)
{
	list_moves(h);
	/* Ends because each round is charged to the budget. */
	for (;;) {
		int is_new;

		make_free_moves(h);
		if (!h->dag.steps.at[0].next)
			return keep_schedule(h);
		is_new = ktmh_visit(h, &h->dag.visited, h->dag.print);
		if (is_new < 0)
			return is_new;
		if (!(is_new && choose(h, 0)) && !backtrack(h))
			return ktmh_exhausted(h) ? KTM_UNDECIDED : KTM_VIOLATED;
	}
}

/* Try each way in which the commits in flight can end. The budget runs out long before 2^63. */
static int search_completions(struct ktm_history *h, bool quick)
{
	unsigned int committing = 0;
	int verdict = KTM_VIOLATED;

	for (u32 t = 0; t < h->txs.count && committing < 63; t++)
		committing += ktmh_is_committing(&h->txs.at[t]);
	h->dag.quick = quick;
	for (u64 lost = 0; lost < 1ULL << committing && verdict == KTM_VIOLATED; lost++)
		verdict = ktmh_dag_build(h, lost) ?: search(h);
	return verdict;
}

int ktmh_check_nested(struct ktm_history *h)
{
	s64 reserve = h->steps_left / 2;
	int verdict;

	h->steps_left -= reserve;
	verdict = search_completions(h, true);
	h->steps_left += reserve;
	return verdict <= KTM_HOLDS ? verdict : search_completions(h, false);
}
