// SPDX-License-Identifier: GPL-2.0
/*
 * Reading the text of a trace, from tracefs or from "trace-cmd report". What
 * precedes an event's name is for trace_prefix.c. Unknown events and fields, which a
 * later ktm may add, are skipped.
 */
#include "trace.h"

#define NO_ACCESSES "this commit's accesses are missing: enable the events of system ktm_history"

/* Among fewer words, the chance that two have the same 32-bit hash is about 1 in 10,000. */
#define MANY_HASHED_WORDS 1000

struct reader {
	struct ktm_history *h;
	struct ktmh_trace *trace;
	struct ktmh_span fields;	/* of the current event, after its domain */
	struct ktmh_names domains;
	struct ktmh_table attempts;	/* the latest with each id */
	/* For reads and for writes: a line that counts some, and whether any were traced. */
	u32 counted[2];
	bool traced[2];
	bool any_began;
	bool short_hashes;		/* some word is known by one hash alone */
	bool nested;
	struct ktmh_trace_clock clock;
	/* The events that the header says will follow, and the lines that may be those. */
	u64 promised;
	u64 delivered;
};

/* These are no enum ktmh_event_kind: the first leaves no record, and the second two. */
#define KTMH_TRACE_RELEASE	0xff
#define KTMH_TRACE_UPDATE	0xfe

static const struct event_type {
	const char *name;
	u8 kind;
	bool of_child;
} event_types[] = {
	{ "read:", KTMH_READ },
	{ "write:", KTMH_WRITE },
	{ "update:", KTMH_TRACE_UPDATE },
	{ "begin:", KTMH_BEGIN },
	{ "try_commit:", KTMH_TRY_COMMIT },
	{ "serialize:", KTMH_SERIALIZE },
	{ "commit:", KTMH_COMMIT },
	{ "abort:", KTMH_ABORT },
	{ "nest_begin:", KTMH_BEGIN, true },
	{ "nest_end:", KTMH_ABORT, true },
	{ "release:", KTMH_TRACE_RELEASE },
};

/* Move @line past @prefix and "ktm_NAME: domain=": the type of that event, or NULL. */
static const struct event_type *find_event(struct ktmh_span *line, struct ktmh_span *prefix)
{
	struct ktmh_span token;

	*prefix = *line;
	while ((token = ktmh_next_token(line)).length) {
		prefix->length = token.at - prefix->at;
		/* perf puts the system first. */
		if (!ktmh_skip_prefix(&token, "ktm:"))
			ktmh_skip_prefix(&token, "ktm_history:");
		if (!ktmh_skip_prefix(&token, "ktm_"))
			continue;
		ktmh_skip_blanks(line);
		if (!ktmh_skip_prefix(line, "domain="))
			continue;
		for (u32 i = 0; i < ARRAY_SIZE(event_types); i++) {
			if (ktmh_span_is(token, event_types[i].name))
				return &event_types[i];
		}
	}
	return NULL;
}

static bool has_hash(struct ktmh_span text)
{
	return memchr(text.at, '#', text.length);
}

/* A task's name may start with '#' too. */
static bool is_comment(struct ktmh_span prefix)
{
	struct ktmh_span rest = prefix, token = ktmh_next_token(&rest);

	return ktmh_skip_prefix(&token, "#") && !ktmh_names_a_task(prefix);
}

/* Is @line the header in which tracefs counts the events that follow, and all that it saw? */
static bool read_counts(struct ktmh_span line, u64 *nr_kept, u64 *nr_written)
{
	struct ktmh_span kept, written;

	ktmh_skip_blanks(&line);
	if (!ktmh_skip_prefix(&line, "# entries-in-buffer/entries-written:"))
		return false;
	written = ktmh_next_token(&line);
	ktmh_split(&written, '/', &kept);
	return ktmh_to_number(kept, 10, nr_kept) && ktmh_to_number(written, 10, nr_written);
}

static bool reports_loss(struct ktmh_span line)
{
	u64 nr_kept, nr_written;

	ktmh_skip_blanks(&line);
	if (ktmh_skip_prefix(&line, "CPU:"))
		return ktmh_skip_past(&line, "[LOST ") || ktmh_skip_past(&line, "EVENTS DROPPED]");
	if (ktmh_skip_prefix(&line, "##### CPU "))
		return ktmh_skip_past(&line, "buffer started");
	return read_counts(line, &nr_kept, &nr_written) && nr_kept < nr_written;
}

