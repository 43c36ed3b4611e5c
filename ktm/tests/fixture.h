/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What every suite starts from: a fresh domain and some zeroed memory.
 *
 * A failed assertion ends the test's thread, and would leave an open attempt in
 * its RCU section for ever. So inside an attempt use KUNIT_EXPECT_*() only.
 */
#ifndef KTM_TESTS_FIXTURE_H
#define KTM_TESTS_FIXTURE_H

#include <kunit/test.h>
#include <linux/cache.h>
#include <linux/ktm.h>
#include <linux/ktm/compat.h>
#include <linux/list.h>

#include "../core/stats.h"

#define KTM_LINE_WORDS		(L1_CACHE_BYTES / sizeof(long))
#define KTM_FIXTURE_LINES	16

/* These kernels are slow, and mostly run emulated too, so counts of rounds are scaled down. */
#define KTM_SANITIZED		(IS_ENABLED(CONFIG_KASAN) || IS_ENABLED(CONFIG_KCSAN))
#define KTM_ROUNDS(n)		((n) / (KTM_SANITIZED ? 10 : 1))

struct ktm_line {
	long word[KTM_LINE_WORDS];
} __aligned(L1_CACHE_BYTES);

/* Found in test->priv. */
struct ktm_fixture {
	struct kunit *test;
	struct ktm_config config;
	struct ktm_domain *domain;
	struct ktm_line *lines;		/* KTM_FIXTURE_LINES of them */
	long *x, *y, *z;		/* the first words of the first three */
	bool locked;			/* the domain starts locked, and goes back when it can */

	unsigned int bypass_after;	/* as it was before the test, which may change it */
	struct list_head regions;
	struct list_head threads;
	unsigned int nr_threads;
	bool stopping;
};

/* The parameters of a case: each row of the table in fixture.c that fits. */
#define KTM_DECLARE_CONFIGS(name)							\
	const void *ktm_##name##_configs(KTM_KUNIT_ARGS(const void *prev, char *desc));	\
	const void *ktm_unlocked_##name##_configs(KTM_KUNIT_ARGS(const void *prev, char *desc))

KTM_DECLARE_CONFIGS(every);
KTM_DECLARE_CONFIGS(default);
KTM_DECLARE_CONFIGS(atomic);
KTM_DECLARE_CONFIGS(interrupt);
KTM_DECLARE_CONFIGS(sleeping);
KTM_DECLARE_CONFIGS(orec);
KTM_DECLARE_CONFIGS(engine);
KTM_DECLARE_CONFIGS(sleeping_orec);
KTM_DECLARE_CONFIGS(atomic_orec);
KTM_DECLARE_CONFIGS(serial);
KTM_DECLARE_CONFIGS(serial_interrupt);
KTM_DECLARE_CONFIGS(release);
KTM_DECLARE_CONFIGS(child_rerun);
const void *ktm_locked_configs(KTM_KUNIT_ARGS(const void *prev, char *desc));

/* What every engine promises; the same where bodies may not sleep, and where they may. */
#define KTM_CASE(fn)		KUNIT_CASE_PARAM(fn, ktm_every_configs)
#define KTM_ATOMIC_CASE(fn)	KUNIT_CASE_PARAM(fn, ktm_atomic_configs)
#define KTM_SLEEPING_CASE(fn)	KUNIT_CASE_PARAM(fn, ktm_sleeping_configs)
/* What only the default engine promises. A plain KUNIT_CASE() gets a zeroed config. */
#define KTM_OREC_CASE(fn)	KUNIT_CASE_PARAM(fn, ktm_orec_configs)
/* Every engine but the default one, and those with a feature: "serial" is irrevocable or plain. */
#define KTM_ENGINE_CASE(fn)	KUNIT_CASE_PARAM(fn, ktm_engine_configs)
#define KTM_CASE_FOR(which, fn)	KUNIT_CASE_PARAM(fn, ktm_##which##_configs)
/* The default config, on records and under the lock; and the lock alone, in each context. */
#define KTM_DEFAULT_CASE(fn)	KUNIT_CASE_PARAM(fn, ktm_default_configs)
#define KTM_LOCKED_CASE(fn)	KUNIT_CASE_PARAM(fn, ktm_locked_configs)
/* KTM_CASE_FOR() less the locked row: for a case that needs a rival to run beside its body. */
#define KTM_UNLOCKED_CASE(which, fn) KUNIT_CASE_PARAM(fn, ktm_unlocked_##which##_configs)

