// SPDX-License-Identifier: GPL-2.0
/* The properties by name, and which file decides each. */
#include "internal.h"

#define BASE_BUDGET 50000000
#define BUDGET_PER_EVENT 256
/* A remembered state is charged this much, so that the budget bounds memory too. */
#define STATE_COST 64

static const struct {
	const char *name;
	int (*decide)(struct ktm_history *h);
} properties[KTM_NR_PROPERTIES] = {
	[KTM_STRICT_SERIALIZABILITY] = { "strict-serializability", ktmh_check_serial },
	[KTM_FINAL_STATE_OPACITY] = { "final-state-opacity", ktmh_check_serial },
	[KTM_OPACITY] = { "opacity", ktmh_check_opacity },
	[KTM_DU_OPACITY] = { "du-opacity", ktmh_check_serial },
	[KTM_DU_STRICT_SERIALIZABILITY] = { "du-strict-serializability", ktmh_check_serial },
	[KTM_DU_VWC] = { "du-vwc", ktmh_check_vwc },
	[KTM_DU_TMS1] = { "du-tms1", ktmh_check_tms1 },
	[KTM_DU_TMS2] = { "du-tms2", ktmh_check_serial },
	[KTM_MINIMAL_PROGRESS] = { "minimal-progress", ktmh_check_progress },
	[KTM_PROGRESSIVE] = { "progressive", ktmh_check_progress },
	[KTM_STRONGLY_PROGRESSIVE] = { "strongly-progressive", ktmh_check_progress },
	[KTM_MV_PERMISSIVE] = { "mv-permissive", ktmh_check_progress },
	[KTM_EXACT_ABORTS] = { "exact-aborts", ktmh_check_exact_aborts },
	[KTM_CONSISTENCY] = { "consistency", ktmh_check_consistency },
	[KTM_RESPECTS_CONFLICTS] = { "respects-conflicts", ktmh_check_conflicts },
	[KTM_TRANSACTIONAL_SC] = { "transactional-sc", ktmh_check_nested },
	[KTM_SERIALIZABILITY] = { "serializability", ktmh_check_nested },
	[KTM_RACE_FREEDOM] = { "race-freedom", ktmh_check_nested },
	[KTM_PREFIX_RACE_FREEDOM] = { "prefix-race-freedom", ktmh_check_nested },
};

/**
 * ktm_property_name() - name a property as ktm-check does
 * @property: any number
 *
 * Return: the name, or NULL if there is no such property.
 */
const char *ktm_property_name(enum ktm_property property)
{
	return property < ARRAY_SIZE(properties) ? properties[property].name : NULL;
}
EXPORT_SYMBOL_GPL(ktm_property_name);

/**
 * ktm_verdict_name() - name a verdict as ktm-check does
 * @verdict: any result of ktm_history_check()
 *
 * Return: the name, which is "error" for an error.
 */
const char *ktm_verdict_name(enum ktm_verdict verdict)
{
	static const char *const names[] = {
		[KTM_HOLDS] = "holds",
		[KTM_VIOLATED] = "violated",
		[KTM_UNDECIDED] = "undecided",
		[KTM_INAPPLICABLE] = "inapplicable",
	};

	return verdict < ARRAY_SIZE(names) ? names[verdict] : "error";
}
EXPORT_SYMBOL_GPL(ktm_verdict_name);

/**
 * ktm_conflict_function_name() - name a conflict function as ktm-check does
 * @conflict: any number
 *
 * Return: the name, or NULL if there is no such function.
 */
const char *ktm_conflict_function_name(enum ktm_conflict_function conflict)
{
	static const char *const names[] = {
		[KTM_LAZY_INVALIDATION] = "lazy-invalidation",
		[KTM_EAGER_WR] = "eager-wr",
		[KTM_MIXED_INVALIDATION] = "mixed-invalidation",
		[KTM_EAGER_INVALIDATION] = "eager-invalidation",
		[KTM_WRITER_OVERLAP] = "writer-overlap",
		[KTM_OVERLAP] = "overlap",
	};

	return conflict < ARRAY_SIZE(names) ? names[conflict] : NULL;
}
EXPORT_SYMBOL_GPL(ktm_conflict_function_name);

/**
 * ktm_arbitration_name() - name an arbitration function as ktm-check does
 * @arbitration: any number
 *
 * Return: the name, or NULL if there is no such function.
 */
