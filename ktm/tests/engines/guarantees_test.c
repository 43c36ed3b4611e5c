// SPDX-License-Identifier: GPL-2.0
/*
 * Each schedule here tells the engines that declare a guarantee from those that do not,
 * so a declaration can be wrong in neither direction. The explorer does the same for
 * those that need two CPUs, or a count of steps.
 */
#include "../../core/method.h"
#include "../fixture.h"

static bool declares(struct ktm_fixture *f, enum ktm_guarantee guarantee)
{
	return f->domain->engine->guarantees & guarantee;
}

/* The right side of Imbs and Raynal's Figure 1. tl2 aborts, though it has read nothing. */
static void a_word_written_since_the_start(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct ktm_tx *tx = ktm_must_begin(f, 0);

	KTM_RIVAL_SETS(f, f->x, 1);
	ktm_add_to(tx, f->x, 1);
	KUNIT_EXPECT_EQ(test, ktm_commit(tx), declares(f, KTM_LATE_READS) ? 0 : -EAGAIN);
	KUNIT_EXPECT_EQ(test, *f->x, declares(f, KTM_LATE_READS) ? 2 : 1);
}

/* The same after another read, so that lsa has something to extend its snapshot over. */
static void a_word_written_since_another_was_read(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct ktm_tx *tx = ktm_must_begin(f, 0);

	ktm_value_of(tx, f->y);
	KTM_RIVAL_SETS(f, f->x, 1);
	ktm_write(tx, f->z, ktm_value_of(tx, f->x));
	KUNIT_EXPECT_EQ(test, ktm_commit(tx), declares(f, KTM_LATE_READS) ? 0 : -EAGAIN);
	KUNIT_EXPECT_EQ(test, *f->z, declares(f, KTM_LATE_READS));
}

/* The right side of their Figure 2: only an old version lets the reader go on. */
static void a_reader_whose_state_is_gone(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct ktm_tx *tx;
	long y;

	*f->y = 7;
	tx = ktm_must_begin(f, KTM_READ_ONLY);
	ktm_value_of(tx, f->x);
	KUNIT_EXPECT_EQ(test, ktm_rival_move(f, f->x, f->y, 1), 0);
	KUNIT_EXPECT_EQ(test, ktm_get(tx, y, f->y), declares(f, KTM_SINGLE_VERSION) ? -EAGAIN : 0);
	KUNIT_EXPECT_EQ(test, y, declares(f, KTM_SINGLE_VERSION) ? 0 : 7);
	KUNIT_EXPECT_EQ(test, ktm_commit(tx), declares(f, KTM_READERS_COMMIT) ? 0 : -EAGAIN);
}

/* With a clock, commits to one line show in the version of another. */
static void versions_tell_of_other_lines(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	u64 version;

	KTM_RIVAL_SETS(f, f->x, 1);
	KTM_RIVAL_SETS(f, f->y, 1);
	version = atomic64_read(__ktm_record(f->domain->table, f->y));
	KUNIT_EXPECT_EQ(test, version <= KTM_VERSION_STEP, declares(f, KTM_CLOCK_FREE));
}

static int outcome(struct ktm_fixture *f, enum ktm_feature feature)
{
	return ktm_engine_has(f->domain, feature) ? 0 : -EOPNOTSUPP;
}

static int in_child(struct ktm_fixture *f, unsigned int flags)
{
	int ret, child_ret;

	ktm_atomic(tx, f->domain, ret) {
		ktm_nested(child, tx, child_ret, flags)
			ktm_add_to(child, f->x, 1);
	}
	return ret;
}

static int in_block(struct ktm_fixture *f, unsigned int flags)
{
	int ret;

	ktm_atomic(tx, f->domain, ret, flags)
		ktm_add_to(tx, f->x, 1);
	return ret;
}

