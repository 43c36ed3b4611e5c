// SPDX-License-Identifier: GPL-2.0
/* ktm-check: the history checker on the command line. */
#include <errno.h>
#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>

#include <linux/kernel.h>
#include <linux/kstrtox.h>
#include <linux/string.h>

#include "doubt.h"

/* Of several results, the later in this list wins. */
enum outcome {
	ALL_HOLD,
	NO_ANSWER,
	VIOLATION,
	TROUBLE,
};

static const int exit_status[] = {
	[ALL_HOLD] = 0,
	[VIOLATION] = 1,
	[TROUBLE] = 2,
	[NO_ANSWER] = 3,
};

struct request {
	struct ktm_check_options options;
	unsigned long properties;	/* a bit for each */
	const char *domain;
	bool quiet;
	bool convert;
	bool name_files;
};

static const char usage[] =
	"usage: ktm-check [OPTION...] [FILE...]\n"
	"Check histories of transactions: the text format, or the text of a trace.\n"
	"With no FILE, or with -, read standard input.\n"
	"\n"
	"  -p, --property=NAME,...  what to check (opacity; or, with open or parallel\n"
	"                           children, prefix-race-freedom); \"all\" is everything\n"
	"  -d, --domain=NAME        only this domain of a trace\n"
	"  -b, --budget=STEPS       when to give up (50 million, and 256 an event)\n"
	"  -c, --conflict=NAME      the conflict function of respects-conflicts\n"
	"  -a, --arbitration=NAME   its arbitration function\n"
	"  -k, --buckets=N          hash words to N buckets for it\n"
	"  -q, --quiet              print only the verdicts\n"
	"  -t, --text               check nothing, and print the history as text\n"
	"  -h, --help               print this\n"
	"\n"
	"Exit status: 0 all hold, 1 violated, 2 bad input, 3 undecided or inapplicable.\n";

static const char *property_name(unsigned int i)
{
	return ktm_property_name(i);
}

static const char *conflict_name(unsigned int i)
{
	return ktm_conflict_function_name(i);
}

static const char *arbitration_name(unsigned int i)
{
	return ktm_arbitration_name(i);
}

static void list_names(FILE *out, const char *title, const char *(*name)(unsigned int i))
{
	int column = fprintf(out, "%s:", title);

	for (unsigned int i = 0; name(i); i++) {
		if (column + strlen(name(i)) >= 79)
			column = fprintf(out, "\n ") - 1;
		column += fprintf(out, " %s", name(i));
	}
	fputc('\n', out);
}

static unsigned int choice(const char *text, const char *(*name)(unsigned int i))
{
	for (unsigned int i = 0; name(i); i++) {
		if (!strcmp(text, name(i)))
			return i;
	}
	fprintf(stderr, "ktm-check: \"%s\" is unknown\n", text);
	list_names(stderr, "Choose from", name);
	exit(exit_status[TROUBLE]);
}

static unsigned long long count(const char *text, unsigned long long largest)
{
	unsigned long long value;

	if (!kstrtoull(text, 10, &value) && value && value <= largest)
		return value;
	fprintf(stderr, "ktm-check: \"%s\" is not a number from 1 to %llu\n", text, largest);
	exit(exit_status[TROUBLE]);
}

static unsigned long property_set(char *list)
{
	unsigned long set = 0;
	const char *name;

	while ((name = strsep(&list, ",")))
		set |= strcmp(name, "all") ? BIT(choice(name, property_name)) :
					     BIT(KTM_NR_PROPERTIES) - 1;
	return set;
}

static void help(void)
{
	puts(usage);
	list_names(stdout, "Properties", property_name);
	list_names(stdout, "Conflict functions", conflict_name);
	list_names(stdout, "Arbitration functions", arbitration_name);
}

static void parse_options(struct request *request, int argc, char **argv)
{
	static const struct option options[] = {
		{ "property", required_argument, NULL, 'p' },
		{ "domain", required_argument, NULL, 'd' },
		{ "budget", required_argument, NULL, 'b' },
		{ "conflict", required_argument, NULL, 'c' },
		{ "arbitration", required_argument, NULL, 'a' },
		{ "buckets", required_argument, NULL, 'k' },
		{ "quiet", no_argument, NULL, 'q' },
		{ "text", no_argument, NULL, 't' },
		{ "help", no_argument, NULL, 'h' },
		{}
	};
	bool scott = false;
	int option;

	while ((option = getopt_long(argc, argv, "p:d:b:c:a:k:qth", options, NULL)) != -1) {
		scott |= !!strchr("cak", option);
		switch (option) {
		case 'p':
			request->properties |= property_set(optarg);
			break;
		case 'd':
			request->domain = optarg;
			break;
		case 'b':
			request->options.budget = count(optarg, ~0ULL);
			break;
		case 'c':
			request->options.conflict = choice(optarg, conflict_name);
			break;
		case 'a':
			request->options.arbitration = choice(optarg, arbitration_name);
			break;
		case 'k':
			request->options.buckets = count(optarg, ~0U);
			break;
		case 'q':
			request->quiet = true;
			break;
		case 't':
			request->convert = true;
			break;
		case 'h':
			help();
			exit(0);
		default:
			fputs("Try ktm-check --help.\n", stderr);
			exit(exit_status[TROUBLE]);
		}
	}
	if (scott)
		request->properties |= BIT(KTM_RESPECTS_CONFLICTS);
	request->name_files = argc - optind > 1;
}

