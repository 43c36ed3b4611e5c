// SPDX-License-Identifier: GPL-2.0
/* The one place that knows of encodings, lines, tokens, numbers and names. */
#include <linux/kstrtox.h>
#include <linux/slab.h>

#include "parse.h"

#define UTF8_MARK "\xef\xbb\xbf"

static void advance(struct ktmh_span *span, size_t count)
{
	span->at += count;
	span->length -= count;
}

/* A line ends with LF, CRLF or CR. Files that were joined have marks in the middle. */
bool ktmh_next_line(struct ktmh_span *input, struct ktmh_span *line)
{
	size_t length = 0;

	if (!input->length)
		return false;
	while (length < input->length && input->at[length] != '\n' && input->at[length] != '\r')
		length++;
	*line = (struct ktmh_span){ input->at, length };
	advance(input, length);
	ktmh_skip_prefix(input, "\r");
	ktmh_skip_prefix(input, "\n");
	ktmh_skip_prefix(line, UTF8_MARK);
	return true;
}

/* Did the input stop inside @line? ktmh_next_line() has just given that, and left @rest. */
bool ktmh_lacks_end(struct ktmh_span line, struct ktmh_span rest)
{
	return line.at + line.length == rest.at;
}

static bool is_blank(char c)
{
	return c == ' ' || c == '\t';
}

void ktmh_skip_blanks(struct ktmh_span *span)
{
	while (span->length && is_blank(*span->at))
		advance(span, 1);
}

/* Empty at the end of the line. */
struct ktmh_span ktmh_next_token(struct ktmh_span *line)
{
	struct ktmh_span token;

	ktmh_skip_blanks(line);
	token = (struct ktmh_span){ line->at, 0 };
	while (token.length < line->length && !is_blank(token.at[token.length]))
		token.length++;
	advance(line, token.length);
	return token;
}

bool ktmh_skip_prefix(struct ktmh_span *span, const char *prefix)
{
	size_t i;

	for (i = 0; prefix[i]; i++) {
		if (i == span->length || span->at[i] != prefix[i])
			return false;
	}
	advance(span, i);
	return true;
}

bool ktmh_span_is(struct ktmh_span span, const char *word)
{
	return ktmh_skip_prefix(&span, word) && !span.length;
}

/* Move @text past the first @word in it, if there is one. */
bool ktmh_skip_past(struct ktmh_span *text, const char *word)
{
	struct ktmh_span rest = *text;

	for (; rest.length; advance(&rest, 1)) {
		if (ktmh_skip_prefix(&rest, word)) {
			*text = rest;
			return true;
		}
	}
	return false;
}

/* Move what precedes the first @separator, or everything, from @span to @before. */
bool ktmh_split(struct ktmh_span *span, char separator, struct ktmh_span *before)
{
	const char *found = memchr(span->at, separator, span->length);

	*before = (struct ktmh_span){ span->at, found ? (size_t)(found - span->at) : span->length };
	advance(span, before->length + !!found);
	return found;
}

/* "0x" means base 16. A leading zero does not mean octal. */
bool ktmh_to_number(struct ktmh_span span, unsigned int base, u64 *value)
{
	unsigned long long number;
	char digits[32];

	if (span.length >= sizeof(digits) || memchr(span.at, 0, span.length))
		return false;
	memcpy(digits, span.at, span.length);
	digits[span.length] = 0;
	if (ktmh_skip_prefix(&span, "0x") || ktmh_skip_prefix(&span, "0X"))
		base = 16;
	if (kstrtoull(digits, base, &number))
		return false;
	*value = number;
	return true;
}

u32 ktmh_add_label(struct ktm_history *h, struct ktmh_span text)
{
	u32 label = h->labels.count;

	if (ktmh_reserve(&h->labels, (u64)label + text.length + 1))
		return ktmh_out_of_memory(h);
	memcpy(h->labels.at + label, text.at, text.length);
	h->labels.at[label + text.length] = 0;
	h->labels.count += text.length + 1;
	return label;
}

static struct ktmh_name *add_name(struct ktm_history *h, struct ktmh_names *names,
				  struct ktmh_span text, u32 *slot)
{
	u32 label = ktmh_add_label(h, text);
	struct ktmh_name *name = label == KTMH_NONE ? NULL : ktmh_push(&names->list);

