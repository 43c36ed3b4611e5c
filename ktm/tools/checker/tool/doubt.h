/* SPDX-License-Identifier: GPL-2.0 */
#ifndef KTM_CHECKER_DOUBT_H
#define KTM_CHECKER_DOUBT_H

#include "../history.h"

/* One history, and the text that it was read from. */
struct input {
	const char *path;
	const char *text;
	size_t size;
	u32 domain;
	struct ktm_history_source source;
};

const char *doubt_violation(const struct input *input, enum ktm_property property,
			    const struct ktm_check_options *options);

#endif /* KTM_CHECKER_DOUBT_H */
