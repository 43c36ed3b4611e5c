/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The logs of an attempt. Each is one array in program order, and a child's entries follow
 * its parent's, so to undo a child is to cut them off. This layer knows nothing of domains,
 * and never fails an attempt: core/room.c decides when a log grows.
 */
#ifndef KTM_LOG_LOG_H
#define KTM_LOG_LOG_H

#include <linux/gfp.h>
#include <linux/kref.h>
#include <linux/rbtree.h>
#include <linux/rcupdate.h>

#include "../tuning.h"
#include "word.h"

enum ktm_log_kind {
	KTM_LOG_READS,		/* struct ktm_read_entry */
	KTM_LOG_WRITES,		/* struct ktm_write_entry */
	KTM_LOG_ACTIONS,	/* struct ktm_action */
	KTM_LOG_WRITE_INDEX,	/* u32; see writes.h */
	KTM_LOG_EFFECTS,	/* struct ktm_effect, one for each write entry */
	KTM_LOG_READ_INDEX,	/* u32; see reads.c */
	KTM_LOG_LONG_READ,	/* struct ktm_footprint_slot */
	KTM_LOG_MARKS,		/* the same */
	KTM_LOG_WATCHES,	/* struct ktm_watch */
	KTM_NR_LOGS
};

struct ktm_log {
	void *entries;
	unsigned int capacity;
};

enum ktm_action_kind {
	KTM_ACTION_NONE,
	KTM_ACTION_ALLOC,		/* free if discarded */
	KTM_ACTION_ORPHAN,		/* the same, from a discarded child: free in any case */
	KTM_ACTION_FREE,
	KTM_ACTION_ON_COMMIT,
	KTM_ACTION_ON_ABORT,
	KTM_ACTION_PUT,			/* drop a reference after the commit */
	KTM_ACTION_DUE_PUT,		/* the same, from an open child: drop it in any case */
	KTM_ACTION_OFFERED_UNDO,	/* a compensation whose open child has yet to commit */
	KTM_ACTION_UNDO,
	KTM_ACTION_SPINLOCK,
	KTM_ACTION_MUTEX,
	KTM_ACTION_BUSY_MUTEX,		/* to wait for, once the spinlocks are dropped */
	KTM_ACTION_ABSTRACT_LOCK,
};

/* How memory is kept from the allocator until a grace period has passed. */
enum ktm_delay {
	KTM_DELAY_NONE,			/* it need not be: no other task can have seen it */
	KTM_DELAY_CALLBACK,		/* it has a place reserved in an RCU callback */
	KTM_DELAY_SLEEP,		/* there was no memory for that, so the caller waits */
	KTM_DELAY_OWN_HEAD,		/* it has a struct rcu_head of its own */
};

/* Something to do when the attempt, or a level of it, ends. */
struct ktm_action {
	enum ktm_action_kind kind;
	union {
		enum ktm_delay delay;	/* for memory */
		bool hidden;		/* for a lock: lockdep was not told of it */
		bool is_kref;		/* for a put */
	};
	void *arg;			/* the memory, the lock, or the function's argument */
	union {
		void (*handler)(void *arg);
		int (*undo)(struct ktm_tx *tx, void *arg);
		void (*release)(refcount_t *count);
		void (*release_kref)(struct kref *kref);
		struct kmem_cache *cache;
		struct rcu_head *head;	/* for KTM_DELAY_OWN_HEAD */
		unsigned int older_lock;	/* the action of the one held before it, plus 1 */
	};
	struct ktm_deferred *deferred;	/* the memory's callback, unless it is in a batch */
};

/* What a word's write entries do to it; see effect.c. The additions come first. */
struct ktm_effect {
	struct ktm_pending known;
	union {
		unsigned long addends;
		u64 old;		/* once the entry is carried out: what it replaced */
	};
	unsigned long summed;		/* the bits of the variables that are added to, */
	u8 size;			/* and the size of the largest */
	bool needs_replay;		/* only @known, @summed and @size can be trusted */
};

/* A key whose value is 0 counts as absent, so a footprint never has to remove one. */
struct ktm_footprint_slot {
	unsigned long key;
	unsigned long value;
};

/* One read of a block that waits. */
struct ktm_watch {
	struct rb_node node;
	struct ktm_waiter *waiter;
	const void *word;
	struct ktm_pending seen;
	struct ktm_pending owed;	/* a change that later waiters have not been woken for */
	bool gave_way;			/* its waiter let an older one go first at this word */
	bool owes_turn;			/* a younger waiter has done that for this one */
};

/* A hash table over a log, which is brought up to date only when it is needed. */
struct ktm_index {
	unsigned int nr_slots;		/* a power of two, or 0 if there is no table */
	unsigned int first;		/* it leaves out the entries before this one, */
	unsigned int end;		/* and those from this one on */
	unsigned int nr_effects;	/* the first so many writes have their effects worked out */
};

/* This layer's part of a descriptor. */
struct ktm_logs {
	struct ktm_tx tx;
	struct ktm_log of[KTM_NR_LOGS];
	struct ktm_level *level;	/* the innermost child, if any */
	bool oversized;			/* a log is to be given back when the block ends */
	unsigned int nr_actions;
	unsigned int nr_final;		/* the first so many actions can no longer be undone */
	unsigned int nr_exposed;	/* ktm_expose_allocations() has seen the first so many */
	unsigned int nr_published;	/* rivals know of the first so many reads, */
	unsigned int nr_marked;		/* and writes, so those stay in front of the rest */
	struct ktm_index read_index, write_index;
	unsigned long forwarded;	/* a filter of the words read from the write log, */
	unsigned long released;		/* and one of those dropped from the read log */
	struct ktm_log builtin[KTM_LOG_ACTIONS + 1];	/* the memory after the descriptor */
};

