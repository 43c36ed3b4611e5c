/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Thresholds that change speed and never a result. The schedule explorer replaces
 * them with small ones, so that a program of a few accesses reaches every path.
 */
#ifndef KTM_TUNING_H
#define KTM_TUNING_H

/* Versions in one tick of the clock. */
#define KTM_EPOCH_VERSIONS	512

/* Entries revalidated, over any number of attempts, that justify a tick. */
#define KTM_TICK_AFTER		512

/* An attempt publishes its reads once it has revalidated them this often, plus the slack. */
#define KTM_WORK_PER_READ	16
#define KTM_WORK_SLACK		65536

/* It does so in batches of more than this many. */
#define KTM_PUBLISHED_BATCH	64

/* It also does so before it would validate more than this many under the domain's masking. */
#define KTM_MASKED_READS	16384

/* Tries at a commit, or passes of a validation, before the gate stops the interference. */
#define KTM_PATIENCE		8

/* An attempt with no more reads than this may pause between two tries at a validation. */
#define KTM_FEW_READS		16

/* Parallel children get copies of their parent's log entries this often, plus the slack. */
#define KTM_COPIES_PER_ENTRY	32
#define KTM_COPY_SLACK		16384

/* Logs up to this long are searched without a hash table. */
#define KTM_SCAN_ENTRIES	16

/* Entries that a descriptor has room for in itself. */
#define KTM_BUILTIN_READS	64
#define KTM_BUILTIN_WRITES	32
#define KTM_BUILTIN_ACTIONS	8

/* Exclusive blocks that may go ahead of an exclusive waiter before the next gives way. */
#define KTM_MOST_PASSES		16

/* A locked attempt leaves the lock after this many reads or writes, or twice as many in all. */
#define KTM_LOCKED_ACCESSES	__KTM_LOCKED_READS

/* After this many critical blocks, a domain forgets which CPUs have been committing. */
#define KTM_ROLL_CALL_AFTER	64

/* Toward bypass_after, a block counts once more for each so many reads. */
#define KTM_READS_PER_COMMIT	64

/* A CPU looks at the others this many times before it takes itself to be alone. */
#define KTM_LOOKS		8

/* A domain leaves the lock when its CPUs have waited this long, and an eighth of the time. */
#define KTM_WAITED_NS		(32 * NSEC_PER_USEC)

/* Before it goes to the lock, it waits this long at most for the bodies that are running. */
#define KTM_DRAIN_US		32

/* A method is on trial for this long. The winner stays longer each time, up to the limit. */
#define KTM_TRIAL_NS		(128 * NSEC_PER_USEC)
#define KTM_TRIAL_DOUBLINGS	6

/* Frees of KTM_NOFAIL blocks that can be pending when the allocator has nothing left. */
#define KTM_RESERVED_FREES	1024

/* Frees that share one RCU callback. With its header, such a batch is 512 bytes. */
#define KTM_FREE_BATCH		60

/* A log larger than this is given back when its block ends. */
#define KTM_KEPT_LOG_BYTES	65536

/* The longest pause after a first conflict. It doubles with each. */
#define KTM_BACKOFF_NS		8192

/* It stops at this much for each online CPU, between limits for small and large machines. */
#define KTM_BACKOFF_CPU_NS	2048
#define KTM_BACKOFF_SMALL_NS	65536
#define KTM_BACKOFF_LARGE_NS	524288

/* A domain that may grow starts with this many records. With the fence's line they are 512 B. */
#define KTM_FIRST_RECORDS	(64 + __KTM_FENCE_SLOT)

/* It gets its full table after this many commits on records by one CPU, with or without others. */
#define KTM_GROW_IN_COMPANY	256
#define KTM_GROW_ALONE		16384

/* The records of an engine that needs a byte on each CPU for each. */
#define KTM_CLAIMED_RECORDS	8192

/* The old values that a multiversion domain keeps, unless its parameter says otherwise. */
#define KTM_VERSIONS		16384

#endif /* KTM_TUNING_H */
