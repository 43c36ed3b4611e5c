// SPDX-License-Identifier: GPL-2.0
/* Values that are not one aligned word. */
#include <linux/string.h>

#include "../fixture.h"

struct odd {
	u8 bytes[3];
};

struct large {
	u64 wide;
	struct odd odd;
	unsigned int low:3, high:9;
	void *pointer;
	char text[70];
};

struct shapes {
	u8 before;
	struct odd odd;
	u8 between;
	struct { u8 a, b; } pair;	/* the size of a u16, at an odd address */
	u64 wide;
	struct large large;
	u8 after;
};

static void whole_values_are_read_and_written(struct kunit *test)
{
	const struct large large = { ~1ULL, { { 4, 5, 6 } }, 5, 300, test, "over a line's end" };
	struct ktm_fixture *f = test->priv;
	struct shapes *shapes = ktm_fixture_alloc(f, sizeof(*shapes));
	struct large copy = {};
	int ret;

	ktm_atomic(tx, f->domain, ret) {
		typeof(shapes->pair) pair = { 7, 8 };

		ktm_write(tx, &shapes->large, large);
		ktm_write(tx, &shapes->odd, ktm_read(tx, &shapes->large.odd));
		ktm_write(tx, &shapes->pair, pair);
		ktm_write(tx, &shapes->wide, ktm_read(tx, &shapes->large.wide) - 0xffffffff);
		ret = ktm_get(tx, copy, &shapes->large) ?: ktm_read(tx, &shapes->pair).b;
	}
	KUNIT_EXPECT_EQ(test, ret, 8);
	KUNIT_EXPECT_EQ(test, memcmp(&shapes->odd, &large.odd, sizeof(large.odd)), 0);
	KUNIT_EXPECT_EQ(test, shapes->wide, ~1ULL - 0xffffffff);
	KUNIT_EXPECT_EQ(test, shapes->before + shapes->between + shapes->after, 0);
	KUNIT_EXPECT_EQ(test, (int)copy.high, 300);
	KUNIT_EXPECT_PTR_EQ(test, copy.pointer, (void *)test);
	KUNIT_EXPECT_EQ(test, strcmp(shapes->large.text, large.text), 0);
}

static void a_change_to_any_byte_conflicts_unless_it_is_released(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct large *large = ktm_fixture_alloc(f, sizeof(*large)), copy;

	for (unsigned int i = 0; i < 2 * sizeof(*large); i++) {
		struct ktm_tx *tx = ktm_must_begin(f, 0);
		u8 *byte = (u8 *)large + i / 2, other = *byte + 1;

		KUNIT_EXPECT_EQ(test, ktm_get(tx, copy, large), 0);
		if (i % 2)
			ktm_release(tx, large);
		ktm_write(tx, f->x, copy.low);
		KUNIT_EXPECT_EQ(test, ktm_rival_write(f, byte, &other, 1), 0);
		KUNIT_EXPECT_EQ_MSG(test, ktm_commit(tx), i % 2 ? 0 : -EAGAIN, "byte %u", i / 2);
	}
}

static void a_failed_read_gives_zeroes(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct large *large = ktm_fixture_alloc(f, sizeof(*large)), copy = { .wide = 1 };
	struct ktm_tx *tx = ktm_must_begin(f, KTM_READ_ONLY);

	memset(large, 0xff, sizeof(*large));
	ktm_write(tx, large, copy);
	KUNIT_EXPECT_EQ(test, ktm_get(tx, copy, large), -EINVAL);
	KUNIT_EXPECT_EQ(test, copy.wide + copy.text[69], 0);
	ktm_abort(tx);
}

static struct kunit_case shape_cases[] = {
	KTM_CASE(whole_values_are_read_and_written),
	KUNIT_CASE(a_change_to_any_byte_conflicts_unless_it_is_released),
	KUNIT_CASE(a_failed_read_gives_zeroes),
	{}
};

KTM_SUITE(shape);