static void a_missing_feature_is_refused(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct ktm_config config = { .engine = f->config.engine, .flags = KTM_PRIVATIZE };
	int ret, plain = outcome(f, KTM_FEATURE_PLAIN);
	struct ktm_domain *domain;

	KUNIT_EXPECT_EQ(test, in_child(f, KTM_OPEN), -EOPNOTSUPP);
	KUNIT_EXPECT_EQ(test, in_child(f, KTM_CRITICAL), plain);
	KUNIT_EXPECT_EQ(test, in_child(f, KTM_PRIVATIZE), plain);
	KUNIT_EXPECT_EQ(test, in_block(f, KTM_CRITICAL), plain);
	KUNIT_EXPECT_EQ(test, in_block(f, KTM_PRIVATIZE), plain);
	KUNIT_EXPECT_EQ(test, *f->x, plain ? 0 : 4);

	domain = ktm_domain_create("privatizing", &config);
	KUNIT_EXPECT_EQ(test, PTR_ERR_OR_ZERO(domain), plain);
	ktm_domain_destroy(domain);

	ktm_atomic(once, f->domain, ret)
		ret = ktm_irrevocable(once);
	KUNIT_EXPECT_EQ(test, ret, outcome(f, KTM_FEATURE_IRREVOCABLE));
	ktm_atomic(tx, f->domain, ret)
		ktm_release(tx, f->x);
	KUNIT_EXPECT_EQ(test, ret, outcome(f, KTM_FEATURE_RELEASE));
}

static void a_child_reruns_alone_if_it_can(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	int ret, child_ret, runs = 0, child_runs = 0;

	ktm_atomic(tx, f->domain, ret) {
		runs++;
		ktm_add_to(tx, f->y, 1);
		ktm_nested(child, tx, child_ret) {
			ktm_add_to(child, f->x, 1);
			if (!child_runs++)
				KTM_RIVAL_SETS(f, f->x, 10);
		}
	}
	KUNIT_EXPECT_EQ(test, ret, 0);
	KUNIT_EXPECT_EQ(test, runs, outcome(f, KTM_FEATURE_CHILD_RERUN) ? 2 : 1);
	KUNIT_EXPECT_EQ(test, *f->x, 11);
	KUNIT_EXPECT_EQ(test, *f->y, 1);
}

static void a_neighbour_is_a_conflict(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct ktm_tx *tx = ktm_must_begin(f, 0);

	ktm_add_to(tx, f->x, 1);
	KTM_RIVAL_SETS(f, f->x + 1, 1);
	KUNIT_EXPECT_EQ(test, ktm_commit(tx), -EAGAIN);
}

#define QUIESCES	1000

/* An engine whose every validation overlaps a quiescence, as if by another CPU. */
struct restless {
	struct ktm_method engine;
	const struct ktm_method *real;
	unsigned int quiesces;
};

static bool validate_restlessly(struct ktm_desc *d)
{
	struct restless *restless = container_of(d->domain->engine, struct restless, engine);

	if (restless->quiesces++ < QUIESCES)
		ktm_quiesce(d->domain);
	return restless->real->validate(d);
}

/* Closing the gate stops commits, but not the fence. */
static void a_moving_fence_holds_no_block_up(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct restless restless = { *f->domain->engine, f->domain->engine };
	int ret;

	restless.engine.validate = validate_restlessly;
	f->domain->engine = &restless.engine;
	for (int reads_again = 0; reads_again < 2; reads_again++) {
		restless.quiesces = 0;
		ktm_atomic(tx, f->domain, ret, KTM_NO_HTM) {
			ktm_write(tx, f->x, 1);
			ktm_quiesce(f->domain);
			if (reads_again)
				ktm_read(tx, f->y);
		}
		KUNIT_EXPECT_EQ(test, ret, 0);
		KUNIT_EXPECT_LT(test, restless.quiesces, QUIESCES);
	}
	f->domain->engine = restless.real;
}

static struct kunit_case engines_cases[] = {
	KTM_ENGINE_CASE(a_word_written_since_the_start),
	KTM_ENGINE_CASE(a_word_written_since_another_was_read),
	KTM_ENGINE_CASE(a_reader_whose_state_is_gone),
	KTM_ENGINE_CASE(versions_tell_of_other_lines),
	KTM_ENGINE_CASE(a_missing_feature_is_refused),
	KTM_ENGINE_CASE(a_child_reruns_alone_if_it_can),
	KTM_ENGINE_CASE(a_neighbour_is_a_conflict),
	KTM_ENGINE_CASE(a_moving_fence_holds_no_block_up),
	{}
};

KTM_SUITE(engines);
