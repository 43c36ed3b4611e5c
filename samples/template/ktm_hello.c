// SPDX-License-Identifier: GPL-2.0
/* A module to start from: copy this directory, and rename ktm_hello. */
#include <linux/ktm.h>
#include <linux/module.h>

static char *engine;
module_param(engine, charp, 0444);
MODULE_PARM_DESC(engine, "The algorithm to use (default: orec)");

struct account {
	long balance;
};

static struct ktm_domain *bank;
static struct account checking = { .balance = 100 }, savings;

static int transfer(struct account *from, struct account *to, long amount)
{
	int ret;

	ktm_atomic(tx, bank, ret) {
		long have = ktm_read(tx, &from->balance);

		if (have < amount) {
			ret = -ENOSPC;	/* discards the block's writes */
			break;
		}
		ktm_write(tx, &from->balance, have - amount);
		ktm_write(tx, &to->balance, ktm_read(tx, &to->balance) + amount);
	}
	return ret;
}

static int __init hello_init(void)
{
	struct ktm_config config = { .engine = engine, .context = KTM_CTX_TASK };
	int ret;

	bank = ktm_domain_create(KBUILD_MODNAME, &config);
	if (IS_ERR(bank))
		return PTR_ERR(bank);

	ret = transfer(&checking, &savings, 30);
	if (ret) {
		ktm_domain_destroy(bank);
		return ret;
	}
	/* Nothing else uses the accounts yet, so plain loads will do. */
	pr_info(KBUILD_MODNAME ": checking %ld, savings %ld\n", checking.balance, savings.balance);
	return 0;
}
module_init(hello_init);

static void __exit hello_exit(void)
{
	ktm_domain_destroy(bank);
}
module_exit(hello_exit);

MODULE_DESCRIPTION("A first user of ktm");
MODULE_LICENSE("GPL");
