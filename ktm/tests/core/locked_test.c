// SPDX-License-Identifier: GPL-2.0
/*
 * A locked domain behaves as one on records does. The general suites show much of that in their
 * locked row. These cases also check which method ran, and how a block leaves the lock.
 */
#include <linux/bottom_half.h>
#include <linux/cpumask.h>
#include <linux/delay.h>

#include "../../block/policy.h"
#include "../../tuning.h"
#include "../compose/any_lock.h"
#include "../compose/journal.h"
#include "masking.h"

static int increment(struct ktm_tx *tx, void *word)
{
	ktm_add_to(tx, word, 1);
	return 0;
}

static int decrement(struct ktm_tx *tx, void *word)
{
	ktm_add_to(tx, word, -1);
	return 0;
}

/* Each of these bodies adds 1 to x, if its block commits. */
static int plain(struct ktm_tx *tx, struct ktm_fixture *f)
{
	return increment(tx, f->x);
}

static int cancels(struct ktm_tx *tx, struct ktm_fixture *f)
{
	plain(tx, f);
	KUNIT_EXPECT_EQ(f->test, ktm_value_of(tx, f->x), READ_ONCE(*f->x) + 1);
	return -ENOSPC;
}

static int cancels_in_place(struct ktm_tx *tx, struct ktm_fixture *f)
{
	plain(tx, f);
	return -ENOSPC;
}

static int cancels_a_child(struct ktm_tx *tx, struct ktm_fixture *f)
{
	int ret;

	ktm_nested(kept, tx, ret)
		ret = plain(kept, f);
	ktm_nested(undone, tx, ret)
		ret = cancels_in_place(undone, f);
	return ret == -ENOSPC ? 0 : -EPROTO;
}

static int has_an_open_child(struct ktm_tx *tx, struct ktm_fixture *f)
{
	long before = *f->x;
	int ret;

	ktm_nested(child, tx, ret, KTM_OPEN)
		ret = plain(child, f) ?: ktm_compensate(child, decrement, f->x);
	KUNIT_EXPECT_EQ(f->test, READ_ONCE(*f->x), before + 1);
	return ret;
}

static int is_compensated(struct ktm_tx *tx, struct ktm_fixture *f)
{
	return has_an_open_child(tx, f) ?: -ENOSPC;
}

static int has_a_critical_child(struct ktm_tx *tx, struct ktm_fixture *f)
{
	int ret;

	ktm_add_to(tx, f->x, 5);
	ktm_nested(child, tx, ret, KTM_CRITICAL)
		f->x[0] -= 4;
	return ret;
}

static int has_handlers(struct ktm_tx *tx, struct ktm_fixture *f)
{
	return ktm_on_commit(tx, ktm_note, "c") ?: ktm_on_abort(tx, ktm_note, "a") ?: plain(tx, f);
}

static int cancels_with_handlers(struct ktm_tx *tx, struct ktm_fixture *f)
{
	return has_handlers(tx, f) ?: -ENOSPC;
}

static int allocates(struct ktm_tx *tx, struct ktm_fixture *f)
{
	ktm_free(tx, ktm_alloc(tx, 24));
	return plain(tx, f);
}

static int cancels_an_allocation(struct ktm_tx *tx, struct ktm_fixture *f)
{
	KUNIT_EXPECT_NOT_NULL(f->test, ktm_alloc(tx, 24));
	ktm_free(tx, f);
	return cancels_in_place(tx, f);
}

static struct any_lock *the_lock;

static int takes_a_lock(struct ktm_tx *tx, struct ktm_fixture *f)
{
	int ret = ktm_any_lock(tx, the_lock);

	KUNIT_EXPECT_TRUE(f->test, ktm_holds_locks(ktm_desc(tx)));
	/* Without SMP, a spinlock has no state to show. */
	if (IS_ENABLED(CONFIG_SMP))
		KUNIT_EXPECT_TRUE(f->test, ktm_any_is_locked(the_lock));
	return ret ?: plain(tx, f);
}