/* Whether a descriptor has the usual room for entries, or only what a critical block needs. */
enum ktm_room { KTM_USUAL_ROOM, KTM_LEAST_ROOM };

void ktm_spare_logs_init(void);
size_t ktm_builtin_bytes(enum ktm_room room);
void ktm_logs_init(struct ktm_logs *logs, void *memory, enum ktm_room room);
void ktm_logs_trim(struct ktm_logs *logs, bool may_sleep);
void ktm_logs_free(struct ktm_logs *logs);
struct ktm_log ktm_log_alloc(struct ktm_logs *logs, enum ktm_log_kind kind, unsigned int capacity,
			     gfp_t gfp);
void ktm_log_move(struct ktm_logs *logs, enum ktm_log_kind kind, struct ktm_log log);
void ktm_kvfree(void *memory, bool may_sleep);

static inline size_t ktm_log_bytes(enum ktm_log_kind kind, unsigned int entries)
{
	static const size_t entry_sizes[KTM_NR_LOGS] = {
		[KTM_LOG_READS]		= sizeof(struct ktm_read_entry),
		[KTM_LOG_WRITES]	= sizeof(struct ktm_write_entry),
		[KTM_LOG_ACTIONS]	= sizeof(struct ktm_action),
		[KTM_LOG_WRITE_INDEX]	= sizeof(u32),
		[KTM_LOG_EFFECTS]	= sizeof(struct ktm_effect),
		[KTM_LOG_READ_INDEX]	= sizeof(u32),
		[KTM_LOG_LONG_READ]	= sizeof(struct ktm_footprint_slot),
		[KTM_LOG_MARKS]		= sizeof(struct ktm_footprint_slot),
		[KTM_LOG_WATCHES]	= sizeof(struct ktm_watch),
	};

	return entries * entry_sizes[kind];
}

static inline struct ktm_read_entry *ktm_reads(const struct ktm_logs *logs)
{
	return logs->of[KTM_LOG_READS].entries;
}

static inline struct ktm_write_entry *ktm_writes(const struct ktm_logs *logs)
{
	return logs->of[KTM_LOG_WRITES].entries;
}

static inline struct ktm_action *ktm_actions(const struct ktm_logs *logs)
{
	return logs->of[KTM_LOG_ACTIONS].entries;
}

static inline struct ktm_effect *ktm_effects(const struct ktm_logs *logs)
{
	return logs->of[KTM_LOG_EFFECTS].entries;
}

static inline unsigned int ktm_nr_reads(const struct ktm_logs *logs)
{
	return logs->tx.read_next - ktm_reads(logs);
}

static inline unsigned int ktm_nr_writes(const struct ktm_logs *logs)
{
	return logs->tx.write_next - ktm_writes(logs);
}

static inline bool ktm_has_writes(const struct ktm_logs *logs)
{
	return logs->tx.write_next != ktm_writes(logs);
}

/* The reads that a validation has to visit. */
static inline unsigned int ktm_nr_unpublished(const struct ktm_logs *logs)
{
	return ktm_nr_reads(logs) - logs->nr_published;
}

/* Where the innermost level's entries begin. */
static inline unsigned int ktm_level_reads(const struct ktm_logs *logs)
{
	return logs->level ? logs->level->reads : 0;
}

static inline unsigned int ktm_level_writes(const struct ktm_logs *logs)
{
	return logs->level ? logs->level->writes : 0;
}

#define ktm_for_each_read(entry, logs, from)					\
	for (struct ktm_read_entry *entry = ktm_reads(logs) + (from),		\
	     *__end = (logs)->tx.read_next; entry < __end; entry++)

#define ktm_for_each_write(entry, logs, from)					\
	for (struct ktm_write_entry *entry = ktm_writes(logs) + (from),		\
	     *__end = (logs)->tx.write_next; entry < __end; entry++)

/* A loop's body may run code that moves the log, so these count rather than point. */
#define ktm_for_each_action(i, logs, from) \
	for (unsigned int i = (from); i < (logs)->nr_actions; i++)

#define ktm_for_each_action_reverse(i, logs, from) \
	for (unsigned int i = (logs)->nr_actions; i-- > (from);)

static inline bool ktm_maybe_written(const struct ktm_logs *logs, const void *addr)
{
	return __ktm_maybe_written(&logs->tx, (unsigned long)ktm_word(addr));
}

static inline void ktm_drop_index(struct ktm_index *index)
{
	index->nr_slots = 0;
	index->end = 0;
	index->nr_effects = 0;
}

/* The effects of the writes from @from on are no longer right. */
static inline void ktm_drop_effects(struct ktm_logs *logs, unsigned int from)
{
	if (logs->write_index.nr_effects > from)
		logs->write_index.nr_effects = from;
}

static __always_inline void ktm_empty_writes(struct ktm_logs *logs)
{
	logs->tx.write_next = ktm_writes(logs);
	logs->tx.highest = 0;
	logs->tx.generation++;
}

static __always_inline void ktm_empty_logs(struct ktm_logs *logs)
{
	logs->tx.read_next = ktm_reads(logs);
	ktm_empty_writes(logs);
}

#endif /* KTM_LOG_LOG_H */
