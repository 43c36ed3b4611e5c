// SPDX-License-Identifier: GPL-2.0
/* The checker against the slow ones, on small random histories. */
#include <linux/moduleparam.h>

#include "fixture.h"
#include "script.h"

static unsigned int histories = 10000;
module_param(histories, uint, 0);

#define for_each_script(s, random, style)					\
	for (unsigned int seed = 0; seed < histories &&				\
	     (prandom_seed_state(random, seed), script_make(s, random, style), true); seed++)

/* How often each property held, and did not. */
struct tally {
	unsigned int count[KTM_NR_PROPERTIES][2];
};

static void expect_both_verdicts(struct kunit *test, const struct tally *tally, int first, int last)
{
	for (int p = first; p <= last; p++) {
		KUNIT_EXPECT_GT_MSG(test, min(tally->count[p][0], tally->count[p][1]),
				    histories / 100, "%s is hardly tested", ktm_property_name(p));
	}
}

static void agree(struct kunit *test, struct tally *tally, enum ktm_property property,
		  const struct ktm_check_options *options, bool holds)
{
	struct ktm_history *h = history_of(test);

	KUNIT_ASSERT_EQ_MSG(test, ktm_history_check(h, property, options),
			    holds ? KTM_HOLDS : KTM_VIOLATED, "%s of\n%s",
			    ktm_property_name(property), ktm_history_text(h));
	tally->count[property][holds]++;
}

/* The counterexample must be in the text format, and be one. */
static void check_counterexample(struct kunit *test, enum ktm_property property)
{
	struct ktm_history *h = history_of(test), *part = other_of(test);

	must_parse(test, part, ktm_history_explain(h));
	KUNIT_ASSERT_EQ_MSG(test, ktm_history_check(part, property, NULL), KTM_VIOLATED,
			    "%s of\n%s", ktm_property_name(property), ktm_history_text(h));
}

static void check_serialization(struct kunit *test, const struct script *s,
				enum ktm_property property)
{
	struct ktm_history *h = history_of(test);
	const u32 *order;
	int count = ktm_history_serialization(h, &order);

	KUNIT_ASSERT_GE(test, count, 0);
	KUNIT_ASSERT_TRUE_MSG(test, slow_is_serialization(s, property, order, count), "%s of\n%s",
			      ktm_property_name(property), ktm_history_text(h));
}

static void safety(struct kunit *test)
{
	struct rnd_state random;
	struct tally tally = {};
	struct script s;

	for_each_script(&s, &random, 0) {
		script_record(&s, history_of(test), NULL);
		for (int p = 0; p <= KTM_DU_TMS2; p++) {
			bool holds = slow_safety(&s, p);

			agree(test, &tally, p, NULL, holds);
			if (holds)
				check_serialization(test, &s, p);
			else if (seed % 8 == p)
				check_counterexample(test, p);
		}
	}
	expect_both_verdicts(test, &tally, 0, KTM_DU_TMS2);
}

static bool reads_what_it_writes(const struct script *s)
{
	for (const struct actor *a = s->actors; a < s->actors + s->nr_actors; a++) {
		if (a->reads & a->writes)
			return true;
	}
	return false;
}

static void closed_children_change_nothing(struct kunit *test)
{
	struct ktm_history *flat = other_of(test);
	struct rnd_state random;
	struct tally tally = {};
	struct script s;

	for_each_script(&s, &random, 0) {
		int p = pick(&random, KTM_DU_TMS2 + 1);

		/* Flattening drops a read of an own write, which bounds when the next one ran. */
		if (seed % 2 && !reads_what_it_writes(&s))
			p = KTM_EXACT_ABORTS;

		script_record(&s, flat, NULL);
		script_record(&s, history_of(test), &random);
		agree(test, &tally, p, NULL, ktm_history_check(flat, p, NULL) == KTM_HOLDS);
	}
	expect_both_verdicts(test, &tally, 0, KTM_DU_TMS2);
}

static void progress(struct kunit *test)
{
	struct rnd_state random;
	struct tally tally = {};
	struct script s;

	for_each_script(&s, &random, WHOLE_WORDS) {
		script_record(&s, history_of(test), NULL);
		for (int p = KTM_MINIMAL_PROGRESS; p <= KTM_MV_PERMISSIVE; p++)
			agree(test, &tally, p, NULL, slow_progress(&s, p));
	}
	KUNIT_EXPECT_GT(test, tally.count[KTM_MINIMAL_PROGRESS][false], 0);
	expect_both_verdicts(test, &tally, KTM_PROGRESSIVE, KTM_MV_PERMISSIVE);
}

static void exact_aborts(struct kunit *test)
{
	struct rnd_state random;
	struct tally tally = {};
	struct script s;

	for_each_script(&s, &random, SEQUENTIAL | HONEST) {
		script_record(&s, history_of(test), NULL);
		agree(test, &tally, KTM_EXACT_ABORTS, NULL, slow_exact_aborts(&s));
	}
	expect_both_verdicts(test, &tally, KTM_EXACT_ABORTS, KTM_EXACT_ABORTS);
}

