// SPDX-License-Identifier: GPL-2.0
/*
 * A torture test for ktm: parameters, the course of a run, and its verdict.
 *
 * A run is a series of rounds. A round ends once every actor and every kind of
 * operation has made progress in it, and fails if that takes too long. So a slow
 * machine makes a run longer, and never makes it pass with something left out.
 */
#include <linux/completion.h>
#include <linux/jiffies.h>
#include <linux/kthread.h>
#include <linux/ktm/compat.h>
#include <linux/module.h>
#include <linux/random.h>
#include <linux/string.h>

#include "torture.h"

#define POLL_MS		50
#define ERRORS_SHOWN	10
#define MAX_SECONDS	(7 * 24 * 3600)

static char *engine;
module_param(engine, charp, 0444);
MODULE_PARM_DESC(engine, "The engine (default: ktm's default)");

static char *context = "any";
module_param(context, charp, 0444);
MODULE_PARM_DESC(context, "The domain's context: any (default), bh, task or sleep");

static unsigned int records;
module_param(records, uint, 0444);
MODULE_PARM_DESC(records, "The size of the domain's table (default 0: ktm's default)");

static bool privatize;
module_param(privatize, bool, 0444);
MODULE_PARM_DESC(privatize, "Make every commit privatize (default N)");

static unsigned int threads;
module_param(threads, uint, 0444);
MODULE_PARM_DESC(threads, "Threads, at most 256 (default 0: one more than there are CPUs)");

static unsigned int duration;
module_param(duration, uint, 0444);
MODULE_PARM_DESC(duration, "Seconds to run (default 0: until unloaded)");

static char *mix = "";
module_param(mix, charp, 0444);
MODULE_PARM_DESC(mix, "Operations and weights, such as transfer:9,audit (default: all)");

static unsigned long long seed;
module_param(seed, ullong, 0444);
MODULE_PARM_DESC(seed, "Seeds the actors' choices (default 0: at random)");

static bool hotplug;
module_param(hotplug, bool, 0444);
MODULE_PARM_DESC(hotplug, "Take CPUs offline and back (default N)");

static bool pressure;
module_param(pressure, bool, 0444);
MODULE_PARM_DESC(pressure, "Use up free memory, again and again (default N)");

static bool switching;
module_param(switching, bool, 0444);
MODULE_PARM_DESC(switching, "Switch between records and the lock every few blocks (default N)");

static unsigned int stall = 120;
module_param(stall, uint, 0444);
MODULE_PARM_DESC(stall, "Seconds without progress that are a failure (default 120)");

static char *broken = "none";
module_param(broken, charp, 0444);
MODULE_PARM_DESC(broken, "Plant a fault in the test: none (default), racy, lossy or starved");

static bool finished;
module_param(finished, bool, 0444);
MODULE_PARM_DESC(finished, "Result: Y once the verdict is in the log");

static const char * const context_names[] = {
	[KTM_CTX_ANY]	= "any",
	[KTM_CTX_BH]	= "bh",
	[KTM_CTX_TASK]	= "task",
	[KTM_CTX_SLEEP]	= "sleep",
};

struct ktm_domain *torture_domain;
struct ktm_config torture_config;

static struct task_struct *referee;
static DECLARE_COMPLETION(referee_started);
static atomic_t errors;

/* In jiffies. */
unsigned long torture_patience(void)
{
	return (unsigned long)stall * HZ;
}

void torture_fail(const char *format, ...)
{
	va_list args;
	struct va_format message = { .fmt = format, .va = &args };

	if (atomic_inc_return(&errors) > ERRORS_SHOWN)
		return;
	va_start(args, format);
	pr_err("error: %pV\n", &message);
	va_end(args);
}

void torture_expect(const char *what, long found, long expected)
{
	if (found != expected)
		torture_fail("%s: %ld, expected %ld", what, found, expected);
}

static bool all_progressed(bool complain)
{
	bool mix_did = torture_mix_progressed(complain);
	bool switched = torture_switching_progressed(complain);

	return torture_actors_progressed(complain) && mix_did && switched;
}

