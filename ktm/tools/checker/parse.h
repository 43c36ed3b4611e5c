/* SPDX-License-Identifier: GPL-2.0 */
/* What the readers of the text format and of traces share. */
#ifndef KTM_CHECKER_PARSE_H
#define KTM_CHECKER_PARSE_H

#include "internal.h"

/* A piece of the input, which is not terminated. */
struct ktmh_span {
	const char *at;
	size_t length;
};

/* For "%.*s": enough of a span to recognize it by. */
#define KTMH_QUOTE(span) (int)min_t(size_t, (span).length, 40), (span).at

struct ktmh_name {
	u32 label;
	u32 index;		/* of what it names, or KTMH_NONE */
};

struct ktmh_names {
	DECLARE_KTMH_ARRAY(struct ktmh_name, list);
	struct ktmh_table table;
};

bool ktmh_next_line(struct ktmh_span *input, struct ktmh_span *line);
bool ktmh_lacks_end(struct ktmh_span line, struct ktmh_span rest);
void ktmh_skip_blanks(struct ktmh_span *span);
struct ktmh_span ktmh_next_token(struct ktmh_span *line);
bool ktmh_span_is(struct ktmh_span span, const char *word);
bool ktmh_skip_prefix(struct ktmh_span *span, const char *prefix);
bool ktmh_skip_past(struct ktmh_span *text, const char *word);
bool ktmh_split(struct ktmh_span *span, char separator, struct ktmh_span *before);
bool ktmh_to_number(struct ktmh_span span, unsigned int base, u64 *value);

u32 ktmh_add_label(struct ktm_history *h, struct ktmh_span text);
struct ktmh_name *ktmh_look_up(struct ktm_history *h, struct ktmh_names *names,
			       struct ktmh_span text);
void ktmh_names_free(struct ktmh_names *names);

void ktmh_add_to_error(struct ktm_history *h, const char *more);

void ktmh_parse_text(struct ktm_history *h, struct ktmh_span input,
		     struct ktm_history_source *source);
bool ktmh_is_trace(struct ktmh_span input);
void ktmh_parse_trace(struct ktm_history *h, struct ktmh_span input, u32 domain,
		      struct ktm_history_source *source);

#endif /* KTM_CHECKER_PARSE_H */
