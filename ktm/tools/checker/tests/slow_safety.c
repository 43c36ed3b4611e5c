// SPDX-License-Identifier: GPL-2.0
/* The definitions of Ravi's chapters 2 and 3, by trying every order of every subset. */
#include <linux/bitops.h>

#include "script.h"

/* Visits all subsets of @set but the empty one, which callers avoid by adding a spare bit. */
#define SPARE BIT(MAX_ACTORS)
#define for_each_subset(subset, set) \
	for (unsigned int subset = (set) | SPARE; subset; subset = (subset - 1) & ((set) | SPARE))

struct question {
	const struct script *s;
	int cut;			/* only events before this exist */
	unsigned int members;
	unsigned int commits;
	bool real_time, thread_order, recorded_order, late_writers, deferred, causal;
	const u32 *only_order;
	int order[MAX_ACTORS];
	int initial[NR_OBJECTS];
};

static int rank(const struct question *q, const struct actor *a)
{
	if (!a->committed || a->end >= q->cut)
		return NEVER;
	return a->serialize == NEVER && q->s->commit_order ? a->end : a->serialize;
}

static bool must_precede(const struct question *q, int i, int j)
{
	const struct actor *a = &q->s->actors[i], *b = &q->s->actors[j];
	bool ended = a->end < q->cut;

	if (ended && a->end < b->begin &&
	    (q->real_time || (q->thread_order && a->parent >= 0 && a->parent == b->parent)))
		return true;
	if (q->late_writers && ended && q->commits & BIT(j) && b->writes && a->end < b->try_commit)
		return true;
	return q->recorded_order && a->writes & b->writes && rank(q, b) != NEVER &&
	       rank(q, a) < rank(q, b);
}

/* Whether a read is legal after the first @count, of those that were committing by @by. */
static bool is_legal(struct question *q, int count, int time, int object, int by)
{
	const struct event *read = &q->s->events[time];
	int own = script_written(q->s, read->actor, object, time);

	if (own >= 0)
		return own == read->value[object];
	while (count--) {
		int t = q->order[count];
		const struct actor *writer = &q->s->actors[t];

		if (!(q->commits & BIT(t)) || !(writer->writes & BIT(object)) ||
		    writer->try_commit > by)
			continue;
		if (q->causal && writer->try_commit > time)
			return false;
		return script_written(q->s, t, object, NEVER) == read->value[object];
	}
	if (q->initial[object] < 0)
		q->initial[object] = read->value[object];
	return q->initial[object] == read->value[object];
}

static bool are_reads_legal(struct question *q, int count)
{
	for (int o = 0; o < NR_OBJECTS; o++)
		q->initial[o] = q->s->unknown_start ? -1 : 0;
	for (int i = 0; i < count; i++) {
		for (int time = 0; time < q->cut; time++) {
			const struct event *event = &q->s->events[time];

			if (event->actor != q->order[i] || event->verb != READ)
				continue;
			for_each_object(o, event) {
				if (!is_legal(q, i, time, o, NEVER) ||
				    (q->deferred && !is_legal(q, i, time, o, time)))
					return false;
			}
		}
	}
	return true;
}

static bool can_extend(struct question *q, int count, unsigned int left)
{
	if (!left)
		return true;
	for (int t = 0; t < q->s->nr_actors; t++) {
		bool ready = left & BIT(t) && (!q->only_order || q->only_order[count] == t);

		for (int other = 0; ready && other < q->s->nr_actors; other++)
			ready = other == t || !(left & BIT(other)) || !must_precede(q, other, t);
		q->order[count] = t;
		if (ready && are_reads_legal(q, count + 1) &&
		    can_extend(q, count + 1, left & ~BIT(t)))
			return true;
	}
	return false;
}

static bool has_order(struct question *q)
{
	return can_extend(q, 0, q->members & ~SPARE);
}

struct census {
	unsigned int begun, invoked, committed, pending;
};

static struct census take_census(const struct script *s, int cut)
{
	struct census c = {};

