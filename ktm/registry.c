// SPDX-License-Identifier: GPL-2.0
/* Finding an engine by name, loading it if need be, and keeping it while a domain uses it. */
#include <linux/async.h>
#include <linux/jiffies.h>
#include <linux/kmod.h>
#include <linux/mutex.h>
#include <linux/slab.h>
#include <linux/string.h>
#include <linux/wait.h>

#include "engine.h"

#define DEFAULT_ENGINE	"orec"
#define ENGINE_ALIAS	"ktm-engine-%s"

/* Long enough for modprobe on a busy machine that is booting. Only a wrong name uses it up. */
#define LOAD_TIMEOUT	(30 * HZ)

static DEFINE_MUTEX(engines_lock);
static LIST_HEAD(engines);

/* Counts the engines that have come, so that a waiter need not take the mutex to see one. */
static unsigned int arrivals;
static DECLARE_WAIT_QUEUE_HEAD(arrival_queue);

static struct ktm_engine *find(const char *name)
{
	struct ktm_engine *engine;

	lockdep_assert_held(&engines_lock);
	list_for_each_entry(engine, &engines, node)
		if (!strcmp(engine->name, name))
			return engine;
	return NULL;
}

int ktm_engine_register(struct ktm_engine *engine)
{
	int ret = -EEXIST;

	mutex_lock(&engines_lock);
	if (strcmp(engine->name, DEFAULT_ENGINE) && !find(engine->name)) {
		list_add_tail(&engine->node, &engines);
		WRITE_ONCE(arrivals, arrivals + 1);
		wake_up(&arrival_queue);
		ret = 0;
	}
	mutex_unlock(&engines_lock);
	return ret;
}
EXPORT_SYMBOL_KTM_ENGINE(ktm_engine_register);

void ktm_engine_unregister(struct ktm_engine *engine)
{
	mutex_lock(&engines_lock);
	list_del(&engine->node);
	mutex_unlock(&engines_lock);
}
EXPORT_SYMBOL_KTM_ENGINE(ktm_engine_unregister);

static const struct ktm_engine *pin(const char *name)
{
	const struct ktm_engine *engine;

	mutex_lock(&engines_lock);
	engine = find(name);
	if (engine && !try_module_get(engine->owner))
		engine = NULL;
	mutex_unlock(&engines_lock);
	return engine;
}

/*
 * For an asynchronous probe, which must not wait for modprobe: loading a module ends by
 * waiting for all such probes. The engine registers before that, so wait only for it.
 */
static const struct ktm_engine *load_without_waiting_for_modprobe(const char *name)
{
	long left = request_module_nowait(ENGINE_ALIAS, name) ? 0 : LOAD_TIMEOUT;

	/* Ends when the engine has come, or the time is up. */
	for (;;) {
		unsigned int seen = READ_ONCE(arrivals);
		const struct ktm_engine *engine = pin(name);

		if (engine || !left)
			return engine;
		left = wait_event_timeout(arrival_queue, READ_ONCE(arrivals) != seen, left);
	}
}

static const struct ktm_engine *load(const char *name)
{
	if (current_is_async())
		return load_without_waiting_for_modprobe(name);
	request_module(ENGINE_ALIAS, name);
	return pin(name);
}

/* Returns an ERR_PTR() if there is no such engine. */
const struct ktm_engine *ktm_engine_get(const char *name)
{
	if (!name || !strcmp(name, DEFAULT_ENGINE))
		return NULL;
	return pin(name) ?: load(name) ?: ERR_PTR(-EINVAL);
}

void ktm_engine_put(const struct ktm_engine *engine)
{
	if (engine)
		module_put(engine->owner);
}

/* @domain has its engine and its records, and nobody uses it yet. */
int ktm_engine_attach(struct ktm_domain *domain)
{
	const struct ktm_engine *engine = domain->engine;

	if (!engine)
		return 0;
	domain->flags |= KTM_F_ENGINE;
	/* A hybrid's software must know whether hardware runs beside it, so this is for good. */
	if (!engine->hardware_read || !ktm_rtm_enabled())
		domain->flags |= KTM_NO_HTM;
	if (!engine->create)
		return 0;
	domain->engine_data = engine->create(domain);
	return domain->engine_data ? 0 : -ENOMEM;
}

void ktm_engine_detach(struct ktm_domain *domain)
{
	if (domain->engine_data && domain->engine->destroy)
		domain->engine->destroy(domain);
	else
		kvfree(domain->engine_data);
}
