// SPDX-License-Identifier: GPL-2.0
/* The control flow of ktm_atomic(), ktm_run() and single attempts. */
#include "../fixture.h"

static void writes_appear_at_commit(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	int ret = -1;

	ktm_atomic(tx, f->domain, ret, KTM_NO_HTM) {
		KUNIT_EXPECT_EQ(test, ret, 0);
		ktm_write(tx, f->x, 1);
		ktm_write(tx, f->y, ktm_read(tx, f->x) + 1);
		KUNIT_EXPECT_EQ(test, *f->x, 0);
	}
	KUNIT_EXPECT_EQ(test, ret, 0);
	KUNIT_EXPECT_EQ(test, *f->x, 1);
	KUNIT_EXPECT_EQ(test, *f->y, 2);
	KUNIT_EXPECT_EQ(test, ktm_counter(f, KTM_STAT_COMMITS), 1);
	KUNIT_EXPECT_EQ(test, ktm_counter(f, KTM_STAT_ABORTS), 0);
}

enum ending { BY_END, BY_BREAK, BY_CONTINUE, NR_ENDINGS };

static int end_block(struct ktm_fixture *f, enum ending how, int result, int *runs)
{
	int ret;

	ktm_atomic(tx, f->domain, ret) {
		++*runs;
		ktm_write(tx, f->x, 1);
		ret = result;
		if (how == BY_BREAK)
			break;
		if (how == BY_CONTINUE)
			continue;
		ktm_write(tx, f->y, 1);
	}
	return ret;
}

/* A body's own -EAGAIN is an error like any other, and no conflict. */
static void the_sign_of_ret_decides(struct kunit *test)
{
	static const int results[] = { 0, 1, INT_MAX, -1, -ENOSPC, -EAGAIN, INT_MIN };
	struct ktm_fixture *f = test->priv;

	for (enum ending how = 0; how < NR_ENDINGS; how++) {
		for (unsigned int i = 0; i < ARRAY_SIZE(results); i++) {
			bool commits = results[i] >= 0;
			int runs = 0;

			KTM_RIVAL_SETS(f, f->x, 0);
			KTM_RIVAL_SETS(f, f->y, 0);
			KUNIT_EXPECT_EQ(test, end_block(f, how, results[i], &runs), results[i]);
			KUNIT_EXPECT_EQ(test, runs, 1);
			KUNIT_EXPECT_EQ(test, *f->x, commits);
			KUNIT_EXPECT_EQ(test, *f->y, commits && how == BY_END);
		}
	}
}

static void break_and_continue_bind_as_in_a_loop(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	int ret, after = 0;

	for (int round = 0; round < 3; round++) {
		ktm_atomic(tx, f->domain, ret) {
			for (int i = 0; i < 10; i++) {
				if (i == 0)
					continue;
				if (i == 3)
					break;
				ktm_add_to(tx, f->x, 1);
			}
			ktm_add_to(tx, f->y, 1);
			if (round)
				break;
			continue;
		}
		after += !ret;
	}
	KUNIT_EXPECT_EQ(test, after, 3);
	KUNIT_EXPECT_EQ(test, *f->x, 6);
	KUNIT_EXPECT_EQ(test, *f->y, 3);
}

static void leave_by_return(struct ktm_fixture *f, int result, int *ret)
{
	ktm_atomic(tx, f->domain, *ret) {
		ktm_write(tx, f->x, (long)ktm_alloc(tx, 32));
		*ret = result;
		return;
	}
	KUNIT_FAIL(f->test, "return went on after the block");
}

static void leave_by_goto(struct ktm_fixture *f, int result, int *ret)
{
	ktm_atomic(tx, f->domain, *ret) {
		ktm_write(tx, f->x, (long)ktm_alloc(tx, 32));
		*ret = result;
		goto out;
	}
	KUNIT_FAIL(f->test, "goto went on after the block");
out:
	KUNIT_EXPECT_LT(f->test, *ret, 0);
}

static void return_and_goto_discard(struct kunit *test)
{
	static const struct { int set, seen; } results[] = {
		{ 0, -ECANCELED }, { 7, -ECANCELED }, { -ENOSPC, -ENOSPC },
	};
	struct ktm_fixture *f = test->priv;
	int ret;

	for (unsigned int i = 0; i < ARRAY_SIZE(results); i++) {
		leave_by_return(f, results[i].set, &ret);
		KUNIT_EXPECT_EQ(test, ret, results[i].seen);
		leave_by_goto(f, results[i].set, &ret);
		KUNIT_EXPECT_EQ(test, ret, results[i].seen);
	}
	KUNIT_EXPECT_EQ(test, *f->x, 0);
	KUNIT_EXPECT_EQ(test, ktm_counter(f, KTM_STAT_CANCELS), 2 * ARRAY_SIZE(results));

	/* The next user of the descriptor inherits none of it. */
	KTM_RIVAL_SETS(f, f->y, 1);
	KUNIT_EXPECT_EQ(test, *f->x, 0);
}

