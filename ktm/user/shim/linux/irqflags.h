/* SPDX-License-Identifier: GPL-2.0 */
/* There are no interrupts to mask, and signals are not blocked. */
#ifndef _SHIM_LINUX_IRQFLAGS_H
#define _SHIM_LINUX_IRQFLAGS_H

#include <host/thread.h>

static __always_inline unsigned long shim_set_irqs_off(unsigned long off)
{
	unsigned long was = shim_context()->irqs_off;

	__shim_barrier();
	shim_context()->irqs_off = off;
	__shim_barrier();
	return was;
}

#define local_irq_save(flags)		((void)((flags) = shim_set_irqs_off(1)))
#define local_save_flags(flags)		((void)((flags) = shim_context()->irqs_off))
#define local_irq_restore(flags)	((void)shim_set_irqs_off(flags))
#define local_irq_disable()		((void)shim_set_irqs_off(1))
#define local_irq_enable()		((void)shim_set_irqs_off(0))
#define irqs_disabled()			(shim_context()->irqs_off != 0)
#define irqs_disabled_flags(flags)	((flags) != 0)

#endif