/* Whether any line, other than a comment, could only be from a trace. */
bool ktmh_is_trace(struct ktmh_span input)
{
	struct ktmh_span line, code, rest, prefix;
	bool any_text = false;

	while (ktmh_next_line(&input, &line)) {
		if (ktmh_skip_prefix(&line, "ktm-history"))
			return false;
		if (reports_loss(line) || ktmh_skip_prefix(&line, "# tracer:"))
			return true;
		/* Once there has been what may be the text format, a '#' starts a comment. */
		rest = line;
		if (find_event(&rest, &prefix) &&
		    (!has_hash(prefix) || (!any_text && ktmh_names_a_task(prefix))))
			return true;
		/* The headers of trace-cmd, such as "cpus=4", have a sign that the text lacks. */
		ktmh_split(&line, '#', &code);
		any_text |= !memchr(code.at, '=', code.length) && ktmh_next_token(&code).length;
	}
	return false;
}

/* The value of the field that starts with @key, or nothing. */
static struct ktmh_span field(const struct reader *r, const char *key)
{
	struct ktmh_span rest = r->fields, token;

	do
		token = ktmh_next_token(&rest);
	while (token.length && !ktmh_skip_prefix(&token, key));
	return token;
}

static u64 number_field(struct reader *r, const char *key, unsigned int base, u64 largest)
{
	struct ktmh_span text = field(r, key);
	u64 value;

	if (ktmh_to_number(text, base, &value) && value <= largest)
		return value;
	if (ktmh_skip_past(&text, "ptrval"))
		ktmh_fail(r->h, -EINVAL, "the kernel could not yet hash pointers: record later");
	ktmh_fail(r->h, -EINVAL, "expected a valid number after %s, found \"%.*s\"", key,
		  KTMH_QUOTE(text));
	return 0;
}

static bool has_flag(const struct reader *r, const char *flag)
{
	struct ktmh_span flags = field(r, "flags=");

	return ktmh_skip_past(&flags, flag);
}

/* A hashed pointer is not aligned, so the text format needs it as a name. */
static u32 word_of(struct ktm_history *h, u64 address)
{
	u32 word = ktmh_word_at(h, address);
	char name[17];

	if (word != KTMH_NONE && h->words.at[word].name == KTMH_NONE) {
		int length = snprintf(name, sizeof(name), "%llx", (unsigned long long)address);

		h->words.at[word].name = ktmh_add_label(h, (struct ktmh_span){ name, length });
	}
	return word;
}

/* The word's address, or as many bits of its hashes as the event gives. */
static u64 read_address(struct reader *r)
{
	u64 address = number_field(r, "addr=", 16, ~0ULL), next;
	struct ktmh_span text = field(r, "addr=");

	/* trace-cmd prints real addresses, with "0x" in front. */
	if (address >> 32 || ktmh_skip_prefix(&text, "0x"))
		return address;
	if (!field(r, "addr1=").length) {
		r->short_hashes = true;
		return address;
	}
	next = number_field(r, "addr1=", 16, 0xffffffff);
	return next == address + 1 ? address : next << 32 | address;
}

static void read_access(struct reader *r, struct ktmh_trace_record *record, const char *key)
{
	record->word = word_of(r->h, read_address(r));
	record->mask = number_field(r, "mask=", 16, 0xff);
	record->value = number_field(r, key, 16, ~0ULL);
	r->traced[record->kind == KTMH_WRITE] = true;
}

static void read_reason(struct reader *r, struct ktmh_trace_record *record)
{
	struct ktmh_span reason = field(r, "reason=");

	if (!reason.length)
		ktmh_fail(r->h, -EINVAL, "expected a word after reason=");
	else if (record->of_child && ktmh_span_is(reason, "none"))
		record->kind = KTMH_COMMIT;
	else if (ktmh_span_is(reason, "conflict"))
		record->value = KTM_HISTORY_CONFLICT;
	else if (ktmh_span_is(reason, "cancel") || ktmh_span_is(reason, "wait"))
		record->value = KTM_HISTORY_CANCEL;
	else
		record->value = KTM_HISTORY_OTHER;
}

