// SPDX-License-Identifier: GPL-2.0
/* Loading and unloading ktm. Documentation/internals.rst is the map of the other files. */
#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <linux/init.h>
#include <linux/module.h>

#include "block/backlog.h"
#include "block/cache.h"
#include "block/pinned.h"
#include "block/reclaim.h"
#include "compose/hooks.h"
#include "compose/parallel.h"

static int __init ktm_init(void)
{
	int ret;

	ktm_spare_logs_init();
	ret = ktm_reclaim_init();
	if (ret)
		return ret;
	ret = ktm_backlog_init();
	if (ret)
		goto free_reclaim;
	ret = ktm_descs_init(ktm_compose_hooks.desc_size);
	if (ret)
		goto free_backlog;
	ret = ktm_parallel_init();
	if (ret)
		goto free_descs;
	ret = ktm_contention_init();
	if (ret)
		goto stop_parallel;
	ktm_stats_init();
	__ktm_builtin_domain = ktm_domain_create("default", NULL);
	ret = PTR_ERR_OR_ZERO(__ktm_builtin_domain);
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
free_reclaim:
	ktm_reclaim_exit();
	return ret;
}

/* Built in, ktm must be ready before the drivers that use it. */
subsys_initcall(ktm_init);

static void __exit ktm_exit(void)
{
	struct ktm_domain *domain;

	while ((domain = ktm_newest_domain())) {
		if (domain != __ktm_builtin_domain)
			pr_warn("domain %s was never destroyed\n", domain->name);
		ktm_domain_destroy(domain);
	}
	ktm_stats_exit();
	ktm_contention_exit();
	ktm_parallel_exit();
	ktm_pinned_exit();
	ktm_descs_exit();
	ktm_backlog_exit();
	ktm_reclaim_exit();
}
module_exit(ktm_exit);

MODULE_DESCRIPTION("Transactional memory for kernel code");
MODULE_LICENSE("GPL");
__KTM_MODULE_VERSION();