int ktm_fixture_init(struct kunit *test);
void ktm_fixture_exit(struct kunit *test);

/* Registers the array <suite>_cases as the suite ktm_<suite>. */
#define KTM_SUITE(suite)						\
	static struct kunit_suite ktm_##suite##_suite = {		\
		.name = "ktm_" #suite,					\
		.init = ktm_fixture_init,				\
		.exit = ktm_fixture_exit,				\
		.test_cases = suite##_cases,				\
	};								\
	kunit_test_suite(ktm_##suite##_suite)

/* Zeroed and line-aligned, of any size. It outlives the threads and the domain. */
void *ktm_fixture_alloc(struct ktm_fixture *f, size_t size);

/* Skips the test if no domain can be locked. */
void ktm_need_lock(struct kunit *test);
/* In a locked row, put the domain back under the lock now. Not for use in a block. */
void ktm_relock(struct ktm_fixture *f);

/* One counter of the domain, summed over the CPUs. */
unsigned long ktm_counter(struct ktm_fixture *f, enum ktm_stat stat);

/*
 * A rival commits, at once and in this task, even from inside a block. These
 * return what ktm_commit() does. Only ktm_rival_move() reads anything.
 */
int ktm_rival_write(struct ktm_fixture *f, void *dst, const void *src, size_t len);
int ktm_rival_set(struct ktm_fixture *f, long *word, long value);
int ktm_rival_move(struct ktm_fixture *f, long *from, long *to, long amount);

/* A macro, so that a failure names the caller's line. */
#define KTM_RIVAL_SETS(f, word, value) \
	KUNIT_EXPECT_EQ((f)->test, ktm_rival_set(f, word, value), 0)

/* ktm_begin() that ends the test if it fails. */
struct ktm_tx *ktm_must_begin(struct ktm_fixture *f, unsigned int flags);

/* ktm_read() without the label: 0 if the attempt has failed. */
static inline long ktm_value_of(struct ktm_tx *tx, const long *word)
{
	long value;

	ktm_get(tx, value, word);
	return value;
}

static inline void ktm_add_to(struct ktm_tx *tx, long *word, long amount)
{
	ktm_write(tx, word, ktm_value_of(tx, word) + amount);
}

/*
 * Make this task's @nth allocation from now fail, counting from 1. A kernel
 * counts only those that cannot sleep; the host build counts all.
 */
void ktm_need_fault_injection(struct kunit *test);
void ktm_fail_allocation(unsigned int nth);
/* Stop that, and say whether an allocation did fail. */
bool ktm_allocation_failed(void);

/* While this is on, every allocation of this task that cannot sleep fails. Host build only. */
void ktm_need_exhaustion(struct kunit *test);
void ktm_exhaust_atomic_memory(bool exhausted);

/*
 * What the kernel allocates for itself counts too: pages for a slab or for KASAN's stack
 * traces, and debugobjects' records. It wants those only now and then, and gets by without.
 */
#define KTM_FAULTS_MAY_GO_UNNOTICED \
	(IS_ENABLED(CONFIG_FAIL_PAGE_ALLOC) || IS_ENABLED(CONFIG_DEBUG_OBJECTS_RCU_HEAD))

/* For failing each allocation of an operation in turn. Start with @nth at 1. */
struct ktm_fault_walk {
	unsigned int nth;
	unsigned int unnoticed;
};

void ktm_fault_walk_on(struct ktm_fault_walk *walk, bool noticed);

#endif /* KTM_TESTS_FIXTURE_H */
