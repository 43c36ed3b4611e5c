// SPDX-License-Identifier: GPL-2.0
/*
 * Reading the text format. Users keep these files, so whatever this accepts
 * must keep its meaning in every later release.
 */
#include "parse.h"

#define FORMAT_VERSION 1

struct reader {
	struct ktm_history *h;
	struct ktmh_span line;		/* what is left of it */
	struct ktmh_names txs;
	struct ktmh_names words;
	bool started;
};

static bool wanted(struct reader *r, const char *what, struct ktmh_span found)
{
	if (found.length)
		ktmh_fail(r->h, -EINVAL, "expected %s, found \"%.*s\"", what, KTMH_QUOTE(found));
	else
		ktmh_fail(r->h, -EINVAL, "expected %s before the end of the line", what);
	return false;
}

static bool is_name(struct ktmh_span text)
{
	for (size_t i = 0; i < text.length; i++) {
		char c = text.at[i], lower = c | 0x20;

		if (!(lower >= 'a' && lower <= 'z') && !(c >= '0' && c <= '9') &&
		    !strchr("_.-+@'", c))
			return false;
	}
	return text.length;
}

static bool skip_byte_number(struct ktmh_span *text, u8 *number)
{
	if (!text->length || *text->at < '0' || *text->at >= '0' + KTMH_WORD_SIZE)
		return false;
	*number = *text->at++ - '0';
	text->length--;
	return true;
}

/* What follows the bracket of x[3] or x[4..7]. */
static bool take_range(struct ktmh_span text, struct ktmh_event *event)
{
	u8 last;

	if (!skip_byte_number(&text, &event->offset))
		return false;
	last = event->offset;
	if (ktmh_skip_prefix(&text, "..") && !skip_byte_number(&text, &last))
		return false;
	event->size = last - event->offset + 1;
	return last >= event->offset && ktmh_span_is(text, "]");
}

/* Named words lie in the order in which they first appear, off the aligned addresses. */
static u32 named_word(struct ktm_history *h, struct ktmh_names *words, struct ktmh_span text)
{
	struct ktmh_name *name = ktmh_look_up(h, words, text);

	if (!name)
		return KTMH_NONE;
	if (name->index == KTMH_NONE) {
		name->index = ktmh_word_at(h, (u64)h->words.count * KTMH_WORD_SIZE + 1);
		if (name->index != KTMH_NONE)
			h->words.at[name->index].name = name->label;
	}
	return name->index;
}

static bool take_location(struct reader *r, struct ktmh_span token, struct ktmh_event *event)
{
	struct ktmh_span name, digits, range = token;
	bool has_range = ktmh_split(&range, '[', &name);
	u64 address;

	event->offset = 0;
	event->size = KTMH_WORD_SIZE;
	if (!is_name(name) || (has_range && !take_range(range, event)))
		return wanted(r, "a location such as x, x[3] or x[4..7]", token);
	digits = name;
	if (!ktmh_skip_prefix(&digits, "0x") && !ktmh_skip_prefix(&digits, "0X"))
		event->word = named_word(r->h, &r->words, name);
	else if (ktmh_to_number(name, 16, &address) && !(address & (KTMH_WORD_SIZE - 1)))
		event->word = ktmh_word_at(r->h, address);
	else
		return wanted(r, "an address that is a multiple of 8, as in 0x10[4..7]", token);
	return !r->h->error;
}

static bool take_value(struct reader *r, struct ktmh_event *event)
{
	struct ktmh_span token = ktmh_next_token(&r->line), digits = token;
	bool negative = ktmh_skip_prefix(&digits, "-");
	u64 largest = ktmh_bytes(~0ULL, 0, event->size);
	u64 magnitude;

	if (!ktmh_to_number(digits, 10, &magnitude))
		return wanted(r, "a whole number, decimal or with 0x", token);
	if (magnitude > (negative ? largest / 2 + 1 : largest))
		return wanted(r, "a number that fits the location", token);
	event->value = (negative ? -magnitude : magnitude) & largest;
	return true;
}

static bool take_reason(struct reader *r, struct ktmh_event *event)
{
	struct ktmh_span token = ktmh_next_token(&r->line);

	for (event->value = 0; ktmh_reason_name(event->value); event->value++) {
		if (!token.length || ktmh_span_is(token, ktmh_reason_name(event->value)))
			return true;
	}
	return wanted(r, "conflict, cancel or other", token);
}

static bool take_parent(struct reader *r, u32 *parent)
{
	struct ktmh_span token = ktmh_next_token(&r->line);
	const struct ktmh_name *name;

	if (!token.length)
		return true;
	if (!ktmh_span_is(token, "in"))
		return wanted(r, "\"in\" and a parent", token);
	token = ktmh_next_token(&r->line);
	name = ktmh_look_up(r->h, &r->txs, token);
	if (!name || name->index == KTMH_NONE)
		return wanted(r, "a parent that has begun", token);
	*parent = name->index;
	return true;
}

