// SPDX-License-Identifier: GPL-2.0
/* Strings, numbers, sorting and randomness. */
#include <ctype.h>
#include <errno.h>
#include <linux/kernel.h>
#include <linux/ktime.h>
#include <linux/random.h>
#include <linux/sort.h>
#include <linux/string.h>

ssize_t strscpy(char *dst, const char *src, size_t size)
{
	size_t length = strnlen(src, size);

	if (!size)
		return -E2BIG;
	*(char *)mempcpy(dst, src, min(length, size - 1)) = '\0';
	return length < size ? (ssize_t)length : -E2BIG;
}

void *memchr_inv(const void *start, int byte, size_t size)
{
	for (const u8 *at = start; size--; at++)
		if (*at != (u8)byte)
			return (void *)at;
	return NULL;
}

/* Unlike strtoull(), allows no space or sign, and only a newline after the digits. */
static int parse_digits(const char *text, unsigned int base, unsigned long long *result)
{
	unsigned long long value;
	char *end;

	if (!isalnum(*text))
		return -EINVAL;
	errno = 0;
	value = strtoull(text, &end, base);
	if (errno)
		return -errno;
	if (end == text || end[*end == '\n'])
		return -EINVAL;
	*result = value;
	return 0;
}

int kstrtoull(const char *text, unsigned int base, unsigned long long *result)
{
	return parse_digits(text + (*text == '+'), base, result);
}

int kstrtoll(const char *text, unsigned int base, long long *result)
{
	bool negative = *text == '-';
	unsigned long long size;
	int err = parse_digits(text + (negative || *text == '+'), base, &size);

	if (err)
		return err;
	if (size > (unsigned long long)LLONG_MAX + negative)
		return -ERANGE;
	*result = negative ? -size : size;
	return 0;
}

int kstrtobool(const char *text, bool *result)
{
	if (!*text)
		return -EINVAL;
	if (strchr("1yYtT", *text) || !strncasecmp(text, "on", 2))
		*result = true;
	else if (strchr("0nNfF", *text) || !strncasecmp(text, "of", 2))
		*result = false;
	else
		return -EINVAL;
	return 0;
}

/* qsort() moves the elements itself, so it cannot honour @exchange. */
void sort(void *base, size_t n, size_t size, int (*compare)(const void *a, const void *b),
	  void (*exchange)(void *a, void *b, int size))
{
	BUG_ON(exchange);
	if (n)
		qsort(base, n, size, compare);
}

u32 get_random_u32(void)
{
	static __thread struct rnd_state state;

	if (!state.counter)
		prandom_seed_state(&state, ktime_get_ns() ^ (unsigned long)&state);
	return prandom_u32_state(&state);
}
