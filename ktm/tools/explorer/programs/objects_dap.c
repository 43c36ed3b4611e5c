// SPDX-License-Identifier: GPL-2.0
/*
 * Disjoint-access parallelism of obstruction-free objects, as Ravi defines it.
 *
 * Thread 0 opens x, thread 1 opens y, and thread 2 opens x and perhaps y, each for reading
 * or writing. The first two share no object, so they may contend only if the third links them.
 */
#include <explore.h>
#include <linux/ktm/objects.h>

#define NR_MODES	(KTM_OBJ_READERS_OWN + 1)
#define STRICT_DAP	0
#define MAX_WORDS	64

enum use { READS, WRITES, IGNORES };

/* Try the modes that have @guarantee, or else just @mode. */
struct question {
	unsigned int guarantee;
	int mode;
};

static struct ktm_obj *objects[2];

static struct {
	struct ktm_obj_domain *domain;
	enum use uses[3][2];
	unsigned int nr_words;
	struct {
		const void *addr;
		unsigned int threads;
		bool modified;
	} words[MAX_WORDS];
} run __explore_data;

static void create_objects(void)
{
	for (unsigned int i = 0; i < ARRAY_SIZE(objects); i++)
		objects[i] = ktm_obj_create(NULL, sizeof(long), GFP_KERNEL);
}

static bool may_contend(unsigned int guarantee)
{
	if (guarantee == KTM_OBJ_RW_DAP)
		return run.uses[2][0] == WRITES && run.uses[2][1] == WRITES;
	return guarantee == KTM_OBJ_WEAK_DAP && run.uses[2][1] != IGNORES;
}

static enum ktm_obj_mode choose_mode(const struct question *question)
{
	unsigned int modes[NR_MODES], count = 0;

	if (question->mode >= 0) {
		explore_assert(!(ktm_obj_guarantees(question->mode) & question->guarantee));
		return question->mode;
	}
	for (unsigned int mode = 0; mode < NR_MODES; mode++)
		if (ktm_obj_guarantees(mode) & question->guarantee)
			modes[count++] = mode;
	explore_assert(count);
	return modes[explore_choose(count)];
}

static void choose_program(void)
{
	run.domain = ktm_obj_domain_create(choose_mode(explore_test->data), ktm_obj_eager);
	run.uses[0][0] = explore_choose(2);
	run.uses[0][1] = IGNORES;
	run.uses[1][0] = IGNORES;
	run.uses[1][1] = explore_choose(2);
	run.uses[2][0] = explore_choose(2);
	run.uses[2][1] = explore_choose(3);
	run.nr_words = 0;
}

static void one_attempt(void)
{
	struct ktm_obj_tx *tx = ktm_obj_begin(run.domain);
	int err;

	for (unsigned int i = 0; i < ARRAY_SIZE(objects); i++) {
		if (run.uses[explore_thread()][i] == READS)
			ktm_obj_open_read(tx, objects[i]);
		else if (run.uses[explore_thread()][i] == WRITES)
			ktm_obj_open_write(tx, objects[i]);
	}
	err = ktm_obj_commit(tx);
	explore_assert(!err || err == -EAGAIN);
}

static void note_access(const void *addr, bool modifies)
{
	const struct question *question = explore_test->data;
	unsigned int i = 0;

	if (explore_thread() == 2)
		return;
	while (i < run.nr_words && run.words[i].addr != addr)
		i++;
	if (i == run.nr_words) {
		explore_assert(run.nr_words++ < MAX_WORDS);
		run.words[i] = (typeof(run.words[i])){ addr };
	}
	run.words[i].threads |= 1 << explore_thread();
	run.words[i].modified |= modifies;
	if (run.words[i].threads == 3 && run.words[i].modified && !may_contend(question->guarantee))
		explore_fail("disjoint transactions contend on %p", addr);
}

#define DAP(...)								\
	.setup = create_objects, .prepare = choose_program, .observe = note_access,	\
	.threads = { one_attempt, one_attempt, one_attempt }, .unrecorded = true,	\
	.preemptions = 1, .data = &(const struct question){ __VA_ARGS__ }
#define LACKS(guarantee, mode)	DAP(guarantee, mode), .must_fail = "contend"

EXPLORE_TEST(objects_rw_dap, DAP(KTM_OBJ_RW_DAP, -1));
EXPLORE_TEST(objects_weak_dap, DAP(KTM_OBJ_WEAK_DAP, -1));

/* His Propositions 2.2 and 2.3, and the other modes that lack a guarantee. */
EXPLORE_TEST(objects_no_strict_dap, LACKS(STRICT_DAP, KTM_OBJ_WRITERS_OWN));
EXPLORE_TEST(objects_no_rw_dap, LACKS(KTM_OBJ_RW_DAP, KTM_OBJ_READERS_OWN));
EXPLORE_TEST(objects_no_rw_dap_visible, LACKS(KTM_OBJ_RW_DAP, KTM_OBJ_EAGER_INVALIDATION));
EXPLORE_TEST(objects_no_dap_overlap, LACKS(KTM_OBJ_WEAK_DAP, KTM_OBJ_OVERLAP));
EXPLORE_TEST(objects_no_dap_writer_overlap, LACKS(KTM_OBJ_WEAK_DAP, KTM_OBJ_WRITER_OVERLAP));