static int takes_an_abstract_lock(struct ktm_tx *tx, struct ktm_fixture *f)
{
	return ktm_abstract_lock(tx, (struct ktm_abstract_lock *)f->z) ?: plain(tx, f);
}

static int releases(struct ktm_tx *tx, struct ktm_fixture *f)
{
	ktm_value_of(tx, f->y);
	ktm_release(tx, f->y);
	return plain(tx, f);
}

static int quiesces(struct ktm_tx *tx, struct ktm_fixture *f)
{
	ktm_quiesce(f->domain);
	return plain(tx, f);
}

static int is_irrevocable(struct ktm_tx *tx, struct ktm_fixture *f)
{
	return plain(tx, f) ?: ktm_irrevocable(tx);
}

static int writes_misaligned(struct ktm_tx *tx, struct ktm_fixture *f)
{
	plain(tx, f);
	ktm_write(tx, (u32 *)((u8 *)f->y + 2), 1);
	return 0;
}

static int reads_misaligned(struct ktm_tx *tx, struct ktm_fixture *f)
{
	ktm_value_of(tx, (long *)((u8 *)f->y + 2));
	return plain(tx, f);
}

static noinline int writes_its_frame(struct ktm_tx *tx, struct ktm_fixture *f)
{
	long local = 0;

	ktm_write(tx, &local, 1);
	return plain(tx, f);
}

static int starts_a_second_block(struct ktm_tx *tx, struct ktm_fixture *f)
{
	KUNIT_EXPECT_EQ(f->test, ktm_run(f->domain, 0, increment, f->x), -EDEADLK);
	KUNIT_EXPECT_EQ(f->test, ktm_run(f->domain, KTM_NOFAIL, increment, f->x), -EDEADLK);
	return plain(tx, f);
}

static int has_a_rival(struct ktm_tx *tx, struct ktm_fixture *f)
{
	plain(tx, f);
	KTM_RIVAL_SETS(f, f->y, 0);
	return 0;
}

static int has_a_rival_in_a_child(struct ktm_tx *tx, struct ktm_fixture *f)
{
	int ret;

	ktm_nested(child, tx, ret)
		ret = has_a_rival(child, f);
	return ret;
}

static int has_a_rival_under_a_lock(struct ktm_tx *tx, struct ktm_fixture *f)
{
	return takes_a_lock(tx, f) ?: ktm_rival_set(f, f->y, 0);
}

static int has_a_rival_after_an_open_child(struct ktm_tx *tx, struct ktm_fixture *f)
{
	return has_an_open_child(tx, f) ?: ktm_rival_set(f, f->y, 0);
}

static void run_a_block(void *arg)
{
	struct ktm_fixture *f = arg;

	KUNIT_EXPECT_EQ(f->test, ktm_run(f->domain, 0, increment, f->y), 0);
}

static int runs_a_block_in_a_childs_handler(struct ktm_tx *tx, struct ktm_fixture *f)
{
	int ret;

	ktm_nested(child, tx, ret)
		ret = ktm_on_abort(child, run_a_block, f) ?: -ENOSPC;
	return plain(tx, f);
}

static int runs_a_block_in_a_commit_handler(struct ktm_tx *tx, struct ktm_fixture *f)
{
	return ktm_on_commit(tx, run_a_block, f) ?: plain(tx, f);
}

