// SPDX-License-Identifier: GPL-2.0
/*
 * Meeting a commit in flight, which by itself aborts nobody.
 *
 * One thread commits. A probe on ktm_serialize holds it while it owns its records
 * and has stored nothing, and a second thread then runs into it.
 */
#include <linux/delay.h>
#include <linux/ktime.h>
#include <trace/events/ktm_history.h>

#include "../threads.h"

/* Time for the visitor to get from its signal to the record. Passing does not depend on it. */
#define LINGER_MS	5
#define PATIENCE_NS	(100ULL * NSEC_PER_SEC)

enum word { NONE, X, BESIDE_X, Y, Z };

struct scene {
	const char *name;
	enum word held;		/* the held commit writes this, and sets Y to 1 */
	long held_value;
	enum word read_before;	/* the visitor's steps: one before the flight, */
	enum word read;		/* the rest during it */
	enum word write;	/* sets it to 2 */
	int outcome;
};

static const struct scene scenes[] = {
	{ "a first read", X, 1, .read = X },
	{ "a blind write", X, 1, .write = X },
	{ "an update", X, 1, .read = X, .write = X },
	{ "a read, after a neighbour", BESIDE_X, 1, .read_before = X, .read = Y },
	{ "a read, after the same value", X, 0, .read_before = X, .read = Y },
	{ "a read, after a change", X, 1, .read_before = X, .read = Y, .outcome = -EAGAIN },
	{ "a commit, after a neighbour", BESIDE_X, 1, .read_before = X, .write = Z },
	{ "a commit, after the same value", X, 0, .read_before = X, .write = Z },
	{ "a commit, after a change", X, 1, .read_before = X, .write = Z, .outcome = -EAGAIN },
	{ "a commit to a neighbour", BESIDE_X, 1, .read_before = X, .write = X },
	{ "a rival for the word", X, 1, .read_before = X, .write = X, .outcome = -EAGAIN },
};

enum stage { SET_UP, READY, HELD, ARRIVED, LEFT };

struct play {
	struct ktm_fixture *f;
	const struct scene *scene;
	struct task_struct *holder;
	enum stage stage;
	enum stage release_at;
	enum stage released_at;
};

static long *word(struct ktm_fixture *f, enum word which)
{
	long *words[] = { [X] = f->x, [BESIDE_X] = f->x + 1, [Y] = f->y, [Z] = f->z };

	return words[which];
}

static void reach(struct play *play, enum stage stage)
{
	/* Pairs with the acquire in spin_until(). */
	smp_store_release(&play->stage, stage);
}

/* Ends: the other thread has a CPU of its own, and failing that there is a deadline. */
static enum stage spin_until(struct play *play, enum stage wanted)
{
	u64 deadline = ktime_get_ns() + PATIENCE_NS;

	for (;;) {
		/* Pairs with the release in reach(). */
		enum stage stage = smp_load_acquire(&play->stage);

		if (stage >= wanted || ktime_get_ns() > deadline)
			return stage;
		cpu_relax();
	}
}

static void hold_commit(void *data, const char *domain, u32 id)
{
	struct play *play = data;

	if (current != READ_ONCE(play->holder) || play->released_at)
		return;
	reach(play, HELD);
	spin_until(play, play->release_at);
	mdelay(LINGER_MS);
	play->released_at = READ_ONCE(play->stage);
}

static int commit_slowly(struct ktm_thread *thread)
{
	struct play *play = thread->arg;
	struct ktm_tx *tx;

	spin_until(play, READY);
	WRITE_ONCE(play->holder, current);
	tx = ktm_begin(play->f->domain, 0);
	if (IS_ERR(tx))
		return PTR_ERR(tx);
	ktm_write(tx, word(play->f, play->scene->held), play->scene->held_value);
	ktm_write(tx, play->f->y, 1);
	return ktm_commit(tx);
}

static int visit(struct ktm_thread *thread)
{
	struct play *play = thread->arg;
	const struct scene *scene = play->scene;
	struct ktm_fixture *f = play->f;
	struct ktm_tx *tx = ktm_begin(f->domain, 0);
	long value = 0;
	int ret;

	if (IS_ERR(tx))
		return PTR_ERR(tx);
	if (scene->read_before)
		ktm_value_of(tx, word(f, scene->read_before));
	reach(play, READY);
	spin_until(play, HELD);
	reach(play, ARRIVED);

	if (scene->read)
		value = ktm_value_of(tx, word(f, scene->read));
	if (scene->write)
		ktm_write(tx, word(f, scene->write), 2);
	ret = ktm_commit(tx);
	reach(play, LEFT);

	KUNIT_EXPECT_EQ_MSG(f->test, ret, scene->outcome, "%s", scene->name);
	KUNIT_EXPECT_EQ_MSG(f->test, value, scene->read && !ret, "%s", scene->name);
	return 0;
}

/* The probe's argument, while it is registered. */
static struct play *probed;

static void flight_exit(struct kunit *test)
{
	ktm_fixture_exit(test);
	if (!probed)
		return;
	unregister_trace_ktm_serialize(hold_commit, probed);
	tracepoint_synchronize_unregister();
	probed = NULL;
}

static struct play *new_play(struct kunit *test, enum stage release_at)
{
	struct play *play = kunit_kzalloc(test, sizeof(*play), GFP_KERNEL);

	if (!IS_ENABLED(CONFIG_TRACEPOINTS))
		kunit_skip(test, "needs CONFIG_TRACEPOINTS");
	ktm_need_two_cpus(test);
	KUNIT_ASSERT_NOT_NULL(test, play);
	play->f = test->priv;
	play->release_at = release_at;
	KUNIT_ASSERT_EQ(test, register_trace_ktm_serialize(hold_commit, play), 0);
	probed = play;
	return play;
}

static void perform(struct play *play, const struct scene *scene)
{
	struct ktm_fixture *f = play->f;

	memset(f->lines, 0, KTM_FIXTURE_LINES * sizeof(*f->lines));
	play->scene = scene;
	play->stage = SET_UP;
	play->released_at = SET_UP;
	ktm_spawn(f, commit_slowly, play);
	ktm_spawn(f, visit, play);
	ktm_join_threads(f);
	WRITE_ONCE(play->holder, NULL);

	KUNIT_EXPECT_EQ_MSG(f->test, play->released_at, play->release_at, "%s", scene->name);
	KUNIT_EXPECT_EQ(f->test, *f->y, 1);
	if (scene->write)
		KUNIT_EXPECT_EQ_MSG(f->test, *word(f, scene->write) == 2, !scene->outcome, "%s",
				    scene->name);
}

static void a_visitor_waits_and_then_goes_by_values(struct kunit *test)
{
	struct play *play = new_play(test, ARRIVED);

	for (unsigned int i = 0; i < ARRAY_SIZE(scenes); i++)
		perform(play, &scenes[i]);
}

static void other_lines_do_not_wait(struct kunit *test)
{
	static const struct scene apart = { "other lines", X, 1, .read_before = Z, .write = Z };

	perform(new_play(test, LEFT), &apart);
}

static struct kunit_case flight_cases[] = {
	KTM_OREC_CASE(a_visitor_waits_and_then_goes_by_values),
	KUNIT_CASE(other_lines_do_not_wait),
	{}
};

static struct kunit_suite flight_suite = {
	.name = "ktm_flight",
	.init = ktm_fixture_init,
	.exit = flight_exit,
	.test_cases = flight_cases,
};

kunit_test_suite(flight_suite);
