// SPDX-License-Identifier: GPL-2.0
/*
 * Does one thing on request, the same way each time, so that a script can check
 * what the trace, the statistics and the log show of it:
 *
 *	echo events >/sys/module/ktm_probe/parameters/run
 *
 * The write fails if ktm did not answer as it should.
 */
#include <linux/async.h>
#include <linux/delay.h>
#include <linux/ktm/atomic.h>
#include <linux/module.h>
#include <linux/nmi.h>
#include <linux/spinlock.h>
#include <linux/string.h>

#include <asm/apic.h>

#define NMI_PATIENCE_MS	60000
#define NR_FREES	2000

static struct ktm_domain *domain;
static long word;
static DEFINE_SPINLOCK(lock);
static int nmi_result;

static int increment(struct ktm_tx *tx, void *unused)
{
	ktm_write(tx, &word, ktm_read(tx, &word) + 1);
	return 0;
tx_conflict:
	return -EAGAIN;
}

static int do_nothing(struct ktm_tx *tx, void *unused)
{
	return 0;
}

/* The first run loses to an attempt that commits inside it. */
static noinline int lose_once(void)
{
	struct ktm_tx *rival;
	int ret, runs = 0;

	ktm_atomic(tx, domain, ret, KTM_NO_HTM) {
		ret = increment(tx, NULL);
		if (runs++)
			break;
		rival = ktm_begin(domain, 0);
		if (!IS_ERR(rival))
			increment(rival, NULL);
		ret = ktm_commit(rival);
	}
	return ret ?: runs == 2 ? 0 : -EPROTO;
}

static void wake_the_waiter(void *unused)
{
	ktm_run(domain, KTM_NO_HTM, increment, NULL);
}

/* Its abort handler runs when it is already watching. */
static noinline int wait_once(void)
{
	long before = word;
	int ret;

	ktm_atomic(tx, domain, ret, KTM_MAY_SLEEP | KTM_NO_HTM) {
		if (ktm_read(tx, &word) == before)
			ret = ktm_on_abort(tx, wake_the_waiter, NULL) ?: KTM_WAIT;
	}
	return ret;
}

static noinline int compose(void)
{
	struct ktm_branch branches[] = { { do_nothing }, { do_nothing } };
	int ret, child_ret;

	ktm_atomic(tx, domain, ret, KTM_PRIVATIZE | KTM_NO_HTM) {
		ktm_read(tx, &word);
		ktm_release(tx, &word);
		ktm_nested(child, tx, child_ret, KTM_OPEN)
			child_ret = -ECANCELED;
		ret = ktm_parallel(tx, branches, ARRAY_SIZE(branches)) ?: ktm_irrevocable(tx) ?:
		      ktm_spin_lock(tx, &lock);
	}
	return ret;
}

static int cause_events(void)
{
	word = 0x10;
	return lose_once() ?: wait_once() ?: compose();
}

/* With bypass_after at 1, two blocks lock the built-in domain. An attempt then evicts one. */
static noinline int switch_methods(void)
{
	int ret = 0, runs = 0;

	migrate_disable();
	for (int i = 0; i < 3; i++)
		ret = ret ?: ktm_run(NULL, 0, increment, NULL);
	migrate_enable();
	if (ret)
		return ret;
	ktm_atomic(unfailing, NULL, ret, KTM_NOFAIL)
		increment(unfailing, NULL);
	if (ret)
		return ret;
	ktm_atomic(tx, NULL, ret) {
		if (!runs++)
			ktm_abort(ktm_begin(NULL, 0));
	}
	return ret ?: runs == 2 ? 0 : -EPROTO;
}