static const struct scene {
	const char *name;
	int (*body)(struct ktm_tx *tx, struct ktm_fixture *f);
	unsigned int flags;
	int result;
	unsigned int reruns;
	bool unlocks;
	const char *journal;
} scenes[] = {
#define SCENE(fn, ...) { #fn, fn, __VA_ARGS__ }
	SCENE(plain),
	SCENE(plain, .flags = KTM_PRIVATIZE),
	SCENE(plain, .flags = KTM_CRITICAL),
	SCENE(plain, .flags = KTM_NOFAIL),
	SCENE(plain, .flags = KTM_WAIT_EXCLUSIVE),
	SCENE(plain, .flags = KTM_READ_ONLY, .result = -EINVAL),
	SCENE(plain, .flags = KTM_READ_ONLY | KTM_CRITICAL, .result = -EINVAL),
	SCENE(cancels, .result = -ENOSPC),
	SCENE(cancels_in_place, .flags = KTM_CRITICAL, .result = -ENOSPC),
	SCENE(cancels_a_child),
	SCENE(cancels_a_child, .flags = KTM_CRITICAL),
	SCENE(has_an_open_child),
	SCENE(is_compensated, .result = -ENOSPC),
	SCENE(has_a_critical_child),
	SCENE(has_handlers, .journal = "c"),
	SCENE(cancels_with_handlers, .result = -ENOSPC, .journal = "a"),
	SCENE(allocates),
	SCENE(allocates, .flags = KTM_CRITICAL),
	SCENE(cancels_an_allocation, .result = -ENOSPC),
	SCENE(takes_a_lock),
	SCENE(takes_an_abstract_lock),
	SCENE(releases),
	SCENE(quiesces),
	SCENE(is_irrevocable, .unlocks = true),
	SCENE(writes_misaligned, .result = -EINVAL),
	SCENE(reads_misaligned, .result = -EINVAL),
	SCENE(starts_a_second_block),
	SCENE(starts_a_second_block, .flags = KTM_CRITICAL),
	SCENE(has_a_rival, .reruns = 1, .unlocks = true),
	SCENE(has_a_rival_in_a_child, .reruns = 1, .unlocks = true),
	SCENE(has_a_rival_under_a_lock, .reruns = 1, .unlocks = true),
	SCENE(has_a_rival_after_an_open_child, .reruns = 1, .unlocks = true),
	SCENE(runs_a_block_in_a_childs_handler, .reruns = 1, .unlocks = true),
	SCENE(runs_a_block_in_a_commit_handler),
};

/* Lock the domain. If it leaves the lock, it stays on records, so that a test can see that. */
static struct ktm_fixture *lock_once(struct ktm_fixture *f)
{
	int cpu;

	ktm_relock(f);
	for_each_possible_cpu(cpu)
		per_cpu_ptr(f->domain->cpus, cpu)->until_review = INT_MAX;
	return f;
}

static void play(struct ktm_fixture *f, const struct scene *scene)
{
	unsigned long locked = ktm_counter(f, KTM_STAT_LOCKED_COMMITS);
	u64 masking = ktm_masking();
	struct kunit *test = f->test;
	unsigned int runs = 0;
	long before = *f->x;
	int ret;

	lock_once(f);
	ktm_atomic(tx, f->domain, ret, scene->flags) {
		runs++;
		ret = scene->body(tx, f);
	}
#define EXPECT(left, right) \
	KUNIT_EXPECT_EQ_MSG(test, left, right, "%s, flags %#x", scene->name, scene->flags)
	EXPECT(ret, scene->result);
	EXPECT(runs, 1 + scene->reruns);
	EXPECT(*f->x, before + !ret);
	EXPECT(ktm_masking(), masking);
	EXPECT(ktm_is_locked(f->domain), !scene->unlocks);
	if (!ret)
		EXPECT(ktm_counter(f, KTM_STAT_LOCKED_COMMITS) == locked, scene->unlocks);
	EXPECT(*f->z, 0);
#undef EXPECT
	KTM_EXPECT_JOURNAL(test, scene->journal ?: "");
}

/* A CPU keeps one descriptor for the lock, so each scene follows each other. */
static void every_feature_works_after_every_other(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;

	the_lock = ktm_any_locks(f, 1);
	for (unsigned int i = 0; i < ARRAY_SIZE(scenes); i++) {
		for (unsigned int j = i; j < ARRAY_SIZE(scenes); j++) {
			play(f, &scenes[i]);
			play(f, &scenes[j]);
			if (test->status == KUNIT_FAILURE)
				return;
		}
		cond_resched();
	}
	KUNIT_EXPECT_FALSE(test, ktm_any_is_locked(the_lock));
	KTM_EXPECT_COUNT(f, CONFLICTS, 0);
}

