/* SPDX-License-Identifier: GPL-2.0 */
/* Gives each test case two histories. */
#ifndef KTM_CHECKER_FIXTURE_H
#define KTM_CHECKER_FIXTURE_H

#include <kunit/test.h>

#include "../history.h"

struct fixture {
	struct ktm_history *h;
	struct ktm_history *other;
};

static inline int fixture_init(struct kunit *test)
{
	struct fixture *f = kunit_kzalloc(test, sizeof(*f), GFP_KERNEL);

	test->priv = f;
	if (!f)
		return -ENOMEM;
	f->h = ktm_history_create();
	f->other = ktm_history_create();
	return f->h && f->other ? 0 : -ENOMEM;
}

static inline void fixture_exit(struct kunit *test)
{
	struct fixture *f = test->priv;

	if (f) {
		ktm_history_destroy(f->h);
		ktm_history_destroy(f->other);
	}
}

static inline struct ktm_history *history_of(struct kunit *test)
{
	return ((struct fixture *)test->priv)->h;
}

static inline struct ktm_history *other_of(struct kunit *test)
{
	return ((struct fixture *)test->priv)->other;
}

static inline void must_parse(struct kunit *test, struct ktm_history *h, const char *text)
{
	KUNIT_ASSERT_EQ_MSG(test, ktm_history_parse(h, text, strlen(text), 0, NULL), 0, "%s in\n%s",
			    ktm_history_error(h), text);
}

static inline int count_lines(const char *text)
{
	int count = 0;

	for (; *text; text++)
		count += *text == '\n';
	return count;
}

#define FIXTURE_SUITE(suite, cases)		\
	static struct kunit_suite suite = {	\
		.name = #suite,			\
		.init = fixture_init,		\
		.exit = fixture_exit,		\
		.test_cases = cases,		\
	};					\
	kunit_test_suite(suite)

#endif /* KTM_CHECKER_FIXTURE_H */