/* Each block leaves the counter 7 higher, by updates that it reads past and stores over. */
static int cause_updates(void)
{
	static atomic_t counters[2] __aligned(sizeof(long));
	int ret = 0;

	for (unsigned int i = 0; i < 8 && !ret; i++) {
		ktm_atomic(tx, domain, ret, i & 4 ? KTM_CRITICAL : 0) {
			int sum;

			ktm_atomic_add(tx, 2, &counters[0]);
			ktm_atomic_or(tx, BIT(i), &counters[1]);
			sum = ktm_atomic_read(tx, &counters[0]);
			if (i & 1)
				ktm_write(tx, &counters[0].counter, sum + 4);
			else
				ktm_atomic_add(tx, 4, &counters[0]);
			ktm_atomic_inc(tx, &counters[0]);
			if (i & 2)
				ktm_write(tx, &counters[1].counter, 0);
		}
	}
	return ret ?: atomic_read(&counters[0]) % 56 ? -EPROTO : 0;
}

static noinline int misuse(void)
{
	int ret;

	ktm_atomic(tx, domain, ret, KTM_READ_ONLY)
		ktm_write(tx, &word, 0);
	return ret == -EINVAL ? 0 : -EPROTO;
}

static int block_in_nmi(unsigned int type, struct pt_regs *regs)
{
	WRITE_ONCE(nmi_result, ktm_run(NULL, 0, increment, NULL));
	return NMI_HANDLED;
}

static int cause_nmi(void)
{
	long before = word;
	int ret;

	nmi_result = -ETIME;
	ret = register_nmi_handler(NMI_LOCAL, block_in_nmi, 0, KBUILD_MODNAME);
	if (ret)
		return ret;
	apic->send_IPI_mask(cpumask_of(get_cpu()), NMI_VECTOR);
	put_cpu();
	for (int ms = 0; ms < NMI_PATIENCE_MS && READ_ONCE(nmi_result) == -ETIME; ms += 20)
		msleep(20);
	unregister_nmi_handler(NMI_LOCAL, KBUILD_MODNAME);
	return nmi_result == -EINVAL && word == before ? 0 : -EPROTO;
}

static void create_with_engine(void *result, async_cookie_t cookie)
{
	struct ktm_config config = { .engine = "tl2" };
	struct ktm_domain *other = ktm_domain_create("async", &config);

	*(int *)result = IS_ERR(other) ? PTR_ERR(other) : ktm_run(other, 0, do_nothing, NULL);
	ktm_domain_destroy(other);
}

/* This is how the driver core runs a probe that may be asynchronous. */
static int probe_asynchronously(void)
{
	int result;

	async_synchronize_cookie(async_schedule(create_with_engine, &result) + 1);
	return result;
}

static int run(const char *what, const struct kernel_param *param)
{
	if (!domain)
		return -ENODEV;
	if (sysfs_streq(what, "events"))
		return cause_events();
	if (sysfs_streq(what, "switch"))
		return switch_methods();
	if (sysfs_streq(what, "updates"))
		return cause_updates();
	if (sysfs_streq(what, "misuse"))
		return misuse();
	if (sysfs_streq(what, "nmi"))
		return cause_nmi();
	if (sysfs_streq(what, "async"))
		return probe_asynchronously();
	return -EINVAL;
}
module_param_call(run, run, NULL, NULL, 0200);
MODULE_PARM_DESC(run, "What to do: events, switch, updates, misuse, nmi or async");

static int __init probe_init(void)
{
	struct ktm_config config = { .context = KTM_CTX_SLEEP };

	domain = ktm_domain_create("probe", &config);
	return PTR_ERR_OR_ZERO(domain);
}
module_init(probe_init);

static void queue_frees(struct ktm_domain *where)
{
	int ret;

	for (int i = 0; i < NR_FREES; i++) {
		ktm_atomic(tx, where, ret)
			ktm_free(tx, ktm_alloc(tx, 64));
		WARN_ON_ONCE(ret);
	}
}

/* Leaves frees pending in its own domain, and in the built-in one for ktm to deal with. */
static void __exit probe_exit(void)
{
	queue_frees(domain);
	ktm_domain_destroy(domain);
	queue_frees(NULL);
}
module_exit(probe_exit);

MODULE_DESCRIPTION("Makes ktm do one thing at a time");
MODULE_LICENSE("GPL");
