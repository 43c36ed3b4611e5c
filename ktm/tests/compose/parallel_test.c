// SPDX-License-Identifier: GPL-2.0
/* ktm_parallel(). */
#include "any_lock.h"
#include "journal.h"

#define BRANCHES	3

/* A branch that does *to = *from + 1, and whatever else is asked. */
struct step {
	struct ktm_fixture *f;
	long *from, *to;
	int (*also)(struct ktm_tx *tx, struct step *step);
	void *arg;
	int result;
	unsigned int runs;
	struct task_struct *task;
};

static int run_step(struct ktm_tx *tx, void *arg)
{
	struct step *step = arg;

	step->runs++;
	step->task = current;
	ktm_write(tx, step->to, ktm_value_of(tx, step->from) + 1);
	return step->also ? step->also(tx, step) : 0;
}

/* Independent steps, each from the first word of its line to the second. */
static struct step *make_steps(struct ktm_fixture *f,
			       int (*also)(struct ktm_tx *tx, struct step *step))
{
	struct step *steps = ktm_fixture_alloc(f, BRANCHES * sizeof(*steps));

	for (unsigned int i = 0; i < BRANCHES; i++)
		steps[i] = (struct step){ f, f->lines[i].word, f->lines[i].word + 1, also };
	return steps;
}

static int fork_steps(struct ktm_tx *tx, void *arg)
{
	struct ktm_branch branches[BRANCHES];
	struct step *steps = arg;
	int ret;

	for (unsigned int i = 0; i < BRANCHES; i++)
		branches[i] = (struct ktm_branch){ .body = run_step, .arg = &steps[i] };
	ret = ktm_parallel(tx, branches, BRANCHES);
	for (unsigned int i = 0; i < BRANCHES; i++)
		steps[i].result = branches[i].ret;
	return ret;
}

static int meet_the_others(struct ktm_tx *tx, struct step *step)
{
	atomic_t *arrived = (atomic_t *)step->f->lines[BRANCHES].word;

	atomic_inc(arrived);
	KTM_AWAIT(step->f, atomic_read(arrived) >= BRANCHES);
	return 5;
}

static void branches_run_at_the_same_time(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct step *steps = make_steps(f, meet_the_others);
	int ret;

	ktm_atomic(tx, f->domain, ret) {
		ktm_write(tx, f->x, 10);
		ret = fork_steps(tx, steps);
		KUNIT_EXPECT_EQ(test, ktm_read(tx, f->x + 1), 11);
		KUNIT_EXPECT_EQ(test, f->x[1], 0);
	}
	KUNIT_EXPECT_EQ(test, ret, 0);
	for (unsigned int i = 0; i < BRANCHES; i++) {
		KUNIT_EXPECT_EQ(test, *steps[i].to, *steps[i].from + 1);
		KUNIT_EXPECT_EQ(test, steps[i].result, 5);
		KUNIT_EXPECT_EQ(test, steps[i].runs, 1);
	}
}

static int release_source(struct ktm_tx *tx, struct step *step)
{
	ktm_release(tx, step->from);
	return 0;
}

/* The word comes from memory, from the parent's write log, or is read and released. */
static void dependent_siblings_act_in_order(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	int ret;

	for (unsigned int variant = 0; variant < 3; variant++) {
		struct step *steps = make_steps(f, variant == 2 ? release_source : NULL);
		long *word = f->lines[variant].word;

		for (unsigned int i = 0; i < BRANCHES; i++) {
			steps[i].from = word;
			steps[i].to = word;
		}
		ktm_atomic(tx, f->domain, ret) {
			if (variant == 1)
				ktm_write(tx, word, 0);
			ret = fork_steps(tx, steps);
		}
		KUNIT_EXPECT_EQ_MSG(test, *word, BRANCHES, "variant %u", variant);
	}
}

/* Commit handlers write capitals, and abort handlers small letters. */
static int use_resources(struct ktm_tx *tx, struct step *step)
{
	char *pair = ktm_alloc(tx, 2);

	if (!pair)
		return -ENOMEM;
	memcpy(pair, step->arg, 2);
	ktm_on_commit(tx, ktm_note, pair);
	ktm_on_abort(tx, ktm_note, pair + 1);
	ktm_free(tx, pair);
	return *pair == 'B' ? -EIO : 0;
}

static void handlers_and_memory_follow_each_branch(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct step *steps = make_steps(f, use_resources);
	int ret;

	steps[0].arg = "Aa";
	steps[1].arg = "Bb";
	steps[2].arg = "Cc";
	ktm_atomic(tx, f->domain, ret)
		ret = fork_steps(tx, steps) ?: -ENOSPC;
	KTM_EXPECT_JOURNAL(test, "bca");
	KUNIT_EXPECT_EQ(test, f->x[1], 0);

	/* Now the last one runs twice, and its first run is discarded. */
	steps[2].from = steps[0].to;
	KUNIT_EXPECT_EQ(test, ktm_run(f->domain, 0, fork_steps, steps), 0);
	KTM_EXPECT_JOURNAL(test, "bcAC");
	KUNIT_EXPECT_EQ(test, steps[1].result, -EIO);
	KUNIT_EXPECT_EQ(test, f->y[1], 0);
	KUNIT_EXPECT_EQ(test, f->z[1], 2);
}

