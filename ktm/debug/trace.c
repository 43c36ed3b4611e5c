// SPDX-License-Identifier: GPL-2.0
/* The one place where the trace events are defined. */
#include <linux/export.h>
#include <linux/ktm.h>
#include <linux/ktm/pinned.h>

#include "trace.h"

DEFINE_STATIC_KEY_FALSE(__ktm_watched);
EXPORT_SYMBOL_GPL(__ktm_watched);

/* Keep blocks off the inline path, which has no events. The result suits a tracepoint. */
int ktm_watch_start(void)
{
	static_branch_inc(&__ktm_watched);
	return 0;
}

void ktm_watch_stop(void)
{
	static_branch_dec(&__ktm_watched);
}

#define CREATE_TRACE_POINTS
#include <trace/events/ktm.h>
#include <trace/events/ktm_history.h>

/* The suites hang probes on these, to stop a transaction in the middle of a step. */
#if IS_MODULE(CONFIG_KTM_KUNIT_TEST)
EXPORT_TRACEPOINT_SYMBOL_GPL(ktm_begin);
EXPORT_TRACEPOINT_SYMBOL_GPL(ktm_commit);
EXPORT_TRACEPOINT_SYMBOL_GPL(ktm_abort);
EXPORT_TRACEPOINT_SYMBOL_GPL(ktm_wait);
EXPORT_TRACEPOINT_SYMBOL_GPL(ktm_serialize);
#endif
