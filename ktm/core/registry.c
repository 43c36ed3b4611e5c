// SPDX-License-Identifier: GPL-2.0
/* Finding an engine by name, loading it if need be, and keeping it while a domain uses it. */
#include <linux/async.h>
#include <linux/jiffies.h>
#include <linux/kmod.h>
#include <linux/mutex.h>
#include <linux/string.h>
#include <linux/wait.h>

#include "method.h"

#define ENGINE_ALIAS	"ktm-engine-%s"

/* Long enough for modprobe on a busy machine that is booting. Only a wrong name uses it up. */
#define LOAD_TIMEOUT	(30 * HZ)

static DEFINE_MUTEX(ktm_engines_lock);
static LIST_HEAD(ktm_engines);

/* Counts the engines that have come, so that a waiter need not take the mutex to see one. */
static unsigned int ktm_arrivals;
static DECLARE_WAIT_QUEUE_HEAD(ktm_arrival_queue);

static struct ktm_method *ktm_engine_find(const char *name)
{
	struct ktm_method *engine;

	lockdep_assert_held(&ktm_engines_lock);
	list_for_each_entry(engine, &ktm_engines, node)
		if (!strcmp(engine->name, name))
			return engine;
	return NULL;
}

int ktm_engine_register(struct ktm_method *engine)
{
	int ret = -EEXIST;

	mutex_lock(&ktm_engines_lock);
	if (strcmp(engine->name, KTM_DEFAULT_ENGINE) && !ktm_engine_find(engine->name)) {
		list_add_tail(&engine->node, &ktm_engines);
		WRITE_ONCE(ktm_arrivals, ktm_arrivals + 1);
		wake_up(&ktm_arrival_queue);
		ret = 0;
	}
	mutex_unlock(&ktm_engines_lock);
	return ret;
}
EXPORT_SYMBOL_KTM_ENGINE(ktm_engine_register);

void ktm_engine_unregister(struct ktm_method *engine)
{
	mutex_lock(&ktm_engines_lock);
	list_del(&engine->node);
	mutex_unlock(&ktm_engines_lock);
}
EXPORT_SYMBOL_KTM_ENGINE(ktm_engine_unregister);

static const struct ktm_method *ktm_engine_pin(const char *name)
{
	const struct ktm_method *engine;

	mutex_lock(&ktm_engines_lock);
	engine = ktm_engine_find(name);
	if (engine && !try_module_get(engine->owner))
		engine = NULL;
	mutex_unlock(&ktm_engines_lock);
	return engine;
}

/*
 * For an asynchronous probe, which must not wait for modprobe: loading a module ends by
 * waiting for all such probes. The engine registers before that, so wait only for it.
 */
static const struct ktm_method *ktm_engine_load_async(const char *name)
{
	long left = request_module_nowait(ENGINE_ALIAS, name) ? 0 : LOAD_TIMEOUT;

	/* This ends when the engine has come, or the time is up. */
	for (;;) {
		unsigned int seen = READ_ONCE(ktm_arrivals);
		const struct ktm_method *engine = ktm_engine_pin(name);

		if (engine || !left)
			return engine;
		left = wait_event_timeout(ktm_arrival_queue, READ_ONCE(ktm_arrivals) != seen, left);
	}
}

/* Returns the engine, with a reference to its module, or NULL if there is none of that name. */
const struct ktm_method *ktm_engine_get(const char *name)
{
	const struct ktm_method *engine = ktm_engine_pin(name);

	if (engine)
		return engine;
	if (current_is_async())
		return ktm_engine_load_async(name);
	request_module(ENGINE_ALIAS, name);
	return ktm_engine_pin(name);
}
