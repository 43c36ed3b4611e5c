/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The inline start and end of a block whose domain is locked. Nothing here is part of the
 * interface: include <linux/ktm.h>.
 *
 * Such a block takes the gate's lock as spin_lock_irqsave() does, and runs on a descriptor that
 * is pinned to the CPU. A call and its checks would cost more than the lock does. Whatever is
 * unusual goes to __ktm_block_begin() and __ktm_block_end(), which handle every case.
 */
#ifndef _LINUX_KTM_PINNED_H
#define _LINUX_KTM_PINNED_H

#ifndef _LINUX_KTM_H
#error "include <linux/ktm.h> instead"
#endif

#include <linux/jump_label.h>
#include <linux/kernel.h>
#include <linux/mutex.h>
#include <linux/percpu.h>
#include <linux/preempt.h>
#include <linux/rcupdate.h>
#include <linux/spinlock.h>

/* The lock that a domain stands for: a mutex if bodies may sleep, else a spinlock_t. */
union ktm_lock {
	spinlock_t spin;	/* taken with the context's masking */
	struct mutex mutex;	/* for KTM_CTX_SLEEP */
};

/* The first member of a domain. */
struct ktm_gate {
	bool inline_blocks;		/* the mode is locked, and the context is KTM_CTX_ANY */
	unsigned long __percpu *commits;
	union ktm_lock lock;
};

/* The module asserts that these match its own names for them. */
#define __KTM_INLINE_STATE	0x5802
#define __KTM_HOLD_BUFFERED	5
#define __KTM_HOLD_IN_PLACE	6

/* How many reads a block may make under the lock. The schedule explorer has fewer. */
#ifndef __KTM_LOCKED_READS
#define __KTM_LOCKED_READS	2048
#endif

/* In a kernel, code that cannot be preempted is an RCU reader. A user program has to say so. */
#ifndef __ktm_implied_rcu_lock
#define __ktm_implied_rcu_lock()	do { } while (0)
#define __ktm_implied_rcu_unlock()	do { } while (0)
#endif

/* Under the lock, every commit privatizes. */
#define __KTM_INLINE_FLAGS \
	(KTM_READ_ONLY | KTM_NO_HTM | KTM_MAY_SLEEP | KTM_NOFAIL | KTM_PRIVATIZE)

extern struct ktm_domain *__ktm_builtin_domain;
extern const struct ktm_method __ktm_locked_method, __ktm_critical_method;

/*
 * One for each context that can be locked, so that no interrupt uses that of the code below it.
 * A KTM_CTX_TASK domain masks nothing and may belong to interrupts, so there each level has one.
 * Each is free while its domain is NULL.
 */
#define __KTM_NR_PINNED		(KTM_CTX_TASK + 4)

DECLARE_PER_CPU(struct ktm_tx *, __ktm_pinned[__KTM_NR_PINNED]);

/* On while a tracer or the contention listing must see each block. */
DECLARE_STATIC_KEY_FALSE(__ktm_watched);

struct ktm_tx *__ktm_block_join(struct ktm_domain *domain, unsigned int flags,
				unsigned long irq_flags);
bool __ktm_write_back_pinned(struct ktm_tx *tx);

/* Give an attempt that has no buffered write its reads on the inline path. */
static __always_inline void __ktm_grant_reads(struct ktm_tx *tx)
{
	tx->plain_reads = __KTM_LOCKED_READS;
	tx->buffered_reads = __KTM_LOCKED_READS;
}

/* The caller has the gate's lock in the locked mode, and @tx is this CPU's own and free. */
static __always_inline void __ktm_open_pinned(struct ktm_tx *tx, struct ktm_domain *domain,
					      unsigned int flags, unsigned long site,
					      unsigned long irq_flags)
{
	bool in_place = flags & (KTM_NOFAIL | KTM_CRITICAL);

	__ktm_implied_rcu_lock();
	WRITE_ONCE(tx->domain, domain);
	tx->irq_flags = irq_flags;
	tx->flags = flags;
	tx->hold = in_place ? __KTM_HOLD_IN_PLACE : __KTM_HOLD_BUFFERED;
	tx->method = in_place ? &__ktm_critical_method : &__ktm_locked_method;
	tx->site = site;
	__ktm_grant_reads(tx);
	tx->direct = (flags & (KTM_NOFAIL | KTM_CRITICAL | KTM_READ_ONLY)) == KTM_NOFAIL;
	tx->stored = flags & KTM_CRITICAL;
	tx->write_limit = in_place || (flags & KTM_READ_ONLY) ? NULL : tx->write_end;
}

/* @tx has committed. The caller then lets go of the gate's lock. */
static __always_inline void __ktm_close_pinned(struct ktm_tx *tx, struct ktm_gate *gate)
{
	this_cpu_inc(*gate->commits);
	WRITE_ONCE(tx->domain, NULL);
	__ktm_implied_rcu_unlock();
}

/* The lock spans the body, so it is hidden from sparse here and in __ktm_inline_end(). */
static __always_inline struct ktm_loop __ktm_inline_begin(struct ktm_domain *domain,
							  unsigned int flags, int *ret)
{
	struct ktm_gate *gate;
	unsigned long irq_flags;
	struct ktm_tx *tx;

	if (__builtin_constant_p(!domain) && !domain)
		domain = __ktm_builtin_domain;
	gate = (struct ktm_gate *)domain;
	/* A block that has to queue goes out of line, where the wait is measured. */
	if ((flags & ~__KTM_INLINE_FLAGS) || IS_ERR_OR_NULL(domain) ||
	    !READ_ONCE(gate->inline_blocks) || static_branch_unlikely(&__ktm_watched) ||
	    unlikely(in_nmi()) || unlikely(spin_is_locked(&gate->lock.spin)))
		return __ktm_call_begin(domain, flags, ret);

	might_sleep_if(flags & KTM_MAY_SLEEP);
	spin_lock_irqsave(&gate->lock.spin, irq_flags);
	__release(&gate->lock.spin);
	*ret = 0;
	tx = __this_cpu_read(__ktm_pinned[KTM_CTX_ANY]);
	if (unlikely(!READ_ONCE(gate->inline_blocks)) || unlikely(!tx) || unlikely(tx->domain))
		return __ktm_loop(__ktm_block_join(domain, flags, irq_flags), ret);
	__ktm_open_pinned(tx, domain, flags, _THIS_IP_, irq_flags);
	/* Or the compiler would carry the budget to the first read in a register, at a loss. */
	barrier();
	return (struct ktm_loop){ tx, ret };
}

static __always_inline struct ktm_loop __ktm_inline_end(struct ktm_loop loop)
{
	struct ktm_tx *tx = loop.attempt;
	struct ktm_gate *gate;

	if (tx->state != __KTM_INLINE_STATE || unlikely(*loop.ret < 0) ||
	    static_branch_unlikely(&__ktm_watched) ||
	    (tx->highest && unlikely(!__ktm_write_back_pinned(tx))))
		return __ktm_call_end(loop);

	gate = (struct ktm_gate *)tx->domain;
	__ktm_close_pinned(tx, gate);
	__acquire(&gate->lock.spin);
	spin_unlock_irqrestore(&gate->lock.spin, tx->irq_flags);
	return (struct ktm_loop){ NULL, loop.ret };
}

#endif /* _LINUX_KTM_PINNED_H */
