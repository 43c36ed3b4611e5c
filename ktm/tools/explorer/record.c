// SPDX-License-Identifier: GPL-2.0
/*
 * Noting what each attempt does.
 *
 * The trace events for begin and commit would keep the engine off its fast paths, so
 * the linker wraps the calls instead. Trace events tell the rest. A worker's copy in
 * ktm_parallel() comes through no such call: what counts is what its parent adopts.
 */
#include <trace/events/ktm.h>
#include <trace/events/ktm_history.h>

#include "block/attempt.h"
#include "block/block.h"
#include "events.h"

#define MAX_BLOCKS	12

/* A block, or a manual attempt. */
struct block {
	struct ktm_tx *tx;
	u16 level;		/* the innermost, while an attempt is live */
	u8 reruns;
	bool live;
	bool manual;
	bool waits;		/* its body has ended with KTM_WAIT */
	bool asks_late;		/* it is ending, and has updates */
};

struct event events[MAX_EVENTS];
unsigned int nr_events __explore_data;
struct recorder recorders[NR_MACHINE_CPUS] __explore_data;
static struct block blocks[MAX_BLOCKS] __explore_data;

static struct event *note(enum event_kind kind, unsigned int level, u64 value)
{
	if (nr_events == MAX_EVENTS)
		explore_fail("livelock: no end after %u events", MAX_EVENTS);
	events[nr_events] = (struct event){ .kind = kind, .level = level, .value = value };
	return &events[nr_events++];
}

static struct block *block_of(const struct ktm_tx *tx)
{
	for (unsigned int i = 0; i < MAX_BLOCKS; i++)
		if (blocks[i].tx == tx)
			return &blocks[i];
	return NULL;
}

static struct block *live_block(u32 id)
{
	for (unsigned int i = 0; i < MAX_BLOCKS; i++)
		if (blocks[i].live && ktm_desc(blocks[i].tx)->id == id)
			return &blocks[i];
	return NULL;
}

/*
 * An attempt may start from now on. The checker will take it to come after all that
 * have ended, and whoever knows that much has synchronized with them.
 */
static void expect_attempt(void)
{
	recorders[this_thread].begin = note(EVENT_NONE, 0, 0) - events;
	views_receive(CHANNEL_HISTORY);
}

static void start_attempt(struct block *block)
{
	struct recorder *recorder = &recorders[this_thread];
	bool overlaps = !in_task() || recorder->nr_live;

	block->level = recorder->begin;
	block->live = true;
	block->waits = false;
	block->asks_late = false;
	recorder->nr_live++;
	events[block->level] = (struct event){
		.kind = EVENT_BEGIN,
		.level = block->level,
		.value = overlaps ? NO_THREAD : this_thread,
	};
}

static void end_attempt(struct block *block, enum event_kind kind, u64 value)
{
	note(kind, block->level, value);
	block->live = false;
	recorders[this_thread].nr_live--;
	views_send(CHANNEL_HISTORY);
}

/* An end that has not aborted has committed, at the latest when a handler runs a block. */
static void settle_ending(void)
{
	struct block *block = recorders[this_thread].ending;

	if (block && block->live)
		end_attempt(block, EVENT_COMMIT, 0);
}

static void before_begin(void)
{
	if (!in_run())
		return;
	settle_ending();
	expect_attempt();
}

static struct ktm_tx *after_begin(struct ktm_tx *tx, bool manual)
{
	struct block *block = block_of(NULL);

	if (!in_run() || IS_ERR_OR_NULL(tx))
		return tx;
	if (!block)
		explore_fail("more than %u transactions at once", MAX_BLOCKS);
	*block = (struct block){ .tx = tx, .manual = manual };
	start_attempt(block);
	return tx;
}

/* Returns the block whose end has led to this one, if any. */
static struct block *before_end(struct ktm_tx *tx, bool commits)
{
	struct block *outer = recorders[this_thread].ending, *block = block_of(tx);

	/* Updates are accesses at the commit, so on_try_commit() speaks for such an attempt. */
	if (block)
		block->asks_late = ktm_desc(tx)->state & KTM_S_UPDATES;
	if (block && commits && !tx->error && !block->asks_late)
		note(EVENT_TRY_COMMIT, block->level, 0);
	recorders[this_thread].ending = block;
	return outer;
}

