// SPDX-License-Identifier: GPL-2.0
/* When a domain bypasses its records. Most other suites also run in one that does. */
#include "../../bypass.h"
#include "../threads.h"

#define PERIOD	64

static u64 record_of(struct ktm_fixture *f, const long *word)
{
	return atomic64_read(__ktm_record(f->domain->table, word));
}

/* One commit, which earns what @reads reads do. */
static void earn(struct ktm_fixture *f, unsigned int reads)
{
	int ret;

	ktm_atomic(tx, f->domain, ret)
		for (unsigned int i = 1; i < reads; i++)
			ktm_read(tx, f->x + i);
	KUNIT_EXPECT_EQ(f->test, ret, 0);
}

/* Returns how many reviews it took to start a bypass, or 0 if @most were not enough. */
static unsigned int reviews_to_start(struct ktm_fixture *f, unsigned int most,
				     void (*between)(struct ktm_fixture *f))
{
	for (unsigned int reviews = 1; reviews <= most; reviews++) {
		if (between)
			between(f);
		for (unsigned int i = 0; i < 2 * num_possible_cpus(); i++)
			earn(f, PERIOD / 2);
		if (ktm_in_bypass(f))
			return reviews;
	}
	return 0;
}

static void end_bypass(struct ktm_fixture *f)
{
	int ret;

	ktm_atomic(tx, f->domain, ret)
		ret = ktm_irrevocable(tx);
	KUNIT_EXPECT_EQ(f->test, ret, 0);
	KUNIT_EXPECT_FALSE(f->test, ktm_in_bypass(f));
}

/* Each CPU keeps its own books, so @fn runs in a thread that is bound to one. */
static void on_one_cpu(struct kunit *test, int (*fn)(struct ktm_thread *thread))
{
	unsigned int usual = READ_ONCE(ktm_bypass_after);

	if (ktm_rtm_enabled())
		kunit_skip(test, "there is no bypass beside RTM");
	WRITE_ONCE(ktm_bypass_after, PERIOD);
	ktm_spawn(test->priv, fn, NULL);
	ktm_join_threads(test->priv);
	WRITE_ONCE(ktm_bypass_after, usual);
}

static int work_alone(struct ktm_thread *thread)
{
	struct ktm_fixture *f = thread->f;
	u64 record;

	KTM_RIVAL_SETS(f, f->x, 1);
	KUNIT_EXPECT_FALSE(f->test, ktm_in_bypass(f));
	KUNIT_EXPECT_NE(f->test, reviews_to_start(f, 2, NULL), 0);

	record = record_of(f, f->x);
	for (unsigned int i = 0; i < 8 * PERIOD; i++)
		KUNIT_EXPECT_EQ(f->test, ktm_rival_move(f, f->y, f->x, 1), 0);
	KUNIT_EXPECT_EQ(f->test, *f->x, 1 + 8 * PERIOD);
	KUNIT_EXPECT_EQ(f->test, record_of(f, f->x), record);
	KUNIT_EXPECT_EQ(f->test, ktm_counter(f, KTM_STAT_BYPASSES), 1);
	return 0;
}

static void a_lone_cpu_starts_one_and_keeps_it(struct kunit *test)
{
	on_one_cpu(test, work_alone);
}

static int privatize_alone(struct ktm_thread *thread)
{
	struct ktm_fixture *f = thread->f;
	int ret;

	KUNIT_EXPECT_NE(f->test, reviews_to_start(f, 3, NULL), 0);
	for (unsigned int i = 0; i < 4 * KTM_BYPASS_TOLLS; i++) {
		ktm_atomic(tx, f->domain, ret, KTM_PRIVATIZE)
			ktm_read(tx, f->x);
		KUNIT_EXPECT_EQ(f->test, ret, 0);
	}
	KUNIT_EXPECT_TRUE(f->test, ktm_in_bypass(f));
	KUNIT_EXPECT_EQ(f->test, ktm_counter(f, KTM_STAT_BYPASSES), 1);
	return 0;
}

static void a_cpu_pays_no_toll_to_itself(struct kunit *test)
{
	on_one_cpu(test, privatize_alone);
}

/* As if ktm_gate_close() were half done, and quiescences were spoiling each of its tries. */
static void a_quiescence_ends_one_for_the_gate(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;

	ktm_start_bypass(f);
	ktm_quiesce(f->domain);
	KUNIT_EXPECT_TRUE(test, ktm_in_bypass(f));

	atomic64_or(KTM_GATE_CLOSED, &f->domain->clock);
	ktm_quiesce(f->domain);
	atomic64_andnot(KTM_GATE_CLOSED, &f->domain->clock);
	KUNIT_EXPECT_FALSE(test, ktm_in_bypass(f));
}

static int work_beside_marks(struct ktm_thread *thread)
{
	struct ktm_fixture *f = thread->f;
	struct ktm_tx *tx = ktm_begin(f->domain, 0);
	int ret;

	if (IS_ERR(tx))
		return PTR_ERR(tx);
	ktm_write(tx, f->lines[KTM_FIXTURE_LINES - 1].word, 1);
	ktm_nested(child, tx, ret, KTM_OPEN)
		ktm_write(child, f->lines[KTM_FIXTURE_LINES - 2].word, 1);
	KUNIT_EXPECT_EQ(f->test, ret, 0);
	KUNIT_EXPECT_EQ(f->test, reviews_to_start(f, 8, NULL), 0);
	KUNIT_EXPECT_EQ(f->test, ktm_commit(tx), 0);
	KUNIT_EXPECT_NE(f->test, reviews_to_start(f, 3, NULL), 0);
	return 0;
}

