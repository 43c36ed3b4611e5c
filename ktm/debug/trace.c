// SPDX-License-Identifier: GPL-2.0
/* The one place where the trace events are defined. */
#include <linux/export.h>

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
