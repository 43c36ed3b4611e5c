// SPDX-License-Identifier: GPL-2.0
/*
 * The random transactions of the container suites. Each has several steps, so that
 * operations meet each other's pending writes. Some are cancelled. Some are doomed
 * by a rival, and must then give no wrong answer on their way out.
 */
#include <linux/sched.h>
#include <linux/string.h>

#include "../../block/policy.h"
#include "mirror.h"

#define TRANSACTIONS	6000
#define LOCKED_ONES	2000	/* these follow, and each starts under the lock */
#define MAX_STEPS	12

struct worlds {
	const struct mirror *mirror;
	unsigned long *plain, *saved, *shared;
	unsigned long bait;
	unsigned int wrong_answers;
	unsigned int reruns;
};

/* Commit a change to the bait, and rewrite a word, so that reading it exposes the change. */
static void doom(struct ktm_tx *tx, struct worlds *worlds, unsigned long *word)
{
	unsigned long bait = ktm_read(tx, &worlds->bait);
	struct ktm_tx *rival = ktm_begin(NULL, 0);

	if (IS_ERR(rival))
		return;
	ktm_write(rival, &worlds->bait, bait + 1);
	ktm_write(rival, word, *word);
	if (!ktm_commit(rival))
		ktm_write(tx, &worlds->bait, bait + 1);
tx_conflict:
	return;
}

static int run_transaction(struct worlds *worlds, struct rnd_state *random)
{
	const struct mirror *mirror = worlds->mirror;
	unsigned int word = random_below(random, mirror->compared / sizeof(long));
	unsigned int i, attempts = 0, steps = 1 + random_below(random, MAX_STEPS);
	bool cancelled = !random_below(random, 8), doomed = !random_below(random, 4);
	struct rnd_state start = *random;
	int ret;

	memcpy(worlds->saved, worlds->plain, mirror->size);
	ktm_atomic(tx, NULL, ret, doomed ? KTM_NO_HTM : 0) {
		if (attempts++)
			memcpy(worlds->plain, worlds->saved, mirror->size);
		else if (doomed)
			doom(tx, worlds, &worlds->shared[word]);
		*random = start;
		for (i = 0; i < steps; i++)
			if (!mirror->step(tx, worlds->plain, worlds->shared, random))
				worlds->wrong_answers++;
		if (cancelled)
			ret = -ECANCELED;
	}
	worlds->reruns += attempts - 1;
	if (ret)
		memcpy(worlds->plain, worlds->saved, mirror->size);
	return cancelled && ret == -ECANCELED ? 0 : ret;
}

/* The index of the first word that differs, or -1. Pointers into a world count from its start. */
static long first_difference(const struct worlds *worlds)
{
	unsigned long plain = (unsigned long)worlds->plain, shared = (unsigned long)worlds->shared;
	unsigned long i;

	for (i = 0; i < worlds->mirror->compared / sizeof(long); i++) {
		unsigned long expected = worlds->plain[i];

		if (expected - plain < worlds->mirror->size)
			expected += shared - plain;
		if (worlds->shared[i] != expected)
			return i;
	}
	return -1;
}

static void *new_world(struct kunit *test, const struct mirror *mirror)
{
	void *world = kunit_kzalloc(test, mirror->size, GFP_KERNEL);

	KUNIT_ASSERT_NOT_NULL(test, world);
	if (mirror->init)
		mirror->init(world);
	return world;
}

void ktm_test_mirror(struct kunit *test, const struct mirror *mirror)
{
	struct worlds *worlds = kunit_kzalloc(test, sizeof(*worlds), GFP_KERNEL);
	struct rnd_state random;
	unsigned int i;

	KUNIT_ASSERT_NOT_NULL(test, worlds);
	worlds->mirror = mirror;
	worlds->plain = new_world(test, mirror);
	worlds->saved = new_world(test, mirror);
	worlds->shared = new_world(test, mirror);
	prandom_seed_state(&random, 1);

	for (i = 0; i < TRANSACTIONS + LOCKED_ONES; i++) {
		if (i >= TRANSACTIONS)
			ktm_force_lock(NULL);
		KUNIT_ASSERT_EQ_MSG(test, run_transaction(worlds, &random), 0, "transaction %u", i);
		KUNIT_ASSERT_EQ_MSG(test, worlds->wrong_answers, 0, "transaction %u", i);
		if (mirror->sound)
			KUNIT_ASSERT_TRUE_MSG(test, mirror->sound(worlds->shared),
					      "transaction %u", i);
		KUNIT_ASSERT_EQ_MSG(test, first_difference(worlds), -1, "transaction %u", i);
		cond_resched();
	}
	KUNIT_EXPECT_GT(test, worlds->reruns, (TRANSACTIONS + LOCKED_ONES) / 8);
}
