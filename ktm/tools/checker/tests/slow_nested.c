// SPDX-License-Identifier: GPL-2.0
/* The definitions of Agrawal, Leiserson and Sukha, by trying every topological sort. */
#include <linux/bitops.h>
#include <linux/string.h>

#include "script.h"

/* A u32 here is a set of vertices. */
struct dag {
	const struct script *s;
	enum ktm_property property;
	unsigned int number, aborted;
	int count;
	struct event vertices[MAX_EVENTS];
	int begin[MAX_ACTORS], end[MAX_ACTORS];
	u32 inside[MAX_ACTORS], content[MAX_ACTORS];
	u32 before[MAX_EVENTS], hidden_from[MAX_EVENTS], conflicting[MAX_EVENTS];
	int order[MAX_EVENTS];
};

static bool is_under(const struct script *s, int inner, int outer)
{
	return inner == outer || (inner >= 0 && is_under(s, s->actors[inner].parent, outer));
}

static void list_vertices(struct dag *d)
{
	const struct script *s = d->s;

	for (const struct event *event = s->events; event < s->events + s->nr_events; event++) {
		if (event->verb != TRY_COMMIT && event->verb != SERIALIZE)
			d->vertices[d->count++] = *event;
	}
	for (int t = s->nr_actors - 1; t >= 0; t--) {
		if (s->actors[t].end == NEVER)
			d->vertices[d->count++] = (struct event){ .verb = JOIN, .actor = t };
	}
	for (int v = 0; v < d->count; v++) {
		if (d->vertices[v].verb <= FORK)
			d->begin[d->vertices[v].actor] = v;
		d->end[d->vertices[v].actor] = v;
		for (int t = 0; t < s->nr_actors; t++)
			d->inside[t] |= is_under(s, d->vertices[v].actor, t) << v;
	}
}

/* Whether the two lie in siblings that run at once, or have no common ancestor. */
static bool are_parallel(const struct dag *d, int u, int v)
{
	const struct actor *actors = d->s->actors;

	for (int a = d->vertices[u].actor; a >= 0; a = actors[a].parent) {
		for (int b = d->vertices[v].actor; b >= 0; b = actors[b].parent) {
			if (a != b && actors[a].parent == actors[b].parent)
				return actors[a].parent < 0 ||
				       (actors[a].begin < actors[b].end &&
					actors[b].begin < actors[a].end);
		}
	}
	return false;
}

static bool conflict(const struct event *a, const struct event *b)
{
	for (int o = 0; o < NR_OBJECTS; o++) {
		if (accesses(a, WRITE, o) && (accesses(b, READ, o) || accesses(b, WRITE, o)))
			return true;
	}
	return false;
}

static void relate_vertices(struct dag *d)
{
	const struct script *s = d->s;

	for (int t = 0; t < s->nr_actors; t++) {
		d->content[t] = d->inside[t];
		for (int z = t + 1; z < s->nr_actors; z++) {
			if (is_under(s, z, t) && (s->actors[z].open || d->aborted & BIT(z)))
				d->content[t] &= ~d->inside[z];
		}
	}
	for (int v = 0; v < d->count; v++) {
		for (int u = 0; u < d->count; u++) {
			d->before[v] |= (u < v && !are_parallel(d, u, v)) << u;
			d->conflicting[v] |= (conflict(&d->vertices[u], &d->vertices[v]) ||
					      conflict(&d->vertices[v], &d->vertices[u])) << u;
		}
		for (int y = 0; y < s->nr_actors; y++) {
			if (d->aborted & BIT(y) && !(d->inside[y] & BIT(v)))
				d->hidden_from[v] |= d->content[y];
		}
	}
}

static bool sees_last_writer(const struct dag *d, int count, int v, int object, int *initial)
{
	int value = d->vertices[v].value[object];

	while (count--) {
		int u = d->order[count];

		if (accesses(&d->vertices[u], WRITE, object) && !(d->hidden_from[v] & BIT(u)))
			return d->vertices[u].value[object] == value;
	}
	if (initial[object] < 0)
		initial[object] = value;
	return initial[object] == value;
}

static bool intrudes(const struct dag *d, u32 placed, int v, int t)
{
	u32 rivals = d->content[t] & d->conflicting[v];

	if (d->s->actors[t].branch || d->inside[t] & BIT(v) || !(placed & BIT(d->begin[t])) ||
	    placed & BIT(d->end[t]))
		return false;
	if (d->property <= KTM_SERIALIZABILITY)
		return d->property == KTM_SERIALIZABILITY;
	if (d->property == KTM_PREFIX_RACE_FREEDOM)
		rivals &= placed;
	for (int w = 0; w < d->count; w++) {
		if (rivals & BIT(w) && !(d->hidden_from[w] & BIT(v)))
			return true;
	}
	return false;
}

/* Whether a sort with the same vertices, order of writes and initial values came before. */
static bool was_tried(const struct dag *d, int count, u32 placed, const int *initial)
{
	static struct prefix {
		u64 writes;
		u32 dag, placed;
		int initial[NR_OBJECTS + 1];
	} cache[8191];
	struct prefix prefix = { .dag = d->number, .placed = placed }, *slot;

	memcpy(prefix.initial, initial, NR_OBJECTS * sizeof(*initial));
	for (int i = 0; i < count; i++) {
		if (d->vertices[d->order[i]].verb == WRITE)
			prefix.writes = prefix.writes * d->count + d->order[i];
	}
	slot = &cache[(placed + 12289 * prefix.writes) % ARRAY_SIZE(cache)];
	if (!memcmp(slot, &prefix, sizeof(prefix)))
		return true;
	*slot = prefix;
	return false;
}

static bool can_extend(struct dag *d, int count, u32 placed, const int *known)
{
	if (was_tried(d, count, placed, known))
		return false;
	for (int v = 0; v < d->count; v++) {
		bool allowed = true;
		int initial[NR_OBJECTS];

		if (placed & BIT(v) || d->before[v] & ~placed)
			continue;
		memcpy(initial, known, sizeof(initial));
		for (int o = 0; allowed && o < NR_OBJECTS; o++)
			allowed = !accesses(&d->vertices[v], READ, o) ||
				  sees_last_writer(d, count, v, o, initial);
		for (int t = 0; allowed && t < d->s->nr_actors; t++)
			allowed = !intrudes(d, placed, v, t);
		d->order[count] = v;
		if (allowed && can_extend(d, count + 1, placed | BIT(v), initial))
			return true;
	}
	return count == d->count;
}

bool slow_nested(const struct script *s, enum ktm_property property)
{
	static unsigned int dags;
	int initial[NR_OBJECTS];
	unsigned int aborted = 0, pending = 0;

	memset(initial, s->unknown_start ? 0xff : 0, sizeof(initial));
	for (int t = 0; t < s->nr_actors; t++) {
		const struct actor *a = &s->actors[t];

		aborted |= (!a->branch && !a->committed) << t;
		pending |= (a->try_commit != NEVER && a->end == NEVER) << t;
	}
	for (unsigned int lucky = pending;; lucky = (lucky - 1) & pending) {
		struct dag d = { .s = s, .property = property, .aborted = aborted & ~lucky };

		d.number = ++dags;
		list_vertices(&d);
		relate_vertices(&d);
		if (can_extend(&d, 0, 0, initial))
			return true;
		if (!lucky)
			return false;
	}
}
