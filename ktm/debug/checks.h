/* SPDX-License-Identifier: GPL-2.0 */
/* What CONFIG_KTM_DEBUG notes of a body as it starts, to compare with its end. */
#ifndef KTM_DEBUG_CHECKS_H
#define KTM_DEBUG_CHECKS_H

#include <linux/export.h>
#include <linux/ktm/compat.h>
#include <linux/lockdep.h>
#include <linux/preempt.h>
#include <linux/sched.h>

#if IS_MODULE(CONFIG_KTM_KUNIT_TEST)
#define EXPORT_SYMBOL_KTM_TEST(symbol)	EXPORT_SYMBOL_GPL(symbol)
#else
#define EXPORT_SYMBOL_KTM_TEST(symbol)	static_assert(true, #symbol)
#endif

/* Every build has these, so that ktm.ko is the same with and without the torture module. */
#define EXPORT_SYMBOL_KTM_TORTURE(symbol) KTM_EXPORT_NS(symbol, KTM_TORTURE)

/* What memory held when a write to it was buffered; see block/plain_stores.c. */
struct ktm_note {
	const void *addr;
	unsigned long value;
	unsigned int size;
};

#define KTM_NOTES	(IS_ENABLED(CONFIG_KTM_DEBUG) ? 16 : 0)

struct ktm_checks {
	unsigned int locks;		/* what ktm_locks_held() should show */
	unsigned long sleeps;
	unsigned int reads_left;	/* before the injected conflict */
	unsigned int nr_notes;
	u64 activity;			/* of the domain, before the first note */
	struct ktm_note notes[KTM_NOTES];
};

extern unsigned int ktm_inject_conflicts;

bool ktm_checks_begin(struct ktm_checks *checks);

/* While this holds, no write may take the inline path. */
static inline bool ktm_checks_want_writes(const struct ktm_checks *checks)
{
	return IS_ENABLED(CONFIG_KTM_DEBUG) && checks->nr_notes != KTM_NOTES;
}

/* Some of the writes that were noted may be pending no longer. */
static inline void ktm_checks_forget_writes(struct ktm_checks *checks)
{
	if (IS_ENABLED(CONFIG_KTM_DEBUG))
		checks->nr_notes = 0;
}

/* A number that each lock held makes greater. */
static inline unsigned int ktm_locks_held(void)
{
	return IS_ENABLED(CONFIG_KTM_DEBUG) ? preempt_count() + lockdep_depth(current) : 0;
}

/* Whatever has been locked or unlocked since ktm_locks_held() gave @before was ktm's doing. */
static inline void ktm_checks_own_locks(struct ktm_checks *checks, unsigned int before)
{
	checks->locks += ktm_locks_held() - before;
}

static inline bool ktm_checks_slept(const struct ktm_checks *checks)
{
	/* On PREEMPT_RT, waiting for a spinlock_t counts as a sleep. */
	return !IS_ENABLED(CONFIG_PREEMPT_RT) && current->nvcsw != checks->sleeps;
}

#endif /* KTM_DEBUG_CHECKS_H */
