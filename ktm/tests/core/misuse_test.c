// SPDX-License-Identifier: GPL-2.0
/* Each misuse gets its error, which sticks, and memory stays as it was. */
#include <linux/hardirq.h>
#include <linux/irqflags.h>
#include <linux/preempt.h>

#include "../fixture.h"

enum misuse {
	READ_ODD_HALF,
	READ_ODD_QUAD,
	READ_ODD_WORD,
	WRITE_ODD_HALF,
	WRITE_ODD_QUAD,
	WRITE_ODD_WORD,
	COMMIT_A_BLOCK,
	ABORT_A_BLOCK,
	NR_MISUSES
};

static void misuse(struct ktm_fixture *f, struct ktm_tx *tx, enum misuse how)
{
	void *line = f->y;

	switch (how) {
	case READ_ODD_HALF:
		ktm_read(tx, (u16 *)(line + 1));
		break;
	case READ_ODD_QUAD:
		ktm_read(tx, (u32 *)(line + 2));
		break;
	case READ_ODD_WORD:
		ktm_read(tx, (long *)(line + L1_CACHE_BYTES - sizeof(long) / 2));
		break;
	case WRITE_ODD_HALF:
		ktm_write(tx, (u16 *)(line + 1), 1);
		return;
	case WRITE_ODD_QUAD:
		ktm_write(tx, (u32 *)(line + 2), 1);
		return;
	case WRITE_ODD_WORD:
		ktm_write(tx, (long *)(line + sizeof(long) / 2), 1);
		return;
	case COMMIT_A_BLOCK:
		KUNIT_EXPECT_EQ(f->test, ktm_commit(tx), -EINVAL);
		return;
	default:
		ktm_abort(tx);
		return;
	}
	KUNIT_FAIL(f->test, "read %d did not jump", how);
tx_conflict:
	return;
}

static void expect_untouched(struct ktm_fixture *f)
{
	const u8 *bytes = (const u8 *)f->lines;
	unsigned int changed = 0;

	for (size_t i = 0; i < KTM_FIXTURE_LINES * sizeof(*f->lines); i++)
		changed += !!bytes[i];
	KUNIT_EXPECT_EQ(f->test, changed, 0);
}

/* With the hardware path allowed and not, and whatever the body makes of it. */
static void the_error_replaces_ret(struct kunit *test)
{
	static const int results[] = { 0, 5, -ENOSPC, KTM_WAIT };
	struct ktm_fixture *f = test->priv;

	for (enum misuse how = 0; how < NR_MISUSES; how++) {
		for (unsigned int i = 0; i < 2 * ARRAY_SIZE(results); i++) {
			int ret, runs = 0;

			ktm_atomic(tx, f->domain, ret, KTM_MAY_SLEEP | (i % 2 ? KTM_NO_HTM : 0)) {
				runs++;
				ktm_write(tx, f->x, 1);
				misuse(f, tx, how);
				ktm_write(tx, f->z, 1);
				ret = results[i / 2];
			}
			KUNIT_EXPECT_EQ_MSG(test, ret, -EINVAL, "misuse %d, variant %u", how, i);
			KUNIT_EXPECT_EQ(test, runs, 1);
		}
	}
	expect_untouched(f);
	KUNIT_EXPECT_EQ(test, ktm_counter(f, KTM_STAT_ERRORS),
			NR_MISUSES * 2 * ARRAY_SIZE(results));
}

static void the_error_survives_a_goto(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	int ret;

	ktm_atomic(tx, f->domain, ret) {
		ktm_write(tx, f->x, 1);
		misuse(f, tx, WRITE_ODD_WORD);
		goto out;
	}
out:
	KUNIT_EXPECT_EQ(test, ret, -EINVAL);
	expect_untouched(f);
}

/* Every call now fails, even a read of the attempt's own write; and so does commit. */
static void expect_stuck(struct ktm_fixture *f, struct ktm_tx *tx, int error)
{
	struct kunit *test = f->test;
	long value = -1, copy[2] = { -1, -1 };

	ktm_write(tx, f->z, 1);
	ktm_write_bytes(tx, f->z + 1, copy, sizeof(copy));
	KUNIT_EXPECT_EQ(test, ktm_get(tx, value, f->z), error);
	KUNIT_EXPECT_EQ(test, value, 0);
	KUNIT_EXPECT_EQ(test, ktm_read_bytes(tx, copy, f->y, sizeof(copy)), error);
	KUNIT_EXPECT_EQ(test, copy[0] | copy[1], 0);
	KUNIT_EXPECT_EQ(test, ktm_read_bytes(tx, copy, f->y, 0), error);
	KUNIT_EXPECT_NULL(test, ktm_alloc(tx, 8));
	ktm_free(tx, f);

	/* The first failure is the one that counts. */
	misuse(f, tx, WRITE_ODD_WORD);
	KUNIT_EXPECT_EQ(test, ktm_commit(tx), error);
	KUNIT_EXPECT_EQ(test, f->z[0] | f->z[1] | f->z[2], 0);
}

