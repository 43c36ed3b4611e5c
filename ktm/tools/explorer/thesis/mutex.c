// SPDX-License-Identifier: GPL-2.0
/*
 * The mutex built from transactions: Ravi's Lemmas 4.17 and 4.18. The threads check
 * mutual exclusion, and the explorer fails any run in which they cannot all end.
 */
#include <explore.h>

#include "../../../../samples/mutex/mutex.h"

#define NEVER_SLEEP	UINT_MAX

struct program {
	unsigned int turns[EXPLORE_THREADS];
	unsigned int spins;
	void (*damage)(struct tm_process *process);	/* before each turn */
};

static struct tm_mutex *mutex;
static unsigned int total;
static unsigned int inside __explore_data, entries __explore_data;

static const struct program *program(void)
{
	return explore_test->data;
}

static void set_up(void)
{
	mutex = tm_mutex_create(explore_domain, EXPLORE_THREADS, program()->spins);
}

/* With stale loads, the total also shows whether one section is ordered before the next. */
static void critical_section(void)
{
	if (inside++)
		explore_fail("mutual exclusion: two threads are inside");
	if (READ_ONCE(total) != entries++)
		explore_fail("mutual exclusion: the last holder's store is not seen");
	WRITE_ONCE(total, entries);
	inside--;
}

static void take_turns(void)
{
	unsigned int id = explore_thread();

	for (unsigned int turn = 0; turn < program()->turns[id]; turn++) {
		int ret;

		if (program()->damage)
			program()->damage(&mutex->processes[id]);
		ret = tm_mutex_tx_ops.lock(mutex, id);
		if (ret) {
			explore_assert(ret == -ENOMEM && explore_test->failing_allocations);
			continue;
		}
		critical_section();
		tm_mutex_tx_ops.unlock(mutex, id);
	}
}

#define MUTEX(...) .data = &(const struct program){ __VA_ARGS__ }, .setup = set_up,	\
	.config.context = KTM_CTX_TASK, .unrecorded = true
#define TWO	.threads = { take_turns, take_turns }
#define THREE	.threads = { take_turns, take_turns, take_turns }

/* A third turn is the first to use a face again. */
EXPLORE_TEST(mutex_spinning, MUTEX({ 3, 3 }, NEVER_SLEEP), TWO, .preemptions = 3);
EXPLORE_TEST(mutex_sleeping, MUTEX({ 3, 3 }), TWO, .preemptions = 3);
EXPLORE_TEST(mutex_three, MUTEX({ 2, 1, 1 }, 1), THREE);
EXPLORE_TEST(mutex_weak_spinning, MUTEX({ 3, 1 }, NEVER_SLEEP), TWO, .stale_loads = 2);
EXPLORE_TEST(mutex_weak_sleeping, MUTEX({ 1, 1 }), TWO, .stale_loads = 2);
EXPLORE_TEST(mutex_no_memory, MUTEX({ 2, 2 }, 1), TWO, .failing_allocations = true);
EXPLORE_TEST(mutex_hardware, MUTEX({ 2, 1 }, 1), TWO, .rtm = true, .preemptions = 1);

static void keep_one_face(struct tm_process *process)
{
	process->face = 0;
}

static void forget_the_queue(struct tm_process *process)
{
	WRITE_ONCE(mutex->tail, NULL);
}

EXPLORE_TEST(mutex_with_one_face, MUTEX({ 2, 1 }, 1, keep_one_face), TWO, .must_fail = "deadlock");
EXPLORE_TEST(mutex_with_no_queue, MUTEX({ 1, 1 }, 1, forget_the_queue), TWO,
	     .must_fail = "two threads are inside");
