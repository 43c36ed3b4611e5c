// SPDX-License-Identifier: GPL-2.0
/*
 * Obstruction freedom against a real interrupt, for each mode and manager of
 * ktm_objects. A task stops inside a transaction, and a timer on its CPU must get a
 * payment through. Loading this module fails if one goes wrong.
 */
#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <linux/hrtimer.h>
#include <linux/ktm/compat.h>
#include <linux/module.h>
#include <linux/preempt.h>

#include "../objects/example.c"

#define BALANCE		100L
#define AMOUNT		30L

static struct ktm_obj_domain *bank;
static struct ktm_obj *from, *to;
static struct hrtimer timer;
static int timer_result;

static enum hrtimer_restart pay_from_interrupt(struct hrtimer *unused)
{
	WRITE_ONCE(timer_result, pay(bank, from, to, AMOUNT));
	return HRTIMER_NORESTART;
}

static void stand_still_for_the_timer(void)
{
	WRITE_ONCE(timer_result, -EINPROGRESS);
	hrtimer_start(&timer, 0, HRTIMER_MODE_REL_PINNED);
	/* Ends unless the timer's transaction waits for ours, which is the fault to find. */
	while (READ_ONCE(timer_result) == -EINPROGRESS)
		cpu_relax();
}

/* The first run is interrupted with both objects open. Returns how often it has run. */
static int pay_slowly(struct ktm_obj_tx *tx, void *arg)
{
	int ret = move_money(tx, &(struct transfer){ from, to, AMOUNT });
	int *runs = arg;

	if (!ret && ++*runs == 1)
		stand_still_for_the_timer();
	return ret ?: *runs;
}

static int audit(struct ktm_obj_tx *tx, void *unused)
{
	const long *left = ktm_obj_open_read(tx, from), *paid = ktm_obj_open_read(tx, to);

	if (IS_ERR(paid))
		return PTR_ERR(paid);
	return *left == BALANCE - 2 * AMOUNT && *paid == 2 * AMOUNT ? 0 : -EIO;
}

static int pay_twice(void)
{
	int runs = 0, ret;

	migrate_disable();
	ret = ktm_obj_run(bank, pay_slowly, &runs);
	migrate_enable();
	hrtimer_cancel(&timer);
	if (ret < 0)
		return ret;
	return timer_result ?: ret == 2 ? ktm_obj_run(bank, audit, NULL) : -EIO;
}

static int try_domain(enum ktm_obj_mode mode, ktm_obj_manager_t manager)
{
	const long balance = BALANCE;
	int ret;

	bank = ktm_obj_domain_create(mode, manager);
	from = ktm_obj_create(&balance, sizeof(balance), GFP_KERNEL);
	to = ktm_obj_create(NULL, sizeof(balance), GFP_KERNEL);
	ret = PTR_ERR_OR_ZERO(bank) ?: PTR_ERR_OR_ZERO(from) ?: PTR_ERR_OR_ZERO(to) ?: pay_twice();
	ktm_obj_destroy(to);
	ktm_obj_destroy(from);
	ktm_obj_domain_destroy(bank);
	if (ret)
		pr_err("error %d in mode %d with %ps: FAILURE\n", ret, mode, manager);
	return ret;
}

static int __init torture_objects_init(void)
{
	static const ktm_obj_manager_t managers[] = {
		ktm_obj_eager, ktm_obj_lazy, ktm_obj_polite, ktm_obj_oldest,
	};
	int ret = 0;

	hrtimer_setup(&timer, pay_from_interrupt, CLOCK_MONOTONIC, HRTIMER_MODE_REL_PINNED);
	for (enum ktm_obj_mode mode = 0; mode <= KTM_OBJ_READERS_OWN; mode++)
		for (unsigned int i = 0; !ret && i < ARRAY_SIZE(managers); i++)
			ret = try_domain(mode, managers[i]);
	if (!ret)
		pr_info("each interrupt got past a stopped transaction: SUCCESS\n");
	return ret;
}
module_init(torture_objects_init);

static void __exit torture_objects_exit(void)
{
}
module_exit(torture_objects_exit);

MODULE_DESCRIPTION("Test of ktm_objects against interrupts");
MODULE_LICENSE("GPL");
