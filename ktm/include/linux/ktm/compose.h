/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What lets a transaction call other code: nesting, handlers, waiting,
 * irrevocable actions, locks and privatization. Include <linux/ktm.h>.
 */
#ifndef _LINUX_KTM_COMPOSE_H
#define _LINUX_KTM_COMPOSE_H

#ifndef _LINUX_KTM_H
#error "include <linux/ktm.h> instead"
#endif

#include <linux/spinlock_types.h>

struct mutex;

/**
 * define KTM_MAX_DEPTH - how deeply children can nest
 */
#define KTM_MAX_DEPTH	32

/**
 * define KTM_MAX_LOCKS - how many spinlocks and mutexes a transaction can hold at once
 */
#define KTM_MAX_LOCKS	120

/**
 * define KTM_WAIT - the result with which a body asks to wait
 *
 * The attempt is discarded, the task sleeps until something that it read has
 * changed, and the body reruns. Without %KTM_MAY_SLEEP the block returns -EAGAIN
 * instead; a signal gives -ERESTARTSYS. A child that ends with it only hands it
 * to its parent, which may try something else. It survives ERR_PTR().
 */
#define KTM_WAIT	(-MAX_ERRNO)

/* Where a child began in its parent's logs. Private; it lives in the child's frame. */
struct ktm_level {
	struct ktm_level *parent;
	int *ret;
	unsigned int flags;
	unsigned int depth;
	unsigned int reads;
	unsigned int writes;
	unsigned int actions;
};

struct ktm_tx *__ktm_nested_begin(struct ktm_tx *tx, struct ktm_level *level,
				  unsigned int flags, int *ret);
struct ktm_tx *__ktm_nested_end(struct ktm_tx *tx);
void __ktm_nested_escape(struct ktm_tx *tx);

/* The loop clears @tx when it ends, which "break" reaches too, by way of the switch. */
static __always_inline void __ktm_nested_cleanup(struct ktm_tx **tx)
{
	if (unlikely(*tx))
		__ktm_nested_escape(*tx);
}

/**
 * ktm_nested() - run the statement that follows as a child transaction
 * @child: the name to declare for the child, unique in the function
 * @tx: the parent
 * @ret: an int variable, set to 0 before each run of the child
 * @...: optional &enum ktm_flags
 *
 * Ends as ktm_atomic() does. A @ret < 0 undoes the child's writes alone: its
 * reads stay with the parent, and its allocations last until the outermost
 * attempt ends. A conflict on the child's own reads reruns the child alone. If an
 * ancestor has failed, @ret is -EAGAIN.
 *
 * With %KTM_OPEN the child commits to memory when it ends, and stays committed
 * if an ancestor is discarded; see ktm_compensate(). It runs again on each rerun
 * of an ancestor, and must not publish or free an ancestor's ktm_alloc() memory.
 */
#define ktm_nested(child, tx, ret, ...)						\
	for (struct ktm_tx *child __attribute__((__cleanup__(__ktm_nested_cleanup))) =	\
		__ktm_nested_begin(tx, &(struct ktm_level){},			\
				   __ktm_flags(0, ##__VA_ARGS__, 0, 0), &(ret));	\
	     child; child = __ktm_nested_end(child))				\
		switch (0)							\
		default:							\
			__ktm_body(child)

/**
 * ktm_critical() - run the statement that follows alone in its domain
 * @tx: the name to declare for the transaction, unique in the function
 * @domain: the domain, or %NULL for the built-in one
 * @ret: an int variable, set to 0 first
 *
 * The body runs once, as if under one lock for the whole domain, and may use
 * plain accesses and code that knows nothing of ktm. ktm_write() stores at once.
 * A @ret < 0 undoes those stores, and no plain one.
 */
#define ktm_critical(tx, domain, ret) ktm_atomic(tx, domain, ret, KTM_CRITICAL)

/**
 * struct ktm_branch - one child of ktm_parallel()
 * @body: the child, as for ktm_run()
 * @arg: passed to @body
 * @ret: set to the child's result
 */
struct ktm_branch {
	int (*body)(struct ktm_tx *tx, void *arg);
	void *arg;
	int ret;
};

int ktm_parallel(struct ktm_tx *tx, struct ktm_branch *branches, unsigned int count);

/**
 * struct ktm_abstract_lock - a lock on a meaning, such as "key 7 of this set"
 *
 * Zeroed memory is an unlocked one. Use each with one domain only.
 */
struct ktm_abstract_lock {
	/* private: */
	atomic_long_t owner;
};

int ktm_abstract_lock(struct ktm_tx *tx, struct ktm_abstract_lock *lock);
int ktm_compensate(struct ktm_tx *tx, int (*undo)(struct ktm_tx *tx, void *arg), void *arg);

int ktm_on_commit(struct ktm_tx *tx, void (*fn)(void *arg), void *arg);
int ktm_on_abort(struct ktm_tx *tx, void (*fn)(void *arg), void *arg);

void ktm_set_timeout(struct ktm_tx *tx, unsigned long timeout);

int __must_check ktm_irrevocable(struct ktm_tx *tx);
void ktm_quiesce(struct ktm_domain *domain);

int __must_check ktm_spin_lock(struct ktm_tx *tx, spinlock_t *lock);
void ktm_spin_unlock(struct ktm_tx *tx, spinlock_t *lock);
int __must_check ktm_mutex_lock(struct ktm_tx *tx, struct mutex *lock);
void ktm_mutex_unlock(struct ktm_tx *tx, struct mutex *lock);

void __ktm_release(struct ktm_tx *tx, const void *addr, unsigned int size);

static __always_inline void __ktm_release_bytes(struct ktm_tx *tx, const void *addr, size_t len)
{
	for (unsigned int size; len; addr += size, len -= size) {
		size = __ktm_piece_size(addr, len);
		__ktm_release(tx, addr, size);
	}
}

/**
 * ktm_release() - drop a value from the read set
 * @tx: the transaction
 * @ptr: as for ktm_read()
 *
 * Earlier reads that lie within *@ptr no longer conflict and no longer wake a
 * waiter. The transaction's view of them may become inconsistent with the rest.
 * A child drops only its own reads, never an ancestor's.
 */
#define ktm_release(tx, ptr)								\
	__builtin_choose_expr(__ktm_is_word(sizeof(*(ptr)), __alignof__(*(ptr))),	\
		__ktm_release(tx, __ktm_address(ptr), sizeof(*(ptr))),			\
		__ktm_release_bytes(tx, __ktm_address(ptr), sizeof(*(ptr))))

#endif /* _LINUX_KTM_COMPOSE_H */
