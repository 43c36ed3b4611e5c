// SPDX-License-Identifier: GPL-2.0
/* Races a plain write against ktm's own accesses, to show that KCSAN fails a test for it. */
#include <linux/jiffies.h>
#include <linux/kthread.h>
#include <linux/ktm.h>
#include <linux/module.h>
#include <linux/sched.h>

static long word;

static int write_plainly(void *unused)
{
	while (!kthread_should_stop()) {
		word++;
		cond_resched();
	}
	return 0;
}

static int __init race_init(void)
{
	struct task_struct *writer = kthread_run(write_plainly, NULL, "race");
	unsigned long end = jiffies + HZ;
	int ret = 0;

	if (IS_ERR(writer))
		return PTR_ERR(writer);
	while (!ret && time_before(jiffies, end)) {
		ktm_atomic(tx, NULL, ret)
			ktm_write(tx, &word, 0);
	}
	kthread_stop(writer);
	return ret;
}
module_init(race_init);

static void __exit race_exit(void)
{
}
module_exit(race_exit);

MODULE_DESCRIPTION("Has a data race when it is loaded");
MODULE_LICENSE("GPL");
