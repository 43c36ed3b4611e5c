/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A TM with a planted fault, to show that every workload's check can fail: it
 * loses the first commit after the setup that wrote anything, and no other.
 */
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "between.h"

void tm_enter(void);
void tm_leave(void);
void tm_remember(void *word);

#define tm_atomic(read_only, body) tm_between(tm_enter(), body, tm_leave())

#define tm_read(ptr)		(*(ptr))
#define tm_write(ptr, value)	(tm_remember(ptr), *(ptr) = (value))
#define tm_alloc(size)		malloc(size)
#define tm_free(ptr)		((void)(ptr))	/* the lost commit may leave it in use */

#ifdef TM_MAIN
static struct undo {
	struct undo *older;
	void *word;
	long value;
} *newest;

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static bool lost;

void tm_enter(void)
{
	pthread_mutex_lock(&mutex);
}

void tm_remember(void *word)
{
	struct undo *undo;

	if (lost || !bench_set_up)
		return;
	undo = malloc(sizeof(*undo));
	*undo = (struct undo){ .older = newest, .word = word };
	memcpy(&undo->value, word, sizeof(long));
	newest = undo;
}

void tm_leave(void)
{
	for (; newest; newest = newest->older) {
		memcpy(newest->word, &newest->value, sizeof(long));
		lost = true;
	}
	pthread_mutex_unlock(&mutex);
}

static const struct bench_column tm_columns[] = {
	{ .name = "lossy" },
};
#endif