static enum outcome complain(const char *path, const char *message)
{
	fflush(stdout);
	fprintf(stderr, "ktm-check: %s: %s\n", path, message);
	return TROUBLE;
}

/* The verdict is a comment, so that a counterexample can be checked as it is printed. */
static enum outcome report(const struct request *request, struct ktm_history *h,
			   const struct input *input, enum ktm_property property, int verdict)
{
	const char *doubt = NULL;

	if (verdict < 0)
		return complain(input->path, strerror(-verdict));
	if (verdict == KTM_VIOLATED)
		doubt = doubt_violation(input, property, &request->options);
	if (doubt) {
		fflush(stdout);
		fprintf(stderr, "ktm-check: %s: no verdict on %s: %s\n", input->path,
			ktm_property_name(property), doubt);
		return TROUBLE;
	}
	printf("# %s: %s\n", ktm_property_name(property), ktm_verdict_name(verdict));
	fflush(stdout);
	if (!request->quiet)
		fputs(ktm_history_explain(h), stdout);
	if (verdict == KTM_HOLDS)
		return ALL_HOLD;
	return verdict == KTM_VIOLATED ? VIOLATION : NO_ANSWER;
}

static enum outcome check_default(const struct request *request, struct ktm_history *h,
				  const struct input *input)
{
	enum ktm_property property = KTM_OPACITY;
	int verdict = ktm_history_check(h, property, &request->options);

	if (verdict == KTM_INAPPLICABLE) {
		property = KTM_PREFIX_RACE_FREEDOM;
		verdict = ktm_history_check(h, property, &request->options);
	}
	return report(request, h, input, property, verdict);
}

static enum outcome check_history(const struct request *request, struct ktm_history *h,
				  const struct input *input)
{
	const struct ktm_history_source *source = &input->source;
	enum outcome worst = ALL_HOLD;

	if (source->domain)
		printf("# domain %s: %u transactions, %u attempts cut off at the start\n",
		       source->domain, ktm_history_transactions(h), source->cut_off);
	if (request->convert) {
		fputs(ktm_history_text(h), stdout);
		return ALL_HOLD;
	}
	if (!request->properties)
		return check_default(request, h, input);
	for (unsigned int p = 0; p < KTM_NR_PROPERTIES; p++) {
		if (request->properties & BIT(p))
			worst = max(worst, report(request, h, input, p,
						  ktm_history_check(h, p, &request->options)));
	}
	return worst;
}

static enum outcome check_text(const struct request *request, struct ktm_history *h,
			       const char *path, const char *text, size_t size)
{
	struct input input = { path, text, size, .source.domains = 1 };
	struct ktm_history_source *source = &input.source;
	enum outcome worst = ALL_HOLD;
	bool found = false;

	for (; input.domain < source->domains; input.domain++) {
		int error = ktm_history_parse(h, text, size, input.domain, source);

		if (request->domain && source->domain && strcmp(request->domain, source->domain))
			continue;
		if (error)
			return complain(path, ktm_history_error(h));
		if (source->unended_line)
			fprintf(stderr, "ktm-check: %s: line %u has no end, and may be cut short\n",
				path, source->unended_line);
		if (request->convert && !request->domain && source->domains > 1)
			return complain(path, "there are several domains: pick one with --domain");
		if (ktm_history_is_empty(h))
			continue;
		if (request->domain && !source->domain)
			return complain(path, "only a trace has domains");
		found = true;
		worst = max(worst, check_history(request, h, &input));
	}
	if (!found)
		return complain(path, request->domain ? "that domain has no transactions" :
				"there are no transactions to check");
	return worst;
}

/* Files in tracefs, and pipes, do not know their size. Returns 0 or an errno. */
static int slurp(FILE *in, char **text, size_t *size)
{
	FILE *out = open_memstream(text, size);
	char buffer[BUFSIZ];
	size_t length;
	int error;

	if (!out)
		return errno;
	do
		length = fread(buffer, 1, sizeof(buffer), in);
	while (length && fwrite(buffer, 1, length, out) == length);
	error = length || ferror(in) ? errno : 0;
	return fclose(out) ? errno : error;
}

static enum outcome check_file(const struct request *request, struct ktm_history *h,
			       const char *path)
{
	FILE *in = strcmp(path, "-") ? fopen(path, "rb") : stdin;
	enum outcome outcome;
	char *text = NULL;
	size_t size;
	int error;

	if (!in)
		return complain(path, strerror(errno));
	if (request->name_files)
		printf("# %s\n", path);
	error = slurp(in, &text, &size);
	if (error)
		outcome = complain(path, strerror(error));
	else
		outcome = check_text(request, h, path, text, size);
	free(text);
	if (in != stdin)
		fclose(in);
	return outcome;
}

int main(int argc, char **argv)
{
	struct request request = {};
	enum outcome worst = ALL_HOLD;
	struct ktm_history *h;

	parse_options(&request, argc, argv);
	h = ktm_history_create();
	if (!h)
		return exit_status[complain("-", strerror(ENOMEM))];
	if (optind == argc)
		worst = check_file(&request, h, "-");
	for (int i = optind; i < argc; i++)
		worst = max(worst, check_file(&request, h, argv[i]));
	ktm_history_destroy(h);
	if (fflush(stdout) || ferror(stdout))
		worst = complain("standard output", strerror(errno));
	return exit_status[worst];
}
