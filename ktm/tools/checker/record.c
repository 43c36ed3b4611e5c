// SPDX-License-Identifier: GPL-2.0
/* The calls with which a program records a history as it happens. */
#include "internal.h"

/* Inside the checker, the bytes of a word are numbered from the least significant. */
static bool locate(struct ktm_history *h, struct ktmh_event *event, u64 address,
		   unsigned int size, u64 value)
{
	unsigned int offset = address & (KTMH_WORD_SIZE - 1);

	if (!size || size > KTMH_WORD_SIZE - offset) {
		ktmh_fail(h, -EINVAL, "an access of %u bytes does not fit in its word", size);
		return false;
	}
	event->word = ktmh_word_at(h, address - offset);
	if (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__)
		offset = KTMH_WORD_SIZE - offset - size;
	event->offset = offset;
	event->size = size;
	event->value = ktmh_bytes(value, 0, size);
	return !h->error;
}

static void add_access(struct ktm_history *h, enum ktmh_event_kind kind, int tx, u64 address,
		       unsigned int size, u64 value)
{
	struct ktmh_event event = { .kind = kind, .tx = tx };

	if (locate(h, &event, address, size, value))
		ktmh_append(h, event);
}

static void add_step(struct ktm_history *h, enum ktmh_event_kind kind, int tx, u64 value)
{
	ktmh_append(h, (struct ktmh_event){ .kind = kind, .tx = tx, .value = value });
}

static int add_start(struct ktm_history *h, enum ktmh_event_kind kind, int parent)
{
	u32 tx = ktmh_start(h, kind, parent);

	return tx == KTMH_NONE ? h->error : (int)tx;
}

/**
 * ktm_history_init() - state what a location held at first; by default, 0
 * @h: the history
 * @address: of the location, which is never dereferenced
 * @size: its bytes, which lie in one aligned 8-byte word
 * @value: what it held; bits beyond @size are ignored
 */
void ktm_history_init(struct ktm_history *h, u64 address, unsigned int size, u64 value)
{
	struct ktmh_event where;

	if (locate(h, &where, address, size, value))
		ktmh_set_initial(h, where.word, where.offset, where.size, where.value);
}
EXPORT_SYMBOL_GPL(ktm_history_init);

/**
 * ktm_history_init_unknown() - let locations with no stated value start with any
 * @h: the history
 */
void ktm_history_init_unknown(struct ktm_history *h)
{
	h->unknown_start = true;
	h->digested = false;
	h->indexed = false;
}
EXPORT_SYMBOL_GPL(ktm_history_init_unknown);

/**
 * ktm_history_order_by_commit() - make each commit imply ktm_history_serialize()
 * @h: the history
 */
void ktm_history_order_by_commit(struct ktm_history *h)
{
	h->commit_order = true;
}
EXPORT_SYMBOL_GPL(ktm_history_order_by_commit);

/**
 * ktm_history_begin() - a transaction starts
 * @h: the history
 * @parent: %KTM_HISTORY_TOP, the branch that runs it, or the transaction that
 *	it is closed-nested in
 *
 * Return: its number, counted from 0, or a negative error.
 */
int ktm_history_begin(struct ktm_history *h, int parent)
{
	return add_start(h, KTMH_BEGIN, parent);
}
EXPORT_SYMBOL_GPL(ktm_history_begin);

/**
 * ktm_history_begin_open() - an open-nested transaction starts
 * @h: the history
 * @parent: as for ktm_history_begin()
 *
 * Return: its number, or a negative error.
 */
int ktm_history_begin_open(struct ktm_history *h, int parent)
{
	return add_start(h, KTMH_BEGIN_OPEN, parent);
}
EXPORT_SYMBOL_GPL(ktm_history_begin_open);

/**
 * ktm_history_fork() - a branch starts, in parallel with its live siblings
 * @h: the history
 * @parent: what it is a branch of; %KTM_HISTORY_TOP makes it a thread
 *
 * A branch can access memory, run transactions one at a time, and fork.
 *
 * Return: its number, or a negative error.
 */
