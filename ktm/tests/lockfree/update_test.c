// SPDX-License-Identifier: GPL-2.0
/* Atomic updates against the kernel's own operations, and among stores, children and waiters. */
#include <linux/ktm/atomic.h>
#include <linux/ktm/bitmap.h>

#include "ways.h"

/* Every variable overlaps others of different sizes. */
union cells {
	atomic_t narrow[4];
	atomic_long_t longs[16 / sizeof(long)];
	atomic64_t wide[2];
	unsigned long map[16 / sizeof(long)];
	u8 bytes[16];
	u32 quads[4];
};

#define EITHER_OP(kind, tx, plain, shared, choice, operand)				\
({											\
	switch ((choice) % 7) {								\
	case 0:										\
		kind##_add(operand, plain);						\
		ktm_##kind##_add(tx, operand, shared);					\
		break;									\
	case 1:										\
		kind##_sub(operand, plain);						\
		ktm_##kind##_sub(tx, operand, shared);					\
		break;									\
	case 2:										\
		kind##_inc(plain);							\
		ktm_##kind##_inc(tx, shared);						\
		break;									\
	case 3:										\
		kind##_dec(plain);							\
		ktm_##kind##_dec(tx, shared);						\
		break;									\
	case 4:										\
		kind##_or(operand, plain);						\
		ktm_##kind##_or(tx, operand, shared);					\
		break;									\
	case 5:										\
		kind##_andnot(operand, plain);						\
		ktm_##kind##_andnot(tx, operand, shared);				\
		break;									\
	}										\
	(choice) % 7 != 6 || ktm_##kind##_read(tx, shared) == kind##_read(plain);	\
})

/* One random operation on both copies. Returns false if their answers differ. */
static bool step(struct ktm_tx *tx, union cells *plain, union cells *shared,
		 struct rnd_state *random, unsigned int kinds)
{
	u32 choice = prandom_u32_state(random), i = prandom_u32_state(random) % 128;
	u64 operand = (u64)prandom_u32_state(random) << i % 64 ^ choice;

	switch (prandom_u32_state(random) % kinds) {
	case 0:
		return EITHER_OP(atomic, tx, &plain->narrow[i % 4], &shared->narrow[i % 4], choice,
				 (int)operand);
	case 1:
		return ktm_read(tx, &shared->bytes[i % 16]) == plain->bytes[i % 16];
	case 2:
		return ktm_read(tx, &shared->map[i % 2]) == plain->map[i % 2];
	case 3:
		return EITHER_OP(atomic64, tx, &plain->wide[i % 2], &shared->wide[i % 2], choice,
				 operand);
	case 4:
		return EITHER_OP(atomic_long, tx, &plain->longs[i % 2], &shared->longs[i % 2],
				 choice, (long)operand);
	case 5:
		return ktm_test_and_set_bit(tx, i, shared->map) == test_and_set_bit(i, plain->map);
	case 6:
		return ktm_test_and_clear_bit(tx, i, shared->map) ==
		       test_and_clear_bit(i, plain->map);
	case 7:
		ktm_write(tx, &shared->bytes[i % 16], plain->bytes[i % 16] = operand);
		break;
	default:
		ktm_write(tx, &shared->quads[i % 4], plain->quads[i % 4] = operand);
	}
tx_conflict:
	return true;
}

/* Returns how many answers were wrong. Now and then some steps are those of a child. */
static int steps(struct ktm_tx *tx, union cells *plain, union cells *shared,
		 struct rnd_state *random, unsigned int count, unsigned int kinds)
{
	int wrong = 0, ret;

	while (count--) {
		union cells before = *plain;

		if (prandom_u32_state(random) % 8) {
			wrong += !step(tx, plain, shared, random, kinds);
			continue;
		}
		ktm_nested(child, tx, ret) {
			for (int i = 0; i < 4; i++)
				wrong += !step(child, plain, shared, random, kinds);
			ret = count % 2 ? -EIO : 0;
		}
		if (ret)
			*plain = before;
	}
	return wrong;
}

static void random_updates_match_the_kernels(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	union cells *shared = (void *)f->x, model = {}, plain;
	struct rnd_state random, start;
	int wrong = 0, ret;

	prandom_seed_state(&random, 1);
	for (unsigned int i = 0; i < KTM_ROUNDS(600); i++) {
		unsigned int count = 1 + prandom_u32_state(&random) % (i % 5 ? 10 : 80);
		unsigned int kinds = 3 + prandom_u32_state(&random) % 7;
		bool cancels = i % 7 == 0;

		start = random;
		ktm_relock(f);
		ktm_atomic(tx, f->domain, ret, ktm_way(f, i, cancels)) {
			random = start;
			plain = model;
			wrong = steps(tx, &plain, shared, &random, count, kinds);
			ret = cancels ? -ECANCELED : 0;
		}
		if (!cancels)
			model = plain;
		KUNIT_ASSERT_EQ_MSG(test, ret, cancels ? -ECANCELED : 0, "block %u", i);
		KUNIT_ASSERT_EQ_MSG(test, wrong, 0, "block %u", i);
		KUNIT_ASSERT_EQ_MSG(test, memcmp(shared, &model, sizeof(model)), 0, "block %u", i);
	}
}

