// SPDX-License-Identifier: GPL-2.0
/* Loading and unloading ktm. Documentation/internals.rst is the map of the other files. */
#include <linux/init.h>
#include <linux/module.h>
#include <linux/moduleparam.h>

#include "compose.h"
#include "rtm.h"
#include "version.h"

/* Nothing reads this. It stays so that configurations that set it keep working. */
static unsigned int bypass_after = 4096;
module_param(bypass_after, uint, 0644);
MODULE_PARM_DESC(bypass_after, "Has no effect; accepted for compatibility (default 4096)");

static int __init ktm_init(void)
{
	int ret;

	ktm_graves_init();
	ktm_spare_logs_init();
	ret = ktm_backlog_init();
	if (ret)
		return ret;
	ret = ktm_descs_init();
	if (ret)
		goto free_backlog;
	ret = ktm_parallel_init();
	if (ret)
		goto free_descs;
	ret = ktm_contention_init();
	if (ret)
		goto stop_parallel;
	ktm_stats_init();
	ret = ktm_domains_init();
	if (ret)
		goto remove_stats;
	ktm_rtm_init();
	return 0;

remove_stats:
	ktm_stats_exit();
	ktm_contention_exit();
stop_parallel:
	ktm_parallel_exit();
free_descs:
	ktm_descs_exit();
free_backlog:
	ktm_backlog_exit();
	return ret;
}

/* Built in, ktm must be ready before the drivers that use it. */
subsys_initcall(ktm_init);

static void __exit ktm_exit(void)
{
	ktm_domains_exit();
	ktm_stats_exit();
	ktm_contention_exit();
	ktm_parallel_exit();
	ktm_descs_exit();
	ktm_backlog_exit();
}
module_exit(ktm_exit);

MODULE_DESCRIPTION("Transactional memory for kernel code");
MODULE_LICENSE("GPL");
KTM_MODULE_VERSION();
