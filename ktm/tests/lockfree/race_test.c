// SPDX-License-Identifier: GPL-2.0
/* Blocks against lock-free rivals on other CPUs. Threads with an odd index are the rivals. */
#include <linux/ktm/bitmap.h>
#include <linux/ktm/rcu.h>
#include <linux/ktm/refcount.h>

#include "ways.h"

#define THREADS	4
#define ROUNDS	KTM_ROUNDS(2000)

static bool is_rival(const struct ktm_thread *thread)
{
	return thread->index % 2;
}

/* Mostly ordinary blocks, since the others keep every CPU but one out of the domain. */
static unsigned int way(struct ktm_thread *thread, unsigned int round, bool may_cancel)
{
	return round % 8 ? 0 : ktm_way(thread->f, round / 8, may_cancel);
}

static void race(struct kunit *test, int (*fn)(struct ktm_thread *thread), void *arg)
{
	ktm_need_two_cpus(test);
	ktm_spawn_together(test->priv, THREADS, fn, arg);
	ktm_join_threads(test->priv);
}

struct tallies {
	atomic_t narrow;
	atomic_long_t word;
	atomic64_t wide;
	unsigned long flags;	/* a bit for each thread, in one byte */
	struct kref kref;
};

static void tally(struct ktm_tx *tx, struct tallies *t, unsigned int bit, bool on)
{
	ktm_atomic_inc(tx, &t->narrow);
	ktm_atomic_long_sub(tx, 2, &t->word);
	ktm_atomic64_add(tx, 0xffffffff, &t->wide);
	ktm_kref_get(tx, &t->kref);
	if (on)
		ktm_set_bit(tx, bit, &t->flags);
	else
		ktm_clear_bit(tx, bit, &t->flags);
}

static int keep_tallies(struct ktm_thread *thread)
{
	struct tallies *t = thread->arg;
	int ret = 0;

	for (unsigned int i = 0; i < ROUNDS && !ret; i++, cond_resched()) {
		if (is_rival(thread)) {
			atomic_inc(&t->narrow);
			atomic_long_sub(2, &t->word);
			atomic64_add(0xffffffff, &t->wide);
			kref_get(&t->kref);
			if (i % 2)
				set_bit(thread->index, &t->flags);
			else
				clear_bit(thread->index, &t->flags);
		} else {
			ktm_atomic(cancelled, thread->f->domain, ret, way(thread, i, true)) {
				tally(cancelled, t, thread->index, i % 2);
				ret = -EIO;
			}
			ktm_atomic(tx, thread->f->domain, ret, way(thread, i, false))
				tally(tx, t, thread->index, i % 2);
		}
		ret = ret ?: test_bit(thread->index, &t->flags) != i % 2;
	}
	return ret;
}

static void no_update_is_lost(struct kunit *test)
{
	struct ktm_fixture *f = test->priv;
	struct tallies *t = ktm_fixture_alloc(f, sizeof(*t));

	kref_init(&t->kref);
	race(test, keep_tallies, t);
	KUNIT_EXPECT_EQ(test, atomic_read(&t->narrow), THREADS * ROUNDS);
	KUNIT_EXPECT_EQ(test, atomic_long_read(&t->word), -2 * THREADS * ROUNDS);
	KUNIT_EXPECT_EQ(test, atomic64_read(&t->wide), 0xffffffffLL * THREADS * ROUNDS);
	KUNIT_EXPECT_EQ(test, kref_read(&t->kref), 1 + THREADS * ROUNDS);
	KUNIT_EXPECT_EQ(test, ktm_counter(f, KTM_STAT_CONFLICTS), 0);
}

struct prizes {
	DECLARE_BITMAP(taken, 2 * ROUNDS);
	atomic_t winners[2 * ROUNDS];
	atomic_t pace;		/* the threads all go for this pair, until one has been through */
};

static int go_for_prizes(struct ktm_thread *thread)
{
	struct prizes *p = thread->arg;
	int ret = 0, pair;

	while (!ret && (pair = atomic_read(&p->pace)) < ROUNDS) {
		if (is_rival(thread)) {
			for (int i = 2 * pair + 1; i >= 2 * pair; i--)
				if (!test_and_set_bit(i, p->taken))
					atomic_inc(&p->winners[i]);
			/* Rivals are far quicker, so they leave it to the blocks to move on. */
		} else {
			ktm_atomic(tx, thread->f->domain, ret, way(thread, pair, false))
				for (int i = 2 * pair; i <= 2 * pair + 1; i++)
					if (!ktm_test_and_set_bit(tx, i, p->taken))
						ktm_atomic_inc(tx, &p->winners[i]);
			atomic_cmpxchg(&p->pace, pair, pair + 1);
		}
		cond_resched();
	}
	atomic_set(&p->pace, ROUNDS);
	return ret;
}

