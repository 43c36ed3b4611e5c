// SPDX-License-Identifier: GPL-2.0
/* One use of each feature. All are safe to repeat, since the block may rerun. */
#include <stdlib.h>
#include <linux/ktm/atomic.h>
#include <linux/ktm/bitmap.h>
#include <linux/mutex.h>
#include <linux/spinlock.h>

#include "growth.h"

static unsigned long *field(const struct part *part, unsigned int i)
{
	return &run.rows[i].fields[part->field];
}

static void expect(struct ktm_tx *tx, const unsigned long *word, unsigned long wanted)
{
	unsigned long value;

	if (!ktm_get(tx, value, word) && value != wanted)
		fail("a read gave %#lx, not %#lx", value, wanted);
}

static int add(struct ktm_tx *tx, unsigned long *word, long amount)
{
	unsigned long value;
	int err = ktm_get(tx, value, word);

	ktm_write(tx, word, value + amount);
	return err;
}

static int increment(struct ktm_tx *tx, void *word)
{
	return add(tx, word, 1);
}

static int decrement(struct ktm_tx *tx, void *word)
{
	return add(tx, word, -1);
}

static int do_nothing(struct ktm_tx *tx, void *unused)
{
	return 0;
}

static void use_read(struct ktm_tx *tx, struct part *part, unsigned int i)
{
	expect(tx, field(part, i), first_value(i, part->field));
}

static void use_write(struct ktm_tx *tx, struct part *part, unsigned int i)
{
	ktm_write(tx, field(part, i), first_value(i, part->field) + 1);
}

/* Half of what this reads is its own write. */
static void use_narrow(struct ktm_tx *tx, struct part *part, unsigned int i)
{
	u16 *half = (u16 *)field(part, i), value;

	BUILD_BUG_ON(__BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__);
	ktm_write(tx, (u8 *)half, 1);
	if (!ktm_get(tx, value, half) && value != 1)
		fail("a narrow read gave %#x", value);
}

static void use_release(struct ktm_tx *tx, struct part *part, unsigned int i)
{
	use_read(tx, part, i);
	ktm_release(tx, field(part, i));
}

static void use_closed(struct ktm_tx *tx, struct part *part, unsigned int i)
{
	int ret;

	ktm_nested(child, tx, ret)
		ret = increment(child, field(part, i));
}

static void use_cancelled(struct ktm_tx *tx, struct part *part, unsigned int i)
{
	int ret;

	ktm_nested(child, tx, ret)
		ret = increment(child, field(part, i)) ?: -ENOENT;
}

static void use_open(struct ktm_tx *tx, struct part *part, unsigned int i)
{
	int ret;

	ktm_nested(child, tx, ret, KTM_OPEN)
		use_write(child, part, i);
}

static void increment_openly(struct ktm_tx *tx, unsigned long *word)
{
	int ret;

	ktm_nested(child, tx, ret, KTM_OPEN)
		ret = increment(child, word) ?: ktm_compensate(child, decrement, word);
}

/* One compensation runs at once. The other stays armed, and runs if the block reruns. */
static void use_compensation(struct ktm_tx *tx, struct part *part, unsigned int i)
{
	int ret;

	ktm_nested(child, tx, ret) {
		increment_openly(child, field(part, i));
		ret = -ENOENT;
	}
	increment_openly(tx, field(part, i));
}

static void use_parallel(struct ktm_tx *tx, struct part *part, unsigned int i)
{
	struct ktm_branch branches[] = { { increment, field(part, i) }, { do_nothing } };

	ktm_parallel(tx, branches, 2);
}

/* The last use makes one call, with a branch for each use. */
static void use_fan_out(struct ktm_tx *tx, struct part *part, unsigned int i)
{
	struct ktm_branch *branches;

	if (i + 1 < part->uses)
		return;
	branches = zeroed_array(part->uses, sizeof(*branches));
	for (i = 0; i < part->uses; i++)
		branches[i] = (struct ktm_branch){ increment, field(part, i) };
	ktm_parallel(tx, branches, part->uses);
	free(branches);
}

static void use_lock(struct ktm_tx *tx, struct part *part, unsigned int i)
{
	struct lock_pair *locks = (struct lock_pair *)part->data + i % NR_LOCKS;

	if (run.sleeps ? ktm_mutex_lock(tx, &locks->mutex) : ktm_spin_lock(tx, &locks->spin))
		return;
	if (!is_held(locks))
		fail("a lock was not taken");
	if (run.sleeps)
		ktm_mutex_unlock(tx, &locks->mutex);
	else
		ktm_spin_unlock(tx, &locks->spin);
}

static void use_abstract_lock(struct ktm_tx *tx, struct part *part, unsigned int i)
{
	ktm_abstract_lock(tx, (struct ktm_abstract_lock *)part->data + i);
}

static void count_up(void *word)
{
	++*(unsigned long *)word;
}

static void count_down(void *word)
{
	--*(unsigned long *)word;
}

/* No transaction touches this field, so plain stores can keep the count. */
static void use_handler(struct ktm_tx *tx, struct part *part, unsigned int i)
{
	count_up(field(part, i));
	ktm_on_abort(tx, count_down, field(part, i));
	ktm_on_commit(tx, count_up, field(part, i));
}

static void use_alloc(struct ktm_tx *tx, struct part *part, unsigned int i)
{
	unsigned long **objects = part->data;

	objects[i] = ktm_alloc(tx, sizeof(**objects));
	if (objects[i])
		*objects[i] += first_value(i, part->field);
}

