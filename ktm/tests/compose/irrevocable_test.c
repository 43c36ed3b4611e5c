// SPDX-License-Identifier: GPL-2.0
/* Irrevocable and critical blocks. */
#include "effort.h"
#include "journal.h"

static void after_a_refusal_the_next_attempt_cannot_lose(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	int ret;

	/* The conflict comes to light in the call itself, or before it. */
	for (unsigned int early = 0; early < 2; early++) {
		unsigned long escalations = 0;
		int runs = 0;

		ktm_atomic(tx, f->domain, ret) {
			long seen = ktm_read(tx, f->x);

			if (runs++)
				KUNIT_EXPECT_GT(test, ktm_counter(f, KTM_STAT_ESCALATIONS),
						escalations);
			else
				KTM_RIVAL_SETS(f, f->x, seen + 1);
			if (early)
				ktm_value_of(tx, f->x);
			ret = ktm_irrevocable(tx);
			KUNIT_EXPECT_EQ(test, ret, runs == 1 ? -EAGAIN : 0);
			escalations = ktm_counter(f, KTM_STAT_ESCALATIONS);
		}
		KUNIT_EXPECT_EQ(test, runs, 2);
	}
}

static int multiply_x(struct ktm_thread *thread)
{
	struct ktm_fixture *f = thread->f;
	int ret;

	ktm_atomic(tx, f->domain, ret) {
		ktm_write(tx, f->x, 10 * ktm_read(tx, f->x));
		WRITE_ONCE(*f->z, 1);
	}
	return ret;
}

static int read_x(struct ktm_thread *thread)
{
	int ret;

	ktm_atomic(tx, thread->f->domain, ret)
		ret = ktm_read(tx, thread->f->x);
	return ret;
}

static void readers_go_on_and_writers_queue(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct ktm_tx *tx;

	*f->x = 1;
	tx = ktm_must_begin(f, 0);
	ktm_add_to(tx, f->x, 1);
	KUNIT_EXPECT_EQ(test, ktm_irrevocable(tx), 0);
	ktm_spawn(f, multiply_x, NULL);
	KTM_AWAIT(f, READ_ONCE(*f->z));
	KUNIT_EXPECT_EQ(test, ktm_thread_join(ktm_spawn(f, read_x, NULL)), 1);
	KUNIT_EXPECT_EQ(test, ktm_commit(tx), 0);
	ktm_join_threads(f);
	KUNIT_EXPECT_EQ(test, *f->x, 20);
}

#define ROUNDS	(40 * KTM_EFFORT)

/* z is the device: it must get each ticket once, in order. */
static int print_tickets(struct ktm_thread *thread)
{
	struct ktm_fixture *f = thread->f;
	int ret = 0;

	for (unsigned int i = 0; i < 2 * ROUNDS && !ret && ktm_keep_going(thread); i++) {
		ktm_atomic(tx, f->domain, ret) {
			ktm_add_to(tx, f->y, 1);
			if (i % 2)
				break;
			ktm_add_to(tx, f->x, 1);
			if (!ktm_irrevocable(tx))
				KUNIT_EXPECT_EQ(f->test, ktm_value_of(tx, f->x), ++*f->z);
		}
	}
	return ret;
}

static void io_happens_exactly_once(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;

	for (unsigned int i = 0; i < 3; i++)
		ktm_spawn(f, print_tickets, NULL);
	ktm_join_threads(f);
	KUNIT_EXPECT_EQ(test, *f->z, 3 * ROUNDS);
	KUNIT_EXPECT_EQ(test, *f->y, 6 * ROUNDS);
}

static int irrevocably(struct ktm_tx *tx, void *result)
{
	return ktm_irrevocable(tx) ?: (long)result;
}

static int in_child(struct ktm_tx *tx, void *result)
{
	int ret;

	ktm_nested(child, tx, ret)
		ret = irrevocably(child, result);
	return 0;
}

static void cancelling_or_waiting_afterwards_is_misuse(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	int ret, inner = 0;

	KUNIT_EXPECT_EQ(test, ktm_run(f->domain, 0, irrevocably, ERR_PTR(-EIO)), -EINVAL);
	KUNIT_EXPECT_EQ(test, ktm_run(f->domain, 0, in_child, ERR_PTR(-EIO)), -EINVAL);
	KUNIT_EXPECT_EQ(test, ktm_run(f->domain, KTM_MAY_SLEEP, irrevocably, ERR_PTR(KTM_WAIT)),
			-EINVAL);
	ktm_atomic(critical, f->domain, ret, KTM_CRITICAL | KTM_MAY_SLEEP)
		ret = KTM_WAIT;
	KUNIT_EXPECT_EQ(test, ret, -EINVAL);

	/* A child that begins later has done nothing irrevocable. */
	ktm_atomic(tx, f->domain, ret) {
		in_child(tx, NULL);
		ktm_nested(later, tx, inner) {
			ktm_write(later, f->x, 1);
			inner = -EIO;
		}
	}
	KUNIT_EXPECT_EQ(test, ret, 0);
	KUNIT_EXPECT_EQ(test, inner, -EIO);
	KUNIT_EXPECT_EQ(test, *f->x, 0);
}

