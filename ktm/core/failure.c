// SPDX-License-Identifier: GPL-2.0
/*
 * Failing an attempt. The first failure sticks: every later call does nothing,
 * and whoever ends the attempt acts on it.
 */
#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <linux/printk.h>
#include <linux/ratelimit.h>

#include "failure.h"

void ktm_fail(struct ktm_desc *d, int error, enum ktm_reason reason)
{
	if (!ktm_use_logs(d))
		return;
	d->tx.error = error;
	d->failure.reason = reason;
	d->state |= KTM_S_FAILED;
	ktm_update_limits(d);
}
EXPORT_SYMBOL_KTM_ENGINE(ktm_fail);

/* A rival has got in the way at @addr. The read entries before number @read are still good. */
void ktm_conflict(struct ktm_desc *d, const void *addr, unsigned int read)
{
	ktm_count(d->domain, KTM_STAT_CONFLICTS);
	ktm_count_site(d, KTM_SITE_CONFLICTS, addr);
	ktm_trace(conflict, d, addr, d->site);
	d->failure.read = read;
	ktm_fail(d, -EAGAIN, KTM_REASON_CONFLICT);
}
EXPORT_SYMBOL_KTM_ENGINE(ktm_conflict);

/* The caller has dealt with the failure, and the attempt goes on. */
void ktm_clear_failure(struct ktm_desc *d)
{
	d->tx.error = 0;
	d->state &= ~KTM_S_FAILED;
	ktm_update_limits(d);
}

/*
 * What a call returns to the body. A KTM_NOFAIL attempt that stores in place cannot be
 * discarded, so there a lack of memory or of room fails only the call.
 */
int ktm_call_result(struct ktm_desc *d)
{
	int error = d->tx.error;

	if ((error == -ENOMEM || error == -E2BIG) && (d->flags & KTM_NOFAIL) && ktm_is_critical(d))
		ktm_clear_failure(d);
	return error;
}

/* This is no WARN: many machines run with panic_on_warn, and the caller gets an error. */
void ktm_report_misuse(const char *what, unsigned long site)
{
	ktm_need_software();
	pr_err_ratelimited("misuse at %pS: %s\n", (void *)site, what);
}

/* A failed attempt reads zeroes, so what it does next is no mistake of its author's. */
static void ktm_refuse(struct ktm_desc *d, int error, const char *what, unsigned long site)
{
	if (!ktm_use_logs(d))
		return;
	/* A branch that fails runs again in its parent, which reports it. */
	if (d->role != KTM_ROLE_BRANCH)
		ktm_report_misuse(what, site);
	ktm_fail(d, error, KTM_REASON_ERROR);
}

void ktm_misuse(struct ktm_desc *d, const char *what, unsigned long site)
{
	ktm_refuse(d, -EINVAL, what, site);
}

void ktm_deadlock(struct ktm_desc *d, const char *what)
{
	ktm_refuse(d, -EDEADLK, what, d->site);
}