static void play_all(struct ktm_fixture *f)
{
	for (unsigned int i = 0; i < ARRAY_SIZE(scenes); i++)
		play(f, &scenes[i]);
}

static void the_callers_masking_is_kept(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	unsigned long flags;

	the_lock = ktm_any_locks(f, 1);
	local_bh_disable();
	play_all(f);
	local_bh_enable();
	if (f->config.context == KTM_CTX_BH || IS_ENABLED(CONFIG_PREEMPT_RT))
		return;
	for (unsigned int i = 0; i < ARRAY_SIZE(scenes); i++) {
		local_irq_save(flags);
		play(f, &scenes[i]);
		local_irq_restore(flags);
	}
}

/* The outer block has the CPU's own descriptor, so the inner ones must find another. */
static void every_feature_works_inside_another_domains_block(struct kunit *test)
{
	struct ktm_config config = { .context = KTM_CTX_TASK, .records = 1 };
	struct ktm_fixture *f = test->priv;
	long *word = f->lines[5].word;
	struct ktm_domain *outer = ktm_domain_create("kunit-outer", &config);
	u64 masking = ktm_masking();
	int ret, runs = 0;

	KUNIT_ASSERT_NOT_ERR_OR_NULL(test, outer);
	the_lock = ktm_any_locks(f, 1);
	KUNIT_EXPECT_TRUE(test, ktm_force_lock(outer));
	ktm_atomic(tx, outer, ret) {
		runs++;
		increment(tx, word);
		/* The first may make the outer one finish setting itself up, and so enter RCU. */
		KUNIT_EXPECT_EQ(test, ktm_run(f->domain, 0, increment, f->y), 0);
		play_all(f);
		KUNIT_EXPECT_EQ(test, READ_ONCE(*word), 0);
		increment(tx, word);
	}
	KUNIT_EXPECT_EQ(test, ret, 0);
	KUNIT_EXPECT_EQ(test, runs, 1);
	KUNIT_EXPECT_EQ(test, *word, 2);
	KUNIT_EXPECT_TRUE(test, ktm_is_locked(outer));
	KUNIT_EXPECT_EQ(test, ktm_masking(), masking);
	ktm_domain_destroy(outer);
}

/* This only looks like an interrupt. The suite ktm_irq has real ones. */
static void interrupt_a_body(struct ktm_fixture *f, enum ktm_context context)
{
	struct ktm_config config = { .context = context };
	struct ktm_domain *other = ktm_domain_create("kunit-other", &config);
	struct kunit *test = f->test;
	unsigned long flags;
	u64 masking;
	int ret;

	KUNIT_ASSERT_NOT_ERR_OR_NULL(test, other);
	KUNIT_EXPECT_TRUE(test, ktm_force_lock(other));
	ktm_atomic(tx, f->domain, ret) {
		increment(tx, f->x);
		masking = ktm_masking();
		local_irq_save(flags);
		preempt_count_add(HARDIRQ_OFFSET);
		KUNIT_EXPECT_EQ(test, ktm_run(other, 0, increment, f->y), 0);
		KUNIT_EXPECT_EQ(test, ktm_run(other, KTM_NOFAIL, increment, f->y), 0);
		KUNIT_EXPECT_EQ(test, ktm_commit(ktm_begin(other, 0)), 0);
		preempt_count_sub(HARDIRQ_OFFSET);
		local_irq_restore(flags);
		KUNIT_EXPECT_EQ(test, ktm_masking(), masking);
		increment(tx, f->x);
	}
	KUNIT_EXPECT_EQ(test, ret, 0);
	ktm_domain_destroy(other);
}

