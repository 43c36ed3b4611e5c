/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the checker's files share. A time is the index of an event.
 *
 * Functions that decide something return an enum ktm_verdict or -ENOMEM.
 */
#ifndef KTM_CHECKER_INTERNAL_H
#define KTM_CHECKER_INTERNAL_H

#include <linux/bitops.h>
#include <linux/compiler.h>
#include <linux/errno.h>
#include <linux/export.h>
#include <linux/kernel.h>
#include <linux/minmax.h>
#include <linux/string.h>

#include "containers.h"
#include "dag.h"
#include "history.h"
#include "search.h"

#define KTMH_WORD_SIZE 8

enum ktmh_event_kind {
	KTMH_BEGIN,
	KTMH_BEGIN_OPEN,
	KTMH_FORK,
	KTMH_TRY_READ,
	KTMH_READ,
	KTMH_TRY_WRITE,
	KTMH_WRITE,
	KTMH_TRY_COMMIT,
	KTMH_SERIALIZE,
	KTMH_COMMIT,
	KTMH_ABORT,
	KTMH_JOIN,
};

struct ktmh_event {
	u64 value;		/* of the bytes accessed; or the reason for an abort */
	u32 tx;
	u32 word;
	u32 line;		/* of the input, or 0 */
	u8 kind;
	u8 offset;
	u8 size;
};

/* A transaction, or a branch: a strand of control that is no transaction. */
struct ktmh_tx {
	u32 parent;
	u32 name;		/* an index into the labels; if none, it goes by its number */
	u32 number;
	u32 part;		/* if not 0: it is one plain access by a branch of that name */
	u32 begin;
	u32 try_commit;
	u32 serialize;
	u32 end;
	u32 last_event;
	u32 live_children;
	u32 first_op;
	u32 nr_ops;
	bool branch;
	bool open;
	bool forking;		/* its live children are branches */
	bool committed;
	bool forced;		/* aborted by a conflict */
	bool writes;
};

struct ktmh_word {
	u64 address;
	u64 initial;
	u32 name;
	u32 first_cell;
	u8 given;		/* the bytes whose initial value was stated */
	u8 borders;		/* the bytes at which a cell starts */
};

/* Bytes of one word that every access takes either all or none of. */
struct ktmh_cell {
	u64 initial;
	u32 word;
	u32 first_version;
	u32 nr_versions;
	u8 offset;
	u8 size;
	bool known;
};

/* Always holds 0. To the search, a stray read is one that wants 1 from it. */
#define KTMH_IMPOSSIBLE_CELL 0

/* An access to one cell. */
struct ktmh_op {
	u64 value;
	u32 cell;
	u32 time;
	u32 invoked;		/* the transaction's event before this one */
	u8 kind;
	bool local;		/* a read of its own write, or a write that it overwrites */
	bool stray;		/* a read that follows its own write, and differs */
};

/* The last write to a cell by a transaction that committed, or yet may. */
struct ktmh_version {
	u64 value;
	u32 tx;
	u32 latest_end;		/* of the writers of this and all earlier versions */
};

/* What a check that does not search has against a history. */
struct ktmh_finding {
	const char *what;	/* completes a sentence that starts with the culprit */
	u32 culprit;
	u32 rival;		/* ends that sentence, if there is one */
};

struct ktm_history {
	DECLARE_KTMH_ARRAY(struct ktmh_event, events);
	DECLARE_KTMH_ARRAY(struct ktmh_tx, txs);
	DECLARE_KTMH_ARRAY(struct ktmh_word, words);
	struct ktmh_table word_index;
	DECLARE_KTMH_ARRAY(char, labels);
	const struct ktm_history *origin;	/* has the labels; itself, unless derived */
	bool unknown_start;
	bool commit_order;
	bool nested;
	u32 line;
	int error;
	char message[256];

