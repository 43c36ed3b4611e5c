// SPDX-License-Identifier: GPL-2.0
/* Failures, and the account of a replayed run. All output is TAP comments. */
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "machine.h"

bool narrating;
static char failure[8192];

void explore_fail(const char *fmt, ...)
{
	va_list args;

	va_start(args, fmt);
	vsnprintf(failure, sizeof(failure), fmt, args);
	va_end(args);
	heap_bypassed = false;
	if (in_run())
		end_run(RUN_FAILED);
	report_failure();
	exit(EXIT_FAILURE);
}

bool failure_mentions(const char *words)
{
	return strstr(failure, words);
}

void print_comment(const char *text)
{
	while (*text) {
		int length = strcspn(text, "\n");

		printf("# %.*s\n", length, text);
		text += length + (text[length] == '\n');
	}
}

void report_failure(void)
{
	print_comment(failure);
}

void __wrap_ktm_shim_log(bool shown, const char *fmt, ...);

/* ktm warns only of misuse, or of a failed compensation. */
void __wrap_ktm_shim_log(bool shown, const char *fmt, ...)
{
	char line[256];
	va_list args;

	if (!shown)
		return;
	va_start(args, fmt);
	vscnprintf(line, sizeof(line), fmt, args);
	va_end(args);
	explore_fail("the kernel log says: %s", line);
}

static void on_signal(int signal)
{
	explore_fail("a crash: %s", strsignal(signal));
}

void report_init(void)
{
	struct sigaction action = { .sa_handler = on_signal, .sa_flags = SA_NODEFER };

	sigaction(SIGSEGV, &action, NULL);
	sigaction(SIGBUS, &action, NULL);
	sigaction(SIGFPE, &action, NULL);
	sigaction(SIGABRT, &action, NULL);
}

/* Print the innermost source line at @pc that is not in the kernel's stand-in headers. */
static void print_place(const void *pc)
{
	char line[512];
	FILE *lines;

	snprintf(line, sizeof(line), "addr2line -i -e /proc/%d/exe %p", getpid(), pc - 1);
	lines = popen(line, "r");
	if (!lines)
		return;
	while (fgets(line, sizeof(line), lines)) {
		if (strstr(line, "/user/shim/") || strstr(line, "/explorer/include/"))
			continue;
		line[strcspn(line, "\n ")] = '\0';
		printf("  %s", basename(line));
		break;
	}
	pclose(lines);
}

static void print_step(const void *pc, const char *fmt, va_list args)
{
	if (!narrating)
		return;
	printf("# %*s%u: ", 4 * this_thread, "", this_thread);
	vprintf(fmt, args);
	if (pc)
		print_place(pc);
	putchar('\n');
}

void narrate(const void *pc, const char *fmt, ...)
{
	va_list args;

	va_start(args, fmt);
	print_step(pc, fmt, args);
	va_end(args);
}

void explore_note(const char *fmt, ...)
{
	va_list args;

	va_start(args, fmt);
	print_step(NULL, fmt, args);
	va_end(args);
}