static void after_end(struct block *outer, bool reruns)
{
	struct block *block = recorders[this_thread].ending;

	if (!block)
		return;
	settle_ending();
	recorders[this_thread].ending = outer;
	if (reruns) {
		start_attempt(block);
		return;
	}
	block->tx = NULL;
	if (outer)
		expect_attempt();
}

#define DECLARE_WRAPPED(name) extern typeof(name) __real_##name, __wrap_##name

DECLARE_WRAPPED(__ktm_block_begin);
DECLARE_WRAPPED(ktm_block_begin_reserved);
DECLARE_WRAPPED(__ktm_block_end);
DECLARE_WRAPPED(__ktm_block_escape);
DECLARE_WRAPPED(ktm_begin);
DECLARE_WRAPPED(ktm_commit);
DECLARE_WRAPPED(ktm_abort);
DECLARE_WRAPPED(__ktm_release);

struct ktm_tx *__wrap___ktm_block_begin(struct ktm_domain *domain, unsigned int flags)
{
	before_begin();
	return after_begin(__real___ktm_block_begin(domain, flags), false);
}

struct ktm_tx *__wrap_ktm_block_begin_reserved(struct ktm_desc *d, unsigned int flags)
{
	before_begin();
	return after_begin(__real_ktm_block_begin_reserved(d, flags), false);
}

struct ktm_tx *__wrap___ktm_block_end(struct ktm_tx *tx, int ret)
{
	struct block *outer = before_end(tx, ret >= 0);

	if (block_of(tx))
		block_of(tx)->waits = ret == KTM_WAIT;
	tx = __real___ktm_block_end(tx, ret);
	after_end(outer, !IS_ERR_OR_NULL(tx));
	return tx;
}

int __wrap___ktm_block_escape(struct ktm_tx *tx, int ret)
{
	struct block *outer = before_end(tx, false);

	ret = __real___ktm_block_escape(tx, ret);
	after_end(outer, false);
	return ret;
}

struct ktm_tx *__wrap_ktm_begin(struct ktm_domain *domain, unsigned int flags)
{
	before_begin();
	return after_begin(__real_ktm_begin(domain, flags), true);
}

int __wrap_ktm_commit(struct ktm_tx *tx)
{
	struct block *outer = before_end(tx, true);
	int ret = __real_ktm_commit(tx);

	after_end(outer, false);
	return ret;
}

void __wrap_ktm_abort(struct ktm_tx *tx)
{
	struct block *outer = before_end(tx, false);

	__real_ktm_abort(tx);
	after_end(outer, false);
}

/* Nothing is promised of a released read, so it leaves the history. */
void __wrap___ktm_release(struct ktm_tx *tx, const void *addr, unsigned int size)
{
	struct block *block = block_of(tx);

	__real___ktm_release(tx, addr, size);
	if (!block)
		return;
	for (struct event *event = &events[block->level]; event < events + nr_events; event++)
		if (event->kind == EVENT_READ &&
		    attempt_of(event->level) == attempt_of(block->level) &&
		    event->addr >= addr && event->addr + event->size <= addr + size)
			event->kind = EVENT_NONE;
}

static void note_access(struct ktm_tx *tx, enum event_kind kind, const void *addr,
			unsigned int size, u64 value)
{
	struct block *block = block_of(tx);
	struct event *event;

	if (!block)
		return;
	/* Its first value must be noted before a free can poison it. */
	word_at(addr);
	event = note(kind, block->level, value);
	event->addr = addr;
	event->size = size;
	explore_note("ktm_%s(%p): %#llx", kind == EVENT_WRITE ? "write" : "read", addr,
		     (unsigned long long)value);
}

void explore_record_read(struct ktm_tx *tx, const void *addr, unsigned int size, u64 value)
{
	note_access(tx, EVENT_READ, addr, size, value);
}

/* The progress conditions count it as a conflict. */
void explore_record_failed_read(struct ktm_tx *tx, const void *addr, unsigned int size)
{
	if (explore_test->progress)
		note_access(tx, EVENT_FAILED_READ, addr, size, 0);
}