/* A KTM_CTX_TASK domain serves one kind of context, which may be interrupts. */
static void an_interrupt_uses_another_domain_inside_a_body(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;

	if (IS_ENABLED(CONFIG_KUNIT))
		kunit_skip(test, "a kernel's checks would not believe it");
	if (f->config.context == KTM_CTX_ANY)
		kunit_skip(test, "the body masks interrupts");
	interrupt_a_body(f, KTM_CTX_ANY);
	interrupt_a_body(f, KTM_CTX_TASK);
	KUNIT_EXPECT_EQ(test, *f->x, 4);
	KUNIT_EXPECT_EQ(test, *f->y, 4);
	KTM_EXPECT_COUNT(f, LOCKED_COMMITS, 2);
}

static void a_write_to_a_dead_frame_is_refused(struct kunit *test)
{
	play(test->priv, &(const struct scene)SCENE(writes_its_frame, .result = -EINVAL));
	play(test->priv, &scenes[0]);
}

static void a_goto_lets_go_of_the_lock(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	u64 masking = ktm_masking();
	int ret;

	for (int evicted = 0; evicted < 2; evicted++) {
		ktm_atomic(tx, f->domain, ret) {
			increment(tx, f->x);
			if (evicted)
				KTM_RIVAL_SETS(f, f->y, 1);
			goto out;
		}
out:
		KUNIT_EXPECT_EQ(test, ret, -ECANCELED);
		KUNIT_EXPECT_EQ(test, *f->x, 0);
		KUNIT_EXPECT_EQ(test, ktm_masking(), masking);
		KUNIT_EXPECT_EQ(test, ktm_is_locked(f->domain), !evicted);
	}
	play(f, &scenes[0]);
}

/* The log gets long enough for an index, and to be merged. */
static void reads_see_own_writes_of_any_size(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	u8 *memory = (u8 *)f->lines, model[64] = {}, before[64], got[16];
	struct rnd_state random;
	int ret;

	prandom_seed_state(&random, 1);
	for (unsigned int length = 1; length < 100; length++) {
		memcpy(before, model, sizeof(model));
		ktm_atomic(tx, f->domain, ret) {
			for (unsigned int i = 0; i < length; i++) {
				u32 bits = prandom_u32_state(&random);
				unsigned int at = bits % 48, size = 1 + (bits >> 8) % 16;

				ktm_read_bytes(tx, got, memory + at, size);
				KUNIT_EXPECT_EQ(test, memcmp(got, model + at, size), 0);
				if (bits >> 31)
					continue;
				memset(model + at, bits >> 16, size);
				ktm_write_bytes(tx, memory + at, model + at, size);
			}
			KUNIT_EXPECT_EQ(test, memcmp(memory, before, sizeof(model)), 0);
			ret = length % 3 ? 0 : -ENOSPC;
		}
		if (ret)
			memcpy(model, before, sizeof(model));
		KUNIT_ASSERT_EQ(test, memcmp(memory, model, sizeof(model)), 0);
	}
	KTM_EXPECT_COUNT(f, LOCKED_COMMITS, 66);
}

/* The attempt began before the domain was locked, so nothing has told the block of it. */
static void an_earlier_attempt_evicts_a_block(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	u64 masking = ktm_masking();

	for (int reads = 0; reads < 2; reads++) {
		struct ktm_tx *attempt = ktm_must_begin(f, 0);
		int ret, runs = 0;

		ktm_write(attempt, f->y, 10 + reads);
		lock_once(f);
		ktm_atomic(tx, f->domain, ret) {
			ktm_write(tx, f->x, ktm_read(tx, f->y));
			if (runs++)
				break;
			if (reads)
				ktm_value_of(attempt, f->z);
			KUNIT_EXPECT_EQ(test, ktm_commit(attempt), 0);
			KUNIT_EXPECT_EQ(test, ktm_get(tx, ret, f->z), -EAGAIN);
		}
		KUNIT_EXPECT_EQ(test, ret, 0);
		KUNIT_EXPECT_EQ(test, runs, 2);
		KUNIT_EXPECT_EQ(test, *f->x, 10 + reads);
		KUNIT_EXPECT_EQ(test, f->domain->choice, KTM_CHOICE_ATTEMPT);
		KUNIT_EXPECT_EQ(test, ktm_masking(), masking);
	}
	KTM_EXPECT_COUNT(f, LOCKED_COMMITS, 0);
	KTM_EXPECT_COUNT(f, CONFLICTS, 0);
}