static void each_bit_has_one_winner(struct kunit *test)
{
	struct prizes *p = ktm_fixture_alloc(test->priv, sizeof(*p));
	unsigned int wrong = 0;

	race(test, go_for_prizes, p);
	for (unsigned int i = 0; i < 2 * ROUNDS; i++)
		wrong += atomic_read(&p->winners[i]) != 1;
	KUNIT_EXPECT_EQ(test, wrong, 0);
}

struct mortals {
	struct mortal {
		struct kref kref;
		atomic_t releases, owner_has_put;
	} all[ROUNDS];
	atomic_t pace;
};

static void release_mortal(struct kref *kref)
{
	atomic_inc(&container_of(kref, struct mortal, kref)->releases);
}

static int get_mortals(struct ktm_thread *thread)
{
	struct mortals *m = thread->arg;
	int ret = 0, i;

	while (ret >= 0 && (i = atomic_read(&m->pace)) < ROUNDS) {
		struct mortal *mortal = &m->all[i];

		cond_resched();
		if (is_rival(thread)) {
			if (!atomic_xchg(&mortal->owner_has_put, 1))
				kref_put(&mortal->kref, release_mortal);
			continue;
		}
		ktm_atomic(tx, thread->f->domain, ret, way(thread, i, false))
			ret = ktm_kref_get_unless_zero(tx, &mortal->kref);
		if (ret > 0 && atomic_read(&mortal->releases)) {
			ret = -EFAULT;
		} else if (ret > 0) {
			ktm_atomic(drops, thread->f->domain, ret)
				ret = ktm_kref_put(drops, &mortal->kref, release_mortal);
		}
		atomic_cmpxchg(&m->pace, i, i + 1);
	}
	atomic_set(&m->pace, ROUNDS);
	return min(ret, 0);
}

static void each_object_is_released_once(struct kunit *test)
{
	struct mortals *m = ktm_fixture_alloc(test->priv, sizeof(*m));
	unsigned int wrong = 0;

	for (unsigned int i = 0; i < ROUNDS; i++)
		kref_init(&m->all[i].kref);
	race(test, get_mortals, m);
	for (struct mortal *mortal = m->all; mortal < m->all + ROUNDS; mortal++) {
		if (!atomic_read(&mortal->owner_has_put))
			kref_put(&mortal->kref, release_mortal);
		wrong += atomic_read(&mortal->releases) != 1 || kref_read(&mortal->kref);
	}
	KUNIT_EXPECT_EQ(test, wrong, 0);
}

struct sequenced {
	seqcount_t count;
	long first ____cacheline_aligned;
	long second ____cacheline_aligned;
	atomic_t writers_done;
};

static int use_seqcount(struct ktm_thread *thread)
{
	struct sequenced *s = thread->arg;
	int ret = 0;

	while (is_rival(thread) && atomic_read(&s->writers_done) < THREADS / 2) {
		unsigned int begun = read_seqcount_begin(&s->count);
		long second = READ_ONCE(s->second), first = READ_ONCE(s->first);

		if (!read_seqcount_retry(&s->count, begun) && first != second)
			return -EFAULT;
		cond_resched();
	}
	for (unsigned int i = 0; !is_rival(thread) && i < ROUNDS && !ret; i++, cond_resched()) {
		ktm_atomic(tx, thread->f->domain, ret) {
			ktm_write_seqcount_begin(tx, &s->count);
			ktm_write(tx, &s->first, i * THREADS + thread->index);
			ktm_write(tx, &s->second, i * THREADS + thread->index);
			ktm_write_seqcount_end(tx, &s->count);
		}
	}
	atomic_add(!is_rival(thread), &s->writers_done);
	return ret;
}

static void a_seqcount_reader_sees_whole_commits(struct kunit *test)
{
	struct sequenced *s = ktm_fixture_alloc(test->priv, sizeof(*s));

	seqcount_init(&s->count);
	race(test, use_seqcount, s);
	KUNIT_EXPECT_EQ(test, read_seqcount_begin(&s->count), THREADS * ROUNDS);
}

static struct kunit_case lock_free_race_cases[] = {
	KTM_CASE(no_update_is_lost),
	KTM_CASE(each_bit_has_one_winner),
	KTM_CASE(each_object_is_released_once),
	KTM_CASE(a_seqcount_reader_sees_whole_commits),
	{}
};

KTM_SUITE(lock_free_race);