static void goto_from_a_lost_attempt_does_not_rerun(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	int ret, runs = 0;
	long y = -1;

	ktm_atomic(tx, f->domain, ret) {
		runs++;
		ktm_write(tx, f->z, ktm_read(tx, f->x) + 1);
		KUNIT_EXPECT_EQ(test, ktm_rival_move(f, f->x, f->y, 1), 0);
		if (ktm_get(tx, y, f->y))
			goto out;
	}
out:
	KUNIT_EXPECT_EQ(test, ret, -ECANCELED);
	KUNIT_EXPECT_EQ(test, runs, 1);
	KUNIT_EXPECT_EQ(test, y, 0);
	KUNIT_EXPECT_EQ(test, *f->z, 0);
}

static void a_conflict_reruns_whatever_ret_holds(struct kunit *test)
{
	static const int results[] = { 5, -ENOSPC, KTM_WAIT };
	struct ktm_fixture *f = test->priv;
	unsigned int runs = 0;
	int ret;

	ktm_atomic(tx, f->domain, ret) {
		KUNIT_EXPECT_EQ(test, ret, 0);
		ktm_write(tx, f->z, ktm_read(tx, f->x));
		if (runs++ == ARRAY_SIZE(results))
			break;
		ret = results[runs - 1];
		KUNIT_EXPECT_EQ(test, ktm_rival_move(f, f->y, f->x, 1), 0);
		ktm_read(tx, f->y);
		KUNIT_FAIL(test, "the read did not jump");
	}
	KUNIT_EXPECT_EQ(test, ret, 0);
	KUNIT_EXPECT_EQ(test, runs, ARRAY_SIZE(results) + 1);
	KUNIT_EXPECT_EQ(test, *f->z, ARRAY_SIZE(results));
}

static void a_conflict_at_commit_reruns(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	int ret, runs = 0;

	ktm_atomic(tx, f->domain, ret) {
		ktm_add_to(tx, f->x, 1);
		if (runs++)
			break;
		ktm_write(tx, f->y, 1);
		KTM_RIVAL_SETS(f, f->x, 10);
		ret = 5;
	}
	KUNIT_EXPECT_EQ(test, ret, 0);
	KUNIT_EXPECT_EQ(test, runs, 2);
	KUNIT_EXPECT_EQ(test, *f->x, 11);
	KUNIT_EXPECT_EQ(test, *f->y, 0);
}

struct sum_call {
	struct ktm_fixture *f;
	int runs;
	int jumps;
};

static int sum_with_one_conflict(struct ktm_tx *tx, void *arg)
{
	struct sum_call *call = arg;
	struct ktm_fixture *f = call->f;
	long sum = ktm_read(tx, f->x);

	if (!call->runs++)
		KUNIT_EXPECT_EQ(f->test, ktm_rival_move(f, f->x, f->y, 3), 0);
	sum += ktm_read(tx, f->y);
	ktm_write(tx, f->z, sum);
	return sum;
tx_conflict:
	call->jumps++;
	return -EAGAIN;
}

static int write_and_refuse(struct ktm_tx *tx, void *word)
{
	ktm_write(tx, (long *)word, -1);
	return -ENOSPC;
}

static void run_calls_a_function(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct sum_call call = { .f = f };

	*f->x = 42;
	KUNIT_EXPECT_EQ(test, ktm_run(f->domain, 0, sum_with_one_conflict, &call), 42);
	KUNIT_EXPECT_EQ(test, call.runs, 2);
	KUNIT_EXPECT_EQ(test, call.jumps, 1);
	KUNIT_EXPECT_EQ(test, ktm_run(f->domain, 0, write_and_refuse, f->z), -ENOSPC);
	KUNIT_EXPECT_EQ(test, ktm_run(f->domain, KTM_READ_ONLY, write_and_refuse, f->z), -EINVAL);
	KUNIT_EXPECT_EQ(test, *f->z, 42);
}