static void an_attempt_outlives_the_block_that_began_it(struct kunit *test)
{
	struct ktm_fixture *f = lock_once(test->priv);
	struct ktm_tx *attempt = NULL;
	u64 masking = ktm_masking();
	int ret;

	ktm_atomic(tx, f->domain, ret) {
		increment(tx, f->x);
		if (!attempt) {
			attempt = ktm_begin(f->domain, 0);
			increment(attempt, f->y);
		}
	}
	KUNIT_EXPECT_EQ(test, ret, 0);
	KUNIT_EXPECT_EQ(test, ktm_commit(attempt), 0);
	KUNIT_EXPECT_EQ(test, *f->x, 1);
	KUNIT_EXPECT_EQ(test, *f->y, 1);
	KUNIT_EXPECT_EQ(test, ktm_masking(), masking);
}

/* Locked commits move no record, so only the values can tell. */
static void attempts_outlive_switches_with_exact_aborts(struct kunit *test)
{
	static const unsigned int flags[] = { 0, KTM_NOFAIL, KTM_CRITICAL };
	struct ktm_fixture *f = test->priv;

	for (unsigned int i = 0; i < 4 * ARRAY_SIZE(flags); i++) {
		struct ktm_tx *tx = ktm_must_begin(f, 0);
		bool changes = i & 1, reads_on = i & 2;
		long before = *f->z;

		ktm_value_of(tx, f->x);
		increment(tx, f->z);
		for (unsigned int switches = 0; switches < 20; switches++) {
			lock_once(f);
			KUNIT_EXPECT_EQ(test, ktm_run(f->domain, flags[i / 4], increment, f->x), 0);
			KUNIT_EXPECT_EQ(test, ktm_run(f->domain, 0, increment, f->x + 1), 0);
			KUNIT_EXPECT_EQ(test, ktm_run(f->domain, flags[i / 4], decrement, f->x), 0);
			KUNIT_EXPECT_EQ(test, ktm_value_of(tx, f->y), 0);
			KUNIT_EXPECT_EQ(test, tx->error, 0);
			KUNIT_EXPECT_FALSE(test, ktm_is_locked(f->domain));
		}
		lock_once(f);
		ktm_run(f->domain, flags[i / 4], increment, changes ? f->x : f->x + 1);
		if (reads_on) {
			ktm_value_of(tx, f->y);
			KUNIT_EXPECT_EQ(test, tx->error, changes ? -EAGAIN : 0);
		}
		KUNIT_EXPECT_EQ(test, ktm_commit(tx), changes ? -EAGAIN : 0);
		KUNIT_EXPECT_EQ(test, *f->z, before + !changes);
	}
	KTM_EXPECT_COUNT(f, LOCKED_COMMITS, 4 * ARRAY_SIZE(flags) * 61);
}

/* The block has no log of what it read under the lock, so any write might spoil it. */
static void an_irrevocable_block_admits_only_readers(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct ktm_tx *reader;
	int ret, runs = 0;

	ktm_atomic(tx, f->domain, ret) {
		runs++;
		ret = is_irrevocable(tx, f);
		reader = ktm_begin(f->domain, 0);
		KUNIT_EXPECT_EQ(test, ktm_value_of(reader, f->x), 0);
		KUNIT_EXPECT_EQ(test, ktm_commit(reader), 0);
		KUNIT_EXPECT_EQ(test, ktm_rival_set(f, f->y, 1), -EDEADLK);
	}
	KUNIT_EXPECT_EQ(test, ret, 0);
	KUNIT_EXPECT_EQ(test, runs, 1);
	KUNIT_EXPECT_EQ(test, *f->x, 1);
	KUNIT_EXPECT_EQ(test, *f->y, 0);
}