	for (int t = 0; t < s->nr_actors; t++) {
		const struct actor *a = &s->actors[t];

		c.begun |= (!a->branch && a->begin < cut) << t;
		c.invoked |= (a->try_commit < cut) << t;
		c.committed |= (a->committed && a->end < cut) << t;
		c.pending |= (a->try_commit < cut && a->end >= cut) << t;
	}
	return c;
}

static bool serializes(const struct script *s, enum ktm_property property, int cut,
		       const u32 *only_order, int count)
{
	bool all = property != KTM_STRICT_SERIALIZABILITY &&
		   property != KTM_DU_STRICT_SERIALIZABILITY;
	struct census c = take_census(s, cut);
	struct question q = {
		.s = s,
		.cut = cut,
		.real_time = true,
		.recorded_order = true,
		.late_writers = property == KTM_DU_TMS2,
		.deferred = property >= KTM_DU_OPACITY,
		.only_order = only_order,
	};

	for_each_subset(lucky, c.pending) {
		q.commits = (c.committed | lucky) & ~SPARE;
		q.members = all ? c.begun : q.commits;
		if ((!only_order || hweight32(q.members) == count) && has_order(&q))
			return true;
	}
	return false;
}

static bool has_causal_past(const struct script *s, int t)
{
	struct census c = take_census(s, s->nr_events);
	struct question q = { .s = s, .cut = s->nr_events, .thread_order = true, .causal = true };

	for_each_subset(past, (c.committed | c.pending) & ~BIT(t)) {
		q.commits = past;
		q.members = past | BIT(t);
		if (has_order(&q))
			return true;
	}
	return false;
}

static bool is_closed(const struct script *s, unsigned int past)
{
	for (int t = 0; t < s->nr_actors; t++) {
		for (int earlier = 0; past & BIT(t) && earlier < t; earlier++) {
			const struct actor *a = &s->actors[earlier];

			if (a->end < s->actors[t].begin && a->committed != !!(past & BIT(earlier)))
				return false;
		}
	}
	return true;
}

static bool has_possible_past(const struct script *s, int time)
{
	struct question q = { .s = s, .cut = time + 1, .real_time = true };

	for_each_subset(past, take_census(s, q.cut).invoked) {
		q.commits = past;
		q.members = past | BIT(s->events[time].actor);
		if (is_closed(s, q.members) && has_order(&q))
			return true;
	}
	return false;
}

/* What @property asks of the prefix that ends with this event. */
static bool holds_at(const struct script *s, enum ktm_property property, int time)
{
	const struct event *event = &s->events[time];

	if (property == KTM_OPACITY)
		return serializes(s, KTM_FINAL_STATE_OPACITY, time + 1, NULL, 0);
	if (property == KTM_DU_VWC && event->verb == BEGIN && !s->actors[event->actor].committed)
		return has_causal_past(s, event->actor);
	return property != KTM_DU_TMS1 || event->verb != READ || has_possible_past(s, time);
}

bool slow_safety(const struct script *s, enum ktm_property property)
{
	for (int time = 0; time < s->nr_events; time++) {
		if (!holds_at(s, property, time))
			return false;
	}
	if (property == KTM_DU_VWC || property == KTM_DU_TMS1)
		property = KTM_DU_STRICT_SERIALIZABILITY;
	return serializes(s, property, s->nr_events, NULL, 0);
}

bool slow_is_serialization(const struct script *s, enum ktm_property property, const u32 *order,
			   int count)
{
	static const u32 nobody;

	/* For these, the checker may give an order of all, or just of those that commit. */
	if (property == KTM_DU_VWC || property == KTM_DU_TMS1)
		return slow_is_serialization(s, KTM_FINAL_STATE_OPACITY, order, count) ||
		       slow_is_serialization(s, KTM_DU_STRICT_SERIALIZABILITY, order, count);
	return serializes(s, property, s->nr_events, count ? order : &nobody, count);
}
