// SPDX-License-Identifier: GPL-2.0
/* The schedule explorer's command line. Each test gets a process of its own. */
#include <fnmatch.h>
#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "machine.h"

#define EXIT_USAGE	2

extern const struct explore_test *__start_explore_tests[], *__stop_explore_tests[];

#define for_each_test(test) \
	for (const struct explore_test **test = __start_explore_tests; \
	     test != __stop_explore_tests; test++)

static const char usage[] =
	"usage: explorer [OPTION]... [TEST]...\n"
	"Run the tests whose names match a TEST, which may be a glob, or else all. Prints TAP.\n"
	"\n"
	"  --deeper N     allow N more preemptions than each test asks for\n"
	"  --random N     random schedules for each test (default 1000)\n"
	"  --seed N       pick other random schedules\n"
	"  --engine NAME  use this engine for every test's domain\n"
	"  --replay SEED  print each step of one schedule of one test\n"
	"  --stop         stop at the first test that fails\n"
	"  --force-traps  treat the CPU as one on which RTM instructions do not trap\n"
	"  --verbose      show the failures that tests expect, too\n"
	"  --list         print the tests' names\n";

static struct search_options options = { .random_runs = 1000 };
static bool stop_at_failure, list_only;

static void __noreturn refuse(const char *what, const char *argument)
{
	fprintf(stderr, "explorer: %s: %s\n", what, argument);
	exit(EXIT_USAGE);
}

static unsigned int parse_count(const char *text)
{
	unsigned int value;

	if (kstrtouint(text, 10, &value) || value > INT_MAX)
		refuse("not a number, or too large", text);
	return value;
}

static void parse_options(int argc, char **argv)
{
	static const struct option known[] = {
		{ "deeper", required_argument, NULL, 'd' },
		{ "random", required_argument, NULL, 'n' },
		{ "seed", required_argument, NULL, 's' },
		{ "engine", required_argument, NULL, 'e' },
		{ "replay", required_argument, NULL, 'r' },
		{ "stop", no_argument, NULL, 'x' },
		{ "force-traps", no_argument, NULL, 't' },
		{ "verbose", no_argument, NULL, 'v' },
		{ "list", no_argument, NULL, 'l' },
		{ "help", no_argument, NULL, 'h' },
		{}
	};
	int option;

	while ((option = getopt_long(argc, argv, "", known, NULL)) != -1) {
		switch (option) {
		case 'd':
			options.extra_preemptions = parse_count(optarg);
			break;
		case 'n':
			options.random_runs = parse_count(optarg);
			break;
		case 's':
			options.seed = parse_count(optarg);
			break;
		case 'e':
			options.engine = optarg;
			break;
		case 'r':
			options.replay = optarg;
			break;
		case 'x':
			stop_at_failure = true;
			break;
		case 't':
			options.force_traps = true;
			break;
		case 'v':
			options.verbose = true;
			break;
		case 'l':
			list_only = true;
			break;
		default:
			fputs(usage, option == 'h' ? stdout : stderr);
			exit(option == 'h' ? EXIT_SUCCESS : EXIT_USAGE);
		}
	}
}

static bool matches(const struct explore_test *test, char **globs, int nr_globs)
{
	for (int i = 0; i < nr_globs; i++)
		if (!fnmatch(globs[i], test->name, 0))
			return true;
	return !nr_globs;
}

static unsigned int count_matches(char **globs, int nr_globs)
{
	unsigned int count = 0;

	for_each_test(test)
		count += matches(*test, globs, nr_globs);
	return count;
}

static bool passes(const struct explore_test *test)
{
	pid_t child;
	int status;

	*tally = (struct tally){};
	fflush(stdout);
	child = fork();
	if (!child)
		exit(search(test, &options) ? EXIT_SUCCESS : EXIT_FAILURE);
	if (child < 0 || waitpid(child, &status, 0) < 0)
		refuse("cannot run", test->name);
	if (WIFSIGNALED(status))
		printf("# %s\n", strsignal(WTERMSIG(status)));
	return !status;
}

static double cpu_seconds(void)
{
	struct rusage used;

	getrusage(RUSAGE_CHILDREN, &used);
	return used.ru_utime.tv_sec + used.ru_stime.tv_sec +
	       (used.ru_utime.tv_usec + used.ru_stime.tv_usec) / 1e6;
}

static bool run_tests(char **globs, int nr_globs)
{
	unsigned long walked = 0, random = 0, commits = 0, aborts = 0;
	unsigned int count = 0, failed = 0;

	for_each_test(test) {
		double start = cpu_seconds();
		bool ok;

		if (!matches(*test, globs, nr_globs) || (failed && stop_at_failure))
			continue;
		ok = passes(*test);
		printf("%sok %u - %s: %lu walked, %lu random, %lu histories, %.1f s\n",
		       ok ? "" : "not ", ++count, (*test)->name, tally->walked, tally->random,
		       tally->histories, cpu_seconds() - start);
		failed += !ok;
		walked += tally->walked;
		random += tally->random;
		commits += tally->hardware_commits;
		aborts += tally->hardware_aborts;
	}
	printf("1..%u\n", count);
	printf("# emulated RTM: %lu commits, %lu aborts\n", commits, aborts);
	printf("# %lu schedules (%lu walked, %lu random) in %.1f s of CPU; %u tests failed\n",
	       walked + random, walked, random, cpu_seconds(), failed);
	return !failed;
}

int main(int argc, char **argv)
{
	parse_options(argc, argv);
	argv += optind;
	argc -= optind;
	for (int i = 0; i < argc; i++)
		if (!count_matches(&argv[i], 1))
			refuse("no such test", argv[i]);
	if (options.replay && count_matches(argv, argc) != 1)
		refuse("name the one test to replay", options.replay);

	if (list_only) {
		for_each_test(test)
			if (matches(*test, argv, argc))
				puts((*test)->name);
		return EXIT_SUCCESS;
	}
	tally = mmap(NULL, sizeof(*tally), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS,
		     -1, 0);
	if (tally == MAP_FAILED)
		refuse("cannot start", "out of memory");
	return run_tests(argv, argc) ? EXIT_SUCCESS : EXIT_FAILURE;
}
