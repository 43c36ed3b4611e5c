// SPDX-License-Identifier: GPL-2.0
/*
 * The memory models of Agrawal, Leiserson and Sukha, as rules for which step
 * may come next in a topological sort. The numbers are those of their
 * definitions. Their traces say which write an access sees; here a read may
 * see any write of the value that it returned.
 */
#include "internal.h"

static u32 owner_of(const struct ktm_history *h, u32 op)
{
	return h->events.at[h->ops.at[op].time].tx;
}

static const struct ktmh_subtree *holder_of(const struct ktm_history *h, u32 t)
{
	u32 holder = h->dag.subtrees.at[t].holder;

	return holder == KTMH_NONE ? NULL : &h->dag.subtrees.at[holder];
}

/* Definition 2: whether an access by @t is hidden from one by @viewer. */
static bool is_hidden(const struct ktm_history *h, u32 t, u32 viewer)
{
	return ktmh_dag_is_discarded(&h->dag, t) &&
	       !ktmh_is_inside(h, viewer, h->dag.subtrees.at[t].holder);
}

/* Definition 5. KTMH_NONE stands for the initial value. */
static u32 last_writer(struct ktm_history *h, u32 cell, u32 viewer)
{
	u32 write = h->dag.memory.at[cell].top;

	while (write != KTMH_NONE && is_hidden(h, owner_of(h, write), viewer)) {
		write = h->dag.writes.at[write].covers;
		h->steps_left--;
	}
	return write;
}

static bool steps_conflict(const struct ktm_history *h, const struct ktmh_step *a,
			   const struct ktmh_step *b)
{
	const struct ktmh_op *x = &h->ops.at[a->first_op], *y = &h->ops.at[b->first_op];

	/* The cells of one access are consecutive. */
	return (x->kind == KTMH_WRITE || y->kind == KTMH_WRITE) &&
	       x->cell < y->cell + b->nr_ops && y->cell < x->cell + a->nr_ops;
}

/* Definitions 8 and 10, for an access @v outside the active transaction @t. */
static bool races(struct ktm_history *h, const struct ktmh_step *v, u32 t)
{
	const struct ktmh_dag *dag = &h->dag;
	const struct ktmh_subtree *subtree = &dag->subtrees.at[t];

	for (u32 i = subtree->start; i != subtree->end; i = dag->steps.at[i].next_in_tree) {
		const struct ktmh_step *w = &dag->steps.at[i];

		h->steps_left--;
		if (w->kind != KTMH_STEP_ACCESS || !steps_conflict(h, v, w))
			continue;
		if (h->property == KTM_PREFIX_RACE_FREEDOM && !w->placed)
			continue;
		/* Of two ancestors, the outer one has the lower index. */
		if (ktmh_is_inside(h, w->tx, t) && dag->subtrees.at[w->tx].holder <= t &&
		    !is_hidden(h, v->tx, w->tx))
			return true;
	}
	return false;
}

/* Definitions 7, 9 and 11: whether an active transaction keeps @step out. */
static bool is_kept_out(struct ktm_history *h, const struct ktmh_step *step)
{
	bool serial = h->property == KTM_SERIALIZABILITY;
	bool begins = step->kind == KTMH_STEP_START && !h->txs.at[step->tx].branch;

	if (h->property == KTM_TRANSACTIONAL_SC)
		return false;
	if (step->kind != KTMH_STEP_ACCESS && !(serial && begins))
		return false;
	for (u32 i = 0; i < h->dag.active.count && !ktmh_exhausted(h); i++) {
		u32 t = h->dag.active.at[i];

		h->steps_left--;
		if (!ktmh_is_inside(h, step->tx, t) && (serial || races(h, step, t)))
			return true;
	}
	return ktmh_exhausted(h);
}

static bool breaks_recorded_order(const struct ktm_history *h, u32 earlier, u32 later)
{
	const struct ktmh_subtree *a = holder_of(h, earlier), *b = holder_of(h, later);

	return a && b && a->root != b->root && !b->aborted && b->serialized &&
	       a->serialized > b->serialized;
}

static bool is_legal(struct ktm_history *h, u32 t, const struct ktmh_op *op)
{
	const struct ktmh_dag_cell *cell = &h->dag.memory.at[op->cell];
	u32 write = last_writer(h, op->cell, t);

	if (op->kind == KTMH_WRITE)
		return !h->dag.quick || write == KTMH_NONE ||
		       !breaks_recorded_order(h, owner_of(h, write), t);
	if (write != KTMH_NONE)
		return h->ops.at[write].value == op->value;
	return !cell->known || cell->initial == op->value;
}

