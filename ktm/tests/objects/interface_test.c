// SPDX-License-Identifier: GPL-2.0
/* The calls one by one, the managers, failed allocations and real threads. */
#include <linux/kernel.h>
#include <linux/ktime.h>
#include <linux/string.h>

#include "../threads.h"
#include "example.c"
#include "scene.h"

#define BAD_MODE	(KTM_OBJ_READERS_OWN + 1)

static void the_example_pays_or_changes_nothing(struct kunit *test)
{
	struct scene *scene = ktm_scene_open(test, mode_of(test), NULL);
	struct ktm_obj *x = scene->objects[0], *y = scene->objects[1];

	ktm_scene_play(scene, "0b 0ax 0c");
	KUNIT_EXPECT_EQ(test, pay(scene->domain, x, y, scene->values[0] + 1), -ENOSPC);
	KUNIT_EXPECT_EQ(test, pay(scene->domain, x, x, 1), 0);
	KUNIT_EXPECT_EQ(test, pay(scene->domain, x, y, 1), 0);
	scene->values[0]--;
	scene->values[1]++;
	ktm_scene_close(scene);
}

static int edit_text(struct ktm_obj_tx *tx, void *obj)
{
	const char *before = ktm_obj_open_read(tx, obj);
	char *copy = ktm_obj_open_write(tx, obj);

	if (IS_ERR(copy))
		return PTR_ERR(copy);
	copy[10]++;
	if (before[10] == copy[10] || memcmp(copy, "odd length", 10) ||
	    ktm_obj_open_read(tx, obj) != copy || ktm_obj_acquire(tx, obj) != copy)
		return -EILSEQ;
	return copy[10];
}

static void a_copy_is_whole_and_private(struct kunit *test)
{
	struct scene *scene = ktm_scene_open(test, mode_of(test), NULL);
	struct ktm_obj *text = ktm_obj_create("odd length0", 11, GFP_KERNEL);

	KUNIT_EXPECT_EQ(test, ktm_obj_run(scene->domain, edit_text, text), '1');
	KUNIT_EXPECT_EQ(test, ktm_obj_run(scene->domain, edit_text, text), '2');
	ktm_obj_destroy(text);
	ktm_scene_close(scene);
}

static int ignore_an_error(struct ktm_obj_tx *tx, void *obj)
{
	long *value = ktm_obj_acquire(tx, obj);

	if (!IS_ERR(value))
		*value = 1;
	ktm_obj_open_read(tx, NULL);
	return 0;
}

static int return_eagain(struct ktm_obj_tx *tx, void *runs)
{
	return ++*(int *)runs == 1 ? -EAGAIN : 0;
}

static enum ktm_obj_decision talk_nonsense(const struct ktm_obj_conflict *conflict)
{
	return KTM_OBJ_DEFER + 1;
}

static void bad_input_is_refused(struct kunit *test)
{
	struct scene *scene = ktm_scene_open(test, KTM_OBJ_WRITERS_OWN, talk_nonsense);
	int runs = 0;

	KUNIT_EXPECT_EQ(test, PTR_ERR(ktm_obj_domain_create(BAD_MODE, NULL)), -EINVAL);
	KUNIT_EXPECT_EQ(test, ktm_obj_guarantees(BAD_MODE), 0);
	KUNIT_EXPECT_EQ(test, PTR_ERR(ktm_obj_create(NULL, 0, GFP_KERNEL)), -EINVAL);
	KUNIT_EXPECT_EQ(test, PTR_ERR(ktm_obj_create(NULL, -1, GFP_KERNEL)), -ENOMEM);
	ktm_obj_destroy(NULL);
	ktm_obj_domain_destroy(ERR_PTR(-EINVAL));
	KUNIT_EXPECT_EQ(test, ktm_obj_run(ERR_PTR(-ENOMEM), return_eagain, &runs), -EINVAL);
	KUNIT_EXPECT_EQ(test, ktm_obj_commit(ktm_obj_begin(NULL)), -EINVAL);
	ktm_obj_abort(ktm_obj_begin(NULL));

	KUNIT_EXPECT_EQ(test, ktm_obj_run(scene->domain, ignore_an_error, scene->objects[0]),
			-EINVAL);
	/* A body's own -EAGAIN is no conflict. */
	KUNIT_EXPECT_EQ(test, ktm_obj_run(scene->domain, return_eagain, &runs), -EAGAIN);
	ktm_scene_play(scene, "0b 0wx");
	KUNIT_EXPECT_EQ(test, pay(scene->domain, scene->objects[0], scene->objects[1], 0), -EINVAL);
	ktm_scene_close(scene);
}

