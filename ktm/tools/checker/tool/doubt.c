// SPDX-License-Identifier: GPL-2.0
/* Telling a violation from one that a flaw of the input may have made up. */
#include "doubt.h"

/* No event that comes later can make up for a violation of these. */
static bool holds_in_every_prefix(enum ktm_property property)
{
	return property == KTM_OPACITY || property == KTM_DU_OPACITY;
}

/* Without children, each of these needs an order of all transactions, aborted ones too. */
static bool implies_serializability(enum ktm_property property)
{
	return holds_in_every_prefix(property) || property == KTM_FINAL_STATE_OPACITY;
}

/* These take no notice of which of two transactions' events came first. */
static bool ignores_time(enum ktm_property property)
{
	return property >= KTM_TRANSACTIONAL_SC;
}

static size_t size_of_ended_lines(const struct input *input)
{
	size_t size = input->size;

	while (size && input->text[size - 1] != '\n' && input->text[size - 1] != '\r')
		size--;
	return size;
}

/* Do the first @size bytes of @input violate @property? */
static bool violates(const struct input *input, size_t size, enum ktm_property property,
		     const struct ktm_check_options *options)
{
	struct ktm_history *h = ktm_history_create();
	bool violated = h && !ktm_history_parse(h, input->text, size, input->domain, NULL) &&
			ktm_history_check(h, property, options) == KTM_VIOLATED;

	ktm_history_destroy(h);
	return violated;
}

static bool violated_in_any_order(const struct input *input, enum ktm_property property,
				  const struct ktm_check_options *options)
{
	/* What is left out at the start of a trace depends on the order too. */
	if (input->source.cut_off)
		return false;
	return ignores_time(property) ||
	       (implies_serializability(property) && !input->source.nested &&
		violates(input, input->size, KTM_SERIALIZABILITY, options));
}

/* @input violates @property. Returns why that proves nothing, or NULL if it stands. */
const char *doubt_violation(const struct input *input, enum ktm_property property,
			    const struct ktm_check_options *options)
{
	if (input->source.unended_line &&
	    !(holds_in_every_prefix(property) &&
	      violates(input, size_of_ended_lines(input), property, options)))
		return "the input seems cut short in its last line: end that line if it is whole";
	if (input->source.unsure_words)
		return "two words may share a 32-bit hash: record with the option hash-ptr off";
	if (input->source.unsure_order && !violated_in_any_order(input, property, options))
		return "its clock may misorder CPUs: use the clock counter (trace-cmd -C counter)";
	return NULL;
}