	if (name) {
		*name = (struct ktmh_name){ label, KTMH_NONE };
		*slot = names->list.count - 1;
	}
	return name;
}

/* The entry for @text, which holds no NUL. Valid until the next look-up; or NULL. */
struct ktmh_name *ktmh_look_up(struct ktm_history *h, struct ktmh_names *names,
			       struct ktmh_span text)
{
	struct ktmh_name *name = NULL;
	u64 key = 0;
	u32 *slot;

	for (size_t i = 0; i < text.length; i++)
		key = key * 131 + (u8)text.at[i];
	/* Names with the same hash take successive keys. */
	while ((slot = ktmh_table_slot(&names->table, key++)) && *slot != KTMH_NONE) {
		if (ktmh_span_is(text, h->labels.at + names->list.at[*slot].label))
			return &names->list.at[*slot];
	}
	if (slot)
		name = add_name(h, names, text, slot);
	if (!name)
		ktmh_out_of_memory(h);
	return name;
}

void ktmh_names_free(struct ktmh_names *names)
{
	ktmh_free(&names->list);
	ktmh_table_free(&names->table);
}

/* Name a likely cause of the bad input that has been reported. */
void ktmh_add_to_error(struct ktm_history *h, const char *more)
{
	size_t used = strlen(h->message);

	if (h->error == -EINVAL)
		snprintf(h->message + used, sizeof(h->message) - used, "; %s", more);
}

/* Only comments can hold more than ASCII, so the rest need not survive. */
static char *narrow_utf16(struct ktmh_span *input, bool big_endian)
{
	size_t length = input->length / 2;
	char *text = length < KTMH_NONE / 2 ? kvcalloc(length + 1, 1, GFP_KERNEL) : NULL;

	if (!text)
		return NULL;
	for (size_t i = 0; i < length; i++) {
		u8 low = input->at[2 * i + big_endian], high = input->at[2 * i + !big_endian];

		text[i] = high || low > 0x7f ? '?' : low;
	}
	*input = (struct ktmh_span){ text, length };
	return text;
}

static void refuse_binary(struct ktm_history *h, struct ktmh_span input)
{
	struct ktmh_span line;

	if (ktmh_skip_prefix(&input, "\x17\x08\x44tracing"))
		ktmh_fail(h, -EINVAL, "this is a trace.dat: give the output of trace-cmd report");
	if (!memchr(input.at, 0, input.length))
		return;
	do
		h->line++;
	while (ktmh_next_line(&input, &line) && !memchr(line.at, 0, line.length));
	ktmh_fail(h, -EINVAL, "a NUL byte: this is not text, or is UTF-16 with no byte-order mark");
}

/**
 * ktm_history_parse() - read the text format, or the text of a trace
 * @h: the history, which is reset first
 * @input: the text, which need not be terminated
 * @size: its length in bytes
 * @domain: which of a trace's domains to read, from 0 in order of appearance
 * @source: what was found, if not NULL; valid until @h is reset
 *
 * Return: 0, -EINVAL or -ENOMEM; ktm_history_error() has the details.
 */
int ktm_history_parse(struct ktm_history *h, const char *input, size_t size, u32 domain,
		      struct ktm_history_source *source)
{
	struct ktm_history_source found = { .domains = 1 };
	struct ktmh_span text = { size ? input : "", size };
	bool big_endian = ktmh_skip_prefix(&text, "\xfe\xff");
	char *narrowed = NULL;

	ktm_history_reset(h);
	if (big_endian || ktmh_skip_prefix(&text, "\xff\xfe")) {
		narrowed = narrow_utf16(&text, big_endian);
		if (!narrowed)
			return ktmh_fail(h, -ENOMEM, "out of memory");
	}
	refuse_binary(h, text);
	if (!h->error && ktmh_is_trace(text))
		ktmh_parse_trace(h, text, domain, &found);
	else if (!h->error)
		ktmh_parse_text(h, text, &found);
	kvfree(narrowed);

	h->line = 0;
	if (domain >= found.domains)
		ktmh_fail(h, -EINVAL, "there is no domain number %u", domain);
	if (source)
		*source = found;
	return h->error;
}
EXPORT_SYMBOL_GPL(ktm_history_parse);
