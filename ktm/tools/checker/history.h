/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The history checker: record what transactions did, then ask whether that
 * was allowed. See Documentation/checker.rst.
 *
 *	struct ktm_history *h = ktm_history_create();
 *	int t = ktm_history_begin(h, KTM_HISTORY_TOP);
 *
 *	ktm_history_read(h, t, (unsigned long)&x, sizeof(x), 0);
 *	ktm_history_write(h, t, (unsigned long)&x, sizeof(x), 1);
 *	ktm_history_commit(h, t);
 *	if (ktm_history_check(h, KTM_OPACITY, NULL) != KTM_HOLDS)
 *		pr_err("%s", ktm_history_explain(h));
 *	ktm_history_destroy(h);
 *
 * The order of the calls is the order in time. The caller serializes all calls
 * on one history, and any of them may allocate with GFP_KERNEL. The first
 * failure sticks to the history, so it is enough to look at the verdict.
 */
#ifndef KTM_CHECKER_HISTORY_H
#define KTM_CHECKER_HISTORY_H

#include <linux/types.h>

struct ktm_history;

/* The parent of a transaction or branch that has none. */
#define KTM_HISTORY_TOP (-1)

/**
 * enum ktm_history_reason - why a transaction aborted
 * @KTM_HISTORY_CONFLICT: the TM forced it; the only kind that needs an excuse
 * @KTM_HISTORY_CANCEL: the program asked for it
 * @KTM_HISTORY_OTHER: an error, log growth, an injected failure and the like
 */
enum ktm_history_reason {
	KTM_HISTORY_CONFLICT,
	KTM_HISTORY_CANCEL,
	KTM_HISTORY_OTHER,
};

/* What can be asked of a history. The manual defines each. */
enum ktm_property {
	KTM_STRICT_SERIALIZABILITY,
	KTM_FINAL_STATE_OPACITY,
	KTM_OPACITY,
	KTM_DU_OPACITY,
	KTM_DU_STRICT_SERIALIZABILITY,
	KTM_DU_VWC,
	KTM_DU_TMS1,
	KTM_DU_TMS2,
	KTM_MINIMAL_PROGRESS,
	KTM_PROGRESSIVE,
	KTM_STRONGLY_PROGRESSIVE,
	KTM_MV_PERMISSIVE,
	KTM_EXACT_ABORTS,
	KTM_CONSISTENCY,
	KTM_RESPECTS_CONFLICTS,
	KTM_TRANSACTIONAL_SC,
	KTM_SERIALIZABILITY,
	KTM_RACE_FREEDOM,
	KTM_PREFIX_RACE_FREEDOM,
	KTM_NR_PROPERTIES
};

/**
 * enum ktm_verdict - the answer
 * @KTM_HOLDS: the history has the property
 * @KTM_VIOLATED: it does not
 * @KTM_UNDECIDED: the budget ran out
 * @KTM_INAPPLICABLE: the property is not defined for histories of this shape
 */
enum ktm_verdict {
	KTM_HOLDS,
	KTM_VIOLATED,
	KTM_UNDECIDED,
	KTM_INAPPLICABLE,
};

/* Scott's conflict functions. */
enum ktm_conflict_function {
	KTM_LAZY_INVALIDATION,
	KTM_EAGER_WR,
	KTM_MIXED_INVALIDATION,
	KTM_EAGER_INVALIDATION,
	KTM_WRITER_OVERLAP,
	KTM_OVERLAP,
	KTM_NR_CONFLICT_FUNCTIONS
};

/* Scott's arbitration functions. */
enum ktm_arbitration {
	KTM_NO_ARBITRATION,
	KTM_EAGERLY_AGGRESSIVE,
	KTM_LAZILY_AGGRESSIVE,
	KTM_NR_ARBITRATIONS
};

/**
 * struct ktm_check_options - how to check; NULL or zeroes give the defaults
 * @budget: steps before giving up; by default 50 million, and 256 an event
 * @conflict: the conflict function of %KTM_RESPECTS_CONFLICTS
 * @arbitration: its arbitration function
 * @buckets: if not 0, words conflict when (address / 8) % @buckets is the same
 */
struct ktm_check_options {
	u64 budget;
	enum ktm_conflict_function conflict;
	enum ktm_arbitration arbitration;
	u32 buckets;
};

/**
 * struct ktm_history_source - what ktm_history_parse() found
 * @domains: how many histories the input holds: one for each domain of a trace
 * @domain: the name of the one that was read, or NULL for the text format
 * @cut_off: attempts that began too early in a trace to be checked in full
 * @unended_line: the number of a last line that has no end, if it could be the start
 *	of a longer one; or 0
 * @unsure_order: the trace's clock may have put events of two CPUs in the wrong order
 * @unsure_words: the trace has so many words, known only by 32-bit hashes, that two
 *	may have been taken for one
 * @nested: the trace has children
 */
struct ktm_history_source {
	u32 domains;
	const char *domain;
	u32 cut_off;
	u32 unended_line;
	bool unsure_order;
	bool unsure_words;
	bool nested;
};

struct ktm_history *ktm_history_create(void);
void ktm_history_reset(struct ktm_history *h);
void ktm_history_destroy(struct ktm_history *h);
const char *ktm_history_error(const struct ktm_history *h);
bool ktm_history_is_empty(const struct ktm_history *h);
u32 ktm_history_transactions(const struct ktm_history *h);

void ktm_history_init(struct ktm_history *h, u64 address, unsigned int size, u64 value);
void ktm_history_init_unknown(struct ktm_history *h);
void ktm_history_order_by_commit(struct ktm_history *h);

int ktm_history_begin(struct ktm_history *h, int parent);
int ktm_history_begin_open(struct ktm_history *h, int parent);
int ktm_history_fork(struct ktm_history *h, int parent);
void ktm_history_join(struct ktm_history *h, int branch);
void ktm_history_try_read(struct ktm_history *h, int tx, u64 address, unsigned int size);
void ktm_history_read(struct ktm_history *h, int tx, u64 address, unsigned int size, u64 value);
void ktm_history_try_write(struct ktm_history *h, int tx, u64 address, unsigned int size);
void ktm_history_write(struct ktm_history *h, int tx, u64 address, unsigned int size, u64 value);
void ktm_history_try_commit(struct ktm_history *h, int tx);
void ktm_history_serialize(struct ktm_history *h, int tx);
void ktm_history_commit(struct ktm_history *h, int tx);
void ktm_history_abort(struct ktm_history *h, int tx, enum ktm_history_reason reason);

int ktm_history_parse(struct ktm_history *h, const char *input, size_t size, u32 domain,
		      struct ktm_history_source *source);
const char *ktm_history_text(struct ktm_history *h);

int ktm_history_check(struct ktm_history *h, enum ktm_property property,
		      const struct ktm_check_options *options);
const char *ktm_history_explain(struct ktm_history *h);
int ktm_history_serialization(struct ktm_history *h, const u32 **order);
int ktm_history_conflict(struct ktm_history *h, int s, int t,
			 const struct ktm_check_options *options);

const char *ktm_property_name(enum ktm_property property);
const char *ktm_verdict_name(enum ktm_verdict verdict);
const char *ktm_conflict_function_name(enum ktm_conflict_function conflict);
const char *ktm_arbitration_name(enum ktm_arbitration arbitration);

#endif /* KTM_CHECKER_HISTORY_H */
