/* SPDX-License-Identifier: GPL-2.0 */
/* One domain's part of a trace, as trace_lines.c reads it and trace.c uses it. */
#ifndef KTM_CHECKER_TRACE_H
#define KTM_CHECKER_TRACE_H

#include "parse.h"

struct ktmh_trace_record {
	u64 value;		/* the whole word; or the reason for an abort */
	u32 line;
	u32 attempt;
	u32 word;
	u8 kind;		/* an enum ktmh_event_kind */
	u8 mask;		/* of the bytes accessed */
	bool of_child;		/* a start or an end, and not the attempt's own */
};

/* Times are lines here. */
struct ktmh_trace_attempt {
	u32 begin;		/* 0 if it began before the trace did */
	u32 publishes;		/* when it first invoked a commit, or KTMH_NONE */
	u32 end;
	u32 released;		/* when it last dropped some reads, or 0 */
	u32 level;		/* its innermost transaction in the history */
	bool has_open_child;
	bool may_have_written;
};

struct ktmh_trace {
	DECLARE_KTMH_ARRAY(struct ktmh_trace_record, records);
	DECLARE_KTMH_ARRAY(struct ktmh_trace_attempt, attempts);
};

/* What the times of the events so far show of the tracer's clock. */
struct ktmh_trace_clock {
	u64 count;		/* of the latest event */
	u64 cpu;		/* of the latest event, or KTMH_NONE */
	bool started;
	bool not_counter;
	bool several_cpus;
};

bool ktmh_names_a_task(struct ktmh_span prefix);
void ktmh_watch_clock(struct ktmh_trace_clock *clock, struct ktmh_span prefix);

void ktmh_read_trace(struct ktm_history *h, struct ktmh_trace *trace, struct ktmh_span input,
		     u32 domain, struct ktm_history_source *source);

#endif /* KTM_CHECKER_TRACE_H */
