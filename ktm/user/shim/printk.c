// SPDX-License-Identifier: GPL-2.0
/* Messages and warnings. */
#include <ctype.h>
#include <host/cancel.h>
#include <linux/jiffies.h>
#include <linux/kernel.h>
#include <linux/string.h>

#define RATELIMIT_WINDOW	(5 * HZ)
#define RATELIMIT_BURST		10

/* Copy @fmt without the letters after each %p, so that %pS and the like print an address. */
static void plain_format(char *out, const char *fmt)
{
	while (*fmt) {
		bool pointer = strstarts(fmt, "%p");

		if (pointer || strstarts(fmt, "%%"))
			*out++ = *fmt++;
		*out++ = *fmt++;
		while (pointer && isalnum(*fmt))
			fmt++;
	}
	*out = '\0';
}

int vscnprintf(char *buf, size_t size, const char *fmt, va_list args)
{
	char plain[strlen(fmt) + 1];

	if (!size)
		return 0;
	plain_format(plain, fmt);
	return clamp_t(long, vsnprintf(buf, size, plain, args), 0, size - 1);
}

int scnprintf(char *buf, size_t size, const char *fmt, ...)
{
	va_list args;
	int length;

	va_start(args, fmt);
	length = vscnprintf(buf, size, fmt, args);
	va_end(args);
	return length;
}

static void print(const char *line)
{
	int cancel = shim_defer_cancel();

	fputs(line, stderr);
	shim_allow_cancel(cancel);
}

void shim_log(bool shown, const char *fmt, ...)
{
	char line[1024];
	va_list args;

	if (!shown)
		return;
	va_start(args, fmt);
	vscnprintf(line, sizeof(line), fmt, args);
	va_end(args);
	print(line);
}

bool __ratelimit(struct ratelimit_state *state)
{
	unsigned long window = jiffies / RATELIMIT_WINDOW;

	if (__atomic_exchange_n(&state->window, window, __ATOMIC_RELAXED) != window)
		__atomic_store_n(&state->count, 0, __ATOMIC_RELAXED);
	return __atomic_fetch_add(&state->count, 1, __ATOMIC_RELAXED) < RATELIMIT_BURST;
}

void shim_bug(const char *file, int line, const char *what)
{
	shim_defer_cancel();
	fflush(stdout);
	fprintf(stderr, "ktm: stopped at %s:%d: %s\n", file, line, what);
	abort();
}

void shim_warn(const char *file, int line, const char *what)
{
	if (IS_ENABLED(CONFIG_DEBUG_KERNEL))
		shim_bug(file, line, what);
	shim_log(true, "ktm: warning at %s:%d: %s\n", file, line, what);
}