static u64 cell_print(const struct ktmh_dag *dag, const struct ktmh_dag_cell *cell)
{
	return cell->top == KTMH_NONE ? 0 : dag->writes.at[cell->top].print;
}

static void set_top(struct ktmh_dag *dag, struct ktmh_dag_cell *cell, u32 write)
{
	dag->print ^= cell_print(dag, cell);
	cell->top = write;
	dag->print ^= cell_print(dag, cell);
}

/* Assume that the cell started with what @index read, or take that back. */
static void toggle_assumption(struct ktm_history *h, u32 index)
{
	const struct ktmh_op *op = &h->ops.at[index];
	struct ktmh_dag_cell *cell = &h->dag.memory.at[op->cell];

	cell->known = !cell->known;
	cell->initial = op->value;
	cell->assumed_by = cell->known ? index : KTMH_NONE;
	h->dag.assumptions += cell->known ? 1 : -1;
	h->dag.print ^= ktmh_mix(~(u64)op->cell, op->value);
}

static void perform(struct ktm_history *h, u32 t, u32 index)
{
	const struct ktmh_op *op = &h->ops.at[index];
	struct ktmh_dag *dag = &h->dag;
	struct ktmh_dag_cell *cell = &dag->memory.at[op->cell];

	if (op->kind == KTMH_WRITE) {
		/* Some reads will look through a write that is discarded. */
		dag->writes.at[index].print = ktmh_dag_is_discarded(dag, t) ?
			ktmh_mix(~cell_print(dag, cell), (1ULL << 63) + index) :
			ktmh_mix(op->cell, op->value);
		dag->writes.at[index].covers = cell->top;
		set_top(dag, cell, index);
	} else if (!cell->known && last_writer(h, op->cell, t) == KTMH_NONE) {
		toggle_assumption(h, index);
	}
}

static void set_active(struct ktm_history *h, u32 t, bool active)
{
	struct ktmh_dag *dag = &h->dag;
	u32 i = dag->active.count;

	if (h->txs.at[t].branch)
		return;
	if (active) {
		dag->active.at[dag->active.count++] = t;
		return;
	}
	while (dag->active.at[--i] != t)
		h->steps_left--;
	dag->active.at[i] = dag->active.at[--dag->active.count];
}

static void toggle_step(struct ktm_history *h, u32 index)
{
	struct ktmh_step *step = &h->dag.steps.at[index];

	step->placed = !step->placed;
	if (step->kind != KTMH_STEP_ACCESS)
		set_active(h, step->tx, step->placed == (step->kind == KTMH_STEP_START));
	h->dag.print ^= ktmh_mix((u64)index << 32, 0);
}

/* Make a step the next in the order, if the model allows that. */
bool ktmh_dag_place(struct ktm_history *h, u32 index)
{
	struct ktmh_dag *dag = &h->dag;
	const struct ktmh_step *step = &dag->steps.at[index];
	u32 end = step->first_op + step->nr_ops;

	h->steps_left--;
	if (!ktmh_dag_is_ready(dag, step))
		return false;
	for (u32 op = step->first_op; op < end; op++) {
		if (!is_legal(h, step->tx, &h->ops.at[op]))
			return false;
	}
	if (is_kept_out(h, step))
		return false;
	for (u32 op = step->first_op; op < end; op++)
		perform(h, step->tx, op);
	toggle_step(h, index);
	dag->trail.at[dag->trail.count++] = index;
	return true;
}

/* Take back the latest step. */
void ktmh_dag_unplace(struct ktm_history *h)
{
	struct ktmh_dag *dag = &h->dag;
	u32 index = dag->trail.at[--dag->trail.count];
	const struct ktmh_step *step = &dag->steps.at[index];

	for (u32 op = step->first_op; op < step->first_op + step->nr_ops; op++) {
		struct ktmh_dag_cell *cell = &dag->memory.at[h->ops.at[op].cell];

		if (cell->top == op)
			set_top(dag, cell, dag->writes.at[op].covers);
		else if (cell->assumed_by == op)
			toggle_assumption(h, op);
	}
	toggle_step(h, index);
}