static void validation_finds_a_stale_read(struct kunit *test)
{
	struct scene *scene = ktm_scene_open(test, mode_of(test), NULL);

	ktm_scene_play(scene, "0b 0rx 0v");
	KUNIT_EXPECT_EQ(test, scene->actors[0].failures, 0);
	ktm_scene_play(scene, "1b 1wx 1c 0v");
	KUNIT_EXPECT_EQ(test, scene->actors[0].failures, 1);
	ktm_scene_close(scene);
}

static void a_destroyed_object_outlives_its_readers(struct kunit *test)
{
	struct scene *scene = ktm_scene_open(test, mode_of(test), NULL);
	struct ktm_obj *text = ktm_obj_create("kept", 5, GFP_KERNEL);
	struct ktm_obj_tx *tx = ktm_obj_begin(scene->domain);
	const char *value;

	KUNIT_ASSERT_NOT_ERR_OR_NULL(test, tx);
	ktm_obj_destroy(text);
	value = ktm_obj_open_write(tx, text);
	KUNIT_EXPECT_STREQ(test, IS_ERR(value) ? "" : value, "kept");
	KUNIT_EXPECT_EQ(test, ktm_obj_commit(tx), 0);
	ktm_scene_close(scene);
}

static struct scene *watched;
static struct ktm_obj_conflict first_seen, last_seen;
static unsigned int questions;

static enum ktm_obj_decision give_way_twice(const struct ktm_obj_conflict *conflict)
{
	if (!questions)
		first_seen = *conflict;
	last_seen = *conflict;
	return ++questions <= 2 ? KTM_OBJ_ABORT_SELF : ktm_obj_oldest(conflict);
}

static void the_younger_keeps_its_age_and_waits_for_the_timeout(struct kunit *test)
{
	struct scene *scene = ktm_scene_open(test, KTM_OBJ_WRITERS_OWN, give_way_twice);
	u64 now;

	questions = 0;
	ktm_scene_play(scene, "0b 0wx");
	for (now = ktime_get_ns(); ktime_get_ns() == now;)
		cpu_relax();
	KUNIT_EXPECT_EQ(test, pay(scene->domain, scene->objects[0], scene->objects[1], 0), 0);
	KUNIT_EXPECT_LT(test, first_seen.rival_started, first_seen.started);
	KUNIT_EXPECT_EQ(test, last_seen.started, first_seen.started);
	KUNIT_EXPECT_EQ(test, last_seen.waits, questions - 3);
	KUNIT_EXPECT_GE(test, last_seen.waited_ns, 100000);

	/* The other way round, there is no wait. */
	last_seen = (struct ktm_obj_conflict){ first_seen.rival_started, first_seen.started };
	KUNIT_EXPECT_EQ(test, ktm_obj_oldest(&last_seen), KTM_OBJ_ABORT_RIVAL);
	ktm_scene_close(scene);
}

static enum ktm_obj_decision let_the_rival_finish(const struct ktm_obj_conflict *conflict)
{
	if (conflict->waits == 3)
		ktm_scene_play(watched, "0c");
	return ktm_obj_polite(conflict);
}

static void politeness_lets_both_commit(struct kunit *test)
{
	watched = ktm_scene_open(test, KTM_OBJ_WRITERS_OWN, let_the_rival_finish);
	ktm_scene_play(watched, "0b 0wx 1b 1wx");
	KUNIT_EXPECT_EQ(test, watched->actors[1].read[0], watched->actors[0].written[0]);
	ktm_scene_play(watched, "1c");
	KUNIT_EXPECT_EQ(test, watched->commits, 2);
	ktm_scene_close(watched);
}