enum sweep { READS, READS_AFTER_A_WRITE, READS_OF_A_WRITE, RELEASED_READS, WRITES, NR_SWEEPS };

/* Returns how many runs the block took. */
static unsigned int sweep(struct ktm_fixture *f, long *words, enum sweep how, unsigned int count,
			  unsigned int flags)
{
	unsigned int runs = 0;
	int ret;

	lock_once(f);
	ktm_atomic(tx, f->domain, ret, flags) {
		runs++;
		if (how == READS_AFTER_A_WRITE || how == READS_OF_A_WRITE)
			ktm_write(tx, f->x, count);
		for (unsigned int i = 0; i < count; i++) {
			if (how == WRITES)
				ktm_write(tx, &words[i], count);
			else
				ktm_read(tx, how == READS_OF_A_WRITE ? f->x : &words[i]);
			if (how == RELEASED_READS)
				ktm_release(tx, &words[i]);
		}
	}
	KUNIT_EXPECT_EQ(f->test, ret, 0);
	KUNIT_EXPECT_EQ(f->test, ktm_is_locked(f->domain), runs == 1);
	if (how == WRITES)
		KUNIT_EXPECT_EQ(f->test, words[0] + words[count - 1], 2 * count);
	return runs;
}

static void a_long_block_reruns_on_records(struct kunit *test)
{
	const unsigned int most = KTM_LOCKED_ACCESSES;
	struct ktm_fixture *f = test->priv;
	long *words = ktm_fixture_alloc(f, 4 * most * sizeof(long));

	for (enum sweep how = 0; how < NR_SWEEPS; how++) {
		unsigned int too_many = how == WRITES ? most + 1 : 2 * most + 2;

		/* The second time, the descriptor's logs have grown already. */
		for (int i = 0; i < 2; i++) {
			KUNIT_EXPECT_EQ_MSG(test, sweep(f, words, how, most, 0), 1, "%d", how);
			KUNIT_EXPECT_EQ_MSG(test, sweep(f, words, how, too_many, 0), 2, "%d", how);
		}
		KUNIT_EXPECT_EQ_MSG(test, sweep(f, words, how, 4 * most, KTM_CRITICAL), 1,
				    "%d", how);
		KUNIT_EXPECT_EQ_MSG(test, sweep(f, words, how, 4 * most, KTM_NOFAIL),
				    how == READS || how == RELEASED_READS ? 2 : 1, "%d", how);
	}
	KTM_EXPECT_COUNT(f, CONFLICTS, 0);
}

/* The filter sends these reads out of line, as it does a few in any long block by chance. */
static void a_read_beside_a_write_counts_once(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	unsigned int runs = 0;
	int ret;

	lock_once(f);
	ktm_atomic(tx, f->domain, ret) {
		runs++;
		ktm_write(tx, (u8 *)f->x, 1);
		for (unsigned int i = 0; i < KTM_LOCKED_ACCESSES; i++)
			ktm_read(tx, (u8 *)f->x + 1);
	}
	KUNIT_EXPECT_EQ(test, runs, 1);
}

static int await_x(struct ktm_thread *thread)
{
	struct ktm_fixture *f = thread->f;
	int ret;

	ktm_atomic(tx, f->domain, ret, KTM_MAY_SLEEP) {
		ktm_set_timeout(tx, KTM_TEST_TIMEOUT);
		ret = ktm_read(tx, f->x) ? 0 : KTM_WAIT;
	}
	return ret;
}

