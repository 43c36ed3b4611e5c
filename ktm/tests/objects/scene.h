/* SPDX-License-Identifier: GPL-2.0 */
/* A few objects, and actors whose transactions one task interleaves step by step. */
#ifndef KTM_TESTS_OBJECTS_SCENE_H
#define KTM_TESTS_OBJECTS_SCENE_H

#include <linux/ktm/objects.h>

#include "../../tools/checker/history.h"
#include "../fixture.h"

#define SCENE_ACTORS	3
#define SCENE_OBJECTS	3
#define SCENE_STEPS	128

struct scene_mode {
	const char *name;
	enum ktm_obj_mode mode;
	int function;		/* Scott's, or -1 */
};

struct scene_actor {
	struct ktm_obj_tx *tx;
	long read[SCENE_OBJECTS];	/* -1 until it has */
	long written[SCENE_OBJECTS];	/* 0 until it has */
	unsigned int commits_at_begin;
	unsigned int commits;
	unsigned int failures;
};

struct scene_step {
	unsigned int actor, object;
	char op;
	bool reads, writes, failed;
	long read, written;
};

struct scene {
	struct kunit *test;
	struct ktm_obj_domain *domain;
	struct ktm_obj *objects[SCENE_OBJECTS];
	long values[SCENE_OBJECTS];	/* as last committed */
	struct scene_actor actors[SCENE_ACTORS];
	unsigned int commits;
	unsigned int vain_failures;	/* of attempts during which nobody committed */
	unsigned int nr_steps;
	struct scene_step steps[SCENE_STEPS];
};

const void *ktm_obj_every_mode(KTM_KUNIT_ARGS(const void *prev, char *desc));
const void *ktm_obj_scotts_modes(KTM_KUNIT_ARGS(const void *prev, char *desc));

#define MODE_CASE(fn)	KUNIT_CASE_PARAM(fn, ktm_obj_every_mode)
#define SCOTT_CASE(fn)	KUNIT_CASE_PARAM(fn, ktm_obj_scotts_modes)

#define SCENE_SUITE(suite)						\
	static struct kunit_suite ktm_##suite##_suite = {		\
		.name = "ktm_" #suite,					\
		.test_cases = suite##_cases,				\
	};								\
	kunit_test_suite(ktm_##suite##_suite)

static inline enum ktm_obj_mode mode_of(struct kunit *test)
{
	return ((const struct scene_mode *)test->param_value)->mode;
}

/* A manager that always gives way. */
enum ktm_obj_decision ktm_scene_timid(const struct ktm_obj_conflict *conflict);

struct scene *ktm_scene_open(struct kunit *test, enum ktm_obj_mode mode, ktm_obj_manager_t manager);
/* Also expects each object to hold what was last committed by a step. */
void ktm_scene_close(struct scene *scene);

/*
 * @op is b(egin), r(ead), w(rite), a(cquire), v(alidate), c(ommit) or q(uit). A step that
 * fails ends its attempt, and the actor then ignores all but a begin.
 */
void ktm_scene_step(struct scene *scene, unsigned int actor, char op, unsigned int object);
/* Steps such as "0b 0rx 0wy 0c", on the objects x, y and z. */
void ktm_scene_play(struct scene *scene, const char *script);
/* Ends the attempts that are left. */
void ktm_scene_quit(struct scene *scene);

/* In Scott's model no access fails: with @all_return, it is the commit that does. */
void ktm_scene_record(const struct scene *scene, struct ktm_history *history, bool all_return);

#endif /* KTM_TESTS_OBJECTS_SCENE_H */
