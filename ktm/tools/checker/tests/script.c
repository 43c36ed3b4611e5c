// SPDX-License-Identifier: GPL-2.0
/* Histories of a careless TM, which is right often enough to be interesting. */
#include <linux/bitops.h>
#include <linux/string.h>

#include "script.h"

#define NR_VALUES 3

struct maker {
	struct script *s;
	struct rnd_state *random;
	unsigned int style;
	int memory[NR_OBJECTS];
	int latest[NR_OBJECTS];		/* committed or not */
	int transactions;
};

/* The value that @actor last wrote to @object before a time, or -1. */
int script_written(const struct script *s, int actor, int object, int before)
{
	for (int time = min(before, s->nr_events) - 1; time >= 0; time--) {
		if (s->events[time].actor == actor && accesses(&s->events[time], WRITE, object))
			return s->events[time].value[object];
	}
	return -1;
}

static struct event *add(struct script *s, enum event_kind what, int actor)
{
	s->events[s->nr_events] = (struct event){ .verb = what, .actor = actor };
	return &s->events[s->nr_events++];
}

static void start(struct maker *m, enum event_kind verb, int parent)
{
	struct script *s = m->s;

	if (s->nr_actors == MAX_ACTORS || (verb != FORK && m->transactions == 5))
		return;
	m->transactions += verb != FORK;
	s->actors[s->nr_actors] = (struct actor){
		.parent = parent,
		.branch = verb == FORK,
		.open = verb == BEGIN_OPEN,
		.begin = s->nr_events,
		.try_commit = NEVER,
		.serialize = NEVER,
		.end = NEVER,
	};
	add(s, verb, s->nr_actors++);
}

static int value_to_read(struct maker *m, int t, int object)
{
	int own = script_written(m->s, t, object, NEVER);
	unsigned int dice = m->style & HONEST ? 0 : pick(m->random, 32);

	if (dice == 31)
		return pick(m->random, NR_VALUES);
	if (own >= 0)
		return own;
	if (dice < (m->style & NESTED ? 4 : 22))
		return m->memory[object];
	return dice < 28 ? m->latest[object] : 0;
}

static void access_memory(struct maker *m, int t)
{
	struct event *event = add(m->s, pick(m->random, 2) ? READ : WRITE, t);
	struct actor *actor = &m->s->actors[t];
	unsigned int shape = pick(m->random, m->style & WHOLE_WORDS ? 3 : 4);

	event->first_object = shape % 3;
	event->last_object = shape == 3 ? 1 : shape;
	for_each_object(o, event) {
		if (event->verb == READ) {
			event->value[o] = value_to_read(m, t, o);
			actor->reads |= BIT(o);
		} else {
			event->value[o] = pick(m->random, NR_VALUES);
			m->latest[o] = event->value[o];
			actor->writes |= BIT(o);
		}
	}
}

static void publish(struct maker *m, int t)
{
	for (int o = 0; o < NR_OBJECTS; o++) {
		if (m->s->actors[t].writes & BIT(o))
			m->memory[o] = script_written(m->s, t, o, NEVER);
	}
}

static void end(struct maker *m, int t, bool commits)
{
	struct actor *actor = &m->s->actors[t];

	actor->end = m->s->nr_events;
	if (actor->branch) {
		add(m->s, JOIN, t);
	} else if (commits) {
		actor->committed = true;
		actor->try_commit = min(actor->try_commit, actor->end);
		if (actor->serialize == NEVER)
			publish(m, t);
		add(m->s, COMMIT, t);
	} else {
		actor->forced = pick(m->random, 4);
		add(m->s, ABORT, t)->reason = actor->forced ? KTM_HISTORY_CONFLICT :
							     KTM_HISTORY_CANCEL;
	}
}

static void go_on_committing(struct maker *m, int t)
{
	struct actor *actor = &m->s->actors[t];

	if (actor->serialize == NEVER && !(m->style & SEQUENTIAL) && !pick(m->random, 3)) {
		actor->serialize = m->s->nr_events;
		publish(m, t);
		add(m->s, SERIALIZE, t);
	} else {
		end(m, t, pick(m->random, 4));
	}
}

static void finish(struct maker *m, int t)
{
	if (m->s->actors[t].branch || pick(m->random, 8) < (m->style & NESTED ? 7 : 3)) {
		end(m, t, pick(m->random, 3));
		return;
	}
	m->s->actors[t].try_commit = m->s->nr_events;
	add(m->s, TRY_COMMIT, t);
	if (m->style & SEQUENTIAL)
		go_on_committing(m, t);
}

static int live_child(const struct script *s, int t)
{
	for (int c = t + 1; c < s->nr_actors; c++) {
		if (s->actors[c].parent == t && s->actors[c].end == NEVER)
			return c;
	}
	return -1;
}

