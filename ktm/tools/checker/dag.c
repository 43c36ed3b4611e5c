// SPDX-License-Identifier: GPL-2.0
/*
 * Building the dag. The accesses of a transaction or branch, and the starts and
 * ends of its children, form one chain. That orders the forks and the joins of
 * parallel siblings too, which is harmless, as those steps do nothing.
 */
#include "internal.h"

static void add_subtree(struct ktm_history *h, u32 t, bool aborted)
{
	const struct ktmh_tx *tx = &h->txs.at[t];
	struct ktmh_subtree *subtrees = h->dag.subtrees.at, *subtree = &subtrees[t];

	subtree->aborted = aborted;
	subtree->root = tx->parent == KTMH_NONE ? KTMH_NONE : subtrees[tx->parent].root;
	subtree->holder = tx->parent == KTMH_NONE ? KTMH_NONE : subtrees[tx->parent].holder;
	if (tx->branch)
		return;
	if (subtree->root == KTMH_NONE)
		subtree->root = t;
	if (subtree->root == t || tx->open || aborted)
		subtree->holder = t;
}

static struct ktmh_step *add_step(struct ktm_history *h, enum ktmh_step_kind kind, u32 t, u32 time)
{
	struct ktmh_dag *dag = &h->dag;
	struct ktmh_subtree *subtree = &dag->subtrees.at[t];
	u32 index = dag->steps.count++, parent = h->txs.at[t].parent;
	struct ktmh_step *step = &dag->steps.at[index];

	*step = (struct ktmh_step){ .tx = t, .time = time, .kind = kind };
	step->after[0] = subtree->latest;
	subtree->latest = index;
	if (kind != KTMH_STEP_ACCESS && parent != KTMH_NONE) {
		step->after[1] = dag->subtrees.at[parent].latest;
		dag->subtrees.at[parent].latest = index;
	}
	if (subtree->root != KTMH_NONE) {
		u32 *latest = &dag->subtrees.at[subtree->root].latest_in_tree;

		if (*latest)
			dag->steps.at[*latest].next_in_tree = index;
		*latest = index;
	}
	if (kind == KTMH_STEP_START)
		subtree->start = index;
	if (kind == KTMH_STEP_END)
		subtree->end = index;
	return step;
}

static void add_event(struct ktm_history *h, u32 time)
{
	const struct ktmh_event *event = &h->events.at[time];
	struct ktmh_subtree *subtree = &h->dag.subtrees.at[event->tx];
	u32 first_op = h->txs.at[event->tx].first_op + subtree->ops_done;
	u32 nr_ops = ktmh_ops_at(h, event->tx, subtree->ops_done, time);

	subtree->ops_done += nr_ops;
	if (ktmh_is_start(event)) {
		add_step(h, KTMH_STEP_START, event->tx, time);
	} else if (event->kind == KTMH_READ || event->kind == KTMH_WRITE) {
		struct ktmh_step *step = add_step(h, KTMH_STEP_ACCESS, event->tx, time);

		step->first_op = first_op;
		step->nr_ops = nr_ops;
	} else if (event->kind >= KTMH_COMMIT) {
		add_step(h, KTMH_STEP_END, event->tx, time);
	}
	if (ktmh_rank(h, &h->txs.at[event->tx]) == time)
		subtree->serialized = h->dag.steps.count;
}

static int make_room(struct ktm_history *h)
{
	struct ktmh_dag *dag = &h->dag;
	u64 steps = 1ULL + h->events.count + h->txs.count;

	dag->active.count = 0;
	dag->trail.count = 0;
	dag->choices.count = 0;
	return ktmh_fill(&dag->steps, 1, 0) ?: ktmh_reserve(&dag->steps, steps) ?:
	       ktmh_fill(&dag->subtrees, h->txs.count, 0) ?:
	       ktmh_fill(&dag->memory, h->cells.count, 0) ?:
	       ktmh_fill(&dag->writes, h->ops.count, 0) ?:
	       ktmh_reserve(&dag->active, h->txs.count) ?:
	       ktmh_reserve(&dag->trail, steps) ?: ktmh_reserve(&dag->choices, steps);
}

/*
 * What has not ended counts as aborted, unless it is committing. For each of
 * those in turn, a bit of @lost_commits says whether it fails.
 */
int ktmh_dag_build(struct ktm_history *h, u64 lost_commits)
{
	struct ktmh_dag *dag = &h->dag;

	if (make_room(h))
		return -ENOMEM;
	dag->steps.at[0].placed = true;
	for (u32 t = 0; t < h->txs.count; t++) {
		const struct ktmh_tx *tx = &h->txs.at[t];

		if (ktmh_is_committing(tx)) {
			add_subtree(h, t, lost_commits & 1);
			lost_commits >>= 1;
		} else {
			add_subtree(h, t, !tx->committed && !tx->branch);
		}
	}
	for (u32 time = 0; time < h->events.count; time++)
		add_event(h, time);
	for (u32 t = h->txs.count; t-- > 0;) {
		if (h->txs.at[t].end == KTMH_NONE)
			add_step(h, KTMH_STEP_END, t, KTMH_NONE);
	}
	for (u32 c = 0; c < h->cells.count; c++) {
		dag->memory.at[c] = (struct ktmh_dag_cell){
			.initial = h->cells.at[c].initial,
			.top = KTMH_NONE,
			.assumed_by = KTMH_NONE,
			.known = h->cells.at[c].known,
		};
	}
	ktmh_table_clear(&dag->visited);
	dag->print = 0;
	dag->assumptions = 0;
	h->steps_left -= dag->steps.count + h->cells.count;
	return 0;
}

void ktmh_dag_free(struct ktmh_dag *dag)
{
	ktmh_free(&dag->steps);
	ktmh_free(&dag->subtrees);
	ktmh_free(&dag->memory);
	ktmh_free(&dag->writes);
	ktmh_free(&dag->active);
	ktmh_free(&dag->trail);
	ktmh_free(&dag->choices);
	ktmh_table_free(&dag->visited);
}
