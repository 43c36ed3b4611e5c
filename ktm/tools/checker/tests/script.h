/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Small random histories, and slow checkers that follow the papers' definitions
 * word for word. None of this shares any code with the real checker.
 */
#ifndef KTM_CHECKER_SCRIPT_H
#define KTM_CHECKER_SCRIPT_H

#include <linux/kernel.h>
#include <linux/prandom.h>

#include "../history.h"

#define MAX_EVENTS	32
#define MAX_ACTORS	10
#define NEVER		1000
/* The first two are the halves of one word, and the third is a word. */
#define NR_OBJECTS	3

#define for_each_object(o, event) \
	for (int o = (event)->first_object; o <= (event)->last_object; o++)

enum event_kind {
	BEGIN, BEGIN_OPEN, FORK, READ, WRITE, TRY_COMMIT, SERIALIZE, COMMIT, ABORT, JOIN
};

struct event {
	enum event_kind verb;
	int actor;
	int first_object, last_object;
	int value[NR_OBJECTS];
	enum ktm_history_reason reason;
};

/* A transaction or a branch. */
struct actor {
	int parent;
	bool branch, open, committed, forced;
	int begin, try_commit, serialize, end;
	unsigned int reads, writes;	/* sets of objects */
};

struct script {
	struct event events[MAX_EVENTS];
	struct actor actors[MAX_ACTORS];
	int nr_events, nr_actors;
	bool unknown_start, commit_order;
};

enum style {
	WHOLE_WORDS = 1,	/* no access takes two objects */
	SEQUENTIAL = 2,		/* a commit returns at once */
	HONEST = 4,		/* a read returns the latest committed value */
	NESTED = 8,
};

static inline unsigned int pick(struct rnd_state *random, unsigned int below)
{
	return prandom_u32_state(random) % below;
}

static inline bool accesses(const struct event *event, enum event_kind verb, int object)
{
	return event->verb == verb && event->first_object <= object && object <= event->last_object;
}

static inline bool overlap(const struct actor *a, const struct actor *b)
{
	return a != b && !a->branch && !b->branch && a->begin < b->end && b->begin < a->end;
}

void script_make(struct script *s, struct rnd_state *random, unsigned int style);
void script_record(const struct script *s, struct ktm_history *h, struct rnd_state *wrap);
int script_written(const struct script *s, int actor, int object, int before);

bool slow_safety(const struct script *s, enum ktm_property property);
bool slow_is_serialization(const struct script *s, enum ktm_property property, const u32 *order,
			   int count);
bool slow_progress(const struct script *s, enum ktm_property property);
bool slow_exact_aborts(const struct script *s);
bool slow_consistency(const struct script *s);
bool slow_conflict(const struct script *s, int a, int b, const struct ktm_check_options *options);
bool slow_respects(const struct script *s, const struct ktm_check_options *options);
bool slow_nested(const struct script *s, enum ktm_property property);

#endif /* KTM_CHECKER_SCRIPT_H */
