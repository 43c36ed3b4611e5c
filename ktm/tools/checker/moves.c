// SPDX-License-Identifier: GPL-2.0
/*
 * Making and undoing the moves of search.c, and keeping its state's fingerprint.
 *
 * Placed nodes and accesses leave their lists but keep their links, which is
 * all that is needed to put them back in reverse order.
 */
#include "internal.h"

static u64 cell_print(const struct ktmh_search *s, u32 index)
{
	const struct ktmh_memory_cell *cell = &s->memory.at[index];
	const struct ktmh_access *top = cell->top == KTMH_NONE ? NULL : &s->accesses.at[cell->top];
	u64 print = top ? top->print : 0;

	if (cell->known && (!top || top->shows_initial))
		print ^= ktmh_mix(~(u64)index, cell->initial);
	return print;
}

static u64 node_print(u32 node, u32 justified)
{
	return ktmh_mix((u64)node << 32, justified);
}

/* Whether an unplaced read may depend on what lies under @write. */
static bool is_see_through(struct ktm_history *h, const struct ktmh_access *write)
{
	const struct ktmh_search *s = &h->search;
	const struct ktmh_access *other = ktmh_first_on(s, write->cell);

	if (!(s->rules & (KTMH_DEFERRED_UPDATE | KTMH_CAUSAL_SOURCE)))
		return false;
	for (; other->begin < write->time; other = ktmh_next_on(s, other)) {
		h->steps_left--;
		if (!other->write && other->time < write->time)
			return true;
	}
	return false;
}

static void store(struct ktm_history *h, u32 index)
{
	struct ktmh_search *s = &h->search;
	struct ktmh_access *write = &s->accesses.at[index];
	struct ktmh_memory_cell *cell = &s->memory.at[write->cell];
	const struct ktmh_access *old = cell->top == KTMH_NONE ? NULL : &s->accesses.at[cell->top];

	s->print ^= cell_print(s, write->cell);
	if (is_see_through(h, write)) {
		write->print = ktmh_mix(old ? old->print : 0, index);
		write->shows_initial = !old || old->shows_initial;
	} else {
		write->print = ktmh_mix(write->cell, write->value);
		write->shows_initial = false;
	}
	write->covers = cell->top;
	cell->top = index;
	s->print ^= cell_print(s, write->cell);
}

static void place(struct ktm_history *h, u32 index)
{
	struct ktmh_search *s = &h->search;
	struct ktmh_node *node = &s->nodes.at[index];
	u32 end = node->first_access + node->nr_reads + node->nr_writes;

	for (u32 i = node->first_access; i < end; i++) {
		const struct ktmh_access *access = &s->accesses.at[i];

		s->accesses.at[access->prev].next = access->next;
		s->accesses.at[access->next].prev = access->prev;
		if (access->write)
			store(h, i);
	}
	s->nodes.at[node->prev].next = node->next;
	s->nodes.at[node->next].prev = node->prev;
	node->placed = true;
	s->required -= !node->optional;
	s->print ^= node_print(index, node->justified) ^ node_print(index, KTMH_NONE);
}

static void unplace(struct ktmh_search *s, u32 index)
{
	struct ktmh_node *node = &s->nodes.at[index];
	u32 end = node->first_access + node->nr_reads + node->nr_writes;

	for (u32 i = end; i-- > node->first_access;) {
		const struct ktmh_access *access = &s->accesses.at[i];

		s->accesses.at[access->prev].next = i;
		s->accesses.at[access->next].prev = i;
		if (access->write) {
			s->print ^= cell_print(s, access->cell);
			s->memory.at[access->cell].top = access->covers;
			s->print ^= cell_print(s, access->cell);
		}
	}
	s->nodes.at[node->prev].next = index;
	s->nodes.at[node->next].prev = index;
	node->placed = false;
	s->required += !node->optional;
	s->print ^= node_print(index, node->justified) ^ node_print(index, KTMH_NONE);
}

static void set_justified(struct ktmh_search *s, u32 index, u32 count)
{
	s->print ^= node_print(index, s->nodes.at[index].justified) ^ node_print(index, count);
	s->nodes.at[index].justified = count;
}

static void set_initial(struct ktmh_search *s, u32 cell, bool known, u64 value)
{
	s->print ^= cell_print(s, cell);
	s->memory.at[cell].known = known;
	s->memory.at[cell].initial = value;
	s->print ^= cell_print(s, cell);
}

/* The trail has room: see ktmh_search_run(). */
static void log_move(struct ktmh_search *s, enum ktmh_move_kind kind, u32 node, u32 undo,
		     u64 preference)
{
	s->trail.at[s->trail.count++] = (struct ktmh_move){ preference, node, undo, kind };
}

void ktmh_move_place(struct ktm_history *h, u32 node, u64 preference)
{
	log_move(&h->search, KTMH_PLACE, node, 0, preference);
	place(h, node);
}

void ktmh_move_justify(struct ktmh_search *s, u32 node, u32 reads)
{
	log_move(s, KTMH_JUSTIFY, node, s->nodes.at[node].justified, 0);
	set_justified(s, node, reads);
}

void ktmh_move_assume(struct ktmh_search *s, const struct ktmh_access *read, u64 preference)
{
	log_move(s, KTMH_ASSUME, read->node, read->cell, preference);
	set_initial(s, read->cell, true, read->value);
}

/* Take back the latest move, and return its preference. */
u64 ktmh_move_undo(struct ktmh_search *s)
{
	const struct ktmh_move *move = &s->trail.at[--s->trail.count];

	if (move->kind == KTMH_PLACE)
		unplace(s, move->node);
	else if (move->kind == KTMH_JUSTIFY)
		set_justified(s, move->node, move->undo);
	else
		set_initial(s, move->undo, false, 0);
	return move->preference;
}
