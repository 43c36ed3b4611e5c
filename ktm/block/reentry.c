// SPDX-License-Identifier: GPL-2.0
/*
 * Catching a second block on the same domain, which would commit apart from the first.
 *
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
 */
#include <linux/cpumask.h>
#include <linux/hash.h>
#include <linux/minmax.h>

#include "lock_order.h"
#include "reentry.h"

#define BUCKET_BITS	8

static struct ktm_bucket {
	raw_spinlock_t lock;	/* raw, so that it adds no rule about context */
	struct hlist_head attempts;
} ____cacheline_aligned_in_smp ktm_buckets[1 << BUCKET_BITS] = {
	[0 ... (1 << BUCKET_BITS) - 1].lock = __RAW_SPIN_LOCK_UNLOCKED(ktm_buckets.lock),
};

/* What else a thread of control is in the middle of, in rising order. */
enum ktm_enclosure {
	KTM_IN_NOTHING,
	KTM_IN_OTHER_DOMAIN,	/* an attempt of another domain */
	KTM_IN_ATTEMPT,		/* one of the same domain */
	KTM_IN_BODY,		/* which is a block, and is running its body */
	KTM_IN_NOFAIL_BODY,
};

static struct ktm_bucket *ktm_own_bucket(void)
{
	return &ktm_buckets[hash_ptr(current, BUCKET_BITS)];
}

/* Look through the table, and then add @d to it if @join. */
static enum ktm_enclosure ktm_visit_attempts(struct ktm_desc *d, bool join)
{
	enum ktm_enclosure found = KTM_IN_NOTHING, kind;
	struct ktm_bucket *bucket = ktm_own_bucket();
	struct ktm_block *other;
	unsigned long flags;

	raw_spin_lock_irqsave(&bucket->lock, flags);
	hlist_for_each_entry(other, &bucket->attempts, body.node) {
		if (other == ktm_block(d) || other->body.thread != ktm_thread_id())
			continue;
		if (other->below.desc.domain != d->domain)
			kind = KTM_IN_OTHER_DOMAIN;
		else if (!other->body.running)
			kind = KTM_IN_ATTEMPT;
		else if (other->below.desc.flags & KTM_NOFAIL)
			kind = KTM_IN_NOFAIL_BODY;
		else
			kind = KTM_IN_BODY;
		found = max(found, kind);
	}
	if (join) {
		ktm_block(d)->body.thread = ktm_thread_id();
		hlist_add_head(&ktm_block(d)->body.node, &bucket->attempts);
	}
	raw_spin_unlock_irqrestore(&bucket->lock, flags);
	return found;
}

/* Is @d's thread in another attempt too, of any domain? Only a debug build knows of them all. */
bool ktm_in_other_attempt(struct ktm_desc *d)
{
	return ktm_visit_attempts(d, false) != KTM_IN_NOTHING;
}

/* May the caller wait for the domain's readers once @d is over? Not if it is one of them. */
bool ktm_may_wait_for_readers(struct ktm_desc *d)
{
	if (d->flags & KTM_F_SLEEPABLE)
		return d->role != KTM_ROLE_BRANCH && ktm_visit_attempts(d, false) < KTM_IN_ATTEMPT;
	return d->flags & KTM_MAY_SLEEP;
}

/* The checks of a debug build and of lockdep need to know of manual attempts too. */
static bool ktm_always_in_table(const struct ktm_desc *d)
{
	return IS_ENABLED(CONFIG_KTM_DEBUG) || IS_ENABLED(CONFIG_LOCKDEP) ||
	       (d->flags & KTM_F_SLEEPABLE);
}

/* Returns what this thread has put in a slot of @domain, or 0. */
static unsigned long ktm_own_slot(struct ktm_domain *domain)
{
	unsigned long slot = this_cpu_read(domain->cpus->body);
	int cpu;

	lockdep_assert_preemption_disabled();
	if (!ktm_may_have_migrated())
		return (slot & ~KTM_SLOT_NOFAIL) == ktm_thread_id() ? slot : 0;
	for_each_possible_cpu(cpu) {
		slot = READ_ONCE(per_cpu_ptr(domain->cpus, cpu)->body);
		if ((slot & ~KTM_SLOT_NOFAIL) == ktm_thread_id())
			return slot;
	}
	return 0;
}

