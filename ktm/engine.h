/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What an engine in engines/ supplies, and what it may call. None of it is public.
 *
 * An engine decides only how to read, validate and commit. The logs, memory,
 * handlers, children, the gate, the fence and tracing stay with ktm.ko. A serial
 * attempt reads without its engine, and must not be validated when it commits.
 */
#ifndef KTM_ENGINE_H
#define KTM_ENGINE_H

#include <linux/ktm/compat.h>
#include <linux/module.h>

#include "attempt.h"
#include "flight.h"
#include "version.h"

/*
 * In an engine's domain the clock word keeps no time. Above the gate's bit it counts
 * those who must see every write, so that hardware writers stand aside and commits
 * look for waiters.
 */
#define KTM_OBSERVER		BIT_ULL(32)

/* Documentation/engines.rst defines these, and the tests hold each engine to its own. */
enum ktm_guarantee {
	KTM_OPAQUE		= BIT(0),	/* a test's engine alone may lack it */
	KTM_CLOCK_FREE		= BIT(1),
	KTM_SINGLE_VERSION	= BIT(2),
	KTM_INVISIBLE_READS	= BIT(3),
	KTM_CONSTANT_READS	= BIT(4),
	KTM_LATE_READS		= BIT(5),
	KTM_STRONG_PROGRESS	= BIT(6),
	KTM_READERS_COMMIT	= BIT(7),
	KTM_WRITERS_COMMIT	= BIT(8),
};

enum ktm_feature {
	KTM_FEATURE_OPEN	= BIT(0),
	KTM_FEATURE_PLAIN	= BIT(1),	/* KTM_CRITICAL and KTM_PRIVATIZE */
	KTM_FEATURE_IRREVOCABLE	= BIT(2),
	KTM_FEATURE_RELEASE	= BIT(3),
	KTM_FEATURE_CHILD_RERUN	= BIT(4),	/* else the whole block reruns */
};

/* For an engine whose state is all in the read log, and whose serial commit cannot fail. */
#define KTM_USUAL_FEATURES \
	(KTM_FEATURE_PLAIN | KTM_FEATURE_IRREVOCABLE | KTM_FEATURE_RELEASE)

/* One try at a commit. */
struct ktm_flight {
	u64 owner;	/* a lock word that no other try has, less the entry; see record.h */
	u64 gate;	/* the clock word, as ktm_flight_cleared() found it */
};

/**
 * struct ktm_engine - an algorithm
 * @name: for &ktm_config.engine
 * @owner: its module, which each of its domains pins
 * @guarantees: &enum ktm_guarantee
 * @features: &enum ktm_feature
 * @max_records: if not 0, a domain has no more than this
 * @create: optional; returns &ktm_domain.engine_data, or %NULL without memory
 * @destroy: frees that; by default kvfree() does
 * @begin: optional; starts an attempt
 * @end: optional; ends it, whatever its fate
 * @read: gives the next read entry, whose address and size are set, its value
 * @write: optional; may fail an attempt that is about to log a write
 * @validate: checks that no commit has overwritten the reads
 * @commit: one try at committing writes, under ktm_shield(). It takes its locks, has
 *	a full barrier, asks ktm_flight_cleared(), and ends with ktm_write_back(). If it
 *	returns false and has not failed the attempt, there is another try.
 * @hardware_read: makes the engine a hybrid; aborts a hardware read that may not go ahead
 * @node: in the registry
 *
 * @read, @write and @validate return false only after they have failed the attempt.
 */
struct ktm_engine {
	const char *name;
	struct module *owner;
	unsigned int guarantees;
	unsigned int features;
	unsigned int max_records;
	void *(*create)(struct ktm_domain *domain);
	void (*destroy)(struct ktm_domain *domain);
	void (*begin)(struct ktm_desc *d);
	void (*end)(struct ktm_desc *d);
	bool (*read)(struct ktm_desc *d, struct ktm_read_entry *fresh);
	bool (*write)(struct ktm_desc *d);
	bool (*validate)(struct ktm_desc *d);
	bool (*commit)(struct ktm_desc *d, struct ktm_flight *flight);
	void (*hardware_read)(struct ktm_desc *d, const void *addr);
	struct list_head node;
};

/* An attempt's own state, which holds anything until @begin sets it. */
#define ktm_engine_state(d, type) \
	((type *)(d)->engine_state + BUILD_BUG_ON_ZERO(sizeof(type) > sizeof((d)->engine_state)))

#define EXPORT_SYMBOL_KTM_ENGINE(symbol) KTM_EXPORT_NS(symbol, KTM_ENGINE)

/* Exported to engines, as are ktm_fail() and ktm_conflict(). */
int ktm_engine_register(struct ktm_engine *engine);
void ktm_engine_unregister(struct ktm_engine *engine);
bool ktm_flight_cleared(struct ktm_desc *d, struct ktm_flight *flight);
void ktm_write_back(struct ktm_desc *d);
bool ktm_rtm_is_on(void);

/* All that a module needs to be the engine @ops, whose name is @alias. */
#define module_ktm_engine(ops, alias)			\
	static int __init ops##_init(void)		\
	{						\
		return ktm_engine_register(&(ops));	\
	}						\
	subsys_initcall(ops##_init);			\
	static void __exit ops##_exit(void)		\
	{						\
		ktm_engine_unregister(&(ops));		\
	}						\
	module_exit(ops##_exit);			\
	KTM_IMPORT_NS(KTM_ENGINE);			\
	KTM_MODULE_VERSION();				\
	MODULE_ALIAS("ktm-engine-" alias)

/* Another commit has a line that this one writes. A serial attempt just tries again. */
static inline void ktm_write_clash(struct ktm_desc *d, const struct ktm_write_entry *entry)
{
	if (!(d->state & KTM_S_SERIAL))
		ktm_conflict(d, entry->addr, 0);
}

/* Returns false. @entry is in the read log, or is the next. */
static inline bool ktm_read_clash(struct ktm_desc *d, const struct ktm_read_entry *entry)
{
	ktm_conflict(d, entry->addr, entry - ktm_reads(d));
	return false;
}

/* The rest is for ktm.ko. The default engine is NULL. */
const struct ktm_engine *ktm_engine_get(const char *name);
void ktm_engine_put(const struct ktm_engine *engine);
int ktm_engine_attach(struct ktm_domain *domain);
void ktm_engine_detach(struct ktm_domain *domain);
void ktm_engine_begin(struct ktm_desc *d);
unsigned long ktm_engine_read(struct ktm_desc *d, const void *addr, unsigned int size);
bool ktm_engine_validate(struct ktm_desc *d);
bool ktm_engine_commit(struct ktm_desc *d);

static inline bool ktm_engine_has(const struct ktm_engine *engine, enum ktm_feature feature)
{
	return !engine || (engine->features & feature);
}

/* Fails the attempt if its engine lacks @feature. */
static inline bool ktm_require(struct ktm_desc *d, enum ktm_feature feature)
{
	if (likely(ktm_engine_has(d->domain->engine, feature)))
		return true;
	ktm_fail(d, -EOPNOTSUPP, KTM_REASON_ERROR);
	return false;
}

#endif /* KTM_ENGINE_H */
