// SPDX-License-Identifier: GPL-2.0
/* Makes one mistake that could deadlock, with no block going serial, for lockdep to report. */
#include <linux/ktm.h>
#include <linux/module.h>
#include <linux/sched/mm.h>
#include <linux/spinlock.h>
#include <linux/string.h>

static char *mistake = "";
module_param(mistake, charp, 0);
MODULE_PARM_DESC(mistake, "ktm-lock, plain-lock, domains or reclaim");

static DEFINE_SPINLOCK(first);
static DEFINE_SPINLOCK(second);

static int do_nothing(struct ktm_tx *tx, void *unused)
{
	return 0;
}

static int lock_through_ktm(struct ktm_tx *tx, void *unused)
{
	return ktm_spin_lock(tx, &first) ?: ktm_spin_lock(tx, &second);
}

static int lock_plainly(struct ktm_tx *tx, void *unused)
{
	spin_lock(&second);
	spin_unlock(&second);
	return 0;
}

static int enter_domain(struct ktm_tx *tx, void *domain)
{
	return ktm_run(domain, 0, do_nothing, NULL);
}

static void make_mistake(struct ktm_domain *domain)
{
	unsigned long flags;

	if (!strcmp(mistake, "ktm-lock")) {
		ktm_run(domain, 0, lock_through_ktm, NULL);
		spin_lock_irqsave(&second, flags);
		ktm_run(domain, 0, do_nothing, NULL);
		spin_unlock_irqrestore(&second, flags);
	} else if (!strcmp(mistake, "plain-lock")) {
		ktm_run(domain, 0, lock_plainly, NULL);
		spin_lock(&second);
		ktm_run(domain, 0, do_nothing, NULL);
		spin_unlock(&second);
	} else if (!strcmp(mistake, "domains")) {
		ktm_run(domain, 0, enter_domain, NULL);
		ktm_run(NULL, 0, enter_domain, domain);
	} else if (!strcmp(mistake, "reclaim")) {
		/* This stands for a shrinker. */
		fs_reclaim_acquire(GFP_KERNEL);
		ktm_run(domain, KTM_MAY_SLEEP, do_nothing, NULL);
		fs_reclaim_release(GFP_KERNEL);
	}
}

static int __init order_init(void)
{
	struct ktm_domain *domain = ktm_domain_create("order", NULL);

	if (IS_ERR(domain))
		return PTR_ERR(domain);
	make_mistake(domain);
	ktm_domain_destroy(domain);
	return 0;
}
module_init(order_init);

static void __exit order_exit(void)
{
}
module_exit(order_exit);

MODULE_DESCRIPTION("Gets a lock order wrong when it is loaded");
MODULE_LICENSE("GPL");
