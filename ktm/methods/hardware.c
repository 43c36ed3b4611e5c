// SPDX-License-Identifier: GPL-2.0
/*
 * The hardware method: an attempt inside Intel RTM.
 *
 * The body runs in place and keeps no logs. To run beside software transactions it shows
 * each access to the domain's engine, which reads the metadata that a rival would change.
 * The CPU aborts it if anyone then does, or closes the gate or moves the fence.
 *
 * Anything that needs a log leaves by XABORT. That also unwinds the stack, so the block
 * goes on from ktm_hardware_begin() as though its body had never run.
 */
#include <linux/hash.h>
#include <linux/moduleparam.h>
#include <linux/sched/task_stack.h>

#include "hardware.h"

static unsigned char rtm_tries = 3;
module_param(rtm_tries, byte, 0644);
MODULE_PARM_DESC(rtm_tries, "Hardware tries before a block runs in software (0-255, default 3)");

static struct ktm_rtm_site *ktm_hardware_site(struct ktm_desc *d)
{
	return &ktm_hardware_part(d)->sites[hash_long(d->site, KTM_RTM_SITE_BITS)];
}

/*
 * Put the gate and the fence in the read set before the body runs. Left until
 * commit, a body could meet a critical block's half-done stores and go astray.
 */
static void ktm_hardware_subscribe(struct ktm_desc *d)
{
	/* This is the fence of the attempt's own table, so one that has been replaced aborts it. */
	u64 fence = atomic64_read(d->tx.table.records + __KTM_FENCE_SLOT);

	if (ktm_gate_is_closed(d->domain) || (fence & KTM_FENCE_CRITICAL))
		xabort(KTM_HTM_EXIT_GATE);
	/* The parameter has just been turned off, so ktm_need_software() would do nothing. */
	if (!ktm_rtm_enabled())
		xabort(KTM_HTM_EXIT_SOFTWARE);
}

/* Returns inside a hardware transaction, or with the attempt left to the method that it had. */
static void ktm_hardware_begin(struct ktm_desc *d)
{
	unsigned int tries = READ_ONCE(rtm_tries);
	enum ktm_rtm_step step;
	unsigned int status;

	if (!tries || !ktm_rtm_worth_trying(ktm_hardware_site(d)))
		return;
	do {
		status = xbegin();
		if (status == KTM_RTM_STARTED) {
			ktm_hardware_subscribe(d);
			ktm_hardware_part(d)->reads = 0;
			ktm_hardware_part(d)->writes = 0;
			d->path = KTM_PATH_HARDWARE;
			ktm_switch_method(d, &ktm_hardware);
			return;
		}
		ktm_count(d->domain, KTM_STAT_HARDWARE_ABORTS);
		ktm_count_site(d, KTM_SITE_HARDWARE_ABORTS, NULL);
		ktm_trace(htm_abort, d, status, d->site);

		step = ktm_rtm_next_step(status);
		if (step == KTM_RTM_WAIT_FOR_GATE)
			ktm_gate_wait(d);
	} while (step != KTM_RTM_GIVE_UP && --tries);

	ktm_rtm_gave_up(ktm_hardware_site(d), status);
}

static bool ktm_hardware_read(struct ktm_desc *d, struct ktm_read_entry *fresh)
{
	d->domain->engine->hardware_read(d, fresh->addr, !ktm_hardware_part(d)->reads++);
	fresh->value = __ktm_peek(fresh->addr, ktm_read_size(fresh));
	return true;
}

static void ktm_hardware_announce(struct ktm_desc *d, const void *addr)
{
	/* Only a write log can tell whether that frame is still there at commit. */
	if (IS_ENABLED(CONFIG_KTM_DEBUG) && object_is_on_stack(addr))
		xabort(KTM_HTM_EXIT_SOFTWARE);

	if (d->domain->engine->hardware_write)
		d->domain->engine->hardware_write(d, addr);
	else if (atomic64_read(&d->domain->clock) >= KTM_OBSERVER)
		xabort(KTM_HTM_EXIT_SOFTWARE);
	ktm_hardware_part(d)->writes++;
}

static void ktm_hardware_write(struct ktm_desc *d, void *addr, unsigned long value,
			       unsigned int size)
{
	ktm_hardware_announce(d, addr);
	__ktm_poke(addr, size, value);
}

/* An update reads memory, so like a read it must not meet a commit that is under way. */
static bool ktm_hardware_update(struct ktm_desc *d, struct ktm_write_entry *entries,
				unsigned int count)
{
	d->domain->engine->hardware_read(d, entries->addr, !ktm_hardware_part(d)->reads++);
	ktm_hardware_announce(d, entries->addr);
	return ktm_update_now(d, entries, &entries->replaced);
}

static bool ktm_hardware_commit(struct ktm_desc *d, struct ktm_flight *flight)
{
	xend();
	ktm_rtm_committed(ktm_hardware_site(d));
	return true;
}

/* It has no @validate, because the CPU does that, and whatever asks has left by XABORT. */
const struct ktm_method ktm_hardware = {
	.name		= "hardware",
	.features	= KTM_FEATURE_OWN_FENCE | KTM_FEATURE_ALONE | KTM_FEATURE_IN_PLACE,
	.begin		= ktm_hardware_begin,
	.read		= ktm_hardware_read,
	.write		= ktm_hardware_write,
	.update		= ktm_hardware_update,
	.commit		= ktm_hardware_commit,
};