/* A rival is left running, so that there is a conflict to defer. */
static void each_allocation_may_fail(struct kunit *test)
{
	struct ktm_fault_walk walk = { .nth = 1 };
	unsigned int refusals = 0;
	bool failed;

	ktm_need_fault_injection(test);
	do {
		struct scene *scene = ktm_scene_open(test, mode_of(test), ktm_obj_lazy);
		int ret;

		ktm_scene_play(scene, "0b 0ax 0c 1b 1wx");
		ktm_fail_allocation(walk.nth);
		ret = pay(scene->domain, scene->objects[0], scene->objects[1], 1);
		failed = ktm_allocation_failed();
		if (ret || !KTM_FAULTS_MAY_GO_UNNOTICED)
			KUNIT_EXPECT_EQ(test, ret, failed ? -ENOMEM : 0);
		refusals += ret == -ENOMEM;
		/*
		 * The kernel may take a fault for itself, but not on every try. So the walk must
		 * have met a refusal at each allocation before this one.
		 */
		if (ret)
			KUNIT_EXPECT_EQ(test, refusals, walk.nth);
		ktm_fault_walk_on(&walk, ret);
		scene->values[0] -= !ret;
		scene->values[1] += !ret;
		ktm_scene_close(scene);
	} while (failed);
	/* The transaction, and for each object an entry, a copy, a claim and a locator. */
	KUNIT_EXPECT_GE(test, refusals, 9);
}

static struct kunit_case objects_cases[] = {
	MODE_CASE(the_example_pays_or_changes_nothing),
	MODE_CASE(a_copy_is_whole_and_private),
	KUNIT_CASE(bad_input_is_refused),
	MODE_CASE(validation_finds_a_stale_read),
	MODE_CASE(a_destroyed_object_outlives_its_readers),
	KUNIT_CASE(the_younger_keeps_its_age_and_waits_for_the_timeout),
	KUNIT_CASE(politeness_lets_both_commit),
	MODE_CASE(each_allocation_may_fail),
	{}
};

SCENE_SUITE(objects);

#define THREADS		3
#define PAYMENTS	KTM_ROUNDS(400)

static int audit(struct ktm_obj_tx *tx, void *arg)
{
	struct scene *scene = arg;
	long sum = 0;

	for (unsigned int i = 0; i < SCENE_OBJECTS; i++) {
		const long *value = ktm_obj_open_read(tx, scene->objects[i]);

		if (IS_ERR(value))
			return PTR_ERR(value);
		sum += *value;
	}
	KUNIT_EXPECT_EQ(scene->test, sum, 0);
	return 0;
}

/* Each payment is of -1, so x only grows and can always afford it. */
static int pay_and_audit(struct ktm_thread *thread)
{
	struct scene *scene = thread->arg;
	int err = 0;

	for (unsigned int i = 0; i < PAYMENTS && !err; i++) {
		err = pay(scene->domain, scene->objects[0], scene->objects[1 + i % 2], -1) ?:
		      ktm_obj_run(scene->domain, audit, scene);
		cond_resched();
	}
	return err;
}

static void no_payment_is_lost_or_seen_in_part(struct kunit *test)
{
	static const ktm_obj_manager_t managers[] = {
		ktm_obj_eager, ktm_obj_lazy, ktm_obj_polite, ktm_obj_oldest,
	};

	for (unsigned int i = 0; i < ARRAY_SIZE(managers); i++) {
		struct scene *scene = ktm_scene_open(test, mode_of(test), managers[i]);

		ktm_spawn_together(test->priv, THREADS, pay_and_audit, scene);
		ktm_join_threads(test->priv);
		scene->values[0] = THREADS * PAYMENTS;
		scene->values[1] = -scene->values[0] / 2;
		scene->values[2] = -scene->values[0] / 2;
		ktm_scene_close(scene);
	}
}

static struct kunit_case objects_threads_cases[] = {
	MODE_CASE(no_payment_is_lost_or_seen_in_part),
	{}
};

/* The fixture would take a mode for its own kind of parameter. */
static int init_without_parameter(struct kunit *test)
{
	const void *mode = test->param_value;
	int err;

	test->param_value = NULL;
	err = ktm_fixture_init(test);
	test->param_value = mode;
	return err;
}

static struct kunit_suite ktm_objects_threads_suite = {
	.name = "ktm_objects_threads",
	.init = init_without_parameter,
	.exit = ktm_fixture_exit,
	.test_cases = objects_threads_cases,
};

kunit_test_suite(ktm_objects_threads_suite);
