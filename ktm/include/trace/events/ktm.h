/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What transactions do. Every event names its domain, and an id that tells one
 * running attempt from another. See Documentation/tracing.rst.
 */
#undef TRACE_SYSTEM
#define TRACE_SYSTEM ktm

#if !defined(_TRACE_KTM_H) || defined(TRACE_HEADER_MULTI_READ)
#define _TRACE_KTM_H

#include <linux/ktm.h>
#include <linux/ktm/trace.h>
#include <linux/tracepoint.h>

KTM_TRACE_ENUMS(KTM_PATHS)
KTM_TRACE_ENUMS(KTM_REASONS)
KTM_TRACE_ENUMS(KTM_CAUSES)
KTM_TRACE_ENUMS(KTM_CHOICES)
KTM_TRACE_ENUMS(KTM_HTM_EXITS)
KTM_TRACE_ENUMS(KTM_HANDLER_KINDS)
KTM_TRACE_ENUMS(KTM_LOCK_KINDS)
KTM_TRACE_ENUMS(KTM_FLAG_NAMES)

/* An event with two fields: the u32 @a, and @b, which is passed as @arg and kept as @type. */
#define __KTM_PAIR_EVENT(name, a, arg, type, b, format, ...)				\
TRACE_EVENT_FN(name,									\
	TP_PROTO(const char *domain, u32 id, u32 a, arg b),				\
	TP_ARGS(domain, id, a, b),							\
	TP_STRUCT__entry(ktm_trace_who_fields __field(u32, a) __field(type, b)),	\
	TP_fast_assign(ktm_trace_who_assign(); __entry->a = a; __entry->b = (type)b;),	\
	TP_printk("domain=%s id=%x " format, __get_str(domain), __entry->id, __VA_ARGS__),	\
	ktm_watch_start, ktm_watch_stop)

TRACE_EVENT_FN(ktm_begin,
	TP_PROTO(const char *domain, u32 id, u32 attempt, u32 flags, unsigned long site),
	TP_ARGS(domain, id, attempt, flags, site),
	TP_STRUCT__entry(
		ktm_trace_who_fields
		__field(u32, attempt)
		__field(u32, flags)
		__field(void *, site)
	),
	TP_fast_assign(
		ktm_trace_who_assign();
		__entry->attempt = attempt;
		__entry->flags = flags;
		__entry->site = (void *)site;
	),
	TP_printk("domain=%s id=%x attempt=%u flags=%s site=%pS",
		  __get_str(domain), __entry->id, __entry->attempt,
		  ktm_trace_flags(__entry->flags), __entry->site),
	ktm_watch_start, ktm_watch_stop
);

TRACE_EVENT_FN(ktm_commit,
	TP_PROTO(const char *domain, u32 id, u32 reads, u32 writes, u32 attempts, u32 path),
	TP_ARGS(domain, id, reads, writes, attempts, path),
	TP_STRUCT__entry(
		ktm_trace_who_fields
		__field(u32, reads)
		__field(u32, writes)
		__field(u32, attempts)
		__field(u32, path)
	),
	TP_fast_assign(
		ktm_trace_who_assign();
		__entry->reads = reads;
		__entry->writes = writes;
		__entry->attempts = attempts;
		__entry->path = path;
	),
	TP_printk("domain=%s id=%x reads=%u writes=%u attempts=%u path=%s",
		  __get_str(domain), __entry->id, __entry->reads, __entry->writes,
		  __entry->attempts, ktm_trace_name(__entry->path, KTM_PATHS)),
	ktm_watch_start, ktm_watch_stop
);

__KTM_PAIR_EVENT(ktm_abort, reason, int, int, error, "reason=%s error=%d",
		ktm_trace_name(__entry->reason, KTM_REASONS), __entry->error);

DECLARE_EVENT_CLASS(ktm_address,
	TP_PROTO(const char *domain, u32 id, const void *addr, unsigned long site),
	TP_ARGS(domain, id, addr, site),
	TP_STRUCT__entry(
		ktm_trace_who_fields
		__field(const void *, addr)
		__field(void *, site)
	),
	TP_fast_assign(
		ktm_trace_who_assign();
		__entry->addr = addr;
		__entry->site = (void *)site;
	),
	TP_printk("domain=%s id=%x addr=%p site=%pS", __get_str(domain), __entry->id,
		  __entry->addr, __entry->site)
);