static void step(struct maker *m, int t)
{
	static const enum event_kind starts[] = { BEGIN, BEGIN, BEGIN_OPEN, BEGIN_OPEN, FORK };
	const struct actor *actor = &m->s->actors[t];
	bool idle = !actor->reads && !actor->writes, nested = m->style & NESTED;
	int child = live_child(m->s, t);

	if (child >= 0) {
		if (m->s->actors[child].branch && !pick(m->random, 3))
			start(m, FORK, t);
	} else if (actor->try_commit != NEVER) {
		go_on_committing(m, t);
	} else if (actor->branch && !nested) {
		start(m, BEGIN, t);
	} else if (nested && !pick(m->random, actor->parent < 0 ? 3 : 12)) {
		start(m, starts[pick(m->random, ARRAY_SIZE(starts))], t);
	} else if (idle || pick(m->random, 8) < (nested && actor->parent >= 0 ? 2 : 5)) {
		access_memory(m, t);
	} else {
		finish(m, t);
	}
}

/* The slow checker of nested histories tries every order of these. */
static int vertices(const struct script *s)
{
	int count = s->nr_events;

	for (int t = 0; t < s->nr_actors; t++)
		count += s->actors[t].end == NEVER;
	return count;
}

void script_make(struct script *s, struct rnd_state *random, unsigned int style)
{
	struct maker m = { .s = s, .random = random, .style = style };
	int length = style & NESTED ? 16 : 12 + pick(random, MAX_EVENTS - 13);
	unsigned int calm = style & NESTED ? 12 : 3 + pick(random, 10);

	s->nr_events = 0;
	s->nr_actors = 0;
	s->unknown_start = !pick(random, 4);
	s->commit_order = !pick(random, 4);
	for (int tries = 0; tries < 200 && vertices(s) < length; tries++) {
		int t = s->nr_actors ? pick(random, s->nr_actors) : 0;

		if (s->nr_actors < 2 || !pick(random, calm * s->nr_actors))
			start(&m, pick(random, 6) ? BEGIN : FORK, KTM_HISTORY_TOP);
		else if (s->actors[t].end == NEVER)
			step(&m, t);
	}
}

static void record_access(struct ktm_history *h, const struct event *event, int t)
{
	unsigned int size = event->last_object == 2 || event->first_object != event->last_object ?
			    8 : 4;
	u32 halves[2] = {};
	u64 value;

	for_each_object(o, event)
		halves[o - event->first_object] = event->value[o];
	memcpy(&value, halves, sizeof(value));
	(event->verb == READ ? ktm_history_read : ktm_history_write)
		(h, t, 4 * event->first_object, size, size == 8 ? value : halves[0]);
}

/* Do in children what changes nothing: the same access, and writes that are cancelled. */
static void record_wrapped(struct ktm_history *h, const struct event *event, int t,
			   struct rnd_state *random)
{
	int child = ktm_history_begin(h, t);

	if (pick(random, 2)) {
		int cancelled = ktm_history_begin(h, child);
		int inner = ktm_history_begin(h, cancelled);
		u64 address = 8 * pick(random, 2);

		ktm_history_write(h, inner, address, 8, ~0ULL);
		ktm_history_commit(h, inner);
		ktm_history_read(h, cancelled, address, 8, ~0ULL);
		ktm_history_abort(h, cancelled, KTM_HISTORY_CANCEL);
	}
	record_access(h, event, child);
	if (event->verb == READ && pick(random, 2))
		ktm_history_abort(h, child, KTM_HISTORY_CANCEL);
	else
		ktm_history_commit(h, child);
}

/* With @wrap, accesses are made in children, chosen by that. */
void script_record(const struct script *s, struct ktm_history *h, struct rnd_state *wrap)
{
	static int (*const starts[])(struct ktm_history *h, int parent) = {
		[BEGIN] = ktm_history_begin,
		[BEGIN_OPEN] = ktm_history_begin_open,
		[FORK] = ktm_history_fork,
	};
	static void (*const steps[])(struct ktm_history *h, int tx) = {
		[TRY_COMMIT] = ktm_history_try_commit,
		[SERIALIZE] = ktm_history_serialize,
		[COMMIT] = ktm_history_commit,
		[JOIN] = ktm_history_join,
	};
	int numbers[MAX_ACTORS];

	ktm_history_reset(h);
	if (s->unknown_start)
		ktm_history_init_unknown(h);
	if (s->commit_order)
		ktm_history_order_by_commit(h);
	for (const struct event *event = s->events; event < s->events + s->nr_events; event++) {
		int parent = s->actors[event->actor].parent, *t = &numbers[event->actor];

		if (event->verb <= FORK)
			*t = starts[event->verb](h, parent < 0 ? parent : numbers[parent]);
		else if (event->verb == ABORT)
			ktm_history_abort(h, *t, event->reason);
		else if (event->verb > WRITE)
			steps[event->verb](h, *t);
		else if (wrap && pick(wrap, 2))
			record_wrapped(h, event, *t, wrap);
		else
			record_access(h, event, *t);
	}
}
