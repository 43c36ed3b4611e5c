/* SPDX-License-Identifier: GPL-2.0 */
/* Readers under liburcu, and writers under the finest lock that the workload names. */
#define _LGPL_SOURCE	/* inlines the read side */
#include <stdlib.h>
#include <urcu/urcu-memb.h>

#include "between.h"
#include "pair.h"

static inline void tm_enter(bool read_only, struct tm_lock *a, struct tm_lock *b)
{
	if (read_only)
		urcu_memb_read_lock();
	else
		tm_lock_pair(a, b);
}

static inline void tm_leave(bool read_only, struct tm_lock *a, struct tm_lock *b)
{
	if (read_only)
		urcu_memb_read_unlock();
	else
		tm_unlock_pair(a, b);
}

static inline void tm_reclaim(struct rcu_head *head)
{
	free(head);
}

/* Each object follows its rcu_head. */
static inline void *tm_alloc(size_t size)
{
	struct rcu_head *head = malloc(sizeof(*head) + size);

	return head + 1;
}

static inline void tm_free(void *object)
{
	urcu_memb_call_rcu((struct rcu_head *)object - 1, tm_reclaim);
}

#define tm_atomic_on(read_only, a, b, body) \
	tm_between(tm_enter(read_only, a, b), body, tm_leave(read_only, a, b))

/* The release in tm_write() pairs with tm_read(): a reader sees a new node filled in. */
#define tm_read(ptr)		__atomic_load_n(ptr, __ATOMIC_CONSUME)
#define tm_write(ptr, value)	__atomic_store_n(ptr, value, __ATOMIC_RELEASE)

#ifdef TM_MAIN
/* If a worker started it, it would be pinned to that worker's CPU. */
static void start_reclaimer(void)
{
	urcu_memb_get_default_call_rcu_data();
}

static const struct bench_column tm_columns[] = {
	{
		.name = "rcu",
		.needs = BENCH_RCU_SAFE,
		.init = start_reclaimer,
		.thread_init = urcu_memb_register_thread,
		.thread_exit = urcu_memb_unregister_thread,
	},
};
#endif
