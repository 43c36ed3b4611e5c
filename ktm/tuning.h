/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Thresholds that change speed and never a result. The schedule explorer builds
 * with small ones, so that a program of a few accesses reaches every path.
 */
#ifndef KTM_TUNING_H
#define KTM_TUNING_H

/* Versions in one tick of the clock. */
#ifndef KTM_EPOCH_VERSIONS
#define KTM_EPOCH_VERSIONS	512
#endif

/* Entries revalidated, over any number of attempts, that justify a tick. */
#ifndef KTM_TICK_DEBT
#define KTM_TICK_DEBT		512
#endif

/* An attempt publishes its reads once it has revalidated them this often, plus the slack. */
#ifndef KTM_WORK_PER_READ
#define KTM_WORK_PER_READ	16
#endif
#ifndef KTM_WORK_SLACK
#define KTM_WORK_SLACK		65536
#endif

/* It does so in batches of more than this many. */
#ifndef KTM_PUBLISHED_BATCH
#define KTM_PUBLISHED_BATCH	64
#endif

/* It also does so before it would validate more than this many under the domain's masking. */
#ifndef KTM_MASKED_READS
#define KTM_MASKED_READS	16384
#endif

/* Tries at a commit, or passes of a validation, before the gate stops the interference. */
#ifndef KTM_PATIENCE
#define KTM_PATIENCE		8
#endif

/* An attempt with no more reads than this may pause between two tries at a validation. */
#ifndef KTM_FEW_READS
#define KTM_FEW_READS		16
#endif

/* Parallel children get copies of their parent's log entries this often, plus the slack. */
#define KTM_COPIES_PER_ENTRY	32
#define KTM_COPY_SLACK		16384

/* Logs up to this long are searched without a hash table. */
#ifndef KTM_SCAN_ENTRIES
#define KTM_SCAN_ENTRIES	16
#endif

/* Entries that a descriptor has room for in itself. */
#ifndef KTM_BUILTIN_READS
#define KTM_BUILTIN_READS	64
#endif
#ifndef KTM_BUILTIN_WRITES
#define KTM_BUILTIN_WRITES	32
#endif
#ifndef KTM_BUILTIN_ACTIONS
#define KTM_BUILTIN_ACTIONS	8
#endif

/* Exclusive blocks that may go ahead of an exclusive waiter before the next gives way. */
#ifndef KTM_MOST_PASSES
#define KTM_MOST_PASSES		16
#endif

/* Frees that share one RCU callback. With its header, such a grave is 512 bytes. */
#ifndef KTM_GRAVE_CAPACITY
#define KTM_GRAVE_CAPACITY	60
#endif

/* A log larger than this is given back when its block ends. */
#ifndef KTM_KEPT_LOG_BYTES
#define KTM_KEPT_LOG_BYTES	65536
#endif

/* The longest pause after a first conflict. It doubles with each, up to 2^16 at most. */
#ifndef KTM_BACKOFF_NS
#define KTM_BACKOFF_NS		8192
#endif
#ifndef KTM_BACKOFF_LIMIT_NS
#define KTM_BACKOFF_LIMIT_NS	65536
#endif

#endif /* KTM_TUNING_H */