void explore_record_write(struct ktm_tx *tx, const void *addr, unsigned int size, u64 value)
{
	note_access(tx, EVENT_WRITE, addr, size, value);
}

extern typeof(__ktm_read) explore_adopt_read;
extern typeof(__ktm_write) explore_adopt_write;

unsigned long explore_adopt_read(struct ktm_tx *tx, const void *addr, unsigned int size)
{
	unsigned long value = __ktm_read(tx, addr, size);

	if (!tx->error)
		explore_record_read(tx, addr, size, value);
	return value;
}

void explore_adopt_write(struct ktm_tx *tx, void *addr, unsigned long value, unsigned int size)
{
	__ktm_write(tx, addr, value, size);
	if (!tx->error)
		explore_record_write(tx, addr, size, value);
}

static enum ktm_history_reason history_reason(enum ktm_reason reason)
{
	if (reason == KTM_REASON_CONFLICT)
		return KTM_HISTORY_CONFLICT;
	if (reason == KTM_REASON_CANCEL || reason == KTM_REASON_WAIT)
		return KTM_HISTORY_CANCEL;
	return KTM_HISTORY_OTHER;
}

static void count_rerun(struct block *block)
{
	if (++block->reruns > KTM_MAX_RERUNS)
		explore_fail("starvation: conflicts have rerun a block %u times", block->reruns);
}

static void on_abort(void *unused, const char *domain, u32 id, u32 reason, int error)
{
	struct block *block = live_block(id);

	if (!block)
		return;
	explore_note("abort: reason %u, error %d", reason, error);
	if (block->waits || reason == KTM_REASON_WAIT)
		block->reruns = 0;
	else if (reason == KTM_REASON_CONFLICT || reason == KTM_REASON_TOUCHED ||
		 reason == KTM_REASON_RACED)
		count_rerun(block);
	end_attempt(block, EVENT_ABORT, history_reason(reason));
	expect_attempt();
}

static void on_nest_begin(void *unused, const char *domain, u32 id, u32 depth, u32 flags)
{
	struct block *block = live_block(id);

	if (block)
		block->level = note(flags & KTM_OPEN ? EVENT_BEGIN_OPEN : EVENT_BEGIN_CLOSED,
				    nr_events, block->level) - events;
}

static void on_nest_end(void *unused, const char *domain, u32 id, u32 depth, u32 reason)
{
	struct block *block = live_block(id);

	if (!block)
		return;
	if (reason == KTM_REASON_NONE)
		note(EVENT_COMMIT, block->level, 0);
	else
		note(EVENT_ABORT, block->level, history_reason(reason));
	/* If the attempt has not failed, the child is about to rerun alone. */
	if (reason == KTM_REASON_CONFLICT && !block->tx->error)
		count_rerun(block);
	block->level = events[block->level].value;
}

/* before_end() speaks for the outermost level, since hardware commits have no such event. */
static void on_try_commit(void *unused, const char *domain, u32 id)
{
	struct block *block = live_block(id);

	if (block && (block->asks_late || events[block->level].kind == EVENT_BEGIN_OPEN))
		note(EVENT_TRY_COMMIT, block->level, 0);
}

static void on_serialize(void *unused, const char *domain, u32 id)
{
	struct block *block = live_block(id);

	if (block)
		note(EVENT_SERIALIZE, block->level, 0);
}

static void on_update(void *unused, const char *domain, u32 id, const void *word, u8 mask,
		      u64 value, u64 old, u32 op)
{
	unsigned int offset = __ffs(mask), size = hweight8(mask);
	struct block *block = live_block(id);

	if (!block || explore_test->unrecorded)
		return;
	explore_record_read(block->tx, word + offset, size, old >> 8 * offset);
	explore_record_write(block->tx, word + offset, size, value >> 8 * offset);
}

void record_init(void)
{
	if (register_trace_ktm_abort(on_abort, NULL) ||
	    register_trace_ktm_nest_begin(on_nest_begin, NULL) ||
	    register_trace_ktm_nest_end(on_nest_end, NULL) ||
	    register_trace_ktm_try_commit(on_try_commit, NULL) ||
	    register_trace_ktm_update(on_update, NULL) ||
	    register_trace_ktm_serialize(on_serialize, NULL))
		explore_fail("cannot attach to ktm's trace events");
}