static void use_free(struct ktm_tx *tx, struct part *part, unsigned int i)
{
	ktm_free(tx, ((void **)part->data)[i]);
}

static void read_table(struct ktm_tx *tx, unsigned int i)
{
	expect(tx, &run.table[i], first_value(i, 0));
}

static void use_sweep(struct ktm_tx *tx, struct part *part, unsigned int i)
{
	read_table(tx, i % run.table_words);
}

/* Squaring leaves the order no short period. */
static void use_scatter(struct ktm_tx *tx, struct part *part, unsigned int i)
{
	read_table(tx, ((u64)i * i * 0x9e3779b97f4a7c15ULL >> 32) % run.table_words);
}

/* The last use has one open child, which writes every row. */
static void use_large_open(struct ktm_tx *tx, struct part *part, unsigned int i)
{
	int ret;

	if (i + 1 < part->uses)
		return;
	ktm_nested(child, tx, ret, KTM_OPEN)
		for (i = 0; i < part->uses; i++)
			use_write(child, part, i);
}

/* Only a critical block lets a lock go early. */
static void use_unlock(struct ktm_tx *tx, struct part *part, unsigned int i)
{
	int ret;

	ktm_nested(child, tx, ret, KTM_CRITICAL)
		use_lock(child, part, i);
}

static void use_rewrite(struct ktm_tx *tx, struct part *part, unsigned int i)
{
	int ret;

	ktm_write(tx, field(part, 0), i);
	ktm_nested(child, tx, ret, KTM_OPEN)
		ktm_write(child, field(part, 0), first_value(0, part->field));
}

/* Only a manual attempt may have a block inside it. */
static void use_critical_rival(struct ktm_tx *tx, struct part *part, unsigned int i)
{
	use_read(tx, part, i);
	ktm_run(run.domain, KTM_CRITICAL, do_nothing, NULL);
}

static void use_update(struct ktm_tx *tx, struct part *part, unsigned int i)
{
	ktm_atomic_long_inc(tx, (atomic_long_t *)field(part, i));
	expect(tx, field(part, i), first_value(i, part->field) + 1);
}

static void use_claim(struct ktm_tx *tx, struct part *part, unsigned int i)
{
	if (__ktm_test_and_assign_bit(tx, 0, field(part, i), true) && !tx->error)
		fail("a bit was set already");
}

/* Every use updates the same two words, reads them past all earlier uses, and puts them back. */
static void use_tally(struct ktm_tx *tx, struct part *part, unsigned int i)
{
	ktm_atomic_long_inc(tx, (atomic_long_t *)field(part, 0));
	ktm_set_bit(tx, 0, field(part, 1));
	expect(tx, field(part, 0), first_value(0, part->field) + 1);
	expect(tx, field(part, 1), first_value(1, part->field) + 1);
	ktm_atomic_long_dec(tx, (atomic_long_t *)field(part, 0));
	ktm_clear_bit(tx, 0, field(part, 1));
}

const struct feature features[NR_FEATURES] = {
	[READ]		= { "read", use_read },
	[WRITE]		= { "write", use_write, .adds = 1 },
	[NARROW]	= { "narrow", use_narrow, .adds = 1 },
	[RELEASE]	= { "release", use_release },
	[CLOSED]	= { "closed", use_closed, .adds = 1 },
	[CANCELLED]	= { "cancelled", use_cancelled },
	[OPEN]		= { "open", use_open, .adds = 1 },
	[COMPENSATION]	= { "compensation", use_compensation, .adds = 1 },
	[PARALLEL]	= { "parallel", use_parallel, SLEEPS, .adds = 1 },
	[LOCK]		= { "lock", use_lock, .prepare = prepare_locks, .finish = finish_locks },
	[ABSTRACT_LOCK]	= { "abstract", use_abstract_lock,
			    .prepare = prepare_abstract_locks, .finish = finish_abstract_locks },
	[HANDLER]	= { "handler", use_handler, .adds = 2, .entries = 2 },
	[ALLOC]		= { "alloc", use_alloc,
			    .prepare = prepare_pointers, .finish = finish_allocations },
	[FREE]		= { "free", use_free, .adds = 1,
			    .prepare = prepare_frees, .finish = finish_frees },
	/* The block reads, waits once on all that it has read, and so runs twice. */
	[WAIT]		= { "wait", use_read, .entries = 2, .prepare = prepare_wait },
	/* The block writes what other tasks are waiting on, and their number grows with N. */
	[WAITERS]	= { "waiters", use_write, .adds = 1,
			    .prepare = prepare_waiters, .finish = finish_waiters },
	[FAN_OUT]	= { "fan-out", use_fan_out, SLEEPS, .adds = 1 },
	[SWEEP]		= { "sweep", use_sweep, USES_NO_ROW,
			    .prepare = prepare_table },
	[SCATTER]	= { "scatter", use_scatter, USES_NO_ROW,
			    .prepare = prepare_table },
	[LARGE_OPEN]	= { "large-open", use_large_open, .adds = 1 },
	[UNLOCK]	= { "unlock", use_unlock,
			    .prepare = prepare_locks, .finish = finish_locks },
	[REWRITE]	= { "rewrite", use_rewrite },
	[CRITICAL_RIVAL] = { "critical-rival", use_critical_rival },
	[UPDATE]	= { "update", use_update, .adds = 1 },
	[CLAIM]		= { "claim", use_claim, .adds = 1 },
	[TALLY]		= { "tally", use_tally, .entries = 4 },
};
