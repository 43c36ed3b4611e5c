// SPDX-License-Identifier: GPL-2.0
/* Writing the text format. The text gathers in the history called @out. */
#include "internal.h"

#define COMMENT_COLUMN 40

const char *ktmh_verb(enum ktmh_event_kind kind)
{
	static const char *const verbs[] = {
		[KTMH_BEGIN] = "begin",
		[KTMH_BEGIN_OPEN] = "begin-open",
		[KTMH_FORK] = "fork",
		[KTMH_TRY_READ] = "try-read",
		[KTMH_READ] = "read",
		[KTMH_TRY_WRITE] = "try-write",
		[KTMH_WRITE] = "write",
		[KTMH_TRY_COMMIT] = "try-commit",
		[KTMH_SERIALIZE] = "serialize",
		[KTMH_COMMIT] = "commit",
		[KTMH_ABORT] = "abort",
		[KTMH_JOIN] = "join",
	};

	return kind < ARRAY_SIZE(verbs) ? verbs[kind] : NULL;
}

const char *ktmh_reason_name(enum ktm_history_reason reason)
{
	static const char *const names[] = {
		[KTM_HISTORY_CONFLICT] = "conflict",
		[KTM_HISTORY_CANCEL] = "cancel",
		[KTM_HISTORY_OTHER] = "other",
	};

	return reason < ARRAY_SIZE(names) ? names[reason] : NULL;
}

void ktmh_print_start(struct ktm_history *out)
{
	out->output.count = 0;
	out->output_failed = false;
	ktmh_printf(out, "%s", "");
}

void ktmh_printf(struct ktm_history *out, const char *format, ...)
{
	va_list args;
	int length;

	va_start(args, format);
	length = vsnprintf(NULL, 0, format, args);
	va_end(args);
	if (ktmh_reserve(&out->output, (u64)out->output.count + length + 1)) {
		out->output_failed = true;
		return;
	}
	va_start(args, format);
	vsnprintf(out->output.at + out->output.count, length + 1, format, args);
	va_end(args);
	out->output.count += length;
}

const char *ktmh_printed(struct ktm_history *out)
{
	return out->output_failed ? "# out of memory\n" : out->output.at;
}

void ktmh_print_tx(struct ktm_history *out, const struct ktm_history *h, u32 t)
{
	const struct ktmh_tx *tx = &h->txs.at[t];

	if (tx->name == KTMH_NONE)
		ktmh_printf(out, "T%u", tx->number);
	else
		ktmh_printf(out, "%s", h->origin->labels.at + tx->name);
	if (tx->part)
		ktmh_printf(out, "@%u", tx->part);
}

static void print_location(struct ktm_history *out, const struct ktm_history *h,
			   const struct ktmh_word *word, unsigned int offset, unsigned int size)
{
	if (word->name == KTMH_NONE)
		ktmh_printf(out, " 0x%llx", (unsigned long long)word->address);
	else
		ktmh_printf(out, " %s", h->origin->labels.at + word->name);
	if (size == 1)
		ktmh_printf(out, "[%u]", offset);
	else if (size < KTMH_WORD_SIZE)
		ktmh_printf(out, "[%u..%u]", offset, offset + size - 1);
}

/* Small numbers of either sign read best in decimal, and pointers in hexadecimal. */
static void print_value(struct ktm_history *out, u64 value)
{
	const s64 small = 1000000;

	if ((s64)value > -small && (s64)value < small)
		ktmh_printf(out, " %lld", (long long)value);
	else
		ktmh_printf(out, " 0x%llx", (unsigned long long)value);
}

void ktmh_print_event(struct ktm_history *out, const struct ktm_history *h, u32 time)
{
	const struct ktmh_event *event = &h->events.at[time];
	u32 parent = h->txs.at[event->tx].parent;

	ktmh_print_tx(out, h, event->tx);
	ktmh_printf(out, " %s", ktmh_verb(event->kind));
	if (ktmh_is_start(event) && parent != KTMH_NONE) {
		ktmh_printf(out, " in ");
		ktmh_print_tx(out, h, parent);
	}
	if (ktmh_is_access(event))
		print_location(out, h, &h->words.at[event->word], event->offset, event->size);
	if (event->kind == KTMH_READ || event->kind == KTMH_WRITE)
		print_value(out, event->value);
	if (event->kind == KTMH_ABORT)
		ktmh_printf(out, " %s", ktmh_reason_name(event->value));
}

static void print_initial(struct ktm_history *out, const struct ktm_history *h,
			  const struct ktmh_word *word)
{
	unsigned int offset = 0, size;

	while ((size = ktmh_next_run(word->given, &offset))) {
		ktmh_printf(out, "init");
		print_location(out, h, word, offset, size);
		print_value(out, ktmh_bytes(word->initial, offset, size));
		ktmh_printf(out, "\n");
		offset += size;
	}
}

/* With @lines, a comment gives each event's line in the input. */
void ktmh_print_history(struct ktm_history *out, const struct ktm_history *h, bool lines)
{
	ktmh_printf(out, "ktm-history 1\n");
	if (h->commit_order)
		ktmh_printf(out, "order commit\n");
	if (h->unknown_start)
		ktmh_printf(out, "init unknown\n");
	for (u32 w = 0; w < h->words.count; w++)
		print_initial(out, h, &h->words.at[w]);
	for (u32 time = 0; time < h->events.count; time++) {
		u32 line = h->events.at[time].line;
		u32 start = out->output.count;
		int padding;

		ktmh_print_event(out, h, time);
		padding = COMMENT_COLUMN - (int)(out->output.count - start);
		if (lines && line)
			ktmh_printf(out, "%*s# line %u", max(padding, 1), "", line);
		ktmh_printf(out, "\n");
	}
}

/**
 * ktm_history_text() - write a history in the text format
 * @h: the history
 *
 * Return: the text, valid until the next call on @h. Never NULL.
 */
const char *ktm_history_text(struct ktm_history *h)
{
	ktmh_print_start(h);
	ktmh_print_history(h, h, false);
	return ktmh_printed(h);
}
EXPORT_SYMBOL_GPL(ktm_history_text);
