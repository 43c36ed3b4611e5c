/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A nested history as a computation dag, after Agrawal, Leiserson and Sukha,
 * "Memory Models for Open-Nested Transactions". A step is one of its vertices:
 * an access, or the start or end of a transaction or branch.
 */
#ifndef KTM_CHECKER_DAG_H
#define KTM_CHECKER_DAG_H

#include "containers.h"

struct ktm_history;

enum ktmh_step_kind {
	KTMH_STEP_START,
	KTMH_STEP_ACCESS,
	KTMH_STEP_END,
};

/* Steps are numbered in order of time, from 1. Step 0 is always placed, and ends each list. */
struct ktmh_step {
	u32 tx;
	u32 time;		/* KTMH_NONE for an end that the history does not reach */
	u32 after[2];		/* its predecessors */
	u32 next_in_tree;	/* under the same outermost transaction */
	u32 first_op;
	u32 nr_ops;
	u8 kind;
	bool placed;

	/* In the first step of a move, which is some steps that are placed together. */
	bool is_free;		/* it needs no alternative, unless it assumes a value */
	u32 last;		/* 0 in any other step */
	u32 start;		/* the earliest step that it could take the place of */
	u32 anchor;		/* moves are tried in this order */
	u32 prev, next;		/* among the unplaced moves, by start */
};

/* What the dag knows of a transaction or branch. */
struct ktmh_subtree {
	u32 root;		/* the outermost transaction that it is, or is in */
	u32 holder;		/* the outermost one whose content its accesses are */
	u32 start;
	u32 end;
	u32 serialized;		/* just before this step, or 0 */
	bool aborted;

	/* While the dag is built. */
	u32 latest;
	u32 latest_in_tree;
	u32 ops_done;
};

struct ktmh_dag_cell {
	u64 initial;
	u32 top;		/* the latest placed write, as an op */
	u32 assumed_by;		/* the placed read that gave it its initial value */
	bool known;
};

struct ktmh_dag_write {
	u64 print;		/* all that later reads can tell of the cell */
	u32 covers;
};

struct ktmh_dag_choice {
	u64 preference;
	u32 trail;
};

struct ktmh_dag {
	DECLARE_KTMH_ARRAY(struct ktmh_step, steps);
	DECLARE_KTMH_ARRAY(struct ktmh_subtree, subtrees);
	DECLARE_KTMH_ARRAY(struct ktmh_dag_cell, memory);
	DECLARE_KTMH_ARRAY(struct ktmh_dag_write, writes);	/* indexed as the ops are */
	DECLARE_KTMH_ARRAY(u32, active);	/* transactions, begun and not ended */
	DECLARE_KTMH_ARRAY(u32, trail);		/* the placed steps */
	DECLARE_KTMH_ARRAY(struct ktmh_dag_choice, choices);
	struct ktmh_table visited;
	u64 print;
	u32 assumptions;
	bool quick;					/* see nested.c */
};

static inline bool ktmh_dag_is_ready(const struct ktmh_dag *dag, const struct ktmh_step *step)
{
	return dag->steps.at[step->after[0]].placed && dag->steps.at[step->after[1]].placed;
}

/* Whether the accesses of @t are the content of a transaction that aborts. */
static inline bool ktmh_dag_is_discarded(const struct ktmh_dag *dag, u32 t)
{
	u32 holder = dag->subtrees.at[t].holder;

	return holder != KTMH_NONE && dag->subtrees.at[holder].aborted;
}

int ktmh_dag_build(struct ktm_history *h, u64 lost_commits);
bool ktmh_dag_place(struct ktm_history *h, u32 step);
void ktmh_dag_unplace(struct ktm_history *h);
void ktmh_dag_free(struct ktmh_dag *dag);

#endif /* KTM_CHECKER_DAG_H */