	/* Derived from the above when first needed. */
	bool digested;
	bool indexed;
	DECLARE_KTMH_ARRAY(struct ktmh_cell, cells);
	DECLARE_KTMH_ARRAY(struct ktmh_op, ops);
	DECLARE_KTMH_ARRAY(struct ktmh_version, versions);
	struct ktm_history *flat;

	/* The latest check. */
	enum ktm_property property;
	struct ktm_check_options options;
	struct ktm_history *subject;		/* itself or @flat; NULL before a check */
	int verdict;
	s64 steps_left;
	struct ktmh_finding finding;
	DECLARE_KTMH_ARRAY(u32, order);		/* a serialization, if @ordered */
	DECLARE_KTMH_ARRAY(u32, schedule);	/* of a nested history: its events in order */
	bool ordered;

	/* Working memory, kept for the next check. */
	struct ktmh_search search;
	struct ktmh_dag dag;
	DECLARE_KTMH_ARRAY(u32, scratch);
	DECLARE_KTMH_ARRAY(char, output);
	bool output_failed;
};

static inline bool ktmh_is_access(const struct ktmh_event *event)
{
	return event->kind >= KTMH_TRY_READ && event->kind <= KTMH_WRITE;
}

static inline bool ktmh_is_start(const struct ktmh_event *event)
{
	return event->kind <= KTMH_FORK;
}

static inline u8 ktmh_byte_mask(unsigned int offset, unsigned int size)
{
	return ((1U << size) - 1) << offset;
}

/* The @size bytes of @value from byte @offset up. */
static inline u64 ktmh_bytes(u64 value, unsigned int offset, unsigned int size)
{
	return value >> (8 * offset) & ~0ULL >> (64 - 8 * size);
}

/* Move *@offset up to the next run of bytes in @mask: its length, or 0. */
static inline unsigned int ktmh_next_run(u8 mask, unsigned int *offset)
{
	if (!(mask >> *offset))
		return 0;
	*offset += __ffs(mask >> *offset);
	return __ffs(~(unsigned long)(mask >> *offset));
}

static inline bool ktmh_aborted(const struct ktmh_tx *tx)
{
	return tx->end != KTMH_NONE && !tx->committed && !tx->branch;
}

static inline bool ktmh_is_committing(const struct ktmh_tx *tx)
{
	return tx->try_commit != KTMH_NONE && tx->end == KTMH_NONE;
}

/* Its place in the recorded order of commits, if it has one. */
static inline u32 ktmh_rank(const struct ktm_history *h, const struct ktmh_tx *tx)
{
	if (tx->serialize == KTMH_NONE && h->commit_order)
		return tx->end;
	return tx->serialize;
}

static inline struct ktmh_op *ktmh_first_op(const struct ktm_history *h, u32 tx)
{
	return h->ops.at + h->txs.at[tx].first_op;
}

static inline struct ktmh_op *ktmh_end_op(const struct ktm_history *h, u32 tx)
{
	return ktmh_first_op(h, tx) + h->txs.at[tx].nr_ops;
}

/* How many ops the event at @time has, if its transaction has @done before it. */
static inline u32 ktmh_ops_at(const struct ktm_history *h, u32 tx, u32 done, u32 time)
{
	const struct ktmh_op *first = ktmh_first_op(h, tx) + done, *op = first;

	while (op < ktmh_end_op(h, tx) && op->time == time)
		op++;
	return op - first;
}

static inline const struct ktmh_version *ktmh_versions_of(const struct ktm_history *h, u32 cell)
{
	return h->versions.at + h->cells.at[cell].first_version;
}

static inline bool ktmh_reads_memory(const struct ktmh_op *op)
{
	return op->kind == KTMH_READ && !op->local;
}

static inline bool ktmh_writes_memory(const struct ktmh_op *op)
{
	return op->kind == KTMH_WRITE && !op->local;
}

static inline bool ktmh_exhausted(const struct ktm_history *h)
{
	return h->steps_left < 0;
}

