// SPDX-License-Identifier: GPL-2.0
/*
 * Bounded queues against the kernel's.
 */
#include <linux/ktm/kfifo.h>

#include "mirror.h"

#define CAPACITY	16

/* An awkward size, so that elements straddle words. */
struct element {
	u8 bytes[3];
};

struct fifo_world {
	DECLARE_KFIFO(fifo, struct element, CAPACITY);
};

static void fifo_world_init(void *arg)
{
	struct fifo_world *world = arg;

	INIT_KFIFO(world->fifo);
	/* The counts wrap round during the test. */
	world->fifo.kfifo.in = UINT_MAX - 1000;
	world->fifo.kfifo.out = UINT_MAX - 1000;
}

static bool fifo_step(struct ktm_tx *tx, void *plain_arg, void *shared_arg,
		      struct rnd_state *random)
{
	struct fifo_world *plain = plain_arg, *shared = shared_arg;
	struct element ours[CAPACITY + 2], theirs[CAPACITY + 2];
	unsigned int n = random_below(random, ARRAY_SIZE(ours) + 1) >> random_below(random, 3);
	bool same;

	prandom_bytes_state(random, ours, sizeof(ours));
	memcpy(theirs, ours, sizeof(ours));

	switch (random_below(random, 6)) {
	case 0:
		same = ktm_kfifo_in(tx, &shared->fifo, ours, n) ==
		       kfifo_in(&plain->fifo, theirs, n);
		break;
	case 1:
		same = ktm_kfifo_out(tx, &shared->fifo, ours, n) ==
		       kfifo_out(&plain->fifo, theirs, n);
		break;
	case 2:
		same = ktm_kfifo_out_peek(tx, &shared->fifo, ours, n) ==
		       kfifo_out_peek(&plain->fifo, theirs, n);
		break;
	case 3:
		same = ktm_kfifo_put(tx, &shared->fifo, *ours) == kfifo_put(&plain->fifo, *theirs);
		break;
	case 4:
		same = ktm_kfifo_get(tx, &shared->fifo, ours) == kfifo_get(&plain->fifo, theirs);
		break;
	default:
		same = ktm_kfifo_len(tx, &shared->fifo) == kfifo_len(&plain->fifo) &&
		       ktm_kfifo_avail(tx, &shared->fifo) == kfifo_avail(&plain->fifo);
	}
	return same && !memcmp(ours, theirs, sizeof(ours));
tx_conflict:
	return true;
}

static void kfifo_matches_the_kernel(struct kunit *test)
{
	static const struct mirror mirror = {
		.size = sizeof(struct fifo_world),
		.compared = sizeof(struct fifo_world),
		.init = fifo_world_init,
		.step = fifo_step,
	};

	ktm_test_mirror(test, &mirror);
}

static void untyped_kfifo_takes_any_buffer(struct kunit *test)
{
	struct kfifo *fifo = kunit_kzalloc(test, sizeof(*fifo), GFP_KERNEL);
	u64 token = 0x1122334455667788, got = 0;
	int ret;

	KUNIT_ASSERT_NOT_NULL(test, fifo);
	KUNIT_ASSERT_EQ(test, kfifo_alloc(fifo, CAPACITY, GFP_KERNEL), 0);
	ktm_atomic(tx, NULL, ret)
		ret = ktm_kfifo_in(tx, fifo, &token, sizeof(token));
	KUNIT_EXPECT_EQ(test, ret, sizeof(token));
	KUNIT_EXPECT_EQ(test, kfifo_out(fifo, &got, sizeof(got)), sizeof(got));
	KUNIT_EXPECT_EQ(test, got, token);
	kfifo_free(fifo);
}

static struct kunit_case kfifo_cases[] = {
	KUNIT_CASE(kfifo_matches_the_kernel),
	KUNIT_CASE(untyped_kfifo_takes_any_buffer),
	{}
};

static struct kunit_suite kfifo_suite = {
	.name = "ktm_container_kfifo",
	.test_cases = kfifo_cases,
};

kunit_test_suite(kfifo_suite);
