/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The interface that workloads are written against. Each is compiled once for
 * each adapter: the header that TM_ADAPTER names, which defines
 *
 *	tm_atomic(read_only, body)
 *				Declare "tx", and evaluate @body as a transaction.
 *				A function has one at most.
 *	TM_TX			The type of "tx", for helpers.
 *	tm_read(ptr)		Read a shared long or pointer.
 *	tm_write(ptr, value)	Write one.
 *	tm_alloc(size)		Allocate; a TM_PURE function fills the memory in.
 *	tm_free(ptr)		Free *ptr, if the transaction commits.
 *
 * Only helpers make accesses. After a conflict one may jump to the helper's label
 * tx_conflict, which returns something harmless.
 *
 * Where TM_MAIN is defined, which is in one file of each program, the adapter also
 * defines its variables, and "static const struct bench_column tm_columns[]".
 *
 * Every access to shared data goes through tm_read() or tm_write(), even to a key
 * that never changes, and a transaction touches any other memory only in a TM_PURE
 * function. So a compiler that instruments transactions itself is left with the
 * same accesses as the others.
 */
#ifndef BENCH_TM_H
#define BENCH_TM_H

#include "harness.h"

#include TM_ADAPTER

/* Marks a function whose accesses are plain, even in a transaction. */
#ifndef TM_PURE
#define TM_PURE
#endif

/* Only an adapter for fine-grained locks gives these a meaning. A zeroed lock is free. */
#ifndef tm_atomic_on
struct tm_lock {};
#define tm_atomic_on(read_only, lock_a, lock_b, body) tm_atomic(read_only, body)
#endif

#define TM_UPDATE	false
#define TM_READ_ONLY	true

/* Inlined in every column, so that none pays for calls that another is spared. */
#define TM_HELPER	static __always_inline

#endif /* BENCH_TM_H */
