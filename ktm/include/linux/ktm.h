/* SPDX-License-Identifier: GPL-2.0 */
/*
 * ktm: transactional memory for kernel code.
 *
 *	ktm_atomic(tx, bank, ret) {
 *		long have = ktm_read(tx, &from->balance);
 *
 *		if (have < amount) {
 *			ret = -ENOSPC;
 *			break;
 *		}
 *		ktm_write(tx, &from->balance, have - amount);
 *		ktm_write(tx, &to->balance, ktm_read(tx, &to->balance) + amount);
 *	}
 *
 * The body sees one consistent state, and its writes appear all at once or not
 * at all. It may run more than once. Names that start with two underscores, and
 * the members of struct ktm_tx, are not part of the interface.
 */
#ifndef _LINUX_KTM_H
#define _LINUX_KTM_H

#include <linux/compiler.h>
#include <linux/err.h>
#include <linux/errno.h>
#include <linux/types.h>

#include <linux/ktm/access.h>

struct kmem_cache;
struct ktm_domain;

/**
 * enum ktm_context - from where a domain is used
 * @KTM_CTX_ANY: anywhere but NMI, like spin_lock_irqsave()
 * @KTM_CTX_BH: tasks and softirqs, like spin_lock_bh()
 * @KTM_CTX_TASK: one kind of context only, like spin_lock()
 * @KTM_CTX_SLEEP: tasks that may sleep, like mutex_lock(); only here may a body sleep
 */
enum ktm_context {
	KTM_CTX_ANY,
	KTM_CTX_BH,
	KTM_CTX_TASK,
	KTM_CTX_SLEEP,
};

/**
 * enum ktm_flags - options of a block or an attempt
 * @KTM_READ_ONLY: a write is misuse, here and in any child
 * @KTM_NO_HTM: do not try the hardware path
 * @KTM_MAY_SLEEP: the caller may sleep between attempts, so memory may come from
 *	%GFP_KERNEL and the block may wait
 * @KTM_PRIVATIZE: end with ktm_quiesce()
 * @KTM_OPEN: for ktm_nested() only: the child commits to memory when it ends
 * @KTM_CRITICAL: run the whole transaction as ktm_critical() does
 * @KTM_WAIT_EXCLUSIVE: wait in turn: a commit wakes only the oldest such waiter, which
 *	passes the wake-up on unless it uses it up, and later blocks that have this flag
 *	go ahead of it only a few times
 * @KTM_NOFAIL: for an outermost block only: like a critical section, it never cancels and
 *	never fails, though it may rerun. RCU readers may see its stores as they happen. A
 *	call that finds no memory says so by its result alone.
 */
enum ktm_flags {
	KTM_READ_ONLY	= 0x01,
	KTM_NO_HTM	= 0x02,
	KTM_MAY_SLEEP	= 0x04,
	KTM_PRIVATIZE	= 0x08,
	KTM_OPEN	= 0x10,
	KTM_CRITICAL	= 0x20,
	KTM_WAIT_EXCLUSIVE = 0x40,
	KTM_NOFAIL	= 0x80,
};

/**
 * define KTM_MAX_RERUNS - how often conflicts can rerun one block, children included
 */
#define KTM_MAX_RERUNS		10

/**
 * define KTM_MAX_ACCESSES - the most reads, and the most writes, of one attempt
 */
#define KTM_MAX_ACCESSES	0x400000

/**
 * struct ktm_config - how to build a domain; all zeroes gives the defaults
 * @engine: the algorithm's name; %NULL is "orec"
 * @context: from where the domain is used
 * @records: how many 8-byte ownership records the cache lines hash to, at most
 *	2^27. Fewer cost speed under contention, never an abort. 0 starts the default
 *	engine with a few dozen, and gives it 512 KiB once it is busy, or more if over
 *	32 CPUs are online; another engine gets that at once.
 * @flags: %KTM_PRIVATIZE, to give that flag to every transaction, or 0
 */
struct ktm_config {
	const char *engine;
	enum ktm_context context;
	unsigned int records;
	unsigned int flags;
};

struct ktm_domain *ktm_domain_create(const char *name, const struct ktm_config *config);
void ktm_domain_destroy(struct ktm_domain *domain);
void ktm_barrier(struct ktm_domain *domain);