static void two_updates_do_not_conflict(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct ktm_tx *first = ktm_must_begin(f, 0), *second = ktm_must_begin(f, 0);
	atomic_t *count = (void *)f->x;

	ktm_atomic_add(first, 2, count);
	ktm_set_bit(first, 3, (unsigned long *)f->y);
	ktm_atomic_add(second, 5, count);
	ktm_set_bit(second, 4, (unsigned long *)f->y);
	KUNIT_EXPECT_EQ(test, atomic_read(count), 0);
	KUNIT_EXPECT_EQ(test, ktm_commit(second), 0);
	KUNIT_EXPECT_EQ(test, ktm_commit(first), 0);
	KUNIT_EXPECT_EQ(test, atomic_read(count), 7);
	KUNIT_EXPECT_EQ(test, *f->y, BIT(3) | BIT(4));
}

static void an_update_conflicts_with_a_read(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct ktm_tx *reader = ktm_must_begin(f, 0), *updater = ktm_must_begin(f, 0);

	ktm_write(reader, f->y, ktm_value_of(reader, f->x) + 1);
	ktm_atomic_long_inc(updater, (void *)f->x);
	KUNIT_EXPECT_EQ(test, ktm_commit(updater), 0);
	KUNIT_EXPECT_EQ(test, ktm_commit(reader), -EAGAIN);
	KUNIT_EXPECT_EQ(test, *f->y, 0);
}

/* The rival acts in the middle of the body, which then commits or cancels. */
static void a_lock_free_update_is_never_lost(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	unsigned long *flags = (void *)f->y;
	atomic64_t *count = (void *)f->x;
	int ret;

	for (unsigned int i = 0; i < 2 * KTM_WAYS; i++) {
		bool cancels = i >= KTM_WAYS;

		atomic64_set(count, 0xffffffff);
		*flags = BIT(2);
		ktm_relock(f);
		ktm_atomic(tx, f->domain, ret, ktm_way(f, i, cancels) | KTM_NO_HTM) {
			ktm_atomic64_inc(tx, count);
			ktm_set_bit(tx, 0, flags);
			ktm_set_bit(tx, 2, flags);
			atomic64_add(10, count);
			set_bit(1, flags);
			KUNIT_EXPECT_EQ(test, ktm_atomic64_read(tx, count), 0x100000000 + 10);
			ret = cancels ? -EIO : 0;
		}
		KUNIT_EXPECT_EQ(test, ret, cancels ? -EIO : 0);
		KUNIT_EXPECT_EQ(test, atomic64_read(count), 0xffffffffLL + 10 + !cancels);
		KUNIT_EXPECT_EQ(test, *flags, cancels ? 6 : 7);
	}
}

static void an_update_is_a_write_and_must_be_aligned(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	int ret;

	ktm_atomic(tx, f->domain, ret, KTM_READ_ONLY)
		ktm_atomic_inc(tx, (void *)f->x);
	KUNIT_EXPECT_EQ(test, ret, -EINVAL);
	ktm_atomic(askew, f->domain, ret)
		__ktm_update(askew, KTM_OP_ADD, (void *)f->x + 2, sizeof(int), 1);
	KUNIT_EXPECT_EQ(test, ret, -EINVAL);
	KUNIT_EXPECT_EQ(test, *f->x, 0);
}

static void a_loop_of_additions_needs_no_long_log(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	int ret;

	ktm_atomic(tx, f->domain, ret, KTM_NO_HTM)
		for (int i = 0; i < 1000; i++)
			ktm_atomic_dec(tx, (void *)f->x);
	KUNIT_EXPECT_EQ(test, ret, 0);
	KUNIT_EXPECT_EQ(test, atomic_read((void *)f->x), -1000);
	KUNIT_EXPECT_EQ(test, atomic_read((atomic_t *)f->x + 1), 0);
	KUNIT_EXPECT_EQ(test, ktm_counter(f, KTM_STAT_LOG_GROWTHS), 0);
}

struct layers {
	atomic64_t stored, added, replaced, restarted;
	unsigned long flags;
	long padding[40];
};

static void write_around_open_child(struct ktm_tx *tx, struct layers *layers, unsigned int padding)
{
	int ret;

	for (unsigned int i = 0; i < padding; i++)
		ktm_write(tx, &layers->padding[i], 1);
	ktm_write(tx, &layers->stored.counter, 0xffffffff);
	ktm_atomic64_add(tx, 100, &layers->added);
	ktm_atomic64_add(tx, 100, &layers->replaced);
	ktm_write(tx, &layers->restarted.counter, 1);
	ktm_bitmap_set(tx, &layers->flags, 0, 2);
	ktm_nested(child, tx, ret, KTM_OPEN) {
		ktm_atomic64_inc(child, &layers->stored);
		ktm_atomic64_inc(child, &layers->stored);
		ktm_atomic64_inc(child, &layers->added);
		ktm_write(child, &layers->replaced.counter, 7);
		ktm_write(child, &layers->restarted.counter, 10);
		ktm_atomic64_add(child, 5, &layers->restarted);
		ktm_clear_bit(child, 1, &layers->flags);
		ktm_set_bit(child, 2, &layers->flags);
	}
}

