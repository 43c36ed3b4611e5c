// SPDX-License-Identifier: GPL-2.0
/* What holds for every feature. */
#include <linux/preempt.h>

#include "../../block/cache.h"
#include "effort.h"
#include "features.h"

static void each_shows_in_the_statistics(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct feature_world *world = ktm_feature_world(f);

	for_each_feature(feature, f) {
		unsigned long before = ktm_counter(f, feature->stat);

		KUNIT_EXPECT_EQ(test, ktm_use_feature(world, feature), 0);
		KUNIT_EXPECT_EQ_MSG(test, ktm_counter(f, feature->stat) - before, feature->count,
				    "%s", feature->name);
	}
	ktm_expect_balance(world);
}

static int use_for_a_while(struct ktm_thread *thread)
{
	for (unsigned int i = 0; i < 5 * KTM_EFFORT && ktm_keep_going(thread); i++)
		ktm_use_every_feature(thread->arg);
	return 0;
}

static void all_work_beside_each_other(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct feature_world *world = ktm_feature_world(f);

	for (unsigned int i = 0; i < 4; i++)
		ktm_spawn(f, use_for_a_while, world);
	ktm_join_threads(f);
	ktm_expect_balance(world);
}

/* With this CPU's descriptors taken, the block gets a new one, whose logs have yet to grow. */
static bool fail_next(struct feature_world *world, const struct feature *feature,
		      struct ktm_fault_walk *walk)
{
	struct ktm_tx *hogs[KTM_CACHED_DESCS];
	bool failed;
	int ret;

	migrate_disable();
	for (unsigned int i = 0; i < ARRAY_SIZE(hogs); i++)
		hogs[i] = ktm_begin(world->f->domain, 0);
	ktm_fail_allocation(walk->nth);
	ret = ktm_use_feature(world, feature);
	failed = ktm_allocation_failed();
	for (unsigned int i = 0; i < ARRAY_SIZE(hogs); i++)
		ktm_abort(hogs[i]);
	migrate_enable();

	KUNIT_EXPECT_TRUE_MSG(world->f->test, !ret || (failed && ret == -ENOMEM),
			      "%s gave %d at allocation %u", feature->name, ret, walk->nth);
	ktm_expect_balance(world);
	if (failed)
		ktm_fault_walk_on(walk, ret);
	return failed;
}

static void each_allocation_can_fail(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct feature_world *world = ktm_feature_world(f);

	ktm_need_fault_injection(test);
	world->bulk = KTM_BUILTIN_READS + 2;
	for_each_feature(feature, f) {
		struct ktm_fault_walk walk = { .nth = 1 };

		while (fail_next(world, feature, &walk))
			;
		/* A kernel lets no allocation fail that may sleep. */
		if (f->config.context != KTM_CTX_SLEEP)
			KUNIT_EXPECT_GT_MSG(test, walk.nth, 2, "%s", feature->name);
	}
}

static struct kunit_case features_cases[] = {
	KTM_UNLOCKED_CASE(orec, each_shows_in_the_statistics),
	KTM_OREC_CASE(all_work_beside_each_other),
	KTM_OREC_CASE(each_allocation_can_fail),
	{}
};

KTM_SUITE(features);