static void a_waiter_leaves_the_lock_and_keeps_the_domain_off_it(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;

	ktm_spawn(f, await_x, NULL);
	KTM_AWAIT(f, ktm_counter(f, KTM_STAT_WAITS) && !ktm_force_lock(f->domain));
	for (unsigned int i = 0; i < 200; i++)
		KUNIT_EXPECT_EQ(test, ktm_run(f->domain, 0, increment, f->y), 0);
	KTM_EXPECT_COUNT(f, LOCKED_COMMITS, 0);
	KUNIT_EXPECT_EQ(test, ktm_run(f->domain, KTM_NOFAIL, increment, f->x), 0);
	ktm_join_threads(f);
	KUNIT_EXPECT_TRUE(test, ktm_force_lock(f->domain));
}

static void a_large_log_is_given_back(struct kunit *test)
{
	unsigned int nr_words = 2 * KTM_LOCKED_ACCESSES;
	long *words = kunit_kcalloc(test, nr_words, sizeof(*words), GFP_KERNEL);
	struct ktm_fixture *f = test->priv;
	bool grew = false, kept = true;
	int ret;

	KUNIT_ASSERT_NOT_NULL(test, words);
	migrate_disable();
	ktm_critical(large, f->domain, ret) {
		for (unsigned int i = 0; i < nr_words; i++)
			ktm_write(large, words + i, 1);
		grew = ktm_desc(large)->logs.oversized;
	}
	KUNIT_EXPECT_EQ(test, ret, 0);
	ktm_atomic(tx, f->domain, ret)
		kept = ktm_desc(tx)->logs.oversized;
	migrate_enable();
	KUNIT_EXPECT_TRUE(test, grew);
	KUNIT_EXPECT_FALSE(test, kept);
}

struct grace_period {
	struct rcu_head rcu;
	bool begun, over;
};

static void end_grace_period(struct rcu_head *rcu)
{
	WRITE_ONCE(container_of(rcu, struct grace_period, rcu)->over, true);
}

static void a_body_holds_up_a_grace_period(struct kunit *test)
{
	struct grace_period *period = kunit_kzalloc(test, sizeof(*period), GFP_KERNEL);
	struct ktm_fixture *f = test->priv;
	bool over = true;
	int ret;

	KUNIT_ASSERT_NOT_NULL(test, period);
	ktm_atomic(tx, f->domain, ret) {
		KUNIT_EXPECT_FALSE(test, period->begun);
		if (!period->begun)
			call_rcu(&period->rcu, end_grace_period);
		period->begun = true;
		mdelay(50);
		over = READ_ONCE(period->over);
	}
	rcu_barrier();
	KUNIT_EXPECT_EQ(test, ret, 0);
	KUNIT_EXPECT_FALSE(test, over);
	KUNIT_EXPECT_TRUE(test, period->over);
}

static struct kunit_case locked_cases[] = {
	KTM_LOCKED_CASE(a_body_holds_up_a_grace_period),
	KTM_LOCKED_CASE(a_large_log_is_given_back),
	KTM_LOCKED_CASE(every_feature_works_after_every_other),
	KTM_LOCKED_CASE(the_callers_masking_is_kept),
	KTM_LOCKED_CASE(every_feature_works_inside_another_domains_block),
	KTM_LOCKED_CASE(an_interrupt_uses_another_domain_inside_a_body),
	KTM_LOCKED_CASE(a_write_to_a_dead_frame_is_refused),
	KTM_LOCKED_CASE(a_goto_lets_go_of_the_lock),
	KTM_LOCKED_CASE(reads_see_own_writes_of_any_size),
	KTM_LOCKED_CASE(an_earlier_attempt_evicts_a_block),
	KTM_LOCKED_CASE(an_attempt_outlives_the_block_that_began_it),
	KTM_LOCKED_CASE(attempts_outlive_switches_with_exact_aborts),
	KTM_LOCKED_CASE(an_irrevocable_block_admits_only_readers),
	KTM_LOCKED_CASE(a_long_block_reruns_on_records),
	KTM_LOCKED_CASE(a_read_beside_a_write_counts_once),
	KTM_LOCKED_CASE(a_waiter_leaves_the_lock_and_keeps_the_domain_off_it),
	{}
};

KTM_SUITE(locked);
