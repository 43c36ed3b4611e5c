/* SPDX-License-Identifier: GPL-2.0 */
/* What record.c notes during a run, and judge.c hands to the history checker. */
#ifndef EXPLORE_EVENTS_H
#define EXPLORE_EVENTS_H

#include "../checker/history.h"
#include "machine.h"

#define MAX_EVENTS	4096

enum event_kind {
	EVENT_NONE,
	EVENT_BEGIN,		/* .value is the thread, or NO_THREAD */
	EVENT_BEGIN_CLOSED,	/* .value is the parent */
	EVENT_BEGIN_OPEN,	/* likewise */
	EVENT_READ,
	EVENT_FAILED_READ,
	EVENT_WRITE,
	EVENT_TRY_COMMIT,
	EVENT_SERIALIZE,
	EVENT_COMMIT,
	EVENT_ABORT,		/* .value is an enum ktm_history_reason */
};

/* For an attempt that begins inside another of its thread, or in an interrupt. */
#define NO_THREAD	MAX_THREADS

/* A level, which is an attempt or a child, goes by the index of the event that began it. */
struct event {
	u8 kind;
	u8 size;
	u16 level;
	const void *addr;
	u64 value;
};

extern struct event events[MAX_EVENTS];
extern unsigned int nr_events;

static inline unsigned int attempt_of(unsigned int level)
{
	while (events[level].kind != EVENT_BEGIN)
		level = events[level].value;
	return level;
}

#endif
