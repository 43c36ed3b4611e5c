// SPDX-License-Identifier: GPL-2.0
/* Building a history, and refusing one that is not well formed. */
#include <linux/slab.h>

#include "internal.h"

/**
 * ktm_history_create() - make an empty history
 *
 * Return: the history, or NULL.
 */
struct ktm_history *ktm_history_create(void)
{
	struct ktm_history *h = kvcalloc(1, sizeof(*h), GFP_KERNEL);

	if (h)
		h->origin = h;
	return h;
}
EXPORT_SYMBOL_GPL(ktm_history_create);

static void changed(struct ktm_history *h)
{
	h->digested = false;
	h->indexed = false;
	h->subject = NULL;
}

/**
 * ktm_history_reset() - empty a history and clear its error, but keep its memory
 * @h: the history
 */
void ktm_history_reset(struct ktm_history *h)
{
	h->events.count = 0;
	h->txs.count = 0;
	h->words.count = 0;
	h->labels.count = 0;
	ktmh_table_clear(&h->word_index);
	h->origin = h;
	h->unknown_start = false;
	h->commit_order = false;
	h->nested = false;
	h->line = 0;
	h->error = 0;
	changed(h);
}
EXPORT_SYMBOL_GPL(ktm_history_reset);

/**
 * ktm_history_destroy() - free a history
 * @h: the history, or NULL
 */
void ktm_history_destroy(struct ktm_history *h)
{
	while (h) {
		struct ktm_history *flat = h->flat;

		ktmh_free(&h->events);
		ktmh_free(&h->txs);
		ktmh_free(&h->words);
		ktmh_table_free(&h->word_index);
		ktmh_free(&h->labels);
		ktmh_free(&h->cells);
		ktmh_free(&h->ops);
		ktmh_free(&h->versions);
		ktmh_free(&h->order);
		ktmh_free(&h->schedule);
		ktmh_search_free(&h->search);
		ktmh_dag_free(&h->dag);
		ktmh_free(&h->scratch);
		ktmh_free(&h->output);
		kvfree(h);
		h = flat;
	}
}
EXPORT_SYMBOL_GPL(ktm_history_destroy);

/**
 * ktm_history_error() - say what went wrong while the history was built
 * @h: the history
 *
 * Return: a message, which names the line if there was one; or NULL.
 */
const char *ktm_history_error(const struct ktm_history *h)
{
	return h->error ? h->message : NULL;
}
EXPORT_SYMBOL_GPL(ktm_history_error);

/**
 * ktm_history_is_empty() - tell whether nothing has happened, so that every check holds
 * @h: the history
 *
 * Return: true if it has no event.
 */
bool ktm_history_is_empty(const struct ktm_history *h)
{
	return !h->events.count;
}
EXPORT_SYMBOL_GPL(ktm_history_is_empty);

/**
 * ktm_history_transactions() - count the transactions, children included
 * @h: the history
 *
 * Return: the count.
 */
u32 ktm_history_transactions(const struct ktm_history *h)
{
	u32 count = 0;

	for (u32 t = 0; t < h->txs.count; t++)
		count += !h->txs.at[t].branch;
	return count;
}
EXPORT_SYMBOL_GPL(ktm_history_transactions);

int ktmh_fail(struct ktm_history *h, int error, const char *format, ...)
{
	va_list args;
	int used = 0;

	if (h->error)
		return h->error;
	if (h->line)
		used = snprintf(h->message, sizeof(h->message), "line %u: ", h->line);
	va_start(args, format);
	vsnprintf(h->message + used, sizeof(h->message) - used, format, args);
	va_end(args);
	/* It may quote the input, and is shown on a terminal. */
	for (char *c = h->message; *c; c++) {
		if ((u8)*c < ' ')
			*c = '?';
	}
	h->error = error;
	return error;
}

u32 ktmh_out_of_memory(struct ktm_history *h)
{
	ktmh_fail(h, -ENOMEM, "out of memory");
	return KTMH_NONE;
}

static u32 refuse(struct ktm_history *h, u32 t, const char *why)
{
	const struct ktmh_tx *tx = &h->txs.at[t];

	if (tx->name == KTMH_NONE)
		ktmh_fail(h, -EINVAL, "T%u %s", tx->number, why);
	else
		ktmh_fail(h, -EINVAL, "%.64s %s", h->origin->labels.at + tx->name, why);
	return KTMH_NONE;
}

/* The index of the word at an aligned address, which is added if it is new. */
u32 ktmh_word_at(struct ktm_history *h, u64 address)
{
	u32 *index = ktmh_table_slot(&h->word_index, address);
	struct ktmh_word *word;

	if (!index)
		return ktmh_out_of_memory(h);
	if (*index != KTMH_NONE)
		return *index;
	word = ktmh_push(&h->words);
	if (!word)
		return ktmh_out_of_memory(h);
	*word = (struct ktmh_word){ .address = address, .name = KTMH_NONE, .borders = 1 };
	*index = h->words.count - 1;
	return *index;
}

static void add_borders(struct ktmh_word *word, unsigned int offset, unsigned int size)
{
	word->borders |= 1U << offset | 1U << (offset + size);
}

