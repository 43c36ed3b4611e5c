// SPDX-License-Identifier: GPL-2.0
/*
 * Taking a lock as the domain's context demands: the gate, or one that a body takes.
 *
 * Masking is kept apart from locking, and is counted, because a transaction does not
 * drop its locks in the order that it took them. On PREEMPT_RT a spinlock_t
 * masks no interrupts, and neither does ktm.
 *
 * sparse cannot follow a lock that is held under a run-time condition, so these
 * functions hide it. lockdep sees it all.
 */
#include "context.h"

static DEFINE_PER_CPU(unsigned int, ktm_mask_depth);
static DEFINE_PER_CPU(unsigned long, ktm_unmasked_flags);

static bool ktm_masks_interrupts(const struct ktm_domain *domain)
{
	return domain->context == KTM_CTX_ANY && !IS_ENABLED(CONFIG_PREEMPT_RT);
}

void ktm_mask(const struct ktm_domain *domain)
{
	unsigned long flags;

	if (ktm_masks_interrupts(domain)) {
		local_irq_save(flags);
		if (this_cpu_inc_return(ktm_mask_depth) == 1)
			this_cpu_write(ktm_unmasked_flags, flags);
	} else if (domain->context == KTM_CTX_BH) {
		local_bh_disable();
	}
}

/* The caller has masked by itself, with @flags saved. Let ktm_unmask() undo that. */
void ktm_adopt_mask(const struct ktm_domain *domain, unsigned long flags)
{
	/* If interrupts were on before the caller, any other masking has begun inside its own. */
	if (ktm_masks_interrupts(domain) &&
	    (this_cpu_inc_return(ktm_mask_depth) == 1 || !irqs_disabled_flags(flags)))
		this_cpu_write(ktm_unmasked_flags, flags);
}

void ktm_unmask(const struct ktm_domain *domain)
{
	unsigned long flags;

	if (ktm_masks_interrupts(domain)) {
		lockdep_assert_irqs_disabled();
		flags = this_cpu_read(ktm_unmasked_flags);
		if (!this_cpu_dec_return(ktm_mask_depth))
			local_irq_restore(flags);
	} else if (domain->context == KTM_CTX_BH) {
		local_bh_enable();
	}
}

/*
 * May a lock taken now be kept when the body goes on? Not if the body itself has
 * turned interrupts off, for it will turn them on again under that lock.
 */
bool ktm_can_keep_lock(const struct ktm_desc *d)
{
	return !ktm_masks_interrupts(d->domain) || !irqs_disabled() ||
	       irqs_disabled_flags(d->held.irq_flags) || this_cpu_read(ktm_mask_depth);
}

void ktm_lock_init(const struct ktm_domain *domain, union ktm_lock *lock,
		   struct lock_class_key *key, const char *name)
{
	if (ktm_sleepable(domain)) {
		mutex_init(&lock->mutex);
		lockdep_set_class_and_name(&lock->mutex, key, name);
	} else {
		spin_lock_init(&lock->spin);
		lockdep_set_class_and_name(&lock->spin, key, name);
	}
}

void ktm_lock(struct ktm_desc *d, void *lock, enum ktm_lock_kind kind)
{
	unsigned int held = ktm_locks_held();

	if (kind == KTM_LOCK_MUTEX) {
		mutex_lock(lock);
	} else {
		ktm_mask(d->domain);
		spin_lock(lock);
		__release(lock);
	}
	ktm_checks_own_locks(&d->checks, held);
}

bool ktm_trylock(struct ktm_desc *d, void *lock, enum ktm_lock_kind kind)
{
	unsigned int held = ktm_locks_held();

	if (kind == KTM_LOCK_MUTEX) {
		if (!mutex_trylock(lock))
			return false;
	} else {
		ktm_mask(d->domain);
		if (!spin_trylock(lock)) {
			ktm_unmask(d->domain);
			return false;
		}
		__release(lock);
	}
	ktm_checks_own_locks(&d->checks, held);
	return true;
}

void ktm_unlock(struct ktm_desc *d, void *lock, enum ktm_lock_kind kind)
{
	unsigned int held = ktm_locks_held();

	if (kind == KTM_LOCK_MUTEX) {
		mutex_unlock(lock);
	} else {
		__acquire(lock);
		spin_unlock(lock);
		ktm_unmask(d->domain);
	}
	ktm_checks_own_locks(&d->checks, held);
}

/* Queue behind a lock's holder. Unlike a spin, this boosts it on PREEMPT_RT. */
void ktm_wait_for_lock(struct ktm_desc *d, void *lock, enum ktm_lock_kind kind)
{
	ktm_lock(d, lock, kind);
	ktm_unlock(d, lock, kind);
}