static void plain_and_transactional_accesses_mix(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	int ret;

	ktm_critical(tx, f->domain, ret) {
		ktm_write(tx, f->x, 1);
		*f->x += 10;
		ktm_write(tx, f->y, ktm_read(tx, f->x));
		*f->z = *f->y;
	}
	KUNIT_EXPECT_EQ(test, ret, 0);
	KUNIT_EXPECT_EQ(test, *f->x, 11);
	KUNIT_EXPECT_EQ(test, *f->z, 11);
}

static void a_cancel_undoes_only_ktm_write(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	int ret;

	*f->x = 3;
	ktm_critical(tx, f->domain, ret) {
		for (unsigned int i = 0; i < 100; i++)
			ktm_add_to(tx, f->x, 1);
		ktm_write(tx, (u8 *)f->x, 9);
		*f->y = 1;
		ret = -EIO;
	}
	KUNIT_EXPECT_EQ(test, ret, -EIO);
	KUNIT_EXPECT_EQ(test, *f->x, 3);
	KUNIT_EXPECT_EQ(test, *f->y, 1);
}

static void a_critical_child_makes_the_whole_critical(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	int ret, inner, runs = 0;

	ktm_atomic(tx, f->domain, ret) {
		ktm_add_to(tx, f->x, 1);
		if (!runs++)
			KTM_RIVAL_SETS(f, f->x, 10);
		ktm_nested(child, tx, inner, KTM_CRITICAL) {
			ktm_note("c");
			*f->y = *f->x;
		}
		if (!inner)
			*f->z = ++*f->x;
	}
	KUNIT_EXPECT_EQ(test, ret, 0);
	KTM_EXPECT_JOURNAL(test, "c");
	KUNIT_EXPECT_EQ(test, *f->y, 11);
	KUNIT_EXPECT_EQ(test, *f->z, 12);
	KUNIT_EXPECT_EQ(test, *f->x, 12);
}

/* An attempt reads x, a critical block stores plainly to @word, and the attempt goes on. */
static int outlive_critical(struct ktm_fixture *f, long *word, bool reads_on)
{
	struct ktm_tx *tx = ktm_must_begin(f, 0);
	int ret;

	ktm_value_of(tx, f->x);
	ktm_critical(critical, f->domain, ret)
		WRITE_ONCE(*word, *word + 1);
	if (reads_on)
		ktm_value_of(tx, f->z);
	else
		ktm_write(tx, f->z, 1);
	return ktm_commit(tx);
}

static void plain_stores_conflict_exactly(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;

	for (unsigned int reads_on = 0; reads_on < 2; reads_on++) {
		KUNIT_EXPECT_EQ(test, outlive_critical(f, f->x, reads_on), -EAGAIN);
		KUNIT_EXPECT_EQ(test, outlive_critical(f, f->x + 1, reads_on), 0);
	}
}

static void waiting_for_oneself_is_an_error(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	int ret, inner = 0;

	ktm_critical(outer, f->domain, ret) {
		KUNIT_EXPECT_EQ(test, ktm_rival_move(f, f->x, f->y, 1), -EDEADLK);
		ktm_critical(again, f->domain, inner)
			KUNIT_FAIL(test, "a critical block ran inside another");
	}
	KUNIT_EXPECT_EQ(test, ret, 0);
	KUNIT_EXPECT_EQ(test, inner, -EDEADLK);

	ktm_atomic(tx, f->domain, ret) {
		ktm_add_to(tx, f->x, 1);
		if (!ktm_irrevocable(tx))
			KUNIT_EXPECT_EQ(test, ktm_rival_set(f, f->x, 5), -EDEADLK);
	}
	KUNIT_EXPECT_EQ(test, ret, 0);
	KUNIT_EXPECT_EQ(test, *f->x, 1);
}

static struct kunit_case irrevocable_cases[] = {
	KTM_CASE_FOR(serial, after_a_refusal_the_next_attempt_cannot_lose),
	KTM_SLEEPING_CASE(readers_go_on_and_writers_queue),
	KTM_CASE_FOR(serial, io_happens_exactly_once),
	KTM_DEFAULT_CASE(cancelling_or_waiting_afterwards_is_misuse),
	KTM_DEFAULT_CASE(plain_and_transactional_accesses_mix),
	KTM_DEFAULT_CASE(a_cancel_undoes_only_ktm_write),
	KTM_CASE_FOR(serial, a_critical_child_makes_the_whole_critical),
	KTM_CASE_FOR(serial, plain_stores_conflict_exactly),
	KTM_CASE_FOR(serial, waiting_for_oneself_is_an_error),
	{}
};

KTM_SUITE(irrevocable);