static int meet_a_rival(struct ktm_tx *tx, struct step *step)
{
	if (step->runs == 1)
		KTM_RIVAL_SETS(step->f, step->from, 10);
	return 0;
}

static void a_branchs_reads_are_its_parents(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct step *steps = make_steps(f, NULL);
	int ret, runs = 0;

	steps[1].also = meet_a_rival;
	ktm_atomic(tx, f->domain, ret) {
		ret = fork_steps(tx, steps);
		if (runs++)
			break;
		KUNIT_EXPECT_EQ(test, ktm_read(tx, f->y + 1), 11);
		KTM_RIVAL_SETS(f, f->z, 20);
	}
	KUNIT_EXPECT_EQ(test, runs, 2);
	KUNIT_EXPECT_EQ(test, f->z[1], 21);
}

static int take_a_lock(struct ktm_tx *tx, struct step *step)
{
	return ktm_any_lock(tx, step->arg);
}

static int count_openly(struct ktm_tx *tx, struct step *step)
{
	int ret;

	ktm_nested(child, tx, ret, KTM_OPEN)
		ktm_add_to(child, step->to + 1, 1);
	return ret;
}

static int do_io(struct ktm_tx *tx, struct step *step)
{
	if (!ktm_irrevocable(tx))
		ktm_note("i");
	return 0;
}

static void lasting_effects_happen_once_in_the_caller(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct step *steps = make_steps(f, take_a_lock);

	steps[0].arg = ktm_any_locks(f, 1);
	steps[1].also = count_openly;
	steps[2].also = do_io;
	KUNIT_EXPECT_EQ(test, ktm_run(f->domain, 0, fork_steps, steps), 0);
	for (unsigned int i = 0; i < BRANCHES; i++) {
		KUNIT_EXPECT_PTR_EQ(test, steps[i].task, current);
		KUNIT_EXPECT_EQ(test, *steps[i].to, 1);
	}
	KUNIT_EXPECT_EQ(test, f->y[2], 1);
	KTM_EXPECT_JOURNAL(test, "i");
}

static void a_critical_parent_runs_each_once(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct step *steps = make_steps(f, NULL);

	steps[1].from = steps[0].to;
	KUNIT_EXPECT_EQ(test, ktm_run(f->domain, KTM_CRITICAL, fork_steps, steps), 0);
	KUNIT_EXPECT_EQ(test, steps[1].runs, 1);
	KUNIT_EXPECT_EQ(test, f->y[1], 2);
}

static int wait_for_source(struct ktm_tx *tx, struct step *step)
{
	ktm_set_timeout(tx, 1);
	return KTM_WAIT;
}

static void a_branch_can_ask_to_wait(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct step *steps = make_steps(f, wait_for_source);
	int ret;

	ktm_atomic(tx, f->domain, ret, KTM_MAY_SLEEP)
		ret = fork_steps(tx, steps) ?: steps[0].result;
	KUNIT_EXPECT_EQ(test, ret, -ETIMEDOUT);
}

static void misuse_in_a_branch_fails_the_block(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;

	KUNIT_EXPECT_EQ(test, ktm_run(f->domain, KTM_READ_ONLY, fork_steps, make_steps(f, NULL)),
			-EINVAL);
	KUNIT_EXPECT_EQ(test, f->x[1], 0);
}

static void it_needs_a_sleeping_domain(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct step *steps = make_steps(f, NULL);

	KUNIT_EXPECT_EQ(test, ktm_run(f->domain, 0, fork_steps, steps), -EINVAL);
	KUNIT_EXPECT_EQ(test, steps[0].runs, 0);
}

static struct kunit_case parallel_cases[] = {
	KTM_CASE_FOR(sleeping_orec, branches_run_at_the_same_time),
	KTM_SLEEPING_CASE(dependent_siblings_act_in_order),
	KTM_CASE_FOR(sleeping_orec, handlers_and_memory_follow_each_branch),
	KTM_SLEEPING_CASE(a_branchs_reads_are_its_parents),
	KTM_CASE_FOR(sleeping_orec, lasting_effects_happen_once_in_the_caller),
	KTM_SLEEPING_CASE(a_critical_parent_runs_each_once),
	KTM_SLEEPING_CASE(a_branch_can_ask_to_wait),
	KTM_SLEEPING_CASE(misuse_in_a_branch_fails_the_block),
	KTM_DEFAULT_CASE(it_needs_a_sleeping_domain),
	{}
};

KTM_SUITE(parallel);