static bool take_arguments(struct reader *r, struct ktmh_event *event, u32 *parent)
{
	if (ktmh_is_start(event))
		return take_parent(r, parent);
	if (event->kind == KTMH_ABORT)
		return take_reason(r, event);
	if (ktmh_is_access(event) && !take_location(r, ktmh_next_token(&r->line), event))
		return false;
	return (event->kind != KTMH_READ && event->kind != KTMH_WRITE) || take_value(r, event);
}

static void read_event(struct reader *r, struct ktmh_span subject)
{
	struct ktmh_span verb = ktmh_next_token(&r->line);
	bool updates = ktmh_span_is(verb, "update");
	struct ktmh_event event = {};
	struct ktm_history *h = r->h;
	struct ktmh_name *name;
	u32 parent = KTMH_NONE;

	while (ktmh_verb(event.kind) && !ktmh_span_is(verb, ktmh_verb(event.kind)))
		event.kind++;
	/* An update is a read of the old value and a write of the new, with nothing in between. */
	if (updates)
		event.kind = KTMH_READ;
	if (!is_name(subject))
		wanted(r, "a transaction's name, of letters, digits and _.-+@'", subject);
	else if (!ktmh_verb(event.kind))
		wanted(r, "an operation such as read, write, commit or abort", verb);
	if (h->error || !take_arguments(r, &event, &parent))
		return;

	name = ktmh_look_up(h, &r->txs, subject);
	if (!name)
		return;
	if (name->index == KTMH_NONE) {
		u8 start = ktmh_is_start(&event) ? event.kind : KTMH_BEGIN;

		name->index = ktmh_start(h, start, parent);
		if (name->index != KTMH_NONE)
			h->txs.at[name->index].name = name->label;
	} else if (ktmh_is_start(&event)) {
		ktmh_fail(h, -EINVAL, "%.*s has already begun", KTMH_QUOTE(subject));
	}
	event.tx = name->index;
	if (!ktmh_is_start(&event))
		ktmh_append(h, event);
	event.kind = KTMH_WRITE;
	if (updates && take_value(r, &event))
		ktmh_append(h, event);
}

static void read_version(struct reader *r)
{
	struct ktmh_span token = ktmh_next_token(&r->line);
	u64 version;

	if (r->started)
		ktmh_fail(r->h, -EINVAL, "the version line must come first");
	else if (!ktmh_to_number(token, 10, &version) || !version)
		wanted(r, "a version number", token);
	else if (version > FORMAT_VERSION)
		ktmh_fail(r->h, -EINVAL, "version %.*s of the format needs a later release",
			  KTMH_QUOTE(token));
}

static void read_init(struct reader *r)
{
	struct ktmh_span token = ktmh_next_token(&r->line), rest = r->line;
	struct ktmh_event where;

	if (ktmh_span_is(token, "unknown") && !ktmh_next_token(&rest).length)
		ktm_history_init_unknown(r->h);
	else if (take_location(r, token, &where) && take_value(r, &where))
		ktmh_set_initial(r->h, where.word, where.offset, where.size, where.value);
}

static void read_order(struct reader *r)
{
	struct ktmh_span token = ktmh_next_token(&r->line);

	if (ktmh_span_is(token, "commit"))
		ktm_history_order_by_commit(r->h);
	else
		wanted(r, "\"commit\"", token);
}

static void read_line(struct reader *r)
{
	struct ktmh_span token = ktmh_next_token(&r->line);

	if (!token.length)
		return;
	if (ktmh_span_is(token, "ktm-history"))
		read_version(r);
	else if (ktmh_span_is(token, "init"))
		read_init(r);
	else if (ktmh_span_is(token, "order"))
		read_order(r);
	else
		read_event(r, token);
	r->started = true;

	token = ktmh_next_token(&r->line);
	if (token.length)
		wanted(r, "the end of the line", token);
}

/* Could @line, which is valid, be the start of one that means something else? */
static bool could_go_on(struct ktmh_span line)
{
	static const char *const last_words[] = {
		"try-commit", "serialize", "commit", "join", "conflict", "cancel", "other",
	};
	struct ktmh_span code, token, last = {};
	unsigned int count = 0;

	if (ktmh_split(&line, '#', &code))
		return false;
	for (; (token = ktmh_next_token(&code)).length; count++)
		last = token;
	/* In a longer line, such a word is a name. */
	for (u32 i = 0; count <= 3 && i < ARRAY_SIZE(last_words); i++) {
		if (ktmh_span_is(last, last_words[i]))
			return false;
	}
	return count;
}

void ktmh_parse_text(struct ktm_history *h, struct ktmh_span input,
		     struct ktm_history_source *source)
{
	struct reader r = { .h = h };
	struct ktmh_span line;

	while (!h->error && ktmh_next_line(&input, &line)) {
		struct ktmh_span comment = line;

		h->line++;
		ktmh_split(&comment, '#', &r.line);
		read_line(&r);
		if (!ktmh_lacks_end(line, input))
			continue;
		/* Many editors leave the last line so, and version 1 allows it. */
		ktmh_add_to_error(h, "this line has no end, so the input may be cut short");
		if (could_go_on(line))
			source->unended_line = h->line;
	}
	ktmh_names_free(&r.txs);
	ktmh_names_free(&r.words);
}
