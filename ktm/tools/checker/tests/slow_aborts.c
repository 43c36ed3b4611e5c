// SPDX-License-Identifier: GPL-2.0
/* When a transaction may abort: the definitions of Ravi, of Scott, and of ktm. */
#include <linux/bitops.h>

#include "script.h"

#define for_each_actor(a, s) \
	for (const struct actor *a = (s)->actors; a < (s)->actors + (s)->nr_actors; a++)

static unsigned int contested(const struct actor *a, const struct actor *b)
{
	if (!overlap(a, b))
		return 0;
	return (a->reads | a->writes) & (b->reads | b->writes) & (a->writes | b->writes);
}

/* Definition 2.7, for one set of transactions. */
static bool is_stuck(const struct script *s, unsigned int set)
{
	unsigned int objects = 0;

	for_each_actor(a, s) {
		if (!(set & BIT(a - s->actors)))
			continue;
		if (!a->forced)
			return false;
		for_each_actor(b, s) {
			if (contested(a, b) && !(set & BIT(b - s->actors)))
				return false;
			objects |= contested(a, b);
		}
	}
	return hweight32(objects) <= 1;
}

static bool is_excuse(const struct actor *a, const struct actor *b, enum ktm_property property)
{
	if (property == KTM_MINIMAL_PROGRESS)
		return overlap(a, b);
	return contested(a, b) && (property != KTM_MV_PERMISSIVE || (a->writes && b->writes));
}

bool slow_progress(const struct script *s, enum ktm_property property)
{
	for_each_actor(a, s) {
		bool excused = !a->forced;

		for_each_actor(b, s)
			excused |= is_excuse(a, b, property);
		if (!excused)
			return false;
	}
	for (unsigned int set = 1; set < BIT(s->nr_actors); set++) {
		if (property == KTM_STRONGLY_PROGRESSIVE && is_stuck(s, set))
			return false;
	}
	return true;
}

static bool reads_memory(const struct script *s, int time, int actor, int object)
{
	return s->events[time].actor == actor && accesses(&s->events[time], READ, object) &&
	       script_written(s, actor, object, time) < 0;
}

static bool is_current(const struct script *s, int *initial, int object, int value, int time)
{
	while (time--) {
		int written = script_written(s, s->events[time].actor, object, NEVER);

		if (s->events[time].verb == COMMIT && written >= 0)
			return written == value;
	}
	if (s->unknown_start && initial[object] < 0)
		initial[object] = value;
	return max(initial[object], 0) == value;
}

static bool is_changed(const struct script *s, int object, int value, int after, int before)
{
	for_each_actor(w, s) {
		int written = script_written(s, w - s->actors, object, NEVER);

		if (w->committed && after <= w->end && w->end < before && written >= 0 &&
		    written != value)
			return true;
	}
	return false;
}

/* A read can take place at any instant since its transaction's previous event. */
static bool may_be_outdated(const struct script *s, int time, int object, int before)
{
	const struct event *read = &s->events[time];

	do {
		int initial[NR_OBJECTS] = { -1, -1, -1 };

		if (is_current(s, initial, object, read->value[object], time) &&
		    is_changed(s, object, read->value[object], time, before))
			return true;
	} while (s->events[--time].actor != read->actor);
	return false;
}

/* Only for a script that is SEQUENTIAL and HONEST. */
bool slow_exact_aborts(const struct script *s)
{
	for_each_actor(a, s) {
		bool excused = !a->forced;

		for (int time = 0; time < s->nr_events; time++) {
			for (int o = 0; o < NR_OBJECTS; o++)
				excused |= reads_memory(s, time, a - s->actors, o) &&
					   may_be_outdated(s, time, o, a->end);
		}
		if (!excused)
			return false;
	}
	return true;
}

