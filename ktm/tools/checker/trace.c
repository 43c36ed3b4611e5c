// SPDX-License-Identifier: GPL-2.0
/*
 * From a trace to a history.
 *
 * A trace can start in the middle of attempts, whose writes it then lacks. So
 * all that was committed up to the end of the last of those is left out, and
 * counts as the unknown initial state. An attempt that began before that state
 * had settled keeps only its writes. One that calls ktm_release() keeps only its
 * later reads, as the event does not say which bytes were dropped.
 */
#include "trace.h"

struct cut {
	u32 unseen;		/* no unseen write comes after this line */
	u32 settled;		/* all commits that were invoked by then have returned */
};

static struct cut find_cut(const struct ktmh_trace *trace)
{
	const struct ktmh_trace_attempt *first = trace->attempts.at, *a;
	struct cut cut = {};

	for (a = first; a < first + trace->attempts.count; a++) {
		if (!a->begin && a->may_have_written)
			cut.unseen = max(cut.unseen, a->end);
	}
	/* One that commits more than once cannot lie on both sides. */
	for (a = first; a < first + trace->attempts.count; a++) {
		if (a->has_open_child && a->begin < cut.unseen)
			cut.unseen = max(cut.unseen, a->end);
	}
	cut.settled = cut.unseen;
	for (a = first; a < first + trace->attempts.count; a++) {
		if (a->publishes < cut.unseen)
			cut.settled = max(cut.settled, a->end);
	}
	return cut;
}

static void add_access(struct ktm_history *h, const struct ktmh_trace_record *record, u32 t)
{
	struct ktmh_event event = { .kind = record->kind, .tx = t, .word = record->word };
	unsigned int offset = 0, size;

	for (; (size = ktmh_next_run(record->mask, &offset)); offset += size) {
		event.offset = offset;
		event.size = size;
		event.value = ktmh_bytes(record->value, offset, size);
		ktmh_append(h, event);
	}
}

/* When an attempt is given up, so are its children. */
static void end_levels(struct ktm_history *h, struct ktmh_trace_attempt *attempt,
		       struct ktmh_event event, bool of_child)
{
	if (of_child && h->txs.at[attempt->level].parent == KTMH_NONE) {
		ktmh_fail(h, -EINVAL, "events were lost: a child ends that never began");
		return;
	}
	do {
		event.tx = attempt->level;
		attempt->level = h->txs.at[event.tx].parent;
		ktmh_append(h, event);
	} while (!of_child && attempt->level != KTMH_NONE);
}

static void add_record(struct ktm_history *h, struct ktmh_trace_attempt *attempt,
		       const struct ktmh_trace_record *record, bool whole)
{
	struct ktmh_event event = { .kind = record->kind, .tx = attempt->level };
	bool has_all_reads = whole && !attempt->released;

	h->line = record->line;
	if (ktmh_is_start(&event)) {
		attempt->level = ktmh_start(h, event.kind, attempt->level);
	} else if (ktmh_is_access(&event)) {
		if (event.kind == KTMH_WRITE || (whole && record->line > attempt->released))
			add_access(h, record, attempt->level);
	} else if (event.kind < KTMH_COMMIT) {
		ktmh_append(h, event);
	} else {
		/* Without all its reads, a conflict could not be accounted for. */
		if (event.kind == KTMH_ABORT)
			event.value = has_all_reads ? record->value : KTM_HISTORY_OTHER;
		end_levels(h, attempt, event, record->of_child);
	}
}

static void add_records(struct ktm_history *h, struct ktmh_trace *trace,
			struct ktm_history_source *source)
{
	struct cut cut = find_cut(trace);

	for (u32 i = 0; i < trace->attempts.count; i++)
		source->cut_off += trace->attempts.at[i].begin <= cut.settled;
	for (u32 i = 0; i < trace->records.count && !h->error; i++) {
		const struct ktmh_trace_record *record = &trace->records.at[i];
		struct ktmh_trace_attempt *attempt = &trace->attempts.at[record->attempt];

		if (attempt->begin && min(attempt->publishes, attempt->end) > cut.unseen)
			add_record(h, attempt, record, attempt->begin > cut.settled);
	}
}

void ktmh_parse_trace(struct ktm_history *h, struct ktmh_span input, u32 domain,
		      struct ktm_history_source *source)
{
	struct ktmh_trace trace = {};

	ktm_history_init_unknown(h);
	ktmh_read_trace(h, &trace, input, domain, source);
	if (!h->error && trace.attempts.count)
		add_records(h, &trace, source);
	/* A task that moves to a CPU whose clock is behind seems to act out of turn. */
	if (source->unsure_order && h->error && strstr(h->message, "events were lost"))
		ktmh_add_to_error(h, "or the clock misorders them: record with the clock counter");
	ktmh_free(&trace.records);
	ktmh_free(&trace.attempts);
}
