/* SPDX-License-Identifier: GPL-2.0 */
/* What a block must leave as it found it, however it has taken and lost the lock. */
#ifndef KTM_TESTS_CORE_MASKING_H
#define KTM_TESTS_CORE_MASKING_H

#include <linux/irqflags.h>
#include <linux/preempt.h>
#include <linux/rcupdate.h>

#include "../fixture.h"

static inline u64 ktm_masking(void)
{
	return (u64)rcu_preempt_depth() << 40 | (u64)!!irqs_disabled() << 32 | (u32)preempt_count();
}

#define KTM_EXPECT_COUNT(f, stat, count) \
	KUNIT_EXPECT_EQ((f)->test, ktm_counter(f, KTM_STAT_##stat), count)

#endif /* KTM_TESTS_CORE_MASKING_H */
