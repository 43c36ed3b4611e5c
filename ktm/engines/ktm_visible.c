// SPDX-License-Identifier: GPL-2.0
/*
 * Imbs and Raynal, "A Lock-based STM Protocol that Satisfies Opacity and Progressiveness".
 *
 * Readers sign each line that they read (RS). A commit flags the readers of what it
 * writes as overwritten (OW), and forbids its lines to everyone so flagged (FBD). There
 * is no clock, and nobody looks at a read log to validate it.
 *
 * Their Figure 3, which is proved, gives each transaction an identity of its own.
 * Figure 5 bounds the sets by reusing the process's, and cleans up in between. That has
 * four holes: a read-only commit skips the clean-up, the clean-up takes no lock, and a
 * late entry in FBD or a late OW flag lands on the process's next transaction.
 *
 * Here an attempt borrows a slot, and the sets have room for one member from each. A
 * member names the slot's generation, so identities are unique as in Figure 3, and space
 * is bounded as in Figure 5. That closes all four: there is no clean-up to skip or to
 * race with, and whatever comes late names a generation that is over. If generations
 * wrap, an old member can cost an abort and nothing worse.
 */
#include <linux/lockdep.h>
#include <linux/slab.h>
#include <linux/smp.h>

#include "../core/method.h"

#define NR_SLOTS	64
#define MAX_RECORDS	8192

/* A slot's state is an identity and these flags. */
#define LIVE		BIT(0)
#define OVERWRITTEN	BIT(1)
#define GENERATION	BIT(2)

/* A record's entry for a slot is the identity of a reader (RS), plus this if forbidden (FBD). */
#define FORBIDDEN	OVERWRITTEN

/* A record is zero, a commit's lock word, or this. */
#define READER_LOCK	KTM_MARKED

struct visible {
	struct {
		atomic_t state ____cacheline_aligned;
	} slots[NR_SLOTS];
	atomic_t slots_used ____cacheline_aligned;	/* only grows */
	u32 members[][NR_SLOTS] ____cacheline_aligned;	/* for each record, under its lock */
};

struct reader {
	u32 identity;		/* includes LIVE; 0 until the first read */
	unsigned int slot;
};

static struct visible *visible_sets(struct ktm_desc *d)
{
	return d->domain->engine_data;
}

static struct reader *visible_reader(struct ktm_desc *d)
{
	return ktm_engine_state(d, struct reader);
}

static atomic_t *visible_state(struct ktm_desc *d, unsigned int slot)
{
	return &visible_sets(d)->slots[slot].state;
}

static u32 *visible_members(struct ktm_desc *d, const void *addr)
{
	return visible_sets(d)->members[ktm_record(d, addr) - d->tx.table.records];
}

static void *visible_create(struct ktm_domain *domain)
{
	struct visible *sets;

	return kvzalloc(sizeof(*sets) + domain->table.size * sizeof(*sets->members),
			GFP_KERNEL | __GFP_NOWARN);
}

static void visible_begin(struct ktm_desc *d)
{
	visible_reader(d)->identity = 0;
}

static void visible_end(struct ktm_desc *d)
{
	struct reader *reader = visible_reader(d);

	if (reader->identity)
		atomic_set(visible_state(d, reader->slot), reader->identity & ~LIVE);
}

static bool visible_try_slot(struct ktm_desc *d, unsigned int slot)
{
	int state = atomic_read(visible_state(d, slot));
	u32 identity = ((u32)state + GENERATION) | LIVE;
	int used;

	if ((state & LIVE) || !atomic_try_cmpxchg_relaxed(visible_state(d, slot), &state, identity))
		return false;
	*visible_reader(d) = (struct reader){ identity, slot };

	/* Ends, as the count only grows. visible_unlock_line() publishes it to commits. */
	used = atomic_read(&visible_sets(d)->slots_used);
	while (used <= slot &&
	       !atomic_try_cmpxchg_relaxed(&visible_sets(d)->slots_used, &used, slot + 1))
		;
	return true;
}

static bool visible_take_slot(struct ktm_desc *d)
{
	unsigned int first = raw_smp_processor_id();

	for (unsigned int i = 0; i < NR_SLOTS; i++)
		if (visible_try_slot(d, (first + i) % NR_SLOTS))
			return true;
	/* All slots are taken. Run again as a serial attempt, which needs none. */
	ktm_escalate(d, KTM_CAUSE_VALIDATION);
	ktm_fail(d, -EAGAIN, KTM_REASON_ESCALATE);
	return false;
}

/* Lock @record with @word. If its holder has a bit of @give_way, only say whether that is us. */
static bool visible_lock_line(atomic64_t *record, u64 word, u64 give_way)
{
	s64 holder = 0;

	lockdep_assert_preemption_disabled();
	/* Each wait ends: no holder can be preempted, and commits wait only for readers. */
	while (!atomic64_try_cmpxchg_acquire(record, &holder, word)) {
		if (holder & give_way)
			return holder == word;
		/* On 32-bit CPUs this load can tear, so it only says when to look again. */
		atomic64_cond_read_relaxed(record, VAL != holder);
		holder = 0;
	}
	return true;
}

static void visible_unlock_line(atomic64_t *record)
{
	/* Pairs with the acquire in visible_lock_line(). */
	atomic64_set_release(record, 0);
}

