// SPDX-License-Identifier: GPL-2.0
#include <linux/kernel.h>
#include <linux/slab.h>
#include <linux/string.h>

#include "scene.h"

static const struct scene_mode modes[] = {
	{ "lazy invalidation", KTM_OBJ_LAZY_INVALIDATION, KTM_LAZY_INVALIDATION },
	{ "eager W-R", KTM_OBJ_EAGER_WR, KTM_EAGER_WR },
	{ "mixed invalidation", KTM_OBJ_MIXED_INVALIDATION, KTM_MIXED_INVALIDATION },
	{ "eager invalidation", KTM_OBJ_EAGER_INVALIDATION, KTM_EAGER_INVALIDATION },
	{ "writer overlap", KTM_OBJ_WRITER_OVERLAP, KTM_WRITER_OVERLAP },
	{ "overlap", KTM_OBJ_OVERLAP, KTM_OVERLAP },
	{ "writers own", KTM_OBJ_WRITERS_OWN, -1 },
	{ "readers own", KTM_OBJ_READERS_OWN, -1 },
};

static const struct scene_mode *next_mode(const struct scene_mode *prev, char *desc)
{
	const struct scene_mode *mode = prev ? prev + 1 : modes;

	if (mode == modes + ARRAY_SIZE(modes))
		return NULL;
	snprintf(desc, KUNIT_PARAM_DESC_SIZE, "%s", mode->name);
	return mode;
}

const void *ktm_obj_every_mode(KTM_KUNIT_ARGS(const void *prev, char *desc))
{
	return next_mode(prev, desc);
}

const void *ktm_obj_scotts_modes(KTM_KUNIT_ARGS(const void *prev, char *desc))
{
	const struct scene_mode *mode = next_mode(prev, desc);

	return mode->function < 0 ? NULL : mode;
}

enum ktm_obj_decision ktm_scene_timid(const struct ktm_obj_conflict *conflict)
{
	return KTM_OBJ_ABORT_SELF;
}

struct scene *ktm_scene_open(struct kunit *test, enum ktm_obj_mode mode, ktm_obj_manager_t manager)
{
	struct scene *scene = kzalloc(sizeof(*scene), GFP_KERNEL);

	KUNIT_ASSERT_NOT_ERR_OR_NULL(test, scene);
	scene->test = test;
	scene->domain = ktm_obj_domain_create(mode, manager);
	KUNIT_ASSERT_NOT_ERR_OR_NULL(test, scene->domain);
	for (unsigned int i = 0; i < SCENE_OBJECTS; i++) {
		scene->objects[i] = ktm_obj_create(NULL, sizeof(long), GFP_KERNEL);
		KUNIT_ASSERT_NOT_ERR_OR_NULL(test, scene->objects[i]);
	}
	return scene;
}

static int expect_values(struct ktm_obj_tx *tx, void *arg)
{
	struct scene *scene = arg;

	for (unsigned int i = 0; i < SCENE_OBJECTS; i++) {
		const long *value = ktm_obj_open_read(tx, scene->objects[i]);

		if (IS_ERR(value))
			return PTR_ERR(value);
		KUNIT_EXPECT_EQ(scene->test, *value, scene->values[i]);
	}
	return 0;
}

void ktm_scene_close(struct scene *scene)
{
	ktm_scene_quit(scene);
	KUNIT_EXPECT_EQ(scene->test, ktm_obj_run(scene->domain, expect_values, scene), 0);
	for (unsigned int i = 0; i < SCENE_OBJECTS; i++)
		ktm_obj_destroy(scene->objects[i]);
	ktm_obj_domain_destroy(scene->domain);
	kfree(scene);
}

static void begin_attempt(struct scene *scene, struct scene_actor *actor)
{
	struct ktm_obj_tx *tx = ktm_obj_begin(scene->domain);

	KUNIT_EXPECT_FALSE(scene->test, IS_ERR(tx));
	actor->tx = IS_ERR(tx) ? NULL : tx;
	actor->commits_at_begin = scene->commits;
	memset(actor->read, -1, sizeof(actor->read));
	memset(actor->written, 0, sizeof(actor->written));
}

