// SPDX-License-Identifier: GPL-2.0
/*
 * Inserting this module counts one column of the table, and logs it.
 */
#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <linux/module.h>
#include <linux/string.h>

#include "cost.h"

#define STEPS	16384

static char *column = "default";
module_param(column, charp, 0444);
MODULE_PARM_DESC(column, "lock, nofail, or any other name for blocks without a flag");

static char *rows[16];
static unsigned int nr_rows;
module_param_array(rows, charp, &nr_rows, 0444);
MODULE_PARM_DESC(rows, "The operations to count");

static bool sabotage;
module_param(sabotage, bool, 0444);
MODULE_PARM_DESC(sabotage, "Count a step that does nothing, to see the check fail");

static int lazy_step(struct ktm_domain *domain, unsigned int i)
{
	return 0;
}

static cost_step_t *step_of(const struct cost_operation *operation)
{
	if (sabotage)
		return lazy_step;
	if (!strcmp(column, "lock"))
		return operation->lock;
	return strcmp(column, "nofail") ? operation->block : operation->nofail;
}

/* Each has a new domain, so that none inherits what another has taught the policy. */
static int count_operation(const struct cost_operation *operation)
{
	struct cost_run run = {
		.row = operation->name,
		.column = column,
		.domain = ktm_domain_create("cost", &(struct ktm_config){}),
		.step = step_of(operation),
		.warm_up = COST_WARM_UP,
		.steps = STEPS,
		.frees = operation->frees,
	};
	int ret;

	if (IS_ERR(run.domain))
		return PTR_ERR(run.domain);
	ret = operation->prepare();
	if (!ret) {
		ret = cost_count(&run);
		if (!ret && !operation->holds(COST_WARM_UP + STEPS))
			ret = -EIO;
		if (operation->release)
			operation->release();
	}
	ktm_domain_destroy(run.domain);
	return cost_report(&run, ret);
}

static int __init ktm_cost_init(void)
{
	pr_info("compiler %s\n", __VERSION__);
	for (unsigned int i = 0; i < nr_rows; i++) {
		const struct cost_operation *operation = cost_operations;
		int ret;

		while (operation->name && strcmp(operation->name, rows[i]))
			operation++;
		ret = operation->name ? count_operation(operation) : cost_unknown(rows[i]);
		if (ret)
			return ret;
	}
	return 0;
}
module_init(ktm_cost_init);

static void __exit ktm_cost_exit(void)
{
}
module_exit(ktm_cost_exit);

MODULE_DESCRIPTION("Counts the instructions of ktm's blocks, and of the same code under a lock");
MODULE_LICENSE("GPL");
