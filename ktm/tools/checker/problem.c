// SPDX-License-Identifier: GPL-2.0
/* Setting up a problem for search.c. */
#include "internal.h"

int ktmh_search_reset(struct ktm_history *h, unsigned int rules)
{
	struct ktmh_search *s = &h->search;
	u32 cells = h->cells.count;

	s->accesses.count = 0;
	s->trail.count = 0;
	/* A transaction makes at most two nodes. */
	if (ktmh_fill(&s->nodes, 1, 0) || ktmh_reserve(&s->nodes, 1 + 2ULL * h->txs.count) ||
	    ktmh_reserve(&s->accesses, cells + 2ULL * h->ops.count) ||
	    ktmh_fill(&s->memory, cells, 0))
		return -ENOMEM;
	s->accesses.count = cells;
	for (u32 c = 0; c < cells; c++) {
		s->accesses.at[c] = (struct ktmh_access){
			.prev = c,
			.next = c,
			.begin = KTMH_NONE,
		};
		s->memory.at[c] = (struct ktmh_memory_cell){
			.initial = h->cells.at[c].initial,
			.top = KTMH_NONE,
			.last_ranked = KTMH_NONE,
			.known = h->cells.at[c].known,
		};
	}
	ktmh_table_clear(&s->visited);
	s->print = 0;
	s->required = 0;
	s->rules = rules;
	s->admits = NULL;
	h->steps_left -= cells + h->events.count;
	return 0;
}

static void add_access(struct ktmh_search *s, const struct ktmh_tx *tx, const struct ktmh_op *op)
{
	u32 cell = op->stray ? KTMH_IMPOSSIBLE_CELL : op->cell;
	struct ktmh_access *head = &s->accesses.at[cell];
	u32 index = s->accesses.count++;

	s->accesses.at[index] = (struct ktmh_access){
		.value = op->stray ? 1 : op->value,
		.cell = cell,
		.node = s->nodes.count,
		.time = op->kind == KTMH_WRITE ? tx->try_commit : op->time,
		.begin = tx->begin,
		.prev = head->prev,
		.next = cell,
		.follows = KTMH_NONE,
		.write = op->kind == KTMH_WRITE,
	};
	s->accesses.at[head->prev].next = index;
	head->prev = index;
}

/*
 * Add @node with the reads that its transaction made before @cut, and perhaps
 * its writes. Call this in the order in which the transactions began.
 */
u32 ktmh_search_add(struct ktm_history *h, struct ktmh_node node, u32 cut, bool writes)
{
	const struct ktmh_op *first = ktmh_first_op(h, node.tx), *end = ktmh_end_op(h, node.tx);
	const struct ktmh_tx *tx = &h->txs.at[node.tx];
	struct ktmh_search *s = &h->search;

	node.first_access = s->accesses.count;
	for (const struct ktmh_op *op = first; op < end && op->time < cut; op++) {
		if (ktmh_reads_memory(op)) {
			add_access(s, tx, op);
			node.nr_reads++;
		}
	}
	for (const struct ktmh_op *op = first; writes && op < end; op++) {
		if (ktmh_writes_memory(op)) {
			add_access(s, tx, op);
			node.nr_writes++;
		}
	}
	node.stepwise &= node.nr_reads > 0;
	s->required += !node.optional;
	s->nodes.at[s->nodes.count] = node;
	return s->nodes.count++;
}

/* Call this for each node, in the order of their starts. */
void ktmh_search_enlist(struct ktmh_search *s, u32 node)
{
	struct ktmh_node *head = &s->nodes.at[0];

	s->nodes.at[node].prev = head->prev;
	s->nodes.at[node].next = 0;
	s->nodes.at[head->prev].next = node;
	head->prev = node;
}

/* Call this for each node that has a rank, in that order. */
void ktmh_search_rank(struct ktmh_search *s, u32 index)
{
	const struct ktmh_node *node = &s->nodes.at[index];
	struct ktmh_access *writes = &s->accesses.at[node->first_access + node->nr_reads];

	for (u32 i = 0; i < node->nr_writes; i++) {
		struct ktmh_memory_cell *cell = &s->memory.at[writes[i].cell];

		writes[i].follows = cell->last_ranked;
		cell->last_ranked = index;
	}
}

void ktmh_search_free(struct ktmh_search *s)
{
	ktmh_free(&s->nodes);
	ktmh_free(&s->accesses);
	ktmh_free(&s->memory);
	ktmh_free(&s->trail);
	ktmh_table_free(&s->visited);
}