struct ktm_tx *ktm_begin(struct ktm_domain *domain, unsigned int flags);
int __must_check ktm_commit(struct ktm_tx *tx);
void ktm_abort(struct ktm_tx *tx);

int ktm_read_bytes(struct ktm_tx *tx, void *dst, const void *src, size_t len);
void ktm_write_bytes(struct ktm_tx *tx, void *dst, const void *src, size_t len);

#ifdef __CHECKER__
#define ktm_read_bytes(tx, dst, src, len)  ktm_read_bytes(tx, dst, __ktm_unmarked(src), len)
#define ktm_write_bytes(tx, dst, src, len) ktm_write_bytes(tx, __ktm_unmarked(dst), src, len)
#endif

void *ktm_alloc(struct ktm_tx *tx, size_t size);
void ktm_free(struct ktm_tx *tx, const void *ptr);
void *ktm_cache_alloc(struct ktm_tx *tx, struct kmem_cache *cache);
void ktm_cache_free(struct ktm_tx *tx, struct kmem_cache *cache, void *ptr);

/*
 * The first two return the transaction if the body is to run. Otherwise they return an ERR_PTR()
 * to put in the block's result, or NULL to leave that as it is. The result goes by value, since
 * a variable whose address is passed on would cost its function the stack protector.
 */
struct ktm_tx *__ktm_block_begin(struct ktm_domain *domain, unsigned int flags);
struct ktm_tx *__ktm_block_end(struct ktm_tx *tx, int ret);
int __ktm_block_escape(struct ktm_tx *tx, int ret);

/* The loop that reruns an outermost block. The compiler keeps this in registers. */
struct ktm_loop {
	struct ktm_tx *attempt;		/* NULL once the block has ended */
	int *ret;
};

/* Act on what one of those two has returned. */
static __always_inline struct ktm_loop __ktm_loop(struct ktm_tx *next, int *ret)
{
	if (!next)
		return (struct ktm_loop){ NULL, ret };
	if (IS_ERR(next)) {
		*ret = PTR_ERR(next);
		return (struct ktm_loop){ NULL, ret };
	}
	*ret = 0;
	return (struct ktm_loop){ next, ret };
}

static __always_inline struct ktm_loop __ktm_call_begin(struct ktm_domain *domain,
							unsigned int flags, int *ret)
{
	*ret = 0;
	return __ktm_loop(__ktm_block_begin(domain, flags), ret);
}

static __always_inline struct ktm_loop __ktm_call_end(struct ktm_loop loop)
{
	return __ktm_loop(__ktm_block_end(loop.attempt, *loop.ret), loop.ret);
}

/*
 * Without SMP, spin_is_locked() cannot tell a block that it is inside another. The user
 * library keeps its per-CPU data to itself, so outside a kernel only the tests start inline.
 */
#if (defined(__KERNEL__) && defined(CONFIG_SMP)) || defined(__KTM_INLINE_BLOCKS)
#include <linux/ktm/pinned.h>
#define __ktm_step(step) __ktm_inline_##step
#else
#define __ktm_step(step) __ktm_call_##step
#endif

/* Only a return or a goto leaves the loop with an attempt. */
static __always_inline void __ktm_loop_cleanup(struct ktm_loop *loop)
{
	if (unlikely(loop->attempt))
		*loop->ret = __ktm_block_escape(loop->attempt, *loop->ret);
}

/* Picks a block's optional argument, or else the 0 that follows it. Refuses a second one. */
#define __ktm_flags(none, flags, extra, ...) ((flags) + BUILD_BUG_ON_ZERO(extra))

/* The label sits in a branch that only a goto enters, and falls out of the body from there. */
#define __ktm_body(tx)								\
	if (0) {								\
tx##_conflict:	__maybe_unused;							\
	} else

/*
 * The inner loop runs once. It catches "break", so that this too reaches @end. The
 * attribute is spelt out because early 6.1 releases have no __cleanup().
 */
