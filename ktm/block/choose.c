// SPDX-License-Identifier: GPL-2.0
/*
 * Choosing a method. No other file does.
 *
 * A domain is given its engine for good, which is records unless its creator names another.
 * Each attempt begins on that engine, and one of two methods may then take it over:
 *
 *	critical	if the block or one of its children asks for that
 *	hardware	for a block's first attempt, if the CPU and the engine allow it
 *
 * To be serial is not a method but a hold on the gate, which core/serial.c decides on.
 */
#include <linux/moduleparam.h>
#include <linux/string.h>

#include "../methods/critical.h"
#include "../methods/hardware.h"
#include "../methods/records.h"
#include "alloc.h"
#include "choose.h"

/* Nothing reads this. It stays so that configurations that set it keep working. */
static unsigned int bypass_after = 4096;
module_param(bypass_after, uint, 0644);
MODULE_PARM_DESC(bypass_after, "Has no effect; accepted for compatibility (default 4096)");

/* Returns NULL if there is no such engine. The caller must put a reference to its module. */
const struct ktm_method *ktm_choose_engine(const char *name)
{
	return !name || !strcmp(name, KTM_DEFAULT_ENGINE) ? &ktm_records : ktm_engine_get(name);
}

/* The flags that every transaction gets in a new domain of @engine. */
unsigned int ktm_flags_for_engine(const struct ktm_method *engine)
{
	if (engine == &ktm_records)
		return 0;
	/* A hybrid's software must know whether hardware runs beside it, so this is for good. */
	return KTM_F_OUT_OF_LINE | (engine->hardware_read && ktm_rtm_enabled() ? 0 : KTM_NO_HTM);
}

bool ktm_go_critical(struct ktm_desc *d)
{
	if (!ktm_go_serial(d, KTM_CAUSE_CRITICAL))
		return false;
	if (ktm_is_critical(d))
		return true;
	if (!ktm_expose_allocations(d))
		return false;
	/* The writes are about to be pending no longer, so the engine must forget them. */
	ktm_method_call(d->method, discard, d, 0);
	ktm_critical_method.begin(d);
	return true;
}

/*
 * A body that sleeps would have to abort first, or the next task could run inside its
 * transaction. Nothing tells ktm that a body is about to sleep, so one that may stays out.
 */
static bool ktm_suits_hardware(const struct ktm_desc *d)
{
	return ktm_rtm_enabled() && d->role == KTM_ROLE_BLOCK && d->attempts == 1 &&
	       !(d->flags & (KTM_NO_HTM | KTM_F_SLEEPABLE | KTM_CRITICAL)) &&
	       !(d->state & (KTM_S_FAILED | KTM_S_TRACED | KTM_S_INJECTED));
}

/* An attempt is starting. This may fail it. */
void ktm_choose_method(struct ktm_desc *d)
{
	if (d->flags & KTM_F_OUT_OF_LINE)
		ktm_switch_method(d, d->domain->engine);
	ktm_method_call(d->method, begin, d);

	if (d->flags & KTM_CRITICAL)
		ktm_go_critical(d);
	else if (d->flags & KTM_F_ESCALATE)
		ktm_go_serial(d, d->failure.cause);
	/* Even a body that reads nothing can publish data, so it must not run in a critical one. */
	else if ((d->flags & KTM_PRIVATIZE) && ktm_fence_is_held(d->domain))
		ktm_validate(d);

	if (ktm_suits_hardware(d))
		ktm_hardware.begin(d);
}

/* The body has cancelled. With nothing to undo, hardware need not abort and run it again. */
void ktm_leave_hardware(struct ktm_desc *d)
{
	if (!ktm_in_hardware(d) || ktm_hardware_part(d)->writes)
		return;
	ktm_hardware.commit(d, NULL);
	d->path = KTM_PATH_SOFTWARE;
	d->method = d->domain->engine;
}