/* What the child did stays, whatever its parent has pending, and whether or not that cancels. */
static void an_open_childs_updates_stay(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct layers *layers = ktm_fixture_alloc(f, sizeof(*layers));
	int ret;

	for (unsigned int i = 0; i < 8; i++) {
		bool cancels = i & 1;

		memset(layers, 0, sizeof(*layers));
		ktm_relock(f);
		ktm_atomic(tx, f->domain, ret, i & 2 ? KTM_CRITICAL : 0) {
			write_around_open_child(tx, layers,
						i & 4 ? ARRAY_SIZE(layers->padding) : 0);
			KUNIT_EXPECT_EQ(test, ktm_atomic64_read(tx, &layers->stored), 0x100000001);
			KUNIT_EXPECT_EQ(test, ktm_atomic64_read(tx, &layers->added), 101);
			KUNIT_EXPECT_EQ(test, ktm_atomic64_read(tx, &layers->replaced), 7);
			KUNIT_EXPECT_EQ(test, ktm_read(tx, &layers->flags), BIT(0) | BIT(2));
			ret = cancels ? -EIO : 0;
		}
		KUNIT_EXPECT_EQ(test, ret, cancels ? -EIO : 0);
		KUNIT_EXPECT_EQ(test, atomic64_read(&layers->stored), cancels ? 2 : 0x100000001);
		KUNIT_EXPECT_EQ(test, atomic64_read(&layers->added), cancels ? 1 : 101);
		KUNIT_EXPECT_EQ(test, atomic64_read(&layers->replaced), 7);
		KUNIT_EXPECT_EQ(test, atomic64_read(&layers->restarted), 15);
		KUNIT_EXPECT_EQ(test, layers->flags, cancels ? 4 : 5);
	}
}

static int add_and_read(struct ktm_tx *tx, void *count)
{
	ktm_atomic64_inc(tx, count);
	return ktm_atomic64_read(tx, (atomic64_t *)count);
tx_conflict:
	return -EAGAIN;
}

static void parallel_children_update_in_order(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct ktm_branch branches[] = {
		{ add_and_read, f->x }, { add_and_read, f->y }, { add_and_read, f->x },
	};
	int ret;

	for (int first = 0; first < 2; first++) {
		atomic64_set((void *)f->x, 0);
		ktm_atomic(tx, f->domain, ret) {
			if (first)
				ktm_atomic64_inc(tx, (void *)f->x);
			ret = ktm_parallel(tx, branches, ARRAY_SIZE(branches));
		}
		KUNIT_EXPECT_EQ(test, ret, 0);
		KUNIT_EXPECT_EQ(test, branches[0].ret, first + 1);
		KUNIT_EXPECT_EQ(test, branches[1].ret, first + 1);
		KUNIT_EXPECT_EQ(test, branches[2].ret, first + 2);
		KUNIT_EXPECT_EQ(test, atomic64_read((void *)f->x), first + 2);
	}
}

static int await_both(struct ktm_thread *thread)
{
	struct ktm_fixture *f = thread->f;
	int ret;

	ktm_atomic(tx, f->domain, ret, KTM_MAY_SLEEP) {
		ktm_set_timeout(tx, KTM_TEST_TIMEOUT);
		if (!ktm_atomic_read(tx, (atomic_t *)f->x) ||
		    !ktm_test_bit(tx, 9, (unsigned long *)f->y))
			ret = KTM_WAIT;
	}
	return ret;
}

static void an_update_wakes_a_waiter(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct ktm_thread *waiter = ktm_spawn(f, await_both, NULL);
	int ret;

	KTM_AWAIT(f, ktm_counter(f, KTM_STAT_WAITS) >= 1);
	ktm_atomic(adds, f->domain, ret)
		ktm_atomic_inc(adds, (void *)f->x);
	KTM_AWAIT(f, ktm_counter(f, KTM_STAT_WAITS) >= 2);
	ktm_atomic(sets, f->domain, ret)
		ktm_set_bit(sets, 9, (void *)f->y);
	KUNIT_EXPECT_EQ(test, ktm_thread_join(waiter), 0);
}

static struct kunit_case update_cases[] = {
	KTM_CASE(random_updates_match_the_kernels),
	KTM_CASE(two_updates_do_not_conflict),
	KTM_CASE(an_update_conflicts_with_a_read),
	KTM_CASE(a_lock_free_update_is_never_lost),
	KTM_DEFAULT_CASE(an_update_is_a_write_and_must_be_aligned),
	KTM_DEFAULT_CASE(a_loop_of_additions_needs_no_long_log),
	KTM_OREC_CASE(an_open_childs_updates_stay),
	KTM_SLEEPING_CASE(parallel_children_update_in_order),
	KTM_CASE(an_update_wakes_a_waiter),
	{}
};

KTM_SUITE(update);
