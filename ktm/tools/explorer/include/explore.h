/* SPDX-License-Identifier: GPL-2.0 */
/* What a test needs of the schedule explorer. See Documentation/explorer.rst. */
#ifndef _EXPLORE_H
#define _EXPLORE_H

#include <host/prelude.h>
#include <linux/ktm.h>

#ifndef __section
#define __section(name) __attribute__((__section__(name)))
#endif

#define EXPLORE_THREADS	4

/**
 * struct explore_test - a program, and how far to explore it
 * @name: set by EXPLORE_TEST()
 * @config: of explore_domain
 * @setup: runs once; every run starts from the state that it leaves
 * @prepare: runs at the start of each run, alone, and may call explore_choose()
 * @threads: each runs on a CPU of its own
 * @interrupt: may run once, on any of those CPUs: as a softirq if the domain's
 *	context is %KTM_CTX_BH, and otherwise as a hard interrupt
 * @check: runs at the end of each run, alone
 * @observe: is told of each shared access of a run, and whether it is more than a load
 * @data: for the test's own use
 * @preemptions: how often a run may switch away from a thread that could go on; 0 means 2
 * @stale_loads: how many loads of a run may return an old value
 * @accidents: how many interrupts, failed allocations, unprovoked hardware aborts
 *	and early timeouts a run may have; 0 means 1
 * @failing_allocations: any allocation may fail
 * @stalls: as an accident, one thread may stop at any step until all others have ended
 * @locked: the domain starts each run in the locked mode
 * @reviews: the policy looks at the domain as it would at a new one; implied by @random_only
 * @roll_call: the domain knows of no CPU that commits, and forgets them after a critical block
 * @small_table: the domain still has its first table, until explore_grow_table()
 * @rtm: blocks try the hardware path; not with @stale_loads
 * @rtm_capacity: if not 0, hardware transactions have tracking sets of this many lines
 * @no_accidents: hardware transactions abort only for a reason
 * @costs: keep what "cost.h" needs
 * @progress: check the progress that the engine declares; each word must have its own record
 * @demands: guarantees to check though the engine does not declare them
 * @unrecorded: leave the history unchecked, and rely on explore_assert()
 * @random_only: the program is too large to walk
 * @must_fail: the test passes only if a run fails with these words in its message
 */
struct explore_test {
	const char *name;
	struct ktm_config config;
	void (*setup)(void);
	void (*prepare)(void);
	void (*threads[EXPLORE_THREADS])(void);
	void (*interrupt)(void);
	void (*check)(void);
	void (*observe)(const void *addr, bool modifies);
	const void *data;
	unsigned int preemptions;
	unsigned int stale_loads;
	unsigned int accidents;
	bool failing_allocations;
	bool stalls;
	bool locked;
	bool reviews;
	bool roll_call;
	bool small_table;
	bool rtm;
	unsigned int rtm_capacity;
	bool no_accidents;
	bool costs;
	bool progress;
	unsigned int demands;
	bool unrecorded;
	bool random_only;
	const char *must_fail;
};

#define EXPLORE_TEST(id, ...)							\
	static const struct explore_test *explore_test_##id __used		\
	__section("explore_tests") =						\
		&(const struct explore_test){ .name = #id, __VA_ARGS__ }

/*
 * Stores through ktm, WRITE_ONCE() and atomics are undone after each run. Mark a
 * static variable with this if plain stores change it.
 */
#define __explore_data __section("explore_data")

extern const struct explore_test *explore_test;
extern struct ktm_domain *explore_domain;

void explore_fail(const char *fmt, ...) __printf(1, 2) __noreturn;

/* Fails the run at once, even in an attempt that would have aborted. */
#define explore_assert(cond)							\
	((cond) ? (void)0 : explore_fail("%s:%d: %s is false", __FILE__, __LINE__, #cond))

/* Add a line to the account that a replay prints. */
void explore_note(const char *fmt, ...) __printf(1, 2);

/* The caller's index in @threads. */
unsigned int explore_thread(void);

/* A number below @count. The walk tries them all. */
unsigned int explore_choose(unsigned int count);

/* Let the next thread run. Here it is going on that counts as a preemption. */
void explore_pass(void);

/* Switch a domain to the locked method, unless it needs records. Not inside a block. */
void explore_lock(struct ktm_domain *domain);

/* The same for explore_domain. After the second, a block that has to queue ends the mode. */
void explore_lock_domain(void);
void explore_lock_on_trial(void);

/* Give explore_domain its full table. Not inside a block. Returns whether it has that. */
bool explore_grow_table(void);

/* Is explore_domain in the locked mode, and how many blocks have committed in that? */
bool explore_is_locked(void);
unsigned int explore_locked_commits(void);

/* Has this slab memory been freed? */
bool explore_freed(const void *object);

#endif
