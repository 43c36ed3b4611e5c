// SPDX-License-Identifier: GPL-2.0
/*
 * usage: kunit [SUITE[.CASE]] [PARAMETER=VALUE...]
 *
 * Run the suites and cases that match the globs (or $FILTER), and print KTAP.
 */
#include <fnmatch.h>
#include "runner.h"

static struct kunit_suite *suites[256];
static unsigned int nr_suites;
static const char *suite_glob = "*", *test_glob = "*";

void kunit_register(struct kunit_suite *const *more)
{
	for (; *more; more++) {
		BUG_ON(nr_suites == ARRAY_SIZE(suites));
		suites[nr_suites++] = *more;
	}
}

/* One failure fails a group, and only skips make it skipped. */
static enum kunit_status combine(enum kunit_status a, enum kunit_status b)
{
	return a == KUNIT_SKIPPED || b == KUNIT_FAILURE ? b : a;
}

static enum kunit_status report(int depth, unsigned int number, const char *name,
				enum kunit_status status, const char *why)
{
	bool skipped = status == KUNIT_SKIPPED;

	printf("%*s%s %u %s%s%s\n", 4 * depth, "", status == KUNIT_FAILURE ? "not ok" : "ok",
	       number, name, skipped ? " # SKIP " : "", skipped ? why : "");
	return status;
}

static enum kunit_status run_case(struct kunit_suite *suite, struct kunit_case *test_case,
				  unsigned int number)
{
	enum kunit_status status = KUNIT_SKIPPED;
	struct kunit test = { .name = test_case->name };
	const void *param = NULL;

	if (!test_case->generate_params) {
		kunit_run(&test, suite, test_case);
		return report(1, number, test.name, test.status, test.status_comment);
	}
	printf("        # Subtest: %s\n", test.name);
	for (int i = 0;; i++) {
		char desc[KUNIT_PARAM_DESC_SIZE] = "";

		param = test_case->generate_params(&test, param, desc);
		if (!param)
			break;
		test = (struct kunit){ .name = test.name, .param_value = param, .param_index = i };
		kunit_run(&test, suite, test_case);
		status = combine(status, report(2, i + 1, desc, test.status, test.status_comment));
	}
	return report(1, number, test.name, status, test.status_comment);
}

static bool wanted(const struct kunit_suite *suite, const struct kunit_case *test_case)
{
	return !fnmatch(suite_glob, suite->name, 0) && !fnmatch(test_glob, test_case->name, 0);
}

static unsigned int count_cases(const struct kunit_suite *suite)
{
	unsigned int count = 0;

	for (const struct kunit_case *test_case = suite->test_cases; test_case->name; test_case++)
		count += wanted(suite, test_case);
	return count;
}

static enum kunit_status run_suite(struct kunit_suite *suite)
{
	enum kunit_status status = KUNIT_SKIPPED;
	unsigned int number = 0;

	if (suite->suite_init && suite->suite_init(suite))
		return KUNIT_FAILURE;
	printf("    # Subtest: %s\n    1..%u\n", suite->name, count_cases(suite));
	for (struct kunit_case *test_case = suite->test_cases; test_case->name; test_case++)
		if (wanted(suite, test_case))
			status = combine(status, run_case(suite, test_case, ++number));
	if (suite->suite_exit)
		suite->suite_exit(suite);
	return status;
}

static void take_argument(char *arg)
{
	char *value = strchr(arg, '=');

	if (!value) {
		suite_glob = strsep(&arg, ".");
		test_glob = arg ?: "*";
		return;
	}
	*value++ = '\0';
	if (shim_param_set(arg, value)) {
		printf("Bail out! cannot set %s to %s\n", arg, value);
		exit(EXIT_FAILURE);
	}
}

int main(int argc, char **argv)
{
	enum kunit_status status = KUNIT_SKIPPED;
	unsigned int planned = 0, number = 0;
	char *filter = getenv("FILTER");

	setvbuf(stdout, NULL, _IOLBF, 0);
	if (filter && *filter)
		take_argument(filter);
	for (int i = 1; i < argc; i++)
		take_argument(argv[i]);

	for (unsigned int i = 0; i < nr_suites; i++)
		planned += count_cases(suites[i]) > 0;
	printf("KTAP version 1\n1..%u\n", planned);
	for (unsigned int i = 0; i < nr_suites; i++)
		if (count_cases(suites[i]))
			status = combine(status, report(0, ++number, suites[i]->name,
							run_suite(suites[i]), ""));

	/* What is still allocated after this, the sanitizer reports as a leak. */
	shim_unload_modules();
	return !planned || status == KUNIT_FAILURE;
}
