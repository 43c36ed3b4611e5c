// SPDX-License-Identifier: GPL-2.0
/*
 * From events to what the checks work on. Words are cut into cells wherever
 * some access starts or ends, so that no check has to know of sizes.
 */
#include "internal.h"

/* How many bytes the cell that starts at @offset has. */
static unsigned int cell_size(const struct ktmh_word *word, unsigned int offset)
{
	unsigned int later = (word->borders | 1U << KTMH_WORD_SIZE) >> (offset + 1);

	return __ffs(later) + 1;
}

static unsigned int count_borders(const struct ktmh_word *word, u8 bytes)
{
	return hweight8(bytes & word->borders);
}

static int make_cells(struct ktm_history *h)
{
	if (ktmh_fill(&h->cells, 1, 0))
		return -ENOMEM;
	h->cells.at[KTMH_IMPOSSIBLE_CELL].known = true;

	for (u32 w = 0; w < h->words.count; w++) {
		struct ktmh_word *word = &h->words.at[w];
		unsigned int size;

		word->first_cell = h->cells.count;
		for (unsigned int offset = 0; offset < KTMH_WORD_SIZE; offset += size) {
			struct ktmh_cell *cell = ktmh_push(&h->cells);

			if (!cell)
				return -ENOMEM;
			size = cell_size(word, offset);
			*cell = (struct ktmh_cell){
				.initial = ktmh_bytes(word->initial, offset, size),
				.word = w,
				.offset = offset,
				.size = size,
				.known = !h->unknown_start || (word->given >> offset & 1),
			};
		}
	}
	return 0;
}

/* Give each transaction a stretch of the ops, and leave it empty. */
static int lay_out_ops(struct ktm_history *h)
{
	u64 total = 0;

	for (u32 t = 0; t < h->txs.count; t++)
		h->txs.at[t].nr_ops = 0;
	for (u32 time = 0; time < h->events.count; time++) {
		const struct ktmh_event *event = &h->events.at[time];
		u8 bytes = ktmh_byte_mask(event->offset, event->size);
		struct ktmh_tx *tx = &h->txs.at[event->tx];

		if (ktmh_is_access(event))
			tx->nr_ops += count_borders(&h->words.at[event->word], bytes);
	}
	for (u32 t = 0; t < h->txs.count; t++) {
		h->txs.at[t].first_op = total;
		total += h->txs.at[t].nr_ops;
		h->txs.at[t].nr_ops = 0;
	}
	/* One more, so that there is an array to point into even with no access. */
	h->ops.count = 0;
	if (ktmh_reserve(&h->ops, total + 1))
		return -ENOMEM;
	h->ops.count = total;
	return 0;
}

static void split_access(struct ktm_history *h, u32 time, u32 invoked)
{
	const struct ktmh_event *event = &h->events.at[time];
	const struct ktmh_word *word = &h->words.at[event->word];
	u32 cell = word->first_cell + count_borders(word, ktmh_byte_mask(0, event->offset));
	unsigned int size;

	for (unsigned int done = 0; done < event->size; done += size) {
		size = cell_size(word, event->offset + done);
		*ktmh_end_op(h, event->tx) = (struct ktmh_op){
			.value = ktmh_bytes(event->value, done, size),
			.cell = cell++,
			.time = time,
			.invoked = invoked,
			.kind = event->kind,
		};
		h->txs.at[event->tx].nr_ops++;
	}
}

/* Mark the accesses of @tx that do not reach memory. @written maps cells to ops. */
static void mark_local_ops(struct ktm_history *h, const struct ktmh_tx *tx, u32 *written)
{
	for (u32 i = tx->first_op; i < tx->first_op + tx->nr_ops; i++) {
		struct ktmh_op *op = &h->ops.at[i];
		u32 last = written[op->cell];
		struct ktmh_op *own = last >= tx->first_op && last < i ? &h->ops.at[last] : NULL;

		if (op->kind == KTMH_WRITE) {
			if (own)
				own->local = true;
			written[op->cell] = i;
		} else if (op->kind == KTMH_READ && own) {
			op->local = own->value == op->value;
			op->stray = !op->local;
		}
	}
}

int ktmh_digest(struct ktm_history *h)
{
	if (h->digested)
		return 0;
	if (make_cells(h) || lay_out_ops(h) || ktmh_fill(&h->scratch, h->txs.count, 0))
		return -ENOMEM;
	for (u32 time = 0; time < h->events.count; time++) {
		u32 *previous = &h->scratch.at[h->events.at[time].tx];

		if (ktmh_is_access(&h->events.at[time]))
			split_access(h, time, *previous);
		*previous = time;
	}

	if (ktmh_fill(&h->scratch, h->cells.count, 0xff))
		return -ENOMEM;
	for (u32 t = 0; t < h->txs.count; t++)
		mark_local_ops(h, &h->txs.at[t], h->scratch.at);
	h->digested = true;
	return 0;
}

static bool may_take_effect(const struct ktmh_tx *tx)
{
	return tx->try_commit != KTMH_NONE && !ktmh_aborted(tx);
}

static void add_versions(struct ktm_history *h, u32 t)
{
	for (const struct ktmh_op *op = ktmh_first_op(h, t); op < ktmh_end_op(h, t); op++) {
		struct ktmh_cell *cell = &h->cells.at[op->cell];
		struct ktmh_version *version;

		if (!ktmh_writes_memory(op))
			continue;
		version = &h->versions.at[cell->first_version + cell->nr_versions];
		*version = (struct ktmh_version){ op->value, t, h->txs.at[t].end };
		if (cell->nr_versions++)
			version->latest_end = max(version->latest_end, version[-1].latest_end);
	}
}

/* List the versions of each cell, in the order in which their commits were invoked. */
int ktmh_index_versions(struct ktm_history *h)
{
	u32 total = 0;

	if (h->indexed)
		return 0;
	h->versions.count = 0;
	if (ktmh_reserve(&h->versions, h->ops.count + 1))
		return -ENOMEM;
	for (u32 t = 0; t < h->txs.count; t++) {
		if (!may_take_effect(&h->txs.at[t]))
			continue;
		for (const struct ktmh_op *op = ktmh_first_op(h, t); op < ktmh_end_op(h, t); op++)
			h->cells.at[op->cell].nr_versions += ktmh_writes_memory(op);
	}
	for (u32 c = 0; c < h->cells.count; c++) {
		h->cells.at[c].first_version = total;
		total += h->cells.at[c].nr_versions;
		h->cells.at[c].nr_versions = 0;
	}
	for (u32 time = 0; time < h->events.count; time++) {
		u32 t = h->events.at[time].tx;

		if (h->txs.at[t].try_commit == time && may_take_effect(&h->txs.at[t]))
			add_versions(h, t);
	}
	h->indexed = true;
	return 0;
}

/* How many versions of @cell had their commit invoked before @time. */
u32 ktmh_versions_before(const struct ktm_history *h, u32 cell, u32 time)
{
	const struct ktmh_version *versions = ktmh_versions_of(h, cell);
	u32 low = 0, high = h->cells.at[cell].nr_versions;

	while (low < high) {
		u32 middle = low + (high - low) / 2;

		if (h->txs.at[versions[middle].tx].try_commit < time)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}