bool slow_consistency(const struct script *s)
{
	int initial[NR_OBJECTS] = { -1, -1, -1 };

	for (int time = 0; time < s->nr_events; time++) {
		const struct event *read = &s->events[time];
		const struct actor *a = &s->actors[read->actor];

		if (read->verb != READ || !a->committed)
			continue;
		for_each_object(o, read) {
			int own = script_written(s, read->actor, o, time), value = read->value[o];

			if (own >= 0 && own != value)
				return false;
			if (own < 0 && !(is_current(s, initial, o, value, time) &&
					 is_current(s, initial, o, value, a->end)))
				return false;
		}
	}
	return true;
}

/* Whether @t writes, between two times, what counts as @object; with -1, anything. */
static bool writes(const struct script *s, int t, int object, int after, int before, u32 buckets)
{
	for (int time = after + 1; time < min(before, s->nr_events); time++) {
		const struct event *event = &s->events[time];

		if (event->actor != t || event->verb != WRITE)
			continue;
		for_each_object(o, event) {
			if (object < 0 || o == object ||
			    (buckets && o / 2 % buckets == object / 2 % buckets))
				return true;
		}
	}
	return false;
}

static bool threatens_read(const struct script *s, int w, int time, int o,
			   const struct ktm_check_options *options)
{
	int r = s->events[time].actor, end_w = s->actors[w].end, end_r = s->actors[r].end;
	u32 k = options->buckets;
	bool lazy = s->actors[w].try_commit != NEVER && time < end_w && end_w < end_r &&
		    writes(s, w, o, -1, NEVER, k);
	bool write_read = time < end_w && writes(s, w, o, -1, time, k);
	bool read_write = writes(s, w, o, time, end_r, k);

	switch (options->conflict) {
	case KTM_EAGER_WR:
		return lazy || write_read;
	case KTM_EAGER_INVALIDATION:
		return lazy || write_read || read_write;
	case KTM_MIXED_INVALIDATION:
		return lazy || (read_write && writes(s, r, o, time, end_w, k));
	default:
		return lazy;
	}
}

static bool threatens(const struct script *s, int w, int r, const struct ktm_check_options *options)
{
	if (options->conflict == KTM_WRITER_OVERLAP)
		return writes(s, w, -1, -1, s->actors[r].end, 0);
	for (int time = 0; time < s->nr_events; time++) {
		for (int o = 0; o < NR_OBJECTS; o++) {
			if (reads_memory(s, time, r, o) && threatens_read(s, w, time, o, options))
				return true;
		}
	}
	return false;
}

bool slow_conflict(const struct script *s, int a, int b, const struct ktm_check_options *options)
{
	return overlap(&s->actors[a], &s->actors[b]) &&
	       (options->conflict == KTM_OVERLAP || threatens(s, a, b, options) ||
		threatens(s, b, a, options));
}

/* Scott's A(H, a, b): whether @a must fail if it conflicts with @b. */
static bool loses(const struct script *s, int a, int b, const struct ktm_check_options *options)
{
	if (options->arbitration == KTM_EAGERLY_AGGRESSIVE)
		return s->actors[a].begin < s->actors[b].begin;
	if (s->actors[a].end < s->actors[b].end)
		return !loses(s, b, a, options);
	if (s->actors[b].try_commit == NEVER)
		return false;
	for (int u = 0; u < s->nr_actors; u++) {
		if (s->actors[u].end < s->actors[b].end && slow_conflict(s, u, b, options) &&
		    !loses(s, u, b, options))
			return false;
	}
	return true;
}

bool slow_respects(const struct script *s, const struct ktm_check_options *options)
{
	bool arbitrated = options->arbitration != KTM_NO_ARBITRATION;

	for (int a = 0; a < s->nr_actors; a++) {
		bool may_fail = false, must_fail = false;

		for (int b = 0; b < s->nr_actors; b++) {
			if (!slow_conflict(s, a, b, options))
				continue;
			may_fail |= !arbitrated || loses(s, a, b, options);
			must_fail |= arbitrated ? loses(s, a, b, options) : s->actors[b].committed;
		}
		if ((s->actors[a].committed && must_fail) || (s->actors[a].forced && !may_fail))
			return false;
	}
	return true;
}
