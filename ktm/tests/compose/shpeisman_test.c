// SPDX-License-Identifier: GPL-2.0
/*
 * The example programs of Shpeisman et al., "Towards Transactional Memory Semantics
 * for C++", with the outcomes that they allow and forbid. A word under a lock
 * stands for an atomic variable, as the paper says it may. Figures 1, 4 and 5 are
 * racy, so here their second thread synchronizes.
 */
#include "any_lock.h"
#include "effort.h"

static const struct ktm_config privatizing[] = {
	{ .context = KTM_CTX_SLEEP, .flags = KTM_PRIVATIZE },
	{ .context = KTM_CTX_ANY, .flags = KTM_PRIVATIZE },
};

static void describe(const struct ktm_config *config, char *desc)
{
	strscpy(desc, config->context == KTM_CTX_SLEEP ? "sleep" : "any", KUNIT_PARAM_DESC_SIZE);
}

KUNIT_ARRAY_PARAM(racing, privatizing, describe);

/* Only a body that may sleep can stand still while another thread takes its turn. */
static const void *scripted_gen_params(KTM_KUNIT_ARGS(const void *prev, char *desc))
{
	describe(privatizing, desc);
	return prev ? NULL : privatizing;
}

#define SCRIPTED_CASE(fn)	KUNIT_CASE_PARAM(fn, scripted_gen_params)
#define RACING_CASE(fn)		KUNIT_CASE_PARAM(fn, racing_gen_params)

/* Time for a thread that ought to be stuck to show that it is not. */
static void give_others_a_turn(void)
{
	schedule_timeout_uninterruptible(HZ / 50 + 1);
}

static void figures_1_and_5_two_reads_agree(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	int ret, inner = 1;

	ktm_atomic(tx, f->domain, ret) {
		long first = ktm_read(tx, f->x);
		struct ktm_tx *rival = ktm_begin(f->domain, KTM_CRITICAL);

		*f->x = 1;
		inner = ktm_commit(rival);
		if (ktm_read(tx, f->x) != first)
			KUNIT_FAIL(test, "the reads differ");
	}
	KUNIT_EXPECT_EQ(test, inner, 0);
	KUNIT_EXPECT_EQ(test, ktm_counter(f, KTM_STAT_CONFLICTS), 1);
}

static int await_v_then_set_w(struct ktm_thread *thread)
{
	struct any_lock *v = thread->arg, *w = v + 1;

	KTM_AWAIT(thread->f, ktm_any_add_plainly(v, 0));
	ktm_any_add_plainly(w, 1);
	return 0;
}

static void set_variable(struct ktm_tx *tx, struct any_lock *variable)
{
	if (ktm_any_lock(tx, variable))
		return;
	ktm_write(tx, &variable->value, 1);
	ktm_any_unlock(tx, variable);
}

static void figure_2_a_critical_block_can_converse(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct any_lock *v = ktm_any_locks(f, 2), *w = v + 1;
	int ret;

	ktm_spawn(f, await_v_then_set_w, v);
	ktm_critical(tx, f->domain, ret) {
		set_variable(tx, v);
		KTM_AWAIT(f, ktm_any_add_plainly(w, 0));
	}
	KUNIT_EXPECT_EQ(test, ret, 0);
}

static void figure_2_an_atomic_block_cannot(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct any_lock *v = ktm_any_locks(f, 2), *w = v + 1;
	int ret;

	ktm_spawn(f, await_v_then_set_w, v);
	ktm_atomic(tx, f->domain, ret) {
		set_variable(tx, v);
		give_others_a_turn();
		if (!ktm_any_lock(tx, w))
			KUNIT_EXPECT_EQ(test, ktm_value_of(tx, &w->value), 0);
	}
	ktm_join_threads(f);
	KUNIT_EXPECT_EQ(test, w->value, 1);
}

static int publish_by_empty_block(struct ktm_thread *thread)
{
	struct any_lock *data = thread->arg, *ready = data + 1;
	int ret;

	ktm_any_add_plainly(data, 1);
	ktm_atomic(tx, thread->f->domain, ret)
		break;
	ktm_any_add_plainly(ready, 1);
	return ret;
}

/* Forbidden: the old data with the flag set, for then the two blocks overlapped. */
static void figure_3_an_empty_block_publishes(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct any_lock *data = ktm_any_locks(f, 2), *ready = data + 1;
	int ret;

	ktm_critical(tx, f->domain, ret) {
		KUNIT_EXPECT_EQ(test, ktm_any_add_plainly(data, 0), 0);
		ktm_spawn(f, publish_by_empty_block, data);
		KTM_AWAIT(f, ktm_any_add_plainly(data, 0));
		give_others_a_turn();
		KUNIT_EXPECT_EQ(test, ktm_any_add_plainly(ready, 0), 0);
	}
	ktm_join_threads(f);
	KUNIT_EXPECT_EQ(test, ready->value, 1);
}

static int read_in_a_block(struct ktm_thread *thread)
{
	int ret;

	ktm_atomic(tx, thread->f->domain, ret)
		ret = ktm_read(tx, (long *)thread->arg);
	return ret;
}

static int read_under_the_lock(struct ktm_thread *thread)
{
	return ktm_any_add_plainly(thread->arg, 0);
}

/* A critical block stores in place, so its cancel is a visible one. Each reader returns 0. */
static void figure_4_a_cancelled_write_is_never_seen(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct any_lock *x = ktm_any_locks(f, 1);
	int ret;

	for (unsigned int critical = 0; critical < 2; critical++) {
		ktm_atomic(tx, f->domain, ret, critical ? KTM_CRITICAL : 0) {
			KUNIT_EXPECT_EQ(test, ktm_any_lock(tx, x), 0);
			ktm_add_to(tx, &x->value, 1);
			ktm_spawn(f, read_in_a_block, &x->value);
			ktm_spawn(f, read_under_the_lock, x);
			give_others_a_turn();
			ret = -ECANCELED;
		}
		KUNIT_EXPECT_EQ(test, ret, -ECANCELED);
		ktm_join_threads(f);
	}
}