static void run_round(void)
{
	unsigned long deadline = jiffies + torture_patience();

	torture_actors_begin_round();
	torture_mix_begin_round();
	torture_switching_begin_round();
	do {
		msleep(POLL_MS);
	} while (!atomic_read(&errors) && !all_progressed(time_after(jiffies, deadline)));
}

static int referee_thread(void *unused)
{
	unsigned long start = jiffies;
	unsigned long end = start + (unsigned long)duration * HZ;

	complete(&referee_started);
	do {
		run_round();
	} while (!atomic_read(&errors) && !kthread_should_stop() &&
		 (!duration || time_before(jiffies, end)));

	torture_actors_stop();
	torture_check_accounts();
	torture_mix_report();
	torture_switching_report();
	torture_actors_report();
	pr_alert("context=%s seed=%llu: %d errors in %lu s: %s\n", context, seed,
		 atomic_read(&errors), (jiffies - start) / HZ,
		 atomic_read(&errors) ? "FAILURE" : "SUCCESS");
	WRITE_ONCE(finished, true);

	/* The module's exit collects this thread. */
	while (!kthread_should_stop())
		schedule_timeout_interruptible(HZ);
	return 0;
}

static int refuse(const char *what)
{
	pr_err("bad parameter: %s\n", what);
	return -EINVAL;
}

static int read_parameters(void)
{
	int index = match_string(context_names, ARRAY_SIZE(context_names), context);

	if (index < 0)
		return refuse("context");
	if (threads > TORTURE_MAX_THREADS)
		return refuse("threads");
	if (duration > MAX_SECONDS)
		return refuse("duration");
	if (!stall || stall > MAX_SECONDS)
		return refuse("stall");
	if (hotplug && !torture_can_hotplug())
		return refuse("hotplug, with no CPU that can go offline");
	if (torture_broken_init(broken))
		return refuse("broken");

	finished = false;
	threads = threads ?: min_t(unsigned int, num_online_cpus() + 1, TORTURE_MAX_THREADS);
	seed = seed ?: get_random_u32();
	torture_config = (struct ktm_config){
		.engine = engine,
		.context = index,
		.records = records,
		.flags = privatize ? KTM_PRIVATIZE : 0,
	};
	if (switching)
		torture_switching_init();
	return torture_mix_init(mix) ? refuse("mix") : 0;
}

static int start_run(void)
{
	int ret;

	pr_info("engine=%s context=%s records=%u privatize=%d threads=%u duration=%u mix=%s seed=%llu hotplug=%d pressure=%d switching=%d broken=%s\n",
		engine ?: "(default)", context, records, privatize, threads, duration, mix, seed,
		hotplug, pressure, switching, broken);
	ret = torture_actors_start(threads, seed, hotplug, pressure);
	if (ret)
		return ret;

	referee = kthread_run(referee_thread, NULL, "ktm_referee");
	if (IS_ERR(referee)) {
		torture_actors_stop();
		return PTR_ERR(referee);
	}
	/* A thread that is stopped before it has started never runs. */
	wait_for_completion(&referee_started);
	return 0;
}

static void free_all(void)
{
	torture_actors_free();
	ktm_domain_destroy(torture_domain);
	torture_flows_exit();
	torture_nodes_exit();
}

static int __init torture_init(void)
{
	int ret = read_parameters();

	if (ret)
		return ret;
	torture_domain = ktm_domain_create("torture", &torture_config);
	if (IS_ERR(torture_domain))
		return PTR_ERR(torture_domain);

	ret = torture_nodes_init() ?: torture_flows_init() ?: start_run();
	if (ret)
		free_all();
	return ret;
}
module_init(torture_init);

static void __exit torture_exit(void)
{
	kthread_stop(referee);
	free_all();
}
module_exit(torture_exit);

MODULE_DESCRIPTION("Torture test for ktm");
KTM_IMPORT_NS(KTM_ENGINE);
KTM_IMPORT_NS(KTM_TORTURE);
MODULE_LICENSE("GPL");
