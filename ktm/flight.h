/* SPDX-License-Identifier: GPL-2.0 */
/* A flight: the short time in which a commit holds what others spin on. */
#ifndef KTM_FLIGHT_H
#define KTM_FLIGHT_H

#include <linux/bottom_half.h>
#include <linux/irqflags.h>
#include <linux/ktm.h>
#include <linux/preempt.h>

#include "domain.h"

/* Nothing that could wait for a record may interrupt its owner. */
static __always_inline unsigned long ktm_shield(enum ktm_context context)
{
	unsigned long flags = 0;

	/* On PREEMPT_RT, all that can call ktm runs in a thread. */
	if (!IS_ENABLED(CONFIG_PREEMPT_RT) && likely(context == KTM_CTX_ANY))
		local_irq_save(flags);
	else if (!IS_ENABLED(CONFIG_PREEMPT_RT) && context == KTM_CTX_BH)
		local_bh_disable();
	preempt_disable();
	return flags;
}

static __always_inline void ktm_unshield(enum ktm_context context, unsigned long flags)
{
	if (!IS_ENABLED(CONFIG_PREEMPT_RT) && likely(context == KTM_CTX_ANY))
		local_irq_restore(flags);
	else if (!IS_ENABLED(CONFIG_PREEMPT_RT) && context == KTM_CTX_BH)
		local_bh_enable();
	preempt_enable();
}

struct ktm_airborne {
	struct ktm_cpu *cpu;
	unsigned int number;		/* the odd value of ktm_cpu.commit */
	enum ktm_context context;
	unsigned long flags;
};

static __always_inline struct ktm_airborne ktm_take_off(struct ktm_domain *domain)
{
	struct ktm_airborne airborne = { .context = domain->context };

	airborne.flags = ktm_shield(airborne.context);
	airborne.cpu = this_cpu_ptr(domain->cpus);
	airborne.number = airborne.cpu->commit + 1;
	/* Pairs with ktm_await_flights(), which may see this before the last flight's end. */
	smp_store_release(&airborne.cpu->commit, airborne.number);
	return airborne;
}

static __always_inline void ktm_land(struct ktm_airborne airborne)
{
	/* Pairs with ktm_await_flights(), after which no store of this commit may land. */
	smp_store_release(&airborne.cpu->commit, airborne.number + 1);
	ktm_unshield(airborne.context, airborne.flags);
}

#endif /* KTM_FLIGHT_H */
