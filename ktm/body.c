// SPDX-License-Identifier: GPL-2.0
/*
 * Two mistakes in a body that would corrupt data, and so are caught in every build.
 *
 * One is a second block on the same domain, which would commit apart from the first.
 * To notice it, a block must find out whether its own thread of control is in a body
 * already. A module cannot add to a task, so each domain has a slot on each CPU for the
 * body that began there. A block that finds it free, as nearly all do, writes its
 * thread's name there and needs nothing else.
 *
 * A block that finds the slot taken, by a body that was interrupted or preempted, goes
 * into a table that is hashed by task, and counts itself on its CPU. So does every
 * attempt whose body may sleep, since that can turn up on any CPU. Any other body is an
 * RCU reader, and RCU knows whether a reader has been preempted. Only then does a block
 * have to look at the other CPUs' slots.
 *
 * The other mistake is a write to a helper's own local. Commit would store it into a
 * stack frame that something else is using by then.
 */
#include <linux/cpumask.h>
#include <linux/hash.h>

#include "body.h"
#include "compose.h"

#define BUCKET_BITS	8

static struct bucket {
	raw_spinlock_t lock;	/* raw, so that it adds no rule about context */
	struct hlist_head attempts;
} ____cacheline_aligned_in_smp buckets[1 << BUCKET_BITS] = {
	[0 ... (1 << BUCKET_BITS) - 1].lock = __RAW_SPIN_LOCK_UNLOCKED(buckets.lock),
};

/* What else a thread of control is doing. */
struct company {
	bool any_attempt;
	bool attempt;		/* in the same domain */
	bool body;		/* of a block, in the same domain */
};

static struct bucket *own_bucket(void)
{
	return &buckets[hash_ptr(current, BUCKET_BITS)];
}

/* Look through the table, and then add @d to it if @join. */
static struct company visit_table(struct ktm_desc *d, bool join)
{
	struct bucket *bucket = own_bucket();
	struct company company = {};
	const struct ktm_desc *other;
	unsigned long flags;

	raw_spin_lock_irqsave(&bucket->lock, flags);
	hlist_for_each_entry(other, &bucket->attempts, body.node) {
		if (other == d || other->body.thread != ktm_thread_id())
			continue;
		company.any_attempt = true;
		company.attempt |= other->domain == d->domain;
		company.body |= other->domain == d->domain && other->body.running;
	}
	if (join) {
		d->body.thread = ktm_thread_id();
		hlist_add_head(&d->body.node, &bucket->attempts);
	}
	raw_spin_unlock_irqrestore(&bucket->lock, flags);
	return company;
}

/* Is @d's thread in another attempt too, of any domain? Only a debug build knows of them all. */
bool ktm_in_other_attempt(struct ktm_desc *d)
{
	return visit_table(d, false).any_attempt;
}

/* May the caller wait for the domain's readers once @d is over? Not if it is one of them. */
bool ktm_may_wait_for_readers(struct ktm_desc *d)
{
	if (d->flags & KTM_F_SLEEPABLE)
		return !(d->flags & KTM_F_BRANCH) && !visit_table(d, false).attempt;
	return d->flags & KTM_MAY_SLEEP;
}

/* The checks of a debug build and of lockdep need to know of manual attempts too. */
static bool always_in_table(const struct ktm_desc *d)
{
	return IS_ENABLED(CONFIG_KTM_DEBUG) || IS_ENABLED(CONFIG_LOCKDEP) ||
	       (d->flags & KTM_F_SLEEPABLE);
}

/* Does this thread have a slot in @domain? Preemption is off. */
static bool has_slot(struct ktm_domain *domain)
{
	int cpu;

	if (!ktm_may_have_migrated())
		return this_cpu_read(domain->cpus->body) == ktm_thread_id();
	for_each_possible_cpu(cpu)
		if (READ_ONCE(per_cpu_ptr(domain->cpus, cpu)->body) == ktm_thread_id())
			return true;
	return false;
}