static void none_starts_while_an_attempt_has_marks(struct kunit *test)
{
	on_one_cpu(test, work_beside_marks);
}

static int start_again(struct ktm_thread *thread)
{
	struct ktm_fixture *f = thread->f;

	KUNIT_EXPECT_NE(f->test, reviews_to_start(f, 3, NULL), 0);
	end_bypass(f);
	KUNIT_EXPECT_GT(f->test, reviews_to_start(f, 32, NULL), 8);
	return 0;
}

static void the_next_one_comes_much_later(struct kunit *test)
{
	on_one_cpu(test, start_again);
}

/* What another CPU's books would show after a period full of commits. */
static void stranger_writes(struct ktm_fixture *f)
{
	unsigned int other = (raw_smp_processor_id() + 1) % num_possible_cpus();
	struct ktm_cpu *books = per_cpu_ptr(f->domain->cpus, other);

	books->commit += 2 * PERIOD * num_possible_cpus();
	books->stats[KTM_STAT_COMMITS] += PERIOD * num_possible_cpus();
}

static int work_beside_a_writer(struct ktm_thread *thread)
{
	struct ktm_fixture *f = thread->f;

	KUNIT_EXPECT_EQ(f->test, reviews_to_start(f, 8, stranger_writes), 0);
	KUNIT_EXPECT_NE(f->test, reviews_to_start(f, 3, NULL), 0);
	return 0;
}

static void none_starts_beside_a_busy_writer(struct kunit *test)
{
	ktm_need_two_cpus(test);
	on_one_cpu(test, work_beside_a_writer);
}

static int turn_off(struct ktm_thread *thread)
{
	struct ktm_fixture *f = thread->f;

	KUNIT_EXPECT_NE(f->test, reviews_to_start(f, 3, NULL), 0);
	WRITE_ONCE(ktm_bypass_after, 0);
	reviews_to_start(f, 1, NULL);
	KUNIT_EXPECT_EQ(f->test, reviews_to_start(f, 200, NULL), 0);
	return 0;
}

static void the_parameter_turns_it_off(struct kunit *test)
{
	on_one_cpu(test, turn_off);
}

/* Returns how many commits of a rival one attempt met before the bypass ended, up to @most. */
static unsigned int meet_commits(struct ktm_fixture *f, unsigned int most)
{
	struct ktm_tx *tx = ktm_begin(f->domain, 0);
	unsigned int met;

	if (IS_ERR(tx))
		return 0;
	for (met = 0; met < most && ktm_in_bypass(f); met++) {
		KTM_RIVAL_SETS(f, f->y, met);
		ktm_value_of(tx, f->x);
	}
	KUNIT_EXPECT_EQ(f->test, ktm_commit(tx), 0);
	return met;
}

static int meet_rare_then_busy_writer(struct ktm_thread *thread)
{
	struct ktm_fixture *f = thread->f;

	KUNIT_EXPECT_NE(f->test, reviews_to_start(f, 3, NULL), 0);
	for (unsigned int i = 0; i < 4 * KTM_BYPASS_TOLLS; i++) {
		for (unsigned int reads = 0; reads < 3 * KTM_BYPASS_TOLL; reads += 32)
			earn(f, 32);
		KUNIT_EXPECT_EQ(f->test, meet_commits(f, 1), 1);
	}
	KUNIT_EXPECT_TRUE(f->test, ktm_in_bypass(f));

	KUNIT_EXPECT_LE(f->test, meet_commits(f, 4 * KTM_BYPASS_TOLLS), KTM_BYPASS_TOLLS + 1);
	KUNIT_EXPECT_FALSE(f->test, ktm_in_bypass(f));
	KUNIT_EXPECT_EQ(f->test, ktm_counter(f, KTM_STAT_CONFLICTS), 0);
	return 0;
}

static void only_a_busy_writer_ends_it(struct kunit *test)
{
	on_one_cpu(test, meet_rare_then_busy_writer);
}

/* Commits in a bypass leave no trace in the records that this attempt has seen. */
static void aborts_stay_exact_across_one(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;

	for (int hit = 0; hit < 2; hit++) {
		struct ktm_tx *tx;

		ktm_start_bypass(f);
		tx = ktm_must_begin(f, 0);
		ktm_write(tx, f->z, ktm_value_of(tx, f->x) + 1);
		KTM_RIVAL_SETS(f, f->x + !hit, 7);
		end_bypass(f);
		KUNIT_EXPECT_EQ(test, ktm_commit(tx), hit ? -EAGAIN : 0);
		KUNIT_EXPECT_EQ(test, *f->z, 1);
	}
}

static struct kunit_case bypass_cases[] = {
	KTM_CASE_FOR(record, a_lone_cpu_starts_one_and_keeps_it),
	KUNIT_CASE(a_cpu_pays_no_toll_to_itself),
	KUNIT_CASE(a_quiescence_ends_one_for_the_gate),
	KUNIT_CASE(none_starts_while_an_attempt_has_marks),
	KUNIT_CASE(the_next_one_comes_much_later),
	KUNIT_CASE(none_starts_beside_a_busy_writer),
	KUNIT_CASE(the_parameter_turns_it_off),
	KUNIT_CASE(only_a_busy_writer_ends_it),
	KUNIT_CASE(aborts_stay_exact_across_one),
	{}
};

KTM_SUITE(bypass);