/* Forbidden: that whoever saw v set reads two values of x. */
static void figure_6_what_is_published_stays(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct any_lock *v = ktm_any_locks(f, 1);
	long *node = NULL;
	int ret;

	ktm_critical(tx, f->domain, ret) {
		node = ktm_alloc(tx, sizeof(*node));
		ktm_write(tx, f->x, 1);
		set_variable(tx, v);
		KUNIT_EXPECT_EQ(test, ktm_any_add_plainly(v, 0), 1);
		KUNIT_EXPECT_EQ(test, *f->x, 1);
		ret = -ECANCELED;
	}
	KUNIT_EXPECT_EQ(test, ret, -EINVAL);
	KUNIT_ASSERT_EQ(test, *f->x, 1);
	ktm_barrier(f->domain);
	KUNIT_EXPECT_TRUE(test, node && !*node);
	kfree(node);
}

/* x says that y is private. z tells the test that the body has run, and lets it go on. */
static int update_if_shared(struct ktm_thread *thread)
{
	struct ktm_fixture *f = thread->f;
	int ret;

	ktm_atomic(tx, f->domain, ret) {
		if (ktm_read(tx, f->x))
			break;
		ktm_write(tx, f->y, 1);
		WRITE_ONCE(f->z[0], 1);
		KTM_AWAIT(f, READ_ONCE(f->z[1]));
	}
	return ret;
}

/* The data is handed off before it is made private, while a writer is about to commit. */
static void figure_7_privatization_is_transitive(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct any_lock *v = ktm_any_locks(f, 1);
	int ret;

	ktm_spawn(f, update_if_shared, NULL);
	KTM_AWAIT(f, READ_ONCE(f->z[0]));
	ktm_critical(tx, f->domain, ret) {
		set_variable(tx, v);
		WRITE_ONCE(f->z[1], 1);
		give_others_a_turn();
		KUNIT_EXPECT_EQ(test, READ_ONCE(*f->y), 0);
		ktm_write(tx, f->x, 1);
	}
	ktm_join_threads(f);
	KUNIT_EXPECT_EQ(test, *f->y, 0);
}

#define ROUNDS	(100 * KTM_EFFORT)

static int move_with_legacy_code(struct ktm_thread *thread)
{
	struct ktm_fixture *f = thread->f;
	int ret = 0;

	for (unsigned int i = 0; i < ROUNDS && !ret && ktm_keep_going(thread); i++) {
		ktm_critical(tx, f->domain, ret) {
			WRITE_ONCE(*f->x, *f->x - 1);
			cpu_relax();
			WRITE_ONCE(*f->y, *f->y + 1);
		}
	}
	return ret;
}

static int check_and_move(struct ktm_thread *thread)
{
	struct ktm_fixture *f = thread->f;
	int ret = 0;

	for (unsigned int i = 0; i < ROUNDS && !ret && ktm_keep_going(thread); i++) {
		ktm_atomic(tx, f->domain, ret) {
			long x = ktm_read(tx, f->x), y = ktm_read(tx, f->y);

			KUNIT_EXPECT_EQ(f->test, x + y, 0);
			ktm_write(tx, f->x, x - 1);
			ktm_write(tx, f->y, y + 1);
		}
	}
	return ret;
}

static void legacy_code_is_isolated_from_blocks(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;

	for (unsigned int i = 0; i < 4; i++)
		ktm_spawn(f, i % 2 ? move_with_legacy_code : check_and_move, NULL);
	ktm_join_threads(f);
	KUNIT_EXPECT_EQ(test, *f->y, 4 * ROUNDS);
}

static int watch_through_locks(struct ktm_thread *thread)
{
	struct any_lock *locks = thread->arg;

	while (ktm_keep_going(thread)) {
		long first = ktm_any_add_plainly(&locks[0], 0);

		if (ktm_any_add_plainly(&locks[1], 0) < first)
			return -EILSEQ;
	}
	return 0;
}

/* Race-free atomicity: no user of the locks comes between the block's two critical sections. */
static void nested_locks_do_not_break_atomicity(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct any_lock *locks = ktm_any_locks(f, 2);
	int ret = 0;

	ktm_spawn(f, watch_through_locks, locks);
	for (unsigned int i = 0; i < ROUNDS && !ret; i++) {
		ktm_atomic(tx, f->domain, ret) {
			for (unsigned int n = 0; n < 2 && !ktm_any_lock(tx, &locks[n]); n++) {
				ktm_add_to(tx, &locks[n].value, 1);
				ktm_any_unlock(tx, &locks[n]);
			}
		}
	}
	KUNIT_EXPECT_EQ(test, locks[1].value, ROUNDS);
}

static struct kunit_case shpeisman_cases[] = {
	RACING_CASE(figures_1_and_5_two_reads_agree),
	SCRIPTED_CASE(figure_2_a_critical_block_can_converse),
	SCRIPTED_CASE(figure_2_an_atomic_block_cannot),
	SCRIPTED_CASE(figure_3_an_empty_block_publishes),
	SCRIPTED_CASE(figure_4_a_cancelled_write_is_never_seen),
	RACING_CASE(figure_6_what_is_published_stays),
	SCRIPTED_CASE(figure_7_privatization_is_transitive),
	RACING_CASE(legacy_code_is_isolated_from_blocks),
	RACING_CASE(nested_locks_do_not_break_atomicity),
	{}
};

KTM_SUITE(shpeisman);