static void scott(struct kunit *test)
{
	struct rnd_state random;
	struct tally tally = {};
	struct script s;

	for_each_script(&s, &random, SEQUENTIAL) {
		struct ktm_check_options options = { .buckets = pick(&random, 3) };
		bool consistent = slow_consistency(&s);

		script_record(&s, history_of(test), NULL);
		agree(test, &tally, KTM_CONSISTENCY, NULL, consistent);
		/* His Theorem 1. */
		if (consistent)
			agree(test, &tally, KTM_STRICT_SERIALIZABILITY, NULL, true);
		options.conflict = pick(&random, KTM_NR_CONFLICT_FUNCTIONS);
		for (; options.arbitration < KTM_NR_ARBITRATIONS; options.arbitration++)
			agree(test, &tally, KTM_RESPECTS_CONFLICTS, &options,
			      slow_respects(&s, &options));
	}
	expect_both_verdicts(test, &tally, KTM_CONSISTENCY, KTM_RESPECTS_CONFLICTS);
}

/* The set of the functions by which two transactions conflict. */
static unsigned int conflicts(struct kunit *test, const struct script *s, int a, int b, u32 buckets)
{
	struct ktm_check_options options = { .buckets = buckets };
	unsigned int set = 0;

	for (; options.conflict < KTM_NR_CONFLICT_FUNCTIONS; options.conflict++) {
		int conflict = ktm_history_conflict(history_of(test), a, b, &options);

		KUNIT_ASSERT_EQ(test, conflict, slow_conflict(s, a, b, &options));
		set |= conflict << options.conflict;
	}
	return set;
}

static void scott_theorem_3(struct kunit *test)
{
	enum {
		LAZY = BIT(KTM_LAZY_INVALIDATION),
		WR = BIT(KTM_EAGER_WR),
		MIXED = BIT(KTM_MIXED_INVALIDATION),
		EAGER = BIT(KTM_EAGER_INVALIDATION),
	};
	const u32 allowed = BIT(0) | BIT(EAGER) | BIT(EAGER | WR) | BIT(EAGER | MIXED) |
			    BIT(EAGER | WR | MIXED) | BIT(EAGER | WR | MIXED | LAZY);
	struct rnd_state random;
	struct script s;
	u32 seen = 0;

	for_each_script(&s, &random, SEQUENTIAL) {
		int a = pick(&random, s.nr_actors), b = pick(&random, s.nr_actors);
		unsigned int set;

		if (s.actors[a].branch || s.actors[b].branch)
			continue;
		script_record(&s, history_of(test), NULL);
		set = conflicts(test, &s, a, b, 0);
		seen |= BIT(set & (LAZY | WR | MIXED | EAGER));
		/* His Lemma 4; and hashing only adds conflicts. */
		KUNIT_ASSERT_TRUE(test, !set || set & BIT(KTM_OVERLAP));
		KUNIT_ASSERT_EQ(test, set & ~conflicts(test, &s, b, a, 1), 0);
	}
	/* No pair lies outside the diagram, and no part of it is empty. */
	KUNIT_EXPECT_EQ(test, seen, allowed);
}

static bool is_closed_and_committed(const struct script *s)
{
	for (const struct actor *a = s->actors; a < s->actors + s->nr_actors; a++) {
		if (a->open || (!a->branch && !a->committed))
			return false;
	}
	return true;
}

static void nested_models(struct kunit *test)
{
	struct rnd_state random;
	struct tally tally = {};
	struct script s;

	for_each_script(&s, &random, NESTED) {
		bool holds[KTM_NR_PROPERTIES];

		script_record(&s, history_of(test), NULL);
		for (int p = KTM_TRANSACTIONAL_SC; p <= KTM_PREFIX_RACE_FREEDOM; p++) {
			holds[p] = slow_nested(&s, p);
			agree(test, &tally, p, NULL, holds[p]);
			if (!holds[p] && seed % 4 == p % 4)
				check_counterexample(test, p);
		}
		/* Their Theorems 1 and 3. */
		KUNIT_ASSERT_LE(test, holds[KTM_SERIALIZABILITY], holds[KTM_RACE_FREEDOM]);
		KUNIT_ASSERT_LE(test, holds[KTM_RACE_FREEDOM], holds[KTM_PREFIX_RACE_FREEDOM]);
		if (is_closed_and_committed(&s))
			KUNIT_ASSERT_EQ(test, holds[KTM_SERIALIZABILITY],
					holds[KTM_PREFIX_RACE_FREEDOM]);
	}
	expect_both_verdicts(test, &tally, KTM_TRANSACTIONAL_SC, KTM_PREFIX_RACE_FREEDOM);
	for (int p = KTM_SERIALIZABILITY; p < KTM_PREFIX_RACE_FREEDOM; p++)
		KUNIT_EXPECT_LT(test, tally.count[p][true], tally.count[p + 1][true]);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(safety),
	KUNIT_CASE(closed_children_change_nothing),
	KUNIT_CASE(progress),
	KUNIT_CASE(exact_aborts),
	KUNIT_CASE(scott),
	KUNIT_CASE(scott_theorem_3),
	KUNIT_CASE(nested_models),
	{}
};

FIXTURE_SUITE(ktm_checker_random, cases);
