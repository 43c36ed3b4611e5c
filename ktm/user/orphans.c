// SPDX-License-Identifier: GPL-2.0
/*
 * Discarding the attempts that a thread leaves behind as it ends. Those are the ones from
 * ktm_begin(), and blocks in code that was compiled without -fexceptions.
 *
 * Nothing is noted as a block starts. Instead there is a list of all descriptors, each of
 * which stays with the CPU that made it. One whose state is not 0 is in an attempt. An attempt
 * whose state is 0 holds only RCU, and shim_thread_ends() deals with that.
 */
#include <stdlib.h>

#include "exit.h"

WRAP(ktm_attempt_start);
WRAP(ktm_logs_free);
WRAP(ktm_logs_init);

struct known {
	struct list_head node;
	struct ktm_desc *d;
	unsigned int cpu;
};

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static LIST_HEAD(descriptors);	/* the newest first */

void __wrap_ktm_logs_init(struct ktm_logs *logs, void *memory, enum ktm_room room)
{
	struct known *known = malloc(sizeof(*known));

	__real_ktm_logs_init(logs, memory, room);
	if (!known)
		shim_bug(__FILE__, __LINE__, "no memory for a thread's list of descriptors");
	known->d = ktm_desc(&logs->tx);
	known->cpu = smp_processor_id();
	pthread_mutex_lock(&lock);
	list_add(&known->node, &descriptors);
	pthread_mutex_unlock(&lock);
}

void __wrap_ktm_logs_free(struct ktm_logs *logs)
{
	struct known *known;

	pthread_mutex_lock(&lock);
	list_for_each_entry(known, &descriptors, node) {
		if (&known->d->logs == logs) {
			list_del(&known->node);
			free(known);
			break;
		}
	}
	pthread_mutex_unlock(&lock);
	__real_ktm_logs_free(logs);
}

/* An attempt from ktm_begin() never has a cleanup, so it must always be found. */
bool __wrap_ktm_attempt_start(struct ktm_desc *d)
{
	bool started = __real_ktm_attempt_start(d);

	if (d->role == KTM_ROLE_MANUAL)
		d->state |= KTM_S_ENDS_SLOWLY;
	return started;
}

/* Another thread may be running a block on a descriptor that this one made. */
static bool runs_here(struct ktm_desc *d)
{
	struct ktm_body *body = &ktm_block(d)->body;

	if (d->state & KTM_S_PINNED)
		return this_cpu_read(ktm_pinned_for(d->domain)) == &d->tx;
	return body->thread == ktm_thread_id() ||
	       body->slot == &this_cpu_ptr(d->domain->cpus)->body;
}

static bool is_orphan(struct ktm_desc *d)
{
	return d->state && d->domain && d->role != KTM_ROLE_BRANCH &&
	       (d->role == KTM_ROLE_MANUAL || runs_here(d));
}

static struct ktm_desc *find_orphan(void)
{
	struct ktm_desc *found = NULL;
	struct known *known;

	pthread_mutex_lock(&lock);
	list_for_each_entry(known, &descriptors, node) {
		if (known->cpu == smp_processor_id() && is_orphan(known->d)) {
			found = known->d;
			break;
		}
	}
	pthread_mutex_unlock(&lock);
	return found;
}

/* The thread's frames have gone, and the destructors are using their memory. */
static void keep_off_the_stack(struct ktm_desc *d)
{
	static __thread unsigned long nowhere;

	d->logs.level = NULL;
	/* These would be put back. */
	if (ktm_is_critical(d)) {
		ktm_for_each_write(entry, &d->logs, 0)
			if (object_is_on_stack(entry->addr))
				ktm_disarm(entry, &nowhere);
	}
	ktm_for_each_action(i, &d->logs, 0) {
		struct ktm_action *action = &ktm_actions(&d->logs)[i];

		if (!object_is_on_stack(action->arg))
			continue;
		if (action->kind == KTM_ACTION_ON_ABORT) {
			pr_warn("ktm: skipping an abort handler whose argument went with its thread\n");
			action->kind = KTM_ACTION_NONE;
		} else if (action->kind == KTM_ACTION_UNDO) {
			shim_bug(__FILE__, __LINE__,
				 "a compensation's argument went with its thread: use a block, and -fexceptions");
		}
	}
}

void shim_end_orphans(void)
{
	int cancel = shim_defer_cancel();
	struct ktm_desc *d;

	/* Ends because each turn ends an attempt, and handlers end those that they start. */
	while ((d = find_orphan())) {
		keep_off_the_stack(d);
		ktm_fail(d, -ECANCELED, KTM_REASON_CANCEL);
		if (d->role == KTM_ROLE_MANUAL)
			ktm_abort(&d->tx);
		else
			__ktm_block_escape(&d->tx, -ECANCELED);
	}
	shim_allow_cancel(cancel);
}