/* The inline start would give a block a second site, so these events keep blocks off it too. */
#define __KTM_ADDRESS_EVENT(name)							\
DEFINE_EVENT_FN(ktm_address, name,							\
	TP_PROTO(const char *domain, u32 id, const void *addr, unsigned long site),	\
	TP_ARGS(domain, id, addr, site), ktm_watch_start, ktm_watch_stop)

/* A value that the block at @site had read has changed. */
__KTM_ADDRESS_EVENT(ktm_conflict);

__KTM_ADDRESS_EVENT(ktm_release);

/* A commit to @addr wakes the waiter @id; ktm_critical() gives no address. */
__KTM_ADDRESS_EVENT(ktm_wake);

__KTM_PAIR_EVENT(ktm_escalate, cause, unsigned long, void *, site, "cause=%s site=%pS",
		ktm_trace_name(__entry->cause, KTM_CAUSES), __entry->site);

__KTM_PAIR_EVENT(ktm_htm_abort, status, unsigned long, void *, site, "status=%s exit=%s site=%pS",
		__entry->status & 0x3f ?
		__print_flags(__entry->status & 0x3f, "|",
			      { 0x01, "explicit" }, { 0x02, "retry" }, { 0x04, "conflict" },
			      { 0x08, "capacity" }, { 0x10, "debug" }, { 0x20, "nested" }) :
		"none",
		ktm_trace_name(__entry->status >> 24, KTM_HTM_EXITS), __entry->site);

__KTM_PAIR_EVENT(ktm_nest_begin, depth, u32, u32, flags, "depth=%u flags=%s",
		__entry->depth, ktm_trace_flags(__entry->flags));

/* The reason is "none" if the child committed. */
__KTM_PAIR_EVENT(ktm_nest_end, depth, u32, u32, reason, "depth=%u reason=%s",
		__entry->depth, ktm_trace_name(__entry->reason, KTM_REASONS));

/* ktm_parallel() is done; @adopted of its branches ran on workers and not again. */
__KTM_PAIR_EVENT(ktm_join, branches, u32, u32, adopted, "branches=%u adopted=%u",
		__entry->branches, __entry->adopted);

__KTM_PAIR_EVENT(ktm_wait, reads, unsigned long, void *, site, "reads=%u site=%pS",
		__entry->reads, __entry->site);

__KTM_PAIR_EVENT(ktm_handler, kind, void *, void *, fn, "kind=%s fn=%ps",
		ktm_trace_name(__entry->kind, KTM_HANDLER_KINDS), __entry->fn);

TRACE_EVENT(ktm_lock,
	TP_PROTO(const char *domain, u32 id, u32 kind, const void *lock, bool taken),
	TP_ARGS(domain, id, kind, lock, taken),
	TP_STRUCT__entry(
		ktm_trace_who_fields
		__field(u32, kind)
		__field(const void *, lock)
		__field(bool, taken)
	),
	TP_fast_assign(
		ktm_trace_who_assign();
		__entry->kind = kind;
		__entry->lock = lock;
		__entry->taken = taken;
	),
	TP_printk("domain=%s id=%x kind=%s lock=%p taken=%d", __get_str(domain), __entry->id,
		  ktm_trace_name(__entry->kind, KTM_LOCK_KINDS), __entry->lock, __entry->taken)
);

/* The domain changes between the lock and records. The id is that of the attempt that does it. */
__KTM_PAIR_EVENT(ktm_method, locked, u32, u32, cause, "method=%s cause=%s",
		__entry->locked ? "locked" : "records",
		  ktm_trace_name(__entry->cause, KTM_CHOICES));

/* The id is 0 if ktm_quiesce() was called directly. */
TRACE_EVENT(ktm_quiesce,
	TP_PROTO(const char *domain, u32 id, unsigned long site),
	TP_ARGS(domain, id, site),
	TP_STRUCT__entry(
		ktm_trace_who_fields
		__field(void *, site)
	),
	TP_fast_assign(
		ktm_trace_who_assign();
		__entry->site = (void *)site;
	),
	TP_printk("domain=%s id=%x site=%pS", __get_str(domain), __entry->id, __entry->site)
);

#endif /* _TRACE_KTM_H */

#include <trace/define_trace.h>
