// SPDX-License-Identifier: GPL-2.0
/*
 * Passing a run's history to the checker.
 *
 * A last transaction is added that reads what memory holds, so that a lost or stray
 * write shows. Many schedules give the same history, which is checked only once.
 */
#include "core/method.h"
#include "events.h"

#define SEEN_BITS	20

static struct ktm_history *history;
static int ids[MAX_EVENTS];		/* the checker's number for each level */
static bool dropped[MAX_EVENTS];	/* levels whose accesses are left out */

/* Fingerprints of histories that passed. One that is pushed out is just checked again. */
static u64 seen[1 << SEEN_BITS];

static bool is_access(const struct event *event)
{
	return event->kind == EVENT_READ || event->kind == EVENT_WRITE;
}

static bool has_final_value(const struct event *event)
{
	return event->kind == EVENT_WRITE && !word_at(event->addr)->private &&
	       !explore_freed(event->addr);
}

static u64 mix(u64 print, u64 value)
{
	print = (print ^ value) * 0x9e3779b97f4a7c15ULL;
	return print ^ print >> 29;
}

static u64 fingerprint(bool complete)
{
	u64 print = 1 + complete;

	for (const struct event *event = events; event < events + nr_events; event++) {
		print = mix(print, event->kind | event->size << 8 | (u64)event->level << 16);
		print = mix(mix(print, (unsigned long)event->addr), event->value);
		if (is_access(event))
			print = mix(print, word_at(event->addr)->initial);
		if (complete && has_final_value(event))
			print = mix(print, *word_at(event->addr)->addr);
	}
	return print;
}

static bool has_open_child(void)
{
	for (unsigned int i = 0; i < nr_events; i++)
		if (events[i].kind == EVENT_BEGIN_OPEN)
			return true;
	return false;
}

static bool is_child(unsigned int level)
{
	return events[level].kind == EVENT_BEGIN_CLOSED || events[level].kind == EVENT_BEGIN_OPEN;
}

/*
 * Agrawal's models count the accesses of a child that was rolled back, which would pin its
 * parent's buffered writes before the rival that it lost to. Leave such a child out, unless
 * an open child of its own has committed.
 */
static void drop_rolled_back_children(void)
{
	for (const struct event *event = events; event < events + nr_events; event++)
		if (event->kind == EVENT_ABORT && event->value != KTM_HISTORY_CANCEL)
			dropped[event->level] = is_child(event->level);
	for (const struct event *event = events; event < events + nr_events; event++)
		if (event->kind == EVENT_COMMIT && events[event->level].kind == EVENT_BEGIN_OPEN)
			for (unsigned int i = event->level; is_child(i); i = events[i].value)
				dropped[i] = false;
	for (unsigned int i = 0; i < nr_events; i++)
		if (is_child(i))
			dropped[i] |= dropped[events[i].value];
}

static void add_event(const struct event *event, const int *threads)
{
	unsigned long addr = (unsigned long)event->addr;
	int *id = &ids[event->level];

	if (is_access(event) && dropped[event->level])
		return;
	switch (event->kind) {
	case EVENT_BEGIN:
		*id = ktm_history_begin(history, threads[event->value]);
		break;
	case EVENT_BEGIN_CLOSED:
		*id = ktm_history_begin(history, ids[event->value]);
		break;
	case EVENT_BEGIN_OPEN:
		*id = ktm_history_begin_open(history, ids[event->value]);
		break;
	case EVENT_READ:
		ktm_history_read(history, *id, addr, event->size, event->value);
		break;
	case EVENT_FAILED_READ:
		ktm_history_try_read(history, *id, addr, event->size);
		break;
	case EVENT_WRITE:
		ktm_history_write(history, *id, addr, event->size, event->value);
		break;
	case EVENT_TRY_COMMIT:
		ktm_history_try_commit(history, *id);
		break;
	case EVENT_SERIALIZE:
		ktm_history_serialize(history, *id);
		break;
	case EVENT_COMMIT:
		ktm_history_commit(history, *id);
		break;
	case EVENT_ABORT:
		ktm_history_abort(history, *id, event->value);
		break;
	}
}

/* Is @event the first of those that @counts accepts for its word? */
static bool is_first(const struct event *event, bool (*counts)(const struct event *event))
{
	if (!counts(event))
		return false;
	for (const struct event *earlier = events; earlier < event; earlier++)
		if (counts(earlier) && word_at(earlier->addr) == word_at(event->addr))
			return false;
	return true;
}

static void add_final_reads(int parent)
{
	int id = ktm_history_begin(history, parent);

	for (const struct event *event = events; event < events + nr_events; event++) {
		if (is_first(event, has_final_value)) {
			const unsigned long *word = word_at(event->addr)->addr;

			ktm_history_read(history, id, (unsigned long)word, sizeof(*word), *word);
		}
	}
	ktm_history_commit(history, id);
}

/* The nested models know no real time, only the order within threads and branches. */
static void build(bool nested, bool complete)
{
	int root = KTM_HISTORY_TOP, threads[NO_THREAD + 1];

	ktm_history_reset(history);
	memset(dropped, 0, nr_events);
	if (nested) {
		drop_rolled_back_children();
		root = ktm_history_fork(history, KTM_HISTORY_TOP);
	}
	for (unsigned int i = 0; i <= NO_THREAD; i++)
		threads[i] = nested && i < shim_cpus_seen ? ktm_history_fork(history, root) :
							    KTM_HISTORY_TOP;
	for (const struct event *event = events; event < events + nr_events; event++) {
		const struct word *word = is_first(event, is_access) ? word_at(event->addr) : NULL;

		if (word && word->initial)
			ktm_history_init(history, (unsigned long)word->addr, sizeof(long),
					 word->initial);
	}
	for (const struct event *event = events; event < events + nr_events; event++)
		add_event(event, threads);
	if (!complete)
		return;
	for (unsigned int i = 0; nested && i < shim_cpus_seen; i++)
		ktm_history_join(history, threads[i]);
	add_final_reads(root);
}

static void require(enum ktm_property property)
{
	int verdict = ktm_history_check(history, property, NULL);

	if (verdict != KTM_HOLDS)
		explore_fail("%s: %s\n%s", ktm_property_name(property), ktm_verdict_name(verdict),
			     verdict < 0 ? ktm_history_error(history) :
					   ktm_history_explain(history));
}

static void require_guarantees(const struct ktm_method *engine)
{
	unsigned int guarantees = engine->guarantees | explore_test->demands;

	require(guarantees & KTM_OPAQUE ? KTM_OPACITY : KTM_STRICT_SERIALIZABILITY);
	if (!strcmp(engine->name, KTM_DEFAULT_ENGINE))
		require(KTM_EXACT_ABORTS);
	else if (explore_test->progress)
		require(guarantees & KTM_STRONG_PROGRESS ? KTM_STRONGLY_PROGRESSIVE :
							   KTM_PROGRESSIVE);
}

/* A history that is not @complete has attempts that are still running. */
void judge_history(bool complete)
{
	u64 print = fingerprint(complete), *slot = &seen[print >> (64 - SEEN_BITS)];
	bool nested;

	if (explore_test->unrecorded || (*slot == print && !narrating))
		return;
	heap_bypassed = true;
	history = history ?: ktm_history_create();
	if (!history)
		explore_fail("out of memory");
	nested = has_open_child();
	build(nested, complete);
	if (narrating)
		print_comment(ktm_history_text(history) ?: "");
	if (nested)
		require(KTM_PREFIX_RACE_FREEDOM);
	else
		require_guarantees(explore_domain->engine);
	heap_bypassed = false;
	*slot = print;
	tally->histories++;
}