/* Is the manual attempt @d starting in the body of a KTM_NOFAIL block of its domain? */
bool ktm_in_nofail_body(struct ktm_desc *d)
{
	struct ktm_cpu *cpu = get_cpu_ptr(d->domain->cpus);
	bool in_table = ktm_always_in_table(d) || atomic_read(&cpu->more_bodies) ||
			ktm_may_have_migrated();
	unsigned long slot = ktm_own_slot(d->domain);

	put_cpu_ptr(d->domain->cpus);
	return (slot & KTM_SLOT_NOFAIL) ||
	       (in_table && ktm_visit_attempts(d, false) == KTM_IN_NOFAIL_BODY);
}

/* Take this CPU's slot, or else a place in the table. Returns whether the thread was in a body. */
static bool ktm_body_begin_shared(struct ktm_desc *d)
{
	struct ktm_body *body = &ktm_block(d)->body;
	struct ktm_cpu *cpu = get_cpu_ptr(d->domain->cpus);
	bool slot_is_free = !READ_ONCE(cpu->body);
	bool in_body = ktm_own_slot(d->domain);

	if (slot_is_free) {
		ktm_take_body_slot(d, cpu, d->flags);
	} else {
		body->count = &cpu->more_bodies;
		atomic_inc(body->count);
		d->state |= KTM_S_ENDS_SLOWLY;
	}
	put_cpu_ptr(d->domain->cpus);
	body->running = !slot_is_free;
	return ktm_visit_attempts(d, !slot_is_free) >= KTM_IN_BODY || in_body;
}

/* An attempt has started. Fails it if it is a block, and its thread is in a body already. */
void ktm_body_begin(struct ktm_desc *d)
{
	struct ktm_body *body = &ktm_block(d)->body;
	bool is_block = d->role != KTM_ROLE_MANUAL, in_body = false;

	if (ktm_always_in_table(d)) {
		enum ktm_enclosure found = ktm_visit_attempts(d, true);

		d->state |= KTM_S_ENDS_SLOWLY;
		body->running = is_block;
		body->enclosed = found >= KTM_IN_ATTEMPT;
		in_body = found >= KTM_IN_BODY;
		/* The policy looks at these counts to see whether CPUs overlap. */
		if (is_block && !(d->flags & KTM_F_SLEEPABLE)) {
			body->count = &raw_cpu_ptr(d->domain->cpus)->more_bodies;
			atomic_inc(body->count);
		}
		ktm_lockdep_attempt_begins(d);
	} else if (is_block && !ktm_body_begin_alone(d, d->flags)) {
		in_body = ktm_body_begin_shared(d);
	} else if (!is_block) {
		/* The quick end of an attempt frees a slot, so this one gets a dummy. */
		body->slot = &body->scratch;
	}

	/* A manual attempt may be discarded inside a body, and has to be compensated there. */
	if (in_body && is_block && !(d->flags & KTM_F_COMPENSATING))
		ktm_deadlock(d, "a block inside a block of its domain; use ktm_nested()");
}

/* Let the thread run blocks, as a handler may. Returns whether to call ktm_body_resume(). */
bool ktm_body_pause(struct ktm_desc *d)
{
	struct ktm_body *body = &ktm_block(d)->body;
	bool was_running = d->role != KTM_ROLE_MANUAL && (body->slot || body->running);

	if (was_running && body->slot)
		ktm_free_body_slot(d);
	body->running = false;
	ktm_lockdep_body_ends(d);
	return was_running;
}

void ktm_body_resume(struct ktm_desc *d)
{
	if (ktm_block(d)->body.thread)
		ktm_block(d)->body.running = true;
	else if (!ktm_body_begin_alone(d, d->flags))
		ktm_body_begin_shared(d);
	ktm_lockdep_body_begins(d, true);
}

/* The attempt is about to leave its RCU or SRCU section. */
void ktm_body_end(struct ktm_desc *d)
{
	struct ktm_body *body = &ktm_block(d)->body;
	unsigned long flags;

	ktm_body_pause(d);
	body->slot = NULL;
	if (!body->thread)
		return;
	raw_spin_lock_irqsave(&ktm_own_bucket()->lock, flags);
	hlist_del(&body->node);
	raw_spin_unlock_irqrestore(&ktm_own_bucket()->lock, flags);
	body->thread = 0;
	if (body->count)
		atomic_dec(body->count);
	body->count = NULL;
}