const char *ktm_arbitration_name(enum ktm_arbitration arbitration)
{
	static const char *const names[] = {
		[KTM_NO_ARBITRATION] = "none",
		[KTM_EAGERLY_AGGRESSIVE] = "eagerly-aggressive",
		[KTM_LAZILY_AGGRESSIVE] = "lazily-aggressive",
	};

	return arbitration < ARRAY_SIZE(names) ? names[arbitration] : NULL;
}
EXPORT_SYMBOL_GPL(ktm_arbitration_name);

/* Small enough that it can be multiplied by a few. */
s64 ktmh_budget(const struct ktm_history *h)
{
	if (h->options.budget)
		return min_t(u64, h->options.budget, 1ULL << 56);
	return BASE_BUDGET + (s64)BUDGET_PER_EVENT * h->events.count;
}

/* Whether a search is in this state for the first time: 1, 0 or -ENOMEM. */
int ktmh_visit(struct ktm_history *h, struct ktmh_table *visited, u64 print)
{
	u32 *slot = ktmh_table_slot(visited, print);
	bool is_new;

	if (!slot)
		return -ENOMEM;
	is_new = *slot == KTMH_NONE;
	*slot = 0;
	h->steps_left -= is_new ? STATE_COST : 1;
	return is_new;
}

/* Decide h->property within h->steps_left. */
int ktmh_decide(struct ktm_history *h)
{
	h->ordered = false;
	h->schedule.count = 0;
	h->finding.what = NULL;
	return ktmh_digest(h) ?: properties[h->property].decide(h);
}

static int take_options(struct ktm_history *h, const struct ktm_check_options *options)
{
	h->subject = NULL;
	if (h->error)
		return h->error;
	h->options = options ? *options : (struct ktm_check_options){};
	if (!ktm_conflict_function_name(h->options.conflict) ||
	    !ktm_arbitration_name(h->options.arbitration))
		return -EINVAL;
	return 0;
}

/**
 * ktm_history_check() - decide whether a history has a property
 * @h: the history, which can be extended and checked again afterwards
 * @property: what to ask
 * @options: how, or NULL
 *
 * Return: an &enum ktm_verdict; -EINVAL if the history or an argument is
 * malformed; or -ENOMEM.
 */
int ktm_history_check(struct ktm_history *h, enum ktm_property property,
		      const struct ktm_check_options *options)
{
	struct ktm_history *subject = h;
	int verdict = take_options(h, options);

	if (verdict)
		return verdict;
	if (!ktm_property_name(property))
		return -EINVAL;
	h->property = property;
	if (h->nested && !ktmh_is_nested_model(property)) {
		verdict = ktmh_flatten(h);
		if (verdict == KTM_HOLDS)
			subject = h->flat;
	}
	if (verdict == KTM_HOLDS) {
		subject->property = property;
		subject->options = h->options;
		subject->steps_left = ktmh_budget(subject);
		verdict = ktmh_decide(subject);
	}
	h->verdict = verdict;
	h->subject = verdict < 0 ? NULL : subject;
	return verdict;
}
EXPORT_SYMBOL_GPL(ktm_history_check);

/**
 * ktm_history_serialization() - get the order that the latest check found
 * @h: the history
 * @order: set to the transactions' numbers, valid until the next call on @h
 *
 * Return: how many there are; or -ENOENT if the property did not hold, or is
 * not shown by an order of whole transactions, or the history is nested.
 */
int ktm_history_serialization(struct ktm_history *h, const u32 **order)
{
	if (h->subject != h || h->verdict != KTM_HOLDS || !h->ordered)
		return -ENOENT;
	*order = h->order.at;
	return h->order.count;
}
EXPORT_SYMBOL_GPL(ktm_history_serialization);

/**
 * ktm_history_conflict() - apply one of Scott's conflict functions
 * @h: a history with no nesting
 * @s: a transaction
 * @t: another
 * @options: the conflict function and the buckets, or NULL
 *
 * Return: 1 if they conflict, 0 if not, -EINVAL or -ENOMEM.
 */
int ktm_history_conflict(struct ktm_history *h, int s, int t,
			 const struct ktm_check_options *options)
{
	int error = take_options(h, options) ?: ktmh_digest(h);

	if (error)
		return error;
	if (h->nested || (u32)s >= h->txs.count || (u32)t >= h->txs.count ||
	    h->txs.at[s].branch || h->txs.at[t].branch)
		return -EINVAL;
	h->steps_left = ~0ULL >> 1;
	return ktmh_conflict(h, s, t);
}
EXPORT_SYMBOL_GPL(ktm_history_conflict);