static void every_failure_sticks(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct ktm_tx *tx = ktm_must_begin(f, 0);

	ktm_write(tx, f->z, 1);
	misuse(f, tx, READ_ODD_WORD);
	expect_stuck(f, tx, -EINVAL);

	tx = ktm_must_begin(f, 0);
	KUNIT_EXPECT_NULL(test, ktm_alloc(tx, SIZE_MAX));
	expect_stuck(f, tx, -ENOMEM);

	/* Putting the values back revives nothing. */
	tx = ktm_must_begin(f, 0);
	ktm_add_to(tx, f->x, 1);
	KUNIT_EXPECT_EQ(test, ktm_rival_move(f, f->x, f->y, 1), 0);
	ktm_value_of(tx, f->y);
	KUNIT_EXPECT_EQ(test, ktm_rival_move(f, f->y, f->x, 1), 0);
	expect_stuck(f, tx, -EAGAIN);
	expect_untouched(f);
}

static void read_only_refuses_writes(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct ktm_tx *attempt;
	int ret;

	ktm_atomic(word, f->domain, ret, KTM_READ_ONLY)
		ktm_write(word, f->x, ktm_read(word, f->x) + 1);
	KUNIT_EXPECT_EQ(test, ret, -EINVAL);

	ktm_atomic(bytes, f->domain, ret, KTM_READ_ONLY | KTM_NO_HTM)
		ktm_write_bytes(bytes, f->x, "abc", 3);
	KUNIT_EXPECT_EQ(test, ret, -EINVAL);

	/* Growing the read log must not open the way for writes. */
	attempt = ktm_must_begin(f, KTM_READ_ONLY);
	for (size_t i = 0; i < KTM_FIXTURE_LINES * sizeof(*f->lines); i++) {
		u8 byte;

		ktm_get(attempt, byte, (u8 *)f->lines + i);
		KUNIT_EXPECT_EQ(test, byte, 0);
	}
	ktm_write(attempt, f->x, 0);
	KUNIT_EXPECT_EQ(test, ktm_commit(attempt), -EINVAL);
	expect_untouched(f);
}

static int write_one(struct ktm_tx *tx, void *word)
{
	ktm_write(tx, (long *)word, 1);
	return 0;
}

static void unknown_flags_are_refused(struct kunit *test)
{
	const unsigned int known = KTM_READ_ONLY | KTM_NO_HTM | KTM_MAY_SLEEP | KTM_PRIVATIZE |
				   KTM_CRITICAL | KTM_WAIT_EXCLUSIVE | KTM_NOFAIL;
	struct ktm_fixture *f = test->priv;

	for (unsigned int flag = 1; flag; flag <<= 1) {
		struct ktm_tx *tx;

		if (flag & known)
			continue;
		KUNIT_EXPECT_EQ(test, ktm_run(f->domain, flag, write_one, f->x), -EINVAL);
		tx = ktm_begin(f->domain, flag);
		KUNIT_EXPECT_PTR_EQ(test, tx, ERR_PTR(-EINVAL));
		KUNIT_EXPECT_EQ(test, ktm_commit(tx), -EINVAL);
		ktm_abort(tx);
	}
	expect_untouched(f);
}

/* This only looks like an NMI, which is all that ktm can tell. */
static void nmi_context_is_refused(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	unsigned long flags;
	struct ktm_tx *tx;
	int ret;

	local_irq_save(flags);
	preempt_count_add(NMI_OFFSET);
	ret = ktm_run(f->domain, 0, write_one, f->x);
	tx = ktm_begin(f->domain, 0);
	ktm_abort(tx);
	preempt_count_sub(NMI_OFFSET);
	local_irq_restore(flags);

	KUNIT_EXPECT_EQ(test, ret, -EINVAL);
	KUNIT_EXPECT_PTR_EQ(test, tx, ERR_PTR(-EINVAL));
	expect_untouched(f);
}

/* Here the inner block could only wait for ever, so every build must catch it. */
static void a_block_inside_a_serial_one_is_a_deadlock(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	int ret, inner = 0;

	ktm_atomic(tx, f->domain, ret) {
		if (ktm_irrevocable(tx))
			break;
		inner = ktm_run(f->domain, 0, write_one, f->x);
	}
	KUNIT_EXPECT_EQ(test, ret, 0);
	KUNIT_EXPECT_EQ(test, inner, -EDEADLK);
	expect_untouched(f);
}

static struct kunit_case misuse_cases[] = {
	KTM_CASE(the_error_replaces_ret),
	KTM_DEFAULT_CASE(the_error_survives_a_goto),
	KTM_CASE(every_failure_sticks),
	KTM_CASE(read_only_refuses_writes),
	KTM_DEFAULT_CASE(unknown_flags_are_refused),
	KTM_DEFAULT_CASE(nmi_context_is_refused),
	KTM_CASE_FOR(serial, a_block_inside_a_serial_one_is_a_deadlock),
	{}
};

KTM_SUITE(misuse);