void ktmh_set_initial(struct ktm_history *h, u32 index, unsigned int offset, unsigned int size,
		      u64 value)
{
	struct ktmh_word *word;

	if (h->error)
		return;
	word = &h->words.at[index];
	if (word->given & ktmh_byte_mask(offset, size)) {
		ktmh_fail(h, -EINVAL, "these bytes already have an initial value");
		return;
	}
	word->given |= ktmh_byte_mask(offset, size);
	word->initial |= value << (8 * offset);
	add_borders(word, offset, size);
	changed(h);
}

static u32 record(struct ktm_history *h, struct ktmh_event event)
{
	struct ktmh_event *slot = ktmh_push(&h->events);

	if (!slot)
		return ktmh_out_of_memory(h);
	event.line = h->line;
	*slot = event;
	h->txs.at[event.tx].last_event = h->events.count - 1;
	changed(h);
	return h->events.count - 1;
}

/* Why @tx cannot take this step now, or NULL. */
static const char *objection(const struct ktm_history *h, const struct ktmh_tx *tx,
			     const struct ktmh_event *event)
{
	const struct ktmh_event *last = &h->events.at[tx->last_event];

	if (tx->end != KTMH_NONE)
		return "has already ended";
	if (tx->live_children && !(tx->forking && event->kind == KTMH_FORK))
		return "has a child that has not ended";
	if (tx->branch && event->kind >= KTMH_TRY_COMMIT && event->kind != KTMH_JOIN)
		return "is a branch, and can only end by a join";
	if (!tx->branch && event->kind == KTMH_JOIN)
		return "is a transaction, and cannot join";
	if (event->kind == KTMH_ABORT)
		return NULL;
	if (last->kind == KTMH_TRY_READ || last->kind == KTMH_TRY_WRITE) {
		u8 response = last->kind == KTMH_TRY_READ ? KTMH_READ : KTMH_WRITE;

		if (event->kind != response || event->word != last->word ||
		    event->offset != last->offset || event->size != last->size)
			return "has not finished the access that it tried";
	}
	if (tx->try_commit != KTMH_NONE && event->kind <= KTMH_TRY_COMMIT)
		return "is already committing";
	if (tx->serialize != KTMH_NONE && event->kind == KTMH_SERIALIZE)
		return "is already serialized";
	return NULL;
}

static bool may_step(struct ktm_history *h, const struct ktmh_event *event)
{
	const char *why;

	if (h->error)
		return false;
	if (event->tx >= h->txs.count) {
		ktmh_fail(h, -EINVAL, "there is no transaction %d", (int)event->tx);
		return false;
	}
	why = objection(h, &h->txs.at[event->tx], event);
	if (why)
		refuse(h, event->tx, why);
	return !why;
}

/* Start a transaction or a branch: its index, or KTMH_NONE. */
u32 ktmh_start(struct ktm_history *h, enum ktmh_event_kind kind, u32 parent)
{
	struct ktmh_event event = { .kind = kind, .tx = parent };
	struct ktmh_tx *tx;

	if (h->error || (parent != KTMH_NONE && !may_step(h, &event)))
		return KTMH_NONE;
	tx = ktmh_push(&h->txs);
	if (!tx)
		return ktmh_out_of_memory(h);
	event.tx = h->txs.count - 1;
	*tx = (struct ktmh_tx){
		.parent = parent,
		.name = KTMH_NONE,
		.number = event.tx,
		.begin = h->events.count,
		.try_commit = KTMH_NONE,
		.serialize = KTMH_NONE,
		.end = KTMH_NONE,
		.branch = kind == KTMH_FORK,
		.open = kind == KTMH_BEGIN_OPEN,
	};
	if (parent != KTMH_NONE) {
		h->txs.at[parent].live_children++;
		h->txs.at[parent].forking = tx->branch;
		h->nested |= tx->branch || !h->txs.at[parent].branch;
	}
	return record(h, event) == KTMH_NONE ? KTMH_NONE : event.tx;
}

/* Add any event but a start. */
void ktmh_append(struct ktm_history *h, struct ktmh_event event)
{
	struct ktmh_tx *tx;
	u32 time;

	if (!may_step(h, &event))
		return;
	time = record(h, event);
	if (time == KTMH_NONE)
		return;
	tx = &h->txs.at[event.tx];
	if (ktmh_is_access(&event)) {
		add_borders(&h->words.at[event.word], event.offset, event.size);
		tx->writes |= event.kind == KTMH_WRITE || event.kind == KTMH_TRY_WRITE;
		h->nested |= tx->branch;
		return;
	}
	if (event.kind <= KTMH_COMMIT && tx->try_commit == KTMH_NONE)
		tx->try_commit = time;
	if (event.kind == KTMH_SERIALIZE)
		tx->serialize = time;
	if (event.kind >= KTMH_COMMIT) {
		tx->end = time;
		tx->committed = event.kind == KTMH_COMMIT;
		tx->forced = event.kind == KTMH_ABORT && event.value == KTM_HISTORY_CONFLICT;
		if (tx->parent != KTMH_NONE)
			h->txs.at[tx->parent].live_children--;
	}
}
