// SPDX-License-Identifier: GPL-2.0
/* Readers and grace periods from liburcu, whose header clashes with <linux/rcupdate.h>. */
#include <urcu/urcu-memb.h>
#include <host/cancel.h>
#include <host/debug.h>
#include <host/rcu_reader.h>
#include <host/thread.h>

static pthread_key_t exit_key;

static void unregister_reader(void *unused)
{
	shim_thread_ends();
	if (URCU_TLS(urcu_memb_reader).registered)
		urcu_memb_unregister_thread();
}

static void create_exit_key(void)
{
	if (pthread_key_create(&exit_key, unregister_reader))
		shim_bug(__FILE__, __LINE__, "no thread-specific key is left");
}

void shim_rcu_register(void)
{
	static pthread_once_t once = PTHREAD_ONCE_INIT;

	pthread_once(&once, create_exit_key);
	urcu_memb_register_thread();
	pthread_setspecific(exit_key, &exit_key);
}

void synchronize_rcu(void)
{
	int cancel = shim_defer_cancel();

	might_sleep();
	urcu_memb_synchronize_rcu();
	shim_allow_cancel(cancel);
}
