/* SPDX-License-Identifier: GPL-2.0 */
/* No other task shares a CPU here, so these only keep count, for those who ask. */
#ifndef _SHIM_LINUX_PREEMPT_H
#define _SHIM_LINUX_PREEMPT_H

#include <host/thread.h>
#include <linux/irqflags.h>

#define PREEMPT_OFFSET		0x000001
#define PREEMPT_MASK		0x0000ff
#define SOFTIRQ_OFFSET		0x000100
#define SOFTIRQ_DISABLE_OFFSET	0x000200
#define SOFTIRQ_MASK		0x00ff00
#define HARDIRQ_OFFSET		0x010000
#define HARDIRQ_MASK		0x0f0000
#define NMI_OFFSET		0x100000
#define NMI_MASK		0xf00000

static __always_inline void preempt_count_add(int count)
{
	__shim_barrier();
	shim_context()->preempt_count += count;
	__shim_barrier();
}

#define preempt_count_sub(count) preempt_count_add(-(count))
#define preempt_count()		(shim_context()->preempt_count + 0)
#define preempt_disable()	preempt_count_add(PREEMPT_OFFSET)
#define preempt_enable()	preempt_count_sub(PREEMPT_OFFSET)
#define local_bh_disable()	preempt_count_add(SOFTIRQ_DISABLE_OFFSET)
#define local_bh_enable()	preempt_count_sub(SOFTIRQ_DISABLE_OFFSET)
#define migrate_disable()	__shim_barrier()
#define migrate_enable()	__shim_barrier()

#define in_nmi()		(preempt_count() & NMI_MASK)
#define in_hardirq()		(preempt_count() & HARDIRQ_MASK)
#define in_serving_softirq()	(preempt_count() & SOFTIRQ_OFFSET)
#define softirq_count()		(preempt_count() & SOFTIRQ_MASK)
#define in_softirq()		softirq_count()
#define in_task()		(!(preempt_count() & (NMI_MASK | HARDIRQ_MASK | SOFTIRQ_OFFSET)))
#define preemptible()		(!preempt_count() && !irqs_disabled())
#define interrupt_context_level()						\
	(in_nmi() ? 3 : in_hardirq() ? 2 : in_serving_softirq() ? 1 : 0)

#endif