static void read_commit(struct reader *r, struct ktmh_trace_attempt *attempt)
{
	bool reads = number_field(r, "reads=", 10, ~0ULL);
	bool writes = number_field(r, "writes=", 10, ~0ULL);

	attempt->may_have_written |= writes;
	if (attempt->begin && reads)
		r->counted[0] = r->h->line;
	if (attempt->begin && writes)
		r->counted[1] = r->h->line;
}

static void read_details(struct reader *r, struct ktmh_trace_attempt *attempt,
			 struct ktmh_trace_record *record)
{
	switch (record->kind) {
	case KTMH_BEGIN:
		if (record->of_child && has_flag(r, "open")) {
			record->kind = KTMH_BEGIN_OPEN;
			attempt->has_open_child = true;
		}
		break;
	case KTMH_READ:
	case KTMH_WRITE:
		read_access(r, record, "value=");
		break;
	case KTMH_TRY_COMMIT:
	case KTMH_SERIALIZE:
		attempt->publishes = min(attempt->publishes, record->line);
		attempt->may_have_written = true;
		break;
	case KTMH_COMMIT:
		read_commit(r, attempt);
		break;
	case KTMH_ABORT:
		read_reason(r, record);
	}
}

/* The attempt that an event belongs to, which is added if it is new; or KTMH_NONE. */
static u32 attempt_of(struct reader *r, const struct event_type *type)
{
	u32 *index = ktmh_table_slot(&r->attempts, number_field(r, "id=", 16, ~0ULL));
	bool begins = type->kind == KTMH_BEGIN && !type->of_child;
	bool seen = index && *index != KTMH_NONE;
	struct ktmh_trace_attempt *attempt;

	if (seen && r->trace->attempts.at[*index].end == KTMH_NONE) {
		if (begins)
			ktmh_fail(r->h, -EINVAL, "events were lost: this id is still in use");
		return *index;
	}
	/* A worker of ktm_parallel() has these, and no attempt. Its parent repeats what counts. */
	if (index && (type->of_child || type->kind == KTMH_TRACE_RELEASE))
		return KTMH_NONE;
	if (seen && !begins)
		ktmh_fail(r->h, -EINVAL, "events were lost: this attempt has already ended");
	attempt = index ? ktmh_push(&r->trace->attempts) : NULL;
	if (!attempt)
		return ktmh_out_of_memory(r->h);
	*attempt = (struct ktmh_trace_attempt){
		.begin = begins ? r->h->line : 0,
		.publishes = KTMH_NONE,
		.end = KTMH_NONE,
		.level = KTMH_NONE,
	};
	r->any_began |= begins;
	*index = r->trace->attempts.count - 1;
	return *index;
}

static struct ktmh_trace_record *add_record(struct reader *r, u32 attempt, u8 kind)
{
	struct ktmh_trace_record *record = ktmh_push(&r->trace->records);

	if (record)
		*record = (struct ktmh_trace_record){
			.line = r->h->line, .attempt = attempt, .kind = kind,
		};
	else
		ktmh_out_of_memory(r->h);
	return record;
}

/* An update is a read of the old value and a write of the new, with nothing in between. */
static void read_update(struct reader *r, u32 attempt)
{
	struct ktmh_trace_record *record = add_record(r, attempt, KTMH_READ);

	if (record)
		read_access(r, record, "old=");
	record = add_record(r, attempt, KTMH_WRITE);
	if (record)
		read_access(r, record, "value=");
}

static void read_event(struct reader *r, const struct event_type *type)
{
	struct ktmh_trace_record *record;
	u32 index;

	if (type->kind == KTMH_COMMIT && ktmh_span_is(field(r, "path="), "hardware"))
		ktmh_fail(r->h, -EINVAL, NO_ACCESSES);
	index = attempt_of(r, type);
	if (r->h->error || index == KTMH_NONE)
		return;
	if (type->kind == KTMH_TRACE_RELEASE) {
		r->trace->attempts.at[index].released = r->h->line;
		return;
	}
	if (type->kind == KTMH_TRACE_UPDATE) {
		read_update(r, index);
		return;
	}
	record = add_record(r, index, type->kind);
	if (!record)
		return;
	record->of_child = type->of_child;
	r->nested |= type->of_child;
	read_details(r, &r->trace->attempts.at[index], record);
	if (record->kind >= KTMH_COMMIT && !record->of_child)
		r->trace->attempts.at[index].end = record->line;
}

