/* SPDX-License-Identifier: GPL-2.0 */
/* The search for a legal order of transactions. */
#ifndef KTM_CHECKER_SEARCH_H
#define KTM_CHECKER_SEARCH_H

#include <linux/bitops.h>

#include "containers.h"

struct ktm_history;

/* What is asked of a serialization, beyond legality and real-time order. */
enum ktmh_rule {
	/* It holds the transactions that do not commit, too. */
	KTMH_ALL_TRANSACTIONS = BIT(0),
	/* A read is also legal among just the writers that were committing by then. */
	KTMH_DEFERRED_UPDATE = BIT(1),
	/* The very writer that a read follows was committing by then. */
	KTMH_CAUSAL_SOURCE = BIT(2),
	/* A writer follows all that ended before it invoked its commit. */
	KTMH_LATE_WRITERS = BIT(3),
	/* Each read, with those before it, was legal at some point before it returned. */
	KTMH_EACH_READ = BIT(4),
	/* Together these serialize every prefix too: see ktmh_check_opacity(). */
	KTMH_EVERY_PREFIX = KTMH_ALL_TRANSACTIONS | KTMH_LATE_WRITERS | KTMH_EACH_READ,
};

/*
 * Something to put in the order: it reads, then writes, at one point. It must
 * follow each node whose deadline is before its start.
 */
struct ktmh_node {
	u32 tx;
	u32 start;
	u32 deadline;
	u32 rank;		/* in the recorded commit order, or KTMH_NONE */
	u32 first_access;
	u32 nr_reads;
	u32 nr_writes;
	u32 justified;		/* how many reads of a stepwise node are accounted for */
	u32 prev, next;		/* among the unplaced nodes, by start */
	bool optional;
	bool stepwise;		/* as KTMH_EACH_READ says; it does not write */
	bool placed;
};

struct ktmh_access {
	u64 value;
	u64 print;		/* a placed write: all that later reads can tell of the cell */
	u32 cell;
	u32 node;
	u32 time;		/* when the read returned, or the writer invoked its commit */
	u32 begin;		/* of its transaction */
	u32 prev, next;		/* among the cell's unplaced accesses, by @begin */
	u32 follows;		/* a write: the node before it in the commit order */
	u32 covers;		/* a placed write: the one that it replaced */
	bool write;
	bool shows_initial;	/* a placed write: a later read may look through to the start */
};

struct ktmh_memory_cell {
	u64 initial;
	u32 top;		/* the latest placed write */
	u32 last_ranked;	/* while the problem is set up */
	bool known;
};

enum ktmh_move_kind {
	KTMH_PLACE,
	KTMH_JUSTIFY,
	KTMH_ASSUME,
};

struct ktmh_move {
	u64 preference;		/* among the alternatives, if it was a choice; else 0 */
	u32 node;
	u32 undo;		/* the old count of justified reads, or the assumed cell */
	u8 kind;
};

struct ktmh_search {
	DECLARE_KTMH_ARRAY(struct ktmh_node, nodes);	/* the first heads the list */
	DECLARE_KTMH_ARRAY(struct ktmh_access, accesses);	/* the cells' list heads first */
	DECLARE_KTMH_ARRAY(struct ktmh_memory_cell, memory);
	DECLARE_KTMH_ARRAY(struct ktmh_move, trail);
	struct ktmh_table visited;
	u64 print;
	u32 required;
	unsigned int rules;
	/* A further condition on placing a node, which only looks at the placed set. */
	bool (*admits)(struct ktm_history *h, u32 node);
};

/* The list of a cell is circular, through a head whose @begin is never. */
static inline struct ktmh_access *ktmh_first_on(const struct ktmh_search *s, u32 cell)
{
	return &s->accesses.at[s->accesses.at[cell].next];
}

static inline struct ktmh_access *ktmh_next_on(const struct ktmh_search *s,
					       const struct ktmh_access *access)
{
	return &s->accesses.at[access->next];
}

int ktmh_search_reset(struct ktm_history *h, unsigned int rules);
u32 ktmh_search_add(struct ktm_history *h, struct ktmh_node node, u32 cut, bool writes);
void ktmh_search_enlist(struct ktmh_search *s, u32 node);
void ktmh_search_rank(struct ktmh_search *s, u32 node);
int ktmh_search_run(struct ktm_history *h);
void ktmh_search_free(struct ktmh_search *s);

void ktmh_move_place(struct ktm_history *h, u32 node, u64 preference);
void ktmh_move_justify(struct ktmh_search *s, u32 node, u32 reads);
void ktmh_move_assume(struct ktmh_search *s, const struct ktmh_access *read, u64 preference);
u64 ktmh_move_undo(struct ktmh_search *s);

#endif /* KTM_CHECKER_SEARCH_H */