int ktm_history_fork(struct ktm_history *h, int parent)
{
	return add_start(h, KTMH_FORK, parent);
}
EXPORT_SYMBOL_GPL(ktm_history_fork);

/**
 * ktm_history_join() - a branch ends
 * @h: the history
 * @branch: from ktm_history_fork()
 */
void ktm_history_join(struct ktm_history *h, int branch)
{
	add_step(h, KTMH_JOIN, branch, 0);
}
EXPORT_SYMBOL_GPL(ktm_history_join);

/**
 * ktm_history_try_read() - a read is invoked; optional
 * @h: the history
 * @tx: the reader, whose next event is this read or an abort
 * @address: as for ktm_history_init()
 * @size: likewise
 */
void ktm_history_try_read(struct ktm_history *h, int tx, u64 address, unsigned int size)
{
	add_access(h, KTMH_TRY_READ, tx, address, size, 0);
}
EXPORT_SYMBOL_GPL(ktm_history_try_read);

/**
 * ktm_history_read() - a read has returned
 * @h: the history
 * @tx: the reader
 * @address: as for ktm_history_init()
 * @size: likewise
 * @value: what it returned
 */
void ktm_history_read(struct ktm_history *h, int tx, u64 address, unsigned int size, u64 value)
{
	add_access(h, KTMH_READ, tx, address, size, value);
}
EXPORT_SYMBOL_GPL(ktm_history_read);

/**
 * ktm_history_try_write() - a write is invoked; optional
 * @h: the history
 * @tx: the writer, whose next event is this write or an abort
 * @address: as for ktm_history_init()
 * @size: likewise
 */
void ktm_history_try_write(struct ktm_history *h, int tx, u64 address, unsigned int size)
{
	add_access(h, KTMH_TRY_WRITE, tx, address, size, 0);
}
EXPORT_SYMBOL_GPL(ktm_history_try_write);

/**
 * ktm_history_write() - a write has returned
 * @h: the history
 * @tx: the writer
 * @address: as for ktm_history_init()
 * @size: likewise
 * @value: what it wrote
 */
void ktm_history_write(struct ktm_history *h, int tx, u64 address, unsigned int size, u64 value)
{
	add_access(h, KTMH_WRITE, tx, address, size, value);
}
EXPORT_SYMBOL_GPL(ktm_history_write);

/**
 * ktm_history_try_commit() - a commit is invoked
 * @h: the history
 * @tx: the transaction
 *
 * Without this call, the commit is taken to be invoked when it is serialized
 * or returns, and nobody may see its writes before that.
 */
void ktm_history_try_commit(struct ktm_history *h, int tx)
{
	add_step(h, KTMH_TRY_COMMIT, tx, 0);
}
EXPORT_SYMBOL_GPL(ktm_history_try_commit);

/**
 * ktm_history_serialize() - a commit takes its place in the order; optional
 * @h: the history
 * @tx: the transaction
 *
 * Transactions that commit a write to the same byte must be serialized in the
 * order of these calls. That spares the checker most of its search.
 */
void ktm_history_serialize(struct ktm_history *h, int tx)
{
	add_step(h, KTMH_SERIALIZE, tx, 0);
}
EXPORT_SYMBOL_GPL(ktm_history_serialize);

/**
 * ktm_history_commit() - a commit has succeeded
 * @h: the history
 * @tx: the transaction
 */
void ktm_history_commit(struct ktm_history *h, int tx)
{
	add_step(h, KTMH_COMMIT, tx, 0);
}
EXPORT_SYMBOL_GPL(ktm_history_commit);

/**
 * ktm_history_abort() - a transaction has ended without effect
 * @h: the history
 * @tx: the transaction
 * @reason: why
 */
void ktm_history_abort(struct ktm_history *h, int tx, enum ktm_history_reason reason)
{
	if (reason > KTM_HISTORY_OTHER)
		ktmh_fail(h, -EINVAL, "there is no reason %u for an abort", reason);
	add_step(h, KTMH_ABORT, tx, reason);
}
EXPORT_SYMBOL_GPL(ktm_history_abort);