static bool visible_validate(struct ktm_desc *d)
{
	struct reader *reader = visible_reader(d);

	if (!reader->identity || ktm_is_serial(d) ||
	    !(atomic_read(visible_state(d, reader->slot)) & OVERWRITTEN))
		return true;
	/* The flag does not say which read was overwritten, so no address is reported. */
	ktm_conflict(d, NULL, 0);
	return false;
}

/* This is the early abort of their section 3.5. */
static void visible_write(struct ktm_desc *d, void *addr, unsigned long value, unsigned int size)
{
	if (visible_validate(d))
		ktm_buffer_write(d, addr, value, size);
}

static bool visible_read(struct ktm_desc *d, struct ktm_read_entry *fresh)
{
	atomic64_t *record = ktm_record(d, fresh->addr);
	struct reader *reader = visible_reader(d);
	unsigned long flags;
	bool allowed;
	u32 *member;

	if (!reader->identity && !visible_take_slot(d))
		return false;
	member = &visible_members(d, fresh->addr)[reader->slot];

	flags = ktm_nopreempt_begin(d->domain->context);
	visible_lock_line(record, READER_LOCK, 0);
	fresh->value = __ktm_peek(fresh->addr, ktm_read_size(fresh));
	allowed = READ_ONCE(*member) != (reader->identity | FORBIDDEN);
	if (allowed)
		WRITE_ONCE(*member, reader->identity);
	visible_unlock_line(record);
	ktm_nopreempt_end(d->domain->context, flags);
	return allowed || ktm_read_clash(d, fresh);
}

/*
 * The paper avoids deadlock by locking in a fixed order, but sorting would need memory. So this
 * gives up when it meets another commit. The commit is then tried again, without an abort.
 */
static bool visible_lock_lines(struct ktm_desc *d, u64 owner)
{
	ktm_for_each_write(entry, &d->logs, 0)
		if (!visible_lock_line(ktm_record(d, entry->addr), owner, KTM_LOCKED))
			return false;
	ktm_for_each_read(entry, &d->logs, 0)
		if (!visible_lock_line(ktm_record(d, entry->addr), owner, KTM_LOCKED))
			return false;
	/* Pairs with ktm_gate_close() and ktm_fence_advance(). */
	smp_mb__after_atomic();
	return true;
}

static void visible_unlock_lines(struct ktm_desc *d, u64 owner)
{
	ktm_for_each_write(entry, &d->logs, 0)
		if (atomic64_read(ktm_record(d, entry->addr)) == owner)
			visible_unlock_line(ktm_record(d, entry->addr));
	ktm_for_each_read(entry, &d->logs, 0)
		if (atomic64_read(ktm_record(d, entry->addr)) == owner)
			visible_unlock_line(ktm_record(d, entry->addr));
}

static bool visible_reader_conflicts(struct ktm_desc *d, unsigned int slot, u32 identity)
{
	ktm_for_each_write(entry, &d->logs, 0)
		if (READ_ONCE(visible_members(d, entry->addr)[slot]) == identity)
			return true;
	return false;
}

/*
 * Lines 17 and 18 of the paper: flag the reader in @slot if it has read a line that we write,
 * and forbid our lines to it if it is flagged. It can then go on, but never sees our writes.
 */
static void visible_invalidate_reader(struct ktm_desc *d, unsigned int slot)
{
	int state = atomic_read(visible_state(d, slot));
	u32 identity = state & ~OVERWRITTEN;
	struct reader *own = visible_reader(d);

	if (!(state & LIVE) || (identity == own->identity && slot == own->slot))
		return;
	if (!(state & OVERWRITTEN)) {
		if (!visible_reader_conflicts(d, slot, identity))
			return;
		/* If this fails, the reader has ended or another commit has flagged it. */
		atomic_try_cmpxchg_relaxed(visible_state(d, slot), &state, identity | OVERWRITTEN);
	}
	ktm_for_each_write(entry, &d->logs, 0)
		WRITE_ONCE(visible_members(d, entry->addr)[slot], identity | FORBIDDEN);
}

static bool visible_commit(struct ktm_desc *d, struct ktm_flight *flight)
{
	bool commits = visible_lock_lines(d, flight->owner) && ktm_flight_cleared(d, flight) &&
		       visible_validate(d);

	if (commits) {
		for (unsigned int slot = atomic_read(&visible_sets(d)->slots_used); slot--;)
			visible_invalidate_reader(d, slot);
		ktm_write_back(d);
	}
	visible_unlock_lines(d, flight->owner);
	return commits;
}

static struct ktm_method visible = {
	.name		= "visible",
	.owner		= THIS_MODULE,
	.guarantees	= KTM_OPAQUE | KTM_CLOCK_FREE | KTM_SINGLE_VERSION | KTM_CONSTANT_READS |
			  KTM_LATE_READS | KTM_STRONG_PROGRESS | KTM_WRITERS_COMMIT,
	.features	= KTM_FEATURE_PLAIN | KTM_FEATURE_IRREVOCABLE,
	.max_records	= MAX_RECORDS,
	.create		= visible_create,
	.begin		= visible_begin,
	.end		= visible_end,
	.read		= visible_read,
	.write		= visible_write,
	.validate	= visible_validate,
	.commit		= visible_commit,
};
module_ktm_engine(visible, "visible");

MODULE_DESCRIPTION("ktm engine: visible reads, with no clock and no validation");
MODULE_LICENSE("GPL");