/* Take this CPU's slot, or else a place in the table. Returns whether the thread was in a body. */
static bool begin_beside_others(struct ktm_desc *d)
{
	struct ktm_cpu *cpu = get_cpu_ptr(d->domain->cpus);
	bool slot_is_free = !READ_ONCE(cpu->body);
	bool in_body = has_slot(d->domain);

	if (slot_is_free) {
		ktm_take_body_slot(d, cpu);
	} else {
		d->body.count = &cpu->more_bodies;
		atomic_inc(d->body.count);
		d->state |= KTM_S_ENDS_SLOWLY;
	}
	put_cpu_ptr(d->domain->cpus);
	d->body.running = !slot_is_free;
	return visit_table(d, !slot_is_free).body || in_body;
}

/* An attempt has started. Fails it if it is a block, and its thread is in a body already. */
void ktm_body_begin(struct ktm_desc *d)
{
	bool is_block = !(d->flags & KTM_F_MANUAL), in_body = false;

	if (always_in_table(d)) {
		struct company company = visit_table(d, true);

		d->state |= KTM_S_ENDS_SLOWLY;
		d->body.running = is_block;
		d->body.enclosed = company.attempt;
		in_body = company.body;
		ktm_lockdep_attempt_begins(d);
	} else if (is_block && !ktm_body_begin_alone(d)) {
		in_body = begin_beside_others(d);
	} else if (!is_block) {
		/* The quickest way to end an attempt frees a slot. */
		d->body.slot = &d->body.scratch;
	}

	/* A manual attempt may be discarded inside a body, and has to be compensated there. */
	if (in_body && is_block && !(d->flags & KTM_F_COMPENSATING))
		ktm_deadlock(d, "a block inside a block of its domain; use ktm_nested()");
}

/* Let the thread run blocks, as a handler may. Returns whether to call ktm_body_resume(). */
bool ktm_body_pause(struct ktm_desc *d)
{
	bool was_running = !(d->flags & KTM_F_MANUAL) && (d->body.slot || d->body.running);

	if (was_running && d->body.slot)
		ktm_free_body_slot(d);
	d->body.running = false;
	ktm_lockdep_body_ends(d);
	return was_running;
}

void ktm_body_resume(struct ktm_desc *d)
{
	if (d->body.thread)
		d->body.running = true;
	else if (!ktm_body_begin_alone(d))
		begin_beside_others(d);
	ktm_lockdep_body_begins(d, true);
}

/* The attempt is about to leave its RCU or SRCU section. */
void ktm_body_end(struct ktm_desc *d)
{
	unsigned long flags;

	ktm_body_pause(d);
	d->body.slot = NULL;
	if (!d->body.thread)
		return;
	raw_spin_lock_irqsave(&own_bucket()->lock, flags);
	hlist_del(&d->body.node);
	raw_spin_unlock_irqrestore(&own_bucket()->lock, flags);
	d->body.thread = 0;
	if (d->body.count)
		atomic_dec(d->body.count);
	d->body.count = NULL;
}

static bool has_returned(const void *addr, const void *caller_stack)
{
	return (unsigned long)caller_stack - (unsigned long)addr - 1 < THREAD_SIZE &&
	       object_is_on_stack(addr) && object_is_on_stack(caller_stack - 1);
}

/* Look at the writes from @from on. */
void __ktm_check_frames(struct ktm_desc *d, unsigned int from, const void *caller_stack)
{
	bool found = false;

	ktm_for_each_write(entry, d, from) {
		if (likely(!has_returned(entry->addr, caller_stack)))
			continue;
		found = true;
		/* A critical attempt stored it while the frame lived, and must not undo that. */
		if (d->state & KTM_S_CRITICAL) {
			entry->addr = &d->body.scratch;
			ktm_drop_index(d);
		}
	}
	if (found && (IS_ENABLED(CONFIG_KTM_DEBUG) || !(d->state & KTM_S_CRITICAL)))
		ktm_misuse(d, "a write to a stack frame that has returned", d->site);
}