#define __ktm_block(tx, begin, end)							\
	for (struct ktm_loop __ktm_for_##tx						\
	     __attribute__((__cleanup__(__ktm_loop_cleanup))) = (begin);		\
	     __ktm_for_##tx.attempt; __ktm_for_##tx = end(__ktm_for_##tx))		\
		for (struct ktm_tx *tx = __ktm_for_##tx.attempt; tx; tx = NULL)		\
			__ktm_body(tx)

/**
 * ktm_atomic() - run the statement that follows as one transaction
 * @tx: the name to declare for the transaction, unique in the function
 * @domain: the domain that guards the data, or %NULL for the built-in one
 * @ret: an int variable, set to 0 before each attempt
 * @...: optional &enum ktm_flags
 *
 * Also declares the label that ktm_read() jumps to: @tx with "_conflict" added.
 *
 * The end of the body, "break" and "continue" all end the attempt. It commits
 * if @ret >= 0, and otherwise its writes are discarded. After a conflict the
 * body reruns, whatever @ret holds; any other failed call puts its error in
 * @ret. Leaving by "return" or "goto" discards the attempt, and turns a
 * @ret >= 0 into -ECANCELED.
 *
 * Context: Wherever the lock that matches the domain's context may be taken.
 * The body must keep to that lock's rules, but may run without its masking.
 */
#define ktm_atomic(tx, domain, ret, ...)					\
	__ktm_block(tx, __ktm_step(begin)(domain, __ktm_flags(0, ##__VA_ARGS__, 0, 0),	\
					  &(ret)),				\
		    __ktm_step(end))

/**
 * ktm_run() - run a function as one transaction
 * @domain: the domain that guards the data, or %NULL for the built-in one
 * @flags: &enum ktm_flags
 * @body: called once for each attempt; its result is ktm_atomic()'s "ret"
 * @arg: passed to @body
 *
 * Return: what the last call of @body returned, or the error that failed it.
 */
static __always_inline int ktm_run(struct ktm_domain *domain, unsigned int flags,
				   int (*body)(struct ktm_tx *tx, void *arg), void *arg)
{
	int ret;

	ktm_atomic(tx, domain, ret, flags)
		ret = body(tx, arg);
	return ret;
}

/**
 * ktm_read() - read one value in a transaction
 * @tx: the bare name of the innermost block, or of a helper's parameter
 * @ptr: a scalar, structure or union that is aligned as its type says; no array or bit-field
 *
 * If the attempt has failed, jumps to the label made of @tx and "_conflict". A
 * block declares that label; a helper function supplies its own. The jump must
 * not pass a guard() or a __free() variable.
 *
 * Return: the value, with the type of *@ptr.
 */
#define ktm_read(tx, ptr)							\
({										\
	__ktm_value(ptr) __ktm_got;						\
										\
	if (unlikely(__ktm_load_value(tx, ptr, __ktm_got)))			\
		goto tx##_conflict;						\
	__ktm_got.typed;							\
})

/**
 * ktm_get() - read one value in a transaction, without a jump
 * @tx: the transaction
 * @var: the variable to set; zeroed on failure
 * @ptr: as for ktm_read()
 *
 * Return: 0, or the error that has failed the attempt.
 */
#define ktm_get(tx, var, ptr)							\
({										\
	__ktm_value(ptr) __ktm_got;						\
	int __ktm_err = __ktm_load_value(tx, ptr, __ktm_got);			\
										\
	(var) = __ktm_got.typed;						\
	__ktm_err;								\
})

/**
 * ktm_write() - write one value in a transaction
 * @tx: the transaction
 * @ptr: as for ktm_read(); it must outlive the outermost block
 * @value: anything that could be assigned to *@ptr
 *
 * The transaction sees the value at once, and others when it commits. A failure
 * sticks to the attempt, so there is nothing to check. A lockless reader can see a
 * value half written unless it is one aligned word, or less.
 */
#define ktm_write(tx, ptr, value)						\
({										\
	__ktm_value(ptr) __ktm_put;						\
										\
	__ktm_put.typed = (value);						\
	__ktm_store_value(tx, ptr, __ktm_put);					\
})

/**
 * define __ktm_shared - mark a field that only transactions may touch
 *
 * sparse then reports each plain access to it. Put it just before the name:
 * "long __ktm_shared balance", "struct node * __ktm_shared next".
 */
#define __ktm_shared __private

/**
 * ktm_plain() - touch a __ktm_shared field outside a transaction
 * @ptr: the field's address
 *
 * For data that is not yet published, is privatized, or is inside ktm_critical().
 *
 * Return: the field, as an lvalue.
 */
#define ktm_plain(ptr) (*(typeof(*(ptr)) __force *)(ptr))

#include <linux/ktm/compose.h>
#include <linux/ktm/static.h>

#endif /* _LINUX_KTM_H */
