/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The interface between the core and a method, which is one way to run an attempt. Those in
 * methods/ are built in. Each in engines/ is a module, and is exported only what is marked
 * EXPORT_SYMBOL_KTM_ENGINE(). Both kinds include nothing of ktm but this file.
 *
 * A method decides only how to read, validate and commit. The logs, memory, handlers,
 * children, the gate and tracing stay with the other layers.
 */
#ifndef KTM_CORE_METHOD_H
#define KTM_CORE_METHOD_H

#include <linux/module.h>

#include "commit.h"
#include "gate.h"
#include "registry.h"
#include "room.h"
#include "serial.h"
#include "table.h"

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
	KTM_FEATURE_BRANCHES	= BIT(5),	/* a copy of the logs can run on a worker */
	KTM_FEATURE_OWN_FENCE	= BIT(6),	/* else method.c checks the fence for it */
	KTM_FEATURE_ALONE	= BIT(7),	/* it meets no rival: no read log, and no flight */
	KTM_FEATURE_IN_PLACE	= BIT(8),	/* it buffers no write */
	KTM_FEATURE_ROLL_CALL	= BIT(9),	/* a commit may add its CPU to a shared mask */
	KTM_FEATURE_GROWTH	= BIT(10),	/* its table can be replaced; see table.c */
};

/* For an engine whose state is all in the read log, and whose serial commit cannot fail. */
#define KTM_USUAL_FEATURES \
	(KTM_FEATURE_PLAIN | KTM_FEATURE_IRREVOCABLE | KTM_FEATURE_RELEASE)

/**
 * struct ktm_method - one way to run an attempt
 * @name: for &ktm_config.engine
 * @owner: its module, which each of its domains pins
 * @guarantees: &enum ktm_guarantee
 * @features: &enum ktm_feature
 * @max_records: if not 0, a domain has no more than this
 * @create: returns &ktm_domain.engine_data, or %NULL if there is no memory
 * @destroy: frees that; by default kvfree() does
 * @begin: starts an attempt, or takes one over
 * @end: ends it, whatever its fate
 * @read: gives a value to the next read entry, whose address and size are set
 * @write: by default ktm_buffer_write(); the write log has room for one entry
 * @update: for %KTM_FEATURE_IN_PLACE: carries out an update, and says if a claim was won
 * @validate: checks that no commit has overwritten the reads
 * @unchanged: says cheaply, if it can, that the reads from an entry on are still valid
 * @discard: undoes what it has done for the writes from an entry on
 * @prepare: comes before each try at a commit, and may sleep if the body may
 * @commit: makes one try, in flight. It takes its locks, has a full barrier, asks
 *	ktm_flight_cleared(), validates unless the attempt is serial, and stores as
 *	ktm_write_back() does. After false, the attempt has failed or there is another try.
 * @recover: deals with what spoilt a try; by default the other flights are waited for
 * @commit_open: commits the innermost level to memory, for %KTM_FEATURE_OPEN
 * @watch: sets or clears a line's flag for waiters; without it, they observe every commit
 * @resume: hears that there have been plain accesses, before the fence is released
 * @hardware_read: lets hardware run beside it, and aborts a read that may not go ahead
 * @hardware_write: does the same for a write; by default any observer aborts it
 * @node: in the registry
 *
 * An engine needs only @read, @validate and @commit. But for @update, @unchanged and @commit,
 * those that return bool return false only after they have failed the attempt.
 */
struct ktm_method {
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
	void (*write)(struct ktm_desc *d, void *addr, unsigned long value, unsigned int size);
	bool (*update)(struct ktm_desc *d, struct ktm_write_entry *entries, unsigned int count);
	bool (*validate)(struct ktm_desc *d);
	bool (*unchanged)(struct ktm_desc *d, unsigned int from);
	void (*discard)(struct ktm_desc *d, unsigned int from);
	bool (*prepare)(struct ktm_desc *d);
	bool (*commit)(struct ktm_desc *d, struct ktm_flight *flight);
	bool (*recover)(struct ktm_desc *d, const struct ktm_flight *flight);
	bool (*commit_open)(struct ktm_desc *d);
	void (*watch)(struct ktm_desc *d, const void *addr, bool watched);
	void (*resume)(struct ktm_domain *domain);
	void (*hardware_read)(struct ktm_desc *d, const void *addr, bool first);
	void (*hardware_write)(struct ktm_desc *d, const void *addr);
	struct list_head node;
};

bool ktm_method_read(struct ktm_desc *d, struct ktm_read_entry *fresh);
bool ktm_validate(struct ktm_desc *d);
bool ktm_pass_fence(struct ktm_desc *d);

/* Call an operation of @method that is optional. */
#define ktm_method_call(method, op, ...) ((method)->op ? (method)->op(__VA_ARGS__) : (void)0)

/* An engine's own state for an attempt, which holds anything until its @begin sets it. */
#define ktm_engine_state(d, type) \
	((type *)(d)->engine_state + BUILD_BUG_ON_ZERO(sizeof(type) > sizeof((d)->engine_state)))

/* From now on, every access and the commit go to @method. */
static inline void ktm_switch_method(struct ktm_desc *d, const struct ktm_method *method)
{
	d->method = method;
	d->state |= KTM_S_OUT_OF_LINE;
	ktm_update_limits(d);
}

static inline void ktm_buffer_write(struct ktm_desc *d, void *addr, unsigned long value,
				    unsigned int size)
{
	__ktm_log_write(&d->tx, d->tx.write_next, addr, size, value);
}

static inline void ktm_buffer_update(struct ktm_desc *d, const struct ktm_write_entry *update)
{
	struct ktm_write_entry *entry = d->tx.write_next;

	__ktm_log_write(&d->tx, entry, update->addr, update->size, 0);
	*entry = *update;
}

/*
 * Another commit has a line that this one writes. An update or a serial attempt tries again, so
 * this is only for an obstacle that goes away when that commit ends.
 */
static inline void ktm_write_clash(struct ktm_desc *d, const struct ktm_write_entry *entry)
{
	if (!ktm_is_serial(d) && entry->op == KTM_OP_STORE)
		ktm_conflict(d, entry->addr, 0);
}

/* Returns false. @entry is in the read log, or is the next. */
static inline bool ktm_read_clash(struct ktm_desc *d, const struct ktm_read_entry *entry)
{
	ktm_conflict(d, entry->addr, entry - ktm_reads(&d->logs));
	return false;
}

static inline bool ktm_engine_has(const struct ktm_domain *domain, enum ktm_feature feature)
{
	return domain->engine->features & feature;
}

/* Fails the attempt if its domain's engine lacks @feature. */
static inline bool ktm_require(struct ktm_desc *d, enum ktm_feature feature)
{
	if (likely(ktm_engine_has(d->domain, feature)))
		return true;
	ktm_fail(d, -EOPNOTSUPP, KTM_REASON_ERROR);
	return false;
}

#endif /* KTM_CORE_METHOD_H */
