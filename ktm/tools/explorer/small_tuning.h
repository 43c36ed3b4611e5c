/* SPDX-License-Identifier: GPL-2.0 */
/* Thresholds so small that a program of a few accesses reaches every path. */
#include "../../tuning.h"

#undef KTM_EPOCH_VERSIONS
#define KTM_EPOCH_VERSIONS 2
#undef KTM_TICK_AFTER
#define KTM_TICK_AFTER 3
#undef KTM_WORK_PER_READ
#define KTM_WORK_PER_READ 1
#undef KTM_WORK_SLACK
#define KTM_WORK_SLACK 2
#undef KTM_PATIENCE
#define KTM_PATIENCE 2
#undef KTM_SCAN_ENTRIES
#define KTM_SCAN_ENTRIES 2
#undef KTM_BUILTIN_READS
#define KTM_BUILTIN_READS 2
#undef KTM_BUILTIN_WRITES
#define KTM_BUILTIN_WRITES 2
#undef KTM_BUILTIN_ACTIONS
#define KTM_BUILTIN_ACTIONS 2
#undef KTM_KEPT_LOG_BYTES
#define KTM_KEPT_LOG_BYTES 128
#undef KTM_FREE_BATCH
#define KTM_FREE_BATCH 2
#undef KTM_CLAIMED_RECORDS
#define KTM_CLAIMED_RECORDS 256
#undef KTM_VERSIONS
#define KTM_VERSIONS 32
#undef KTM_PUBLISHED_BATCH
#define KTM_PUBLISHED_BATCH 2
#undef KTM_MASKED_READS
#define KTM_MASKED_READS 3
#undef KTM_MOST_PASSES
#define KTM_MOST_PASSES 1
