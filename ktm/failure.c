// SPDX-License-Identifier: GPL-2.0
/*
 * Failing an attempt. The first failure sticks: every later call does nothing,
 * and whoever ends the attempt acts on it.
 */
#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <linux/delay.h>
#include <linux/minmax.h>
#include <linux/printk.h>
#include <linux/ratelimit.h>

#include "engine.h"

void ktm_fail(struct ktm_desc *d, int error, enum ktm_reason reason)
{
	if (!ktm_enter(d))
		return;
	d->tx.error = error;
	d->reason = reason;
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
	d->failed_read = read;
	ktm_fail(d, -EAGAIN, KTM_REASON_CONFLICT);
}
EXPORT_SYMBOL_KTM_ENGINE(ktm_conflict);

/* The caller has dealt with the failure, and the attempt goes on. */
void ktm_forgive(struct ktm_desc *d)
{
	d->tx.error = 0;
	d->state &= ~KTM_S_FAILED;
	ktm_update_limits(d);
}

/* Not a WARN: many machines run with panic_on_warn, and the caller gets an error anyway. */
void ktm_report_misuse(const char *what, unsigned long site)
{
	ktm_need_software();
	pr_err_ratelimited("misuse at %pS: %s\n", (void *)site, what);
}

/* A failed attempt reads zeroes, so what it does next is no mistake of its author's. */
static void refuse(struct ktm_desc *d, int error, const char *what, unsigned long site)
{
	if (!ktm_enter(d))
		return;
	/* A branch that fails runs again in its parent, which reports it. */
	if (!(d->flags & KTM_F_BRANCH))
		ktm_report_misuse(what, site);
	ktm_fail(d, error, KTM_REASON_ERROR);
}

void ktm_misuse(struct ktm_desc *d, const char *what, unsigned long site)
{
	refuse(d, -EINVAL, what, site);
}

void ktm_deadlock(struct ktm_desc *d, const char *what)
{
	refuse(d, -EDEADLK, what, d->site);
}

/* Random, so that rivals fall out of step; one of them then runs with its lines to itself. */
void ktm_back_off(struct ktm_desc *d, unsigned int setbacks)
{
	/* A caller that cannot be preempted holds others up while it pauses. */
	unsigned int limit = preemptible() ? KTM_BACKOFF_LIMIT_NS : KTM_BACKOFF_NS;
	unsigned int doublings = min_t(unsigned int, setbacks, KTM_MAX_RERUNS) - 1;
	unsigned int longest = min_t(unsigned int, KTM_BACKOFF_NS << doublings, limit);

	ndelay(ktm_random(d) * longest >> 16);
}