/* Take the domain's name, which may hold blanks, off the fields: its number, or KTMH_NONE. */
static u32 take_domain(struct reader *r)
{
	struct ktmh_span text = r->fields;
	struct ktmh_name *name;

	if (!ktmh_skip_past(&r->fields, " id=")) {
		ktmh_fail(r->h, -EINVAL, "expected id= after the domain");
		return KTMH_NONE;
	}
	text.length -= r->fields.length + strlen(" id=");
	r->fields = (struct ktmh_span){ text.at + text.length, r->fields.length + strlen(" id=") };
	name = ktmh_look_up(r->h, &r->domains, text);
	return name ? name - r->domains.list.at : KTMH_NONE;
}

/* As "grep --color=always" leaves it. Skipped as unknown, the event would go missing. */
static bool is_coloured(struct ktmh_span line)
{
	struct ktmh_span rest = line;

	return ktmh_skip_past(&line, "\x1b[") && ktmh_skip_past(&rest, "ktm");
}

static void read_line(struct reader *r, u32 domain)
{
	struct ktmh_span line = r->fields, prefix;
	const struct event_type *type = find_event(&r->fields, &prefix);
	u64 nr_kept, nr_written;

	if (reports_loss(line))
		ktmh_fail(r->h, -EINVAL, "events were lost: record again with a larger buffer");
	if (read_counts(line, &nr_kept, &nr_written))
		r->promised += nr_kept;
	if (is_comment(type ? prefix : line))
		return;
	if (!type && is_coloured(line))
		ktmh_fail(r->h, -EINVAL, "colour codes hide this event: save it without them");
	r->delivered += !!ktmh_next_token(&line).length;
	if (type && take_domain(r) == domain) {
		ktmh_watch_clock(&r->clock, prefix);
		read_event(r, type);
	}
}

/*
 * Tracers end every line, but a shell or an editor may drop the last end. Most traces
 * finish with a commit, whose last field shows whether it is all there.
 */
static bool is_whole(struct ktmh_span line)
{
	struct ktmh_span token, last = {};

	while ((token = ktmh_next_token(&line)).length)
		last = token;
	return !last.length || ktmh_span_is(last, "path=software") ||
	       ktmh_span_is(last, "path=serial") || ktmh_span_is(last, "path=hardware") ||
	       ktmh_span_is(last, "path=locked");
}

void ktmh_read_trace(struct ktm_history *h, struct ktmh_trace *trace, struct ktmh_span input,
		     u32 domain, struct ktm_history_source *source)
{
	struct reader r = { .h = h, .trace = trace };

	while (!h->error && ktmh_next_line(&input, &r.fields)) {
		h->line++;
		if (ktmh_lacks_end(r.fields, input) && !is_whole(r.fields))
			ktmh_fail(h, -EINVAL, "the trace is cut short: %s",
				  "copy it again, or end this line if it is whole");
		else
			read_line(&r, domain);
	}
	if (r.delivered < r.promised)
		ktmh_fail(h, -EINVAL, "the trace is cut short, at %llu of %llu events: %s",
			  (unsigned long long)r.delivered, (unsigned long long)r.promised,
			  "copy it again, or delete its line entries-in-buffer to check this part");
	source->unsure_order = r.clock.not_counter && r.clock.several_cpus;
	source->unsure_words = r.short_hashes && h->words.count >= MANY_HASHED_WORDS;
	source->nested = r.nested;
	for (int writes = 0; writes < 2; writes++) {
		h->line = r.counted[writes];
		if (r.counted[writes] && !r.traced[writes])
			ktmh_fail(h, -EINVAL, NO_ACCESSES);
	}
	h->line = 0;
	if (trace->attempts.count && !r.any_began)
		ktmh_fail(h, -EINVAL, "no attempt begins: enable the events of system ktm too");
	source->domains = r.domains.list.count;
	if (!source->domains)
		ktmh_fail(h, -EINVAL, "the trace holds no event of ktm");
	if (domain < source->domains)
		source->domain = h->labels.at + r.domains.list.at[domain].label;
	ktmh_names_free(&r.domains);
	ktmh_table_free(&r.attempts);
}
