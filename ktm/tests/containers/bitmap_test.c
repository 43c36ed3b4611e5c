// SPDX-License-Identifier: GPL-2.0
/*
 * Bitmaps against the kernel's.
 */
#include <linux/ktm/bitmap.h>

#include "mirror.h"

#define NR_BITS	(5 * BITS_PER_LONG)

static bool searches_agree(struct ktm_tx *tx, unsigned long *plain, unsigned long *shared,
			   struct rnd_state *random)
{
	unsigned long size = random_below(random, NR_BITS + 1);
	unsigned long start = random_below(random, size + 4);
	unsigned long nr = random_below(random, 40), mask = BIT(random_below(random, 5)) - 1;
	unsigned long bit, ours, theirs = find_first_bit(plain, size);

	ktm_for_each_set_bit(tx, bit, shared, size) {
		if (bit != theirs)
			return false;
		theirs = find_next_bit(plain, size, bit + 1);
	}
	if (theirs != size)
		return false;

	ours = ktm_find_next_bit(tx, shared, size, start);
	if (ours != find_next_bit(plain, size, start))
		return false;
	ours = ktm_find_next_zero_bit(tx, shared, size, start);
	if (ours != find_next_zero_bit(plain, size, start))
		return false;

	/* Any number past the size means that there is no such area. */
	ours = ktm_bitmap_find_next_zero_area(tx, shared, size, start, nr, mask);
	theirs = bitmap_find_next_zero_area(plain, size, start, nr, mask);
	return ours == min(theirs, size + 1);
tx_conflict:
	return true;
}

static bool bitmap_step(struct ktm_tx *tx, void *plain, void *shared, struct rnd_state *random)
{
	unsigned long bit = random_below(random, NR_BITS);
	unsigned long nr = random_below(random, NR_BITS - bit + 1) >> random_below(random, 4);

	switch (random_below(random, 8)) {
	case 0:
		__set_bit(bit, plain);
		ktm_set_bit(tx, bit, shared);
		break;
	case 1:
		__clear_bit(bit, plain);
		ktm_clear_bit(tx, bit, shared);
		break;
	case 2:
		bitmap_set(plain, bit, nr);
		ktm_bitmap_set(tx, shared, bit, nr);
		break;
	case 3:
		bitmap_clear(plain, bit, nr);
		ktm_bitmap_clear(tx, shared, bit, nr);
		break;
	case 4:
		return ktm_test_and_set_bit(tx, bit, shared) == __test_and_set_bit(bit, plain);
	case 5:
		return ktm_test_and_clear_bit(tx, bit, shared) == __test_and_clear_bit(bit, plain);
	case 6:
		return ktm_test_bit(tx, bit, shared) == test_bit(bit, (unsigned long *)plain);
	default:
		return searches_agree(tx, plain, shared, random);
	}
tx_conflict:
	return true;
}

static void bitmap_matches_the_kernel(struct kunit *test)
{
	static const struct mirror mirror = {
		.size = NR_BITS / BITS_PER_BYTE,
		.compared = NR_BITS / BITS_PER_BYTE,
		.step = bitmap_step,
	};

	ktm_test_mirror(test, &mirror);
}

/* Test and set bit 3 and @other in interleaved attempts, and return the second commit's result. */
static int race_with_bit(unsigned long *word, unsigned long other)
{
	struct ktm_tx *first = ktm_begin(NULL, 0), *second = ktm_begin(NULL, 0);
	int ret;

	*word = 0;
	__ktm_test_and_assign_bit(first, 3, word, true);
	__ktm_test_and_assign_bit(second, other, word, true);
	ret = ktm_commit(second);
	return ktm_commit(first) ?: ret;
}

static void tests_conflict_only_within_a_byte(struct kunit *test)
{
	unsigned long *word = kunit_kzalloc(test, sizeof(*word), GFP_KERNEL);

	KUNIT_ASSERT_NOT_NULL(test, word);
	KUNIT_EXPECT_EQ(test, race_with_bit(word, 8), 0);
	KUNIT_EXPECT_EQ(test, *word, BIT(3) | BIT(8));
	KUNIT_EXPECT_EQ(test, race_with_bit(word, 7), -EAGAIN);
	KUNIT_EXPECT_EQ(test, *word, BIT(7));
}

static struct kunit_case bitmap_cases[] = {
	KUNIT_CASE(bitmap_matches_the_kernel),
	KUNIT_CASE(tests_conflict_only_within_a_byte),
	{}
};

static struct kunit_suite bitmap_suite = {
	.name = "ktm_container_bitmap",
	.test_cases = bitmap_cases,
};

kunit_test_suite(bitmap_suite);