static inline int ktmh_blame(struct ktm_history *h, u32 culprit, const char *what, u32 rival)
{
	h->finding = (struct ktmh_finding){ what, culprit, rival };
	return KTM_VIOLATED;
}

static inline bool ktmh_is_safety(enum ktm_property property)
{
	return property <= KTM_DU_TMS2;
}

static inline bool ktmh_is_nested_model(enum ktm_property property)
{
	return property >= KTM_TRANSACTIONAL_SC;
}

/* Whether @inner is @outer or a descendant of it. */
static inline bool ktmh_is_inside(const struct ktm_history *h, u32 inner, u32 outer)
{
	while (inner != KTMH_NONE && inner > outer)
		inner = h->txs.at[inner].parent;
	return inner == outer;
}

/* history.c */
__printf(3, 4) int ktmh_fail(struct ktm_history *h, int error, const char *format, ...);
u32 ktmh_out_of_memory(struct ktm_history *h);
u32 ktmh_word_at(struct ktm_history *h, u64 address);
void ktmh_set_initial(struct ktm_history *h, u32 word, unsigned int offset, unsigned int size,
		      u64 value);
u32 ktmh_start(struct ktm_history *h, enum ktmh_event_kind kind, u32 parent);
void ktmh_append(struct ktm_history *h, struct ktmh_event event);

/* derive.c */
void ktmh_derive(struct ktm_history *copy, const struct ktm_history *h);
u32 ktmh_copy_start(struct ktm_history *copy, const struct ktm_history *h, u32 tx,
		    enum ktmh_event_kind kind, u32 parent);
void ktmh_copy_event(struct ktm_history *copy, const struct ktm_history *h,
		     struct ktmh_event event, u32 tx);
int ktmh_excerpt(struct ktm_history *copy, struct ktm_history *h, bool *omit);

/* flatten.c */
int ktmh_flatten(struct ktm_history *h);

/* digest.c */
int ktmh_digest(struct ktm_history *h);
int ktmh_index_versions(struct ktm_history *h);
u32 ktmh_versions_before(const struct ktm_history *h, u32 cell, u32 time);

/* check.c */
int ktmh_decide(struct ktm_history *h);
s64 ktmh_budget(const struct ktm_history *h);
int ktmh_visit(struct ktm_history *h, struct ktmh_table *visited, u64 print);

/* safety.c, views.c */
int ktmh_check_serial(struct ktm_history *h);
int ktmh_check_opacity(struct ktm_history *h);
int ktmh_try_shortcut(struct ktm_history *h, unsigned int rules, u32 cut);
int ktmh_serialize_quickly(struct ktm_history *h, unsigned int rules);
int ktmh_check_vwc(struct ktm_history *h);
int ktmh_check_tms1(struct ktm_history *h);

/* progress.c, exact.c, conflicts.c */
int ktmh_check_progress(struct ktm_history *h);
int ktmh_check_exact_aborts(struct ktm_history *h);
int ktmh_check_consistency(struct ktm_history *h);
int ktmh_check_conflicts(struct ktm_history *h);
bool ktmh_conflict(struct ktm_history *h, u32 s, u32 t);

/* nested.c */
int ktmh_check_nested(struct ktm_history *h);

/* shrink.c */
struct ktm_history *ktmh_shrink(struct ktm_history *h);

/* print.c */
void ktmh_print_start(struct ktm_history *out);
__printf(2, 3) void ktmh_printf(struct ktm_history *out, const char *format, ...);
void ktmh_print_tx(struct ktm_history *out, const struct ktm_history *h, u32 tx);
void ktmh_print_event(struct ktm_history *out, const struct ktm_history *h, u32 time);
void ktmh_print_history(struct ktm_history *out, const struct ktm_history *h, bool lines);
const char *ktmh_printed(struct ktm_history *out);
const char *ktmh_verb(enum ktmh_event_kind kind);
const char *ktmh_reason_name(enum ktm_history_reason reason);

#endif /* KTM_CHECKER_INTERNAL_H */
