// SPDX-License-Identifier: GPL-2.0
/*
 * The hardware path: a block's first attempt inside Intel RTM.
 *
 * The body runs in place and keeps no logs. To run beside software transactions
 * it checks that the record of each line it touches is free, and stamps those
 * that it writes. The CPU aborts it if anyone then locks one, closes the gate or
 * moves the fence.
 *
 * Anything that needs a log leaves by XABORT. That also unwinds the stack, so the
 * block goes on from ktm_rtm_begin() as though its body had never run.
 */
#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <linux/export.h>
#include <linux/hash.h>
#include <linux/moduleparam.h>
#include <linux/printk.h>
#include <linux/sched/task_stack.h>

#include "attempt.h"
#include "engine.h"

/* Only an interrupt can abort an empty transaction, and not this many in a row. */
#define PROBE_TRIES	1000

DEFINE_STATIC_KEY_FALSE(ktm_rtm_key);
#if IS_MODULE(CONFIG_KTM_KUNIT_TEST)
EXPORT_SYMBOL_GPL(ktm_rtm_key);
#endif

static bool rtm = true;
static bool rtm_usable;

static void update_key(void)
{
	if (rtm)
		static_branch_enable(&ktm_rtm_key);
	else
		static_branch_disable(&ktm_rtm_key);
}

static int set_rtm(const char *value, const struct kernel_param *param)
{
	int ret = param_set_bool(value, param);

	if (!ret && rtm_usable)
		update_key();
	return ret;
}

static const struct kernel_param_ops rtm_ops = {
	.flags = KERNEL_PARAM_OPS_FL_NOARG,
	.set = set_rtm,
	.get = param_get_bool,
};
module_param_cb(rtm, &rtm_ops, &rtm, 0644);
MODULE_PARM_DESC(rtm, "Use Intel RTM where the CPU has it (default Y)");

static unsigned char rtm_tries = 3;
module_param(rtm_tries, byte, 0644);
MODULE_PARM_DESC(rtm_tries, "Hardware tries before a block runs in software (0-255, default 3)");

/*
 * Microcode or a hypervisor may leave RTM's flag set and abort every transaction. Blocks
 * would then give up their inline path for nothing.
 */
static bool can_commit(void)
{
	for (int i = 0; i < PROBE_TRIES; i++) {
		if (xbegin() == KTM_RTM_STARTED) {
			xend();
			return true;
		}
	}
	return false;
}

void ktm_rtm_init(void)
{
	const char *missing = rtm_missing();

	if (!missing && !can_commit())
		missing = "the CPU reports it, but every transaction aborts";
	if (missing) {
		pr_info("not using RTM: %s\n", missing);
		return;
	}
	kernel_param_lock(THIS_MODULE);
	rtm_usable = true;
	update_key();
	pr_info("%s\n", rtm ? "using RTM" : "not using RTM: the parameter rtm is off");
	kernel_param_unlock(THIS_MODULE);
}

/* Whatever the parameter says. */
bool ktm_rtm_is_usable(void)
{
	return rtm_usable;
}

bool ktm_rtm_is_on(void)
{
	return ktm_rtm_enabled();
}
EXPORT_SYMBOL_KTM_ENGINE(ktm_rtm_is_on);

static struct ktm_rtm_site *site_of(struct ktm_desc *d)
{
	return &d->rtm_sites[hash_long(d->site, KTM_RTM_SITE_BITS)];
}

/*
 * Put the gate and the fence in the read set before the body runs. Left until
 * commit, a body could meet a critical block's half-done stores and go astray.
 */
static void subscribe(struct ktm_desc *d)
{
	if ((atomic64_read(&d->domain->clock) & KTM_GATE_CLOSED) ||
	    (atomic64_read(ktm_fence(d->domain)) & KTM_FENCE_CRITICAL))
		xabort(KTM_HTM_EXIT_GATE);
	/* The parameter has just been turned off, so ktm_need_software() would do nothing. */
	if (!ktm_rtm_enabled())
		xabort(KTM_HTM_EXIT_SOFTWARE);
}

/* Returns inside a hardware transaction, or with the attempt left to software. */
void ktm_rtm_begin(struct ktm_desc *d)
{
	unsigned int tries = READ_ONCE(rtm_tries);
	enum ktm_rtm_step step;
	unsigned int status;

	/*
	 * A body that sleeps would have to abort first, or the next task could run inside its
	 * transaction. Nothing tells ktm that a body is about to sleep, so one that may stays out.
	 */
	if (!tries || (d->flags & (KTM_NO_HTM | KTM_F_SLEEPABLE)) ||
	    (d->state & KTM_S_DIVERTED & ~KTM_S_ENGINE) || !ktm_rtm_worth_trying(site_of(d)))
		return;

	do {
		status = xbegin();
		if (status == KTM_RTM_STARTED) {
			subscribe(d);
			d->state |= KTM_S_HARDWARE;
			d->hardware_reads = 0;
			d->hardware_writes = 0;
			ktm_update_limits(d);
			return;
		}
		ktm_count(d->domain, KTM_STAT_HARDWARE_ABORTS);
		ktm_count_site(d, KTM_SITE_HARDWARE_ABORTS, NULL);
		ktm_trace(htm_abort, d, status, d->site);

		step = ktm_rtm_next_step(status);
		if (step == KTM_RTM_WAIT_FOR_GATE)
			ktm_gate_wait(d);
	} while (step != KTM_RTM_GIVE_UP && --tries);

	ktm_rtm_gave_up(site_of(d), status);
}

void ktm_rtm_end(struct ktm_desc *d)
{
	xend();
	ktm_rtm_committed(site_of(d));
}

/* Only software can clear a mark or wake a waiter; a commit in flight is soon over. */
static void check_record(u64 record, u64 needs_software)
{
	if (record & KTM_LOCKED)
		xabort(KTM_HTM_EXIT_RECORD);
	if (record & needs_software)
		xabort(KTM_HTM_EXIT_SOFTWARE);
}

unsigned long ktm_rtm_read(struct ktm_desc *d, const void *addr, unsigned int size)
{
	if (unlikely(d->state & KTM_S_ENGINE))
		d->domain->engine->hardware_read(d, addr);
	else
		check_record(atomic64_read(ktm_record(d, addr)), KTM_MARKED);
	d->hardware_reads++;
	return __ktm_peek(addr, size);
}

static void stamp(struct ktm_desc *d, atomic64_t *record, u64 clock)
{
	u64 old = atomic64_read(record);
	u64 version = ktm_next_version(old, clock);

	check_record(old, KTM_MARKED | KTM_WATCHED);
	/* Only a commit in software looks for the long readers that it disturbs. */
	if (ktm_footprints_exist(&d->domain->long_reads))
		xabort(KTM_HTM_EXIT_SOFTWARE);
	if (ktm_tick_due(version, clock))
		ktm_tick(d->domain, clock);
	atomic64_set(record, version);
}

void ktm_rtm_write(struct ktm_desc *d, void *addr, unsigned long value, unsigned int size)
{
	u64 clock = atomic64_read(&d->domain->clock);

	/* Whether that frame is still there at commit is a question for the write log. */
	if (IS_ENABLED(CONFIG_KTM_DEBUG) && object_is_on_stack(addr))
		xabort(KTM_HTM_EXIT_SOFTWARE);

	if (likely(!(d->state & KTM_S_ENGINE)))
		stamp(d, ktm_record(d, addr), clock);
	else if (clock >= KTM_OBSERVER)
		xabort(KTM_HTM_EXIT_SOFTWARE);
	ktm_poke(addr, size, value);
	d->hardware_writes++;
}