static void arguments_are_evaluated_once(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	int ret, domains = 0, flags = 0, runs = 0;
	long *from = f->x, *to = f->y;
	long values = 0, got[2];
	long *var = got;

	ktm_atomic(tx, (domains++, f->domain), ret, (flags++, KTM_NO_HTM)) {
		if (!runs++) {
			ktm_add_to(tx, f->z, 1);
			KTM_RIVAL_SETS(f, f->z, 1);
			break;
		}
		ktm_read(tx, from++);
		ktm_get(tx, *var++, from++);
		ktm_write(tx, to++, ++values);
	}
	KUNIT_EXPECT_EQ(test, runs, 2);
	KUNIT_EXPECT_EQ(test, domains, 1);
	KUNIT_EXPECT_EQ(test, flags, 1);
	KUNIT_EXPECT_EQ(test, from - f->x, 2);
	KUNIT_EXPECT_EQ(test, var - got, 1);
	KUNIT_EXPECT_EQ(test, to - f->y, 1);
	KUNIT_EXPECT_EQ(test, *f->y, 1);
}

static void every_mix_of_flags_runs(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	int ret;

	*f->x = 9;
	for (unsigned int i = 0; i < 8; i++) {
		ktm_atomic(tx, f->domain, ret, (i & 1 ? KTM_READ_ONLY : 0) |
			   (i & 2 ? KTM_NO_HTM : 0) | (i & 4 ? KTM_MAY_SLEEP : 0))
			ret = ktm_read(tx, f->x);
		KUNIT_EXPECT_EQ(test, ret, 9);
	}

	/* No flag outlasts its block. */
	ktm_atomic(writer, f->domain, ret)
		ktm_write(writer, f->x, 1);
	KUNIT_EXPECT_EQ(test, ret, 0);
	KUNIT_EXPECT_EQ(test, *f->x, 1);
}

/* More than a CPU keeps descriptors for, and ended in neither order of starting. */
static void attempts_interleave(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct ktm_tx *txs[9];

	for (unsigned int i = 0; i < ARRAY_SIZE(txs); i++) {
		txs[i] = ktm_must_begin(f, 0);
		ktm_write(txs[i], f->lines[i].word, i + 1);
	}
	for (unsigned int n = 0; n < ARRAY_SIZE(txs); n++) {
		unsigned int i = n * 4 % ARRAY_SIZE(txs);

		KUNIT_EXPECT_EQ(test, f->lines[i].word[0], 0);
		if (i % 2)
			ktm_abort(txs[i]);
		else
			KUNIT_EXPECT_EQ(test, ktm_commit(txs[i]), 0);
		KUNIT_EXPECT_EQ(test, f->lines[i].word[0], i % 2 ? 0 : i + 1);
	}
}

static void an_attempt_outlives_a_block(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct ktm_tx *attempt = ktm_must_begin(f, 0);
	int ret;

	ktm_write(attempt, f->y, 2);
	ktm_atomic(tx, f->domain, ret)
		ktm_write(tx, f->x, ktm_read(tx, f->y) + 1);
	KUNIT_EXPECT_EQ(test, ret, 0);
	KUNIT_EXPECT_EQ(test, ktm_commit(attempt), 0);
	KUNIT_EXPECT_EQ(test, *f->x, 1);
	KUNIT_EXPECT_EQ(test, *f->y, 2);
}

static void note_seven(void *ret)
{
	*(int *)ret = 7;
}

/* The result goes to the module by value, and only ktm's own errors come back. */
static void ret_keeps_what_the_caller_put_there(struct kunit *test)
{
	static const int results[] = { INT_MIN, -MAX_ERRNO - 1, -1, INT_MAX };
	struct ktm_fixture *f = test->priv;
	int ret;

	for (unsigned int i = 0; i < ARRAY_SIZE(results); i++) {
		ktm_atomic(tx, f->domain, ret)
			ret = results[i];
		KUNIT_EXPECT_EQ(test, ret, results[i]);
	}
	ktm_atomic(tx2, f->domain, ret)
		ret = ktm_on_commit(tx2, note_seven, &ret);
	KUNIT_EXPECT_EQ(test, ret, 7);
}

static struct kunit_case block_cases[] = {
	KTM_CASE(writes_appear_at_commit),
	KTM_CASE(the_sign_of_ret_decides),
	KTM_OREC_CASE(ret_keeps_what_the_caller_put_there),
	KTM_DEFAULT_CASE(break_and_continue_bind_as_in_a_loop),
	KTM_CASE(return_and_goto_discard),
	KTM_CASE(goto_from_a_lost_attempt_does_not_rerun),
	KTM_CASE(a_conflict_reruns_whatever_ret_holds),
	KTM_CASE(a_conflict_at_commit_reruns),
	KTM_CASE(run_calls_a_function),
	KTM_DEFAULT_CASE(arguments_are_evaluated_once),
	KTM_CASE(every_mix_of_flags_runs),
	KTM_CASE(attempts_interleave),
	KTM_CASE(an_attempt_outlives_a_block),
	{}
};

KTM_SUITE(block);