/* As in Scott's section 6, a repeated open is no new read or write. */
static int open_one(struct scene *scene, struct scene_actor *actor, struct scene_step *step)
{
	long *read = &actor->read[step->object], *written = &actor->written[step->object];
	struct ktm_obj *obj = scene->objects[step->object];
	long *value;

	step->reads = !*written && (step->op == 'w' || (step->op == 'r' && *read < 0));
	step->writes = !*written && step->op != 'r';
	step->read = scene->values[step->object];
	step->written = scene->nr_steps;

	if (step->op == 'r')
		value = (long *)ktm_obj_open_read(actor->tx, obj);
	else
		value = (step->op == 'w' ? ktm_obj_open_write : ktm_obj_acquire)(actor->tx, obj);
	if (IS_ERR(value))
		return PTR_ERR(value);

	if (step->reads) {
		step->read = *value;
		*read = *value;
	} else {
		KUNIT_EXPECT_EQ(scene->test, *value, *written ?: step->op == 'r' ? *read : 0);
	}
	if (step->writes) {
		*value = step->written;
		*written = step->written;
	}
	return 0;
}

static int commit_attempt(struct scene *scene, struct scene_actor *actor)
{
	int err = ktm_obj_commit(actor->tx);

	if (err)
		return err;
	for (unsigned int i = 0; i < SCENE_OBJECTS; i++)
		scene->values[i] = actor->written[i] ?: scene->values[i];
	scene->commits++;
	actor->commits++;
	return 0;
}

void ktm_scene_step(struct scene *scene, unsigned int who, char op, unsigned int object)
{
	struct scene_actor *actor = &scene->actors[who];
	struct scene_step *step;
	int err = 0;

	if ((op == 'b') != !actor->tx)
		return;
	KUNIT_EXPECT_LT(scene->test, scene->nr_steps, SCENE_STEPS);
	step = &scene->steps[scene->nr_steps++ % SCENE_STEPS];
	*step = (struct scene_step){ .actor = who, .object = object, .op = op };

	if (op == 'b')
		begin_attempt(scene, actor);
	else if (op == 'c')
		err = commit_attempt(scene, actor);
	else if (op == 'v')
		err = ktm_obj_validate(actor->tx);
	else if (op != 'q')
		err = open_one(scene, actor, step);

	if (err) {
		KUNIT_EXPECT_EQ(scene->test, err, -EAGAIN);
		step->failed = true;
		actor->failures++;
		scene->vain_failures += scene->commits == actor->commits_at_begin;
	}
	if (op == 'q' || (err && op != 'c'))
		ktm_obj_abort(actor->tx);
	if (op == 'q' || op == 'c' || err)
		actor->tx = NULL;
}

void ktm_scene_play(struct scene *scene, const char *script)
{
	while (*script) {
		bool has_object = script[2] >= 'x';

		ktm_scene_step(scene, script[0] - '0', script[1], has_object ? script[2] - 'x' : 0);
		script += 2 + has_object;
		script += *script == ' ';
	}
}

void ktm_scene_quit(struct scene *scene)
{
	for (unsigned int i = 0; i < SCENE_ACTORS; i++)
		ktm_scene_step(scene, i, 'q', 0);
}

static void record_step(struct ktm_history *history, int tx, const struct scene_step *step,
			bool returns)
{
	u64 address = 8 * (step->object + 1);

	if (step->reads && returns)
		ktm_history_read(history, tx, address, 8, step->read);
	if (step->writes && returns)
		ktm_history_write(history, tx, address, 8, step->written);
	else if (step->writes)
		ktm_history_try_write(history, tx, address, 8);
	else if (step->reads && !returns)
		ktm_history_try_read(history, tx, address, 8);

	if (step->op == 'c')
		ktm_history_try_commit(history, tx);
	if (step->failed)
		ktm_history_abort(history, tx, KTM_HISTORY_CONFLICT);
	else if (step->op == 'q')
		ktm_history_abort(history, tx, KTM_HISTORY_CANCEL);
	else if (step->op == 'c')
		ktm_history_commit(history, tx);
}

void ktm_scene_record(const struct scene *scene, struct ktm_history *history, bool all_return)
{
	int txs[SCENE_ACTORS] = {};

	ktm_history_reset(history);
	for (unsigned int i = 0; i < min_t(unsigned int, scene->nr_steps, SCENE_STEPS); i++) {
		const struct scene_step *step = &scene->steps[i];

		if (step->op == 'b')
			txs[step->actor] = ktm_history_begin(history, KTM_HISTORY_TOP);
		else
			record_step(history, txs[step->actor], step, all_return || !step->failed);
	}
}
