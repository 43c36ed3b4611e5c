// SPDX-License-Identifier: GPL-2.0
/* Telling a person why the verdict is what it is. */
#include "internal.h"

#define LINE_WIDTH 72
/* How many of the transactions that ran beside a culprit are shown. */
#define MAX_BYSTANDERS 8

static void print_order(struct ktm_history *out, const struct ktm_history *h)
{
	u32 line_start = out->output.count;

	ktmh_printf(out, "serialization:");
	for (u32 i = 0; i < h->order.count; i++) {
		if (out->output.count - line_start > LINE_WIDTH) {
			line_start = out->output.count;
			ktmh_printf(out, "\n ");
		}
		ktmh_printf(out, " ");
		ktmh_print_tx(out, h, h->order.at[i]);
	}
	ktmh_printf(out, "\n");
}

static void print_schedule(struct ktm_history *out, const struct ktm_history *h)
{
	ktmh_printf(out, "serialization:\n");
	for (u32 i = 0; i < h->schedule.count; i++) {
		ktmh_printf(out, "  ");
		ktmh_print_event(out, h, h->schedule.at[i]);
		ktmh_printf(out, "\n");
	}
}

static void print_finding(struct ktm_history *out, const struct ktm_history *h)
{
	ktmh_printf(out, "# ");
	ktmh_print_tx(out, h, h->finding.culprit);
	ktmh_printf(out, " %s", h->finding.what);
	if (h->finding.rival != KTMH_NONE) {
		ktmh_printf(out, " ");
		ktmh_print_tx(out, h, h->finding.rival);
	}
	ktmh_printf(out, ".\n");
}

static bool touches(const struct ktm_history *h, u32 t, const u32 *words)
{
	for (const struct ktmh_op *op = ktmh_first_op(h, t); op < ktmh_end_op(h, t); op++) {
		if (words[h->events.at[op->time].word])
			return true;
	}
	return false;
}

/* Show the culprit, its rival, and what ran beside it on the same words. */
static int mark_strangers(struct ktm_history *h, bool *omit)
{
	u32 c = h->finding.culprit, shown = 0;
	const struct ktmh_tx *culprit = &h->txs.at[c];

	if (ktmh_fill(&h->scratch, h->words.count, 0))
		return -ENOMEM;
	for (const struct ktmh_op *op = ktmh_first_op(h, c); op < ktmh_end_op(h, c); op++)
		h->scratch.at[h->events.at[op->time].word] = true;
	for (u32 t = 0; t < h->txs.count; t++) {
		const struct ktmh_tx *tx = &h->txs.at[t];
		bool beside = tx->begin < culprit->end && culprit->begin < tx->end;

		if (t == c || t == h->finding.rival || tx->branch)
			continue;
		if (beside && shown < MAX_BYSTANDERS && touches(h, t, h->scratch.at))
			shown++;
		else
			omit[tx->begin] = true;
	}
	return 0;
}

static struct ktm_history *scene_of_finding(struct ktm_history *h)
{
	struct ktm_history *scene = ktm_history_create();
	DECLARE_KTMH_ARRAY(bool, omit) = {};

	if (!scene || ktmh_fill(&omit, h->events.count, 0) || mark_strangers(h, omit.at) ||
	    ktmh_excerpt(scene, h, omit.at)) {
		ktm_history_destroy(scene);
		scene = NULL;
	}
	ktmh_free(&omit);
	return scene;
}

static const char *headline(enum ktm_property property)
{
	switch (property) {
	case KTM_OPACITY:
		return "No order explains these reads, or not yet at the time of one of them";
	case KTM_DU_OPACITY:
	case KTM_DU_STRICT_SERIALIZABILITY:
	case KTM_DU_VWC:
	case KTM_DU_TMS1:
	case KTM_DU_TMS2:
		return "No permitted order explains these reads by commits invoked before them";
	case KTM_CONSISTENCY:
		return "A read here was not current when it returned, or when it was committed";
	default:
		return "No permitted order explains these reads";
	}
}

static void print_counterexample(struct ktm_history *out, struct ktm_history *h)
{
	struct ktm_history *part;

	if (h->finding.what) {
		print_finding(out, h);
		part = scene_of_finding(h);
	} else {
		ktmh_printf(out, "# %s.\n", headline(h->property));
		part = ktmh_shrink(h);
	}
	if (h != out)
		ktmh_printf(out, "# Flattened: a child that rolls back has its parent's reads.\n");
	if (part)
		ktmh_print_history(out, part, true);
	else
		out->output_failed = true;
	ktm_history_destroy(part);
}

/**
 * ktm_history_explain() - give the grounds for the latest verdict
 * @h: the history, unchanged since ktm_history_check()
 *
 * If the property holds, that is a serialization where the property has one.
 * If it is violated, it is a small part of the history, in the text format;
 * finding that can take several times as long as the check.
 *
 * Return: whole lines of text, valid until the next call on @h. Never NULL.
 */
const char *ktm_history_explain(struct ktm_history *h)
{
	struct ktm_history *subject = h->subject;

	ktmh_print_start(h);
	if (!subject)
		ktmh_printf(h, "# %s\n", ktm_history_error(h) ?: "There is no verdict.");
	else if (h->verdict == KTM_VIOLATED)
		print_counterexample(h, subject);
	else if (h->verdict == KTM_UNDECIDED)
		ktmh_printf(h, "# The budget of %lld steps ran out.\n",
			    (long long)ktmh_budget(subject));
	else if (h->verdict == KTM_INAPPLICABLE)
		print_finding(h, subject);
	else if (subject->ordered)
		print_order(h, subject);
	else if (subject->schedule.count)
		print_schedule(h, subject);
	return ktmh_printed(h);
}
EXPORT_SYMBOL_GPL(ktm_history_explain);
