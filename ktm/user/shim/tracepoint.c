// SPDX-License-Identifier: GPL-2.0
#include <pthread.h>
#include <stdlib.h>
#include <linux/tracepoint.h>

static pthread_mutex_t changes_lock = PTHREAD_MUTEX_INITIALIZER;
static struct shim_probe *removed;

/* Probes run under the read side, so the write side waits for those that were removed. */
static pthread_rwlock_t running = PTHREAD_RWLOCK_INITIALIZER;

void shim_probes_enter(void)
{
	pthread_rwlock_rdlock(&running);
}

void shim_probes_leave(void)
{
	pthread_rwlock_unlock(&running);
}

void tracepoint_synchronize_unregister(void)
{
	struct shim_probe *probe, *next;

	pthread_mutex_lock(&changes_lock);
	probe = removed;
	removed = NULL;
	pthread_mutex_unlock(&changes_lock);

	pthread_rwlock_wrlock(&running);
	pthread_rwlock_unlock(&running);
	for (; probe; probe = next) {
		next = probe->next_removed;
		free(probe);
	}
}

/* With no @func, finds a free slot. */
static struct shim_probe **find_slot(struct tracepoint *event, void *func, void *data)
{
	for (int i = 0; i < SHIM_MAX_PROBES; i++) {
		struct shim_probe *probe = event->probes[i];

		if (probe ? probe->func == func && probe->data == data : !func)
			return &event->probes[i];
	}
	return NULL;
}

static int add(struct tracepoint *event, struct shim_probe *probe)
{
	struct shim_probe **slot = find_slot(event, NULL, NULL);

	if (!slot)
		return -ENOSPC;
	__atomic_store_n(slot, probe, __ATOMIC_SEQ_CST);
	static_branch_inc(&event->key);
	return 0;
}

int shim_probe_add(struct tracepoint *event, void *func, void *data)
{
	struct shim_probe *probe;
	int err;

	if (!IS_ENABLED(CONFIG_TRACEPOINTS))
		return -EOPNOTSUPP;
	probe = malloc(sizeof(*probe));
	if (!probe)
		return -ENOMEM;
	*probe = (struct shim_probe){ .func = func, .data = data };
	pthread_mutex_lock(&changes_lock);
	err = add(event, probe);
	pthread_mutex_unlock(&changes_lock);
	if (err)
		free(probe);
	return err;
}

int shim_probe_remove(struct tracepoint *event, void *func, void *data)
{
	struct shim_probe **slot;

	pthread_mutex_lock(&changes_lock);
	slot = find_slot(event, func, data);
	if (slot) {
		(*slot)->next_removed = removed;
		removed = __atomic_exchange_n(slot, NULL, __ATOMIC_SEQ_CST);
		static_branch_dec(&event->key);
	}
	pthread_mutex_unlock(&changes_lock);
	return slot ? 0 : -ENOENT;
}
