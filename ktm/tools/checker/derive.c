// SPDX-License-Identifier: GPL-2.0
/* Making one history from parts of another, whose names it borrows. */
#include "internal.h"

void ktmh_derive(struct ktm_history *copy, const struct ktm_history *h)
{
	ktm_history_reset(copy);
	copy->origin = h->origin;
	copy->unknown_start = h->unknown_start;
	copy->commit_order = h->commit_order;
	copy->property = h->property;
	copy->options = h->options;
}

/* Start the likeness of @t in @copy: its index there, or KTMH_NONE. */
u32 ktmh_copy_start(struct ktm_history *copy, const struct ktm_history *h, u32 t,
		    enum ktmh_event_kind kind, u32 parent)
{
	const struct ktmh_tx *tx = &h->txs.at[t];
	u32 index;

	copy->line = h->events.at[tx->begin].line;
	index = ktmh_start(copy, kind, parent);
	if (index != KTMH_NONE) {
		copy->txs.at[index].name = tx->name;
		copy->txs.at[index].number = tx->number;
		copy->txs.at[index].part = tx->part;
	}
	return index;
}

static u32 copy_word(struct ktm_history *copy, const struct ktmh_word *word)
{
	u32 known = copy->words.count;
	u32 index = ktmh_word_at(copy, word->address);

	if (index == known) {
		copy->words.at[index] = *word;
		copy->words.at[index].borders = 1 | (word->given ^ word->given << 1);
	}
	return index;
}

/* Add an event of @h to @copy, as a step of its transaction @t. */
void ktmh_copy_event(struct ktm_history *copy, const struct ktm_history *h,
		     struct ktmh_event event, u32 t)
{
	copy->line = event.line;
	event.tx = t;
	if (ktmh_is_access(&event))
		event.word = copy_word(copy, &h->words.at[event.word]);
	ktmh_append(copy, event);
}

/*
 * Copy the events that are not marked in @omit. To omit a start is to omit all
 * that happens inside, which gets marked too.
 */
int ktmh_excerpt(struct ktm_history *copy, struct ktm_history *h, bool *omit)
{
	u32 *likeness;

	ktmh_derive(copy, h);
	if (ktmh_fill(&h->scratch, h->txs.count, 0xff))
		return -ENOMEM;
	likeness = h->scratch.at;
	for (u32 time = 0; time < h->events.count && !copy->error; time++) {
		const struct ktmh_event *event = &h->events.at[time];
		u32 t = event->tx;
		u32 owner = ktmh_is_start(event) ? h->txs.at[t].parent : t;

		if (owner != KTMH_NONE) {
			owner = likeness[owner];
			omit[time] |= owner == KTMH_NONE;
		}
		if (omit[time])
			continue;
		if (ktmh_is_start(event))
			likeness[t] = ktmh_copy_start(copy, h, t, event->kind, owner);
		else
			ktmh_copy_event(copy, h, *event, owner);
	}
	return copy->error;
}
