/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the history checker needs beyond the events of system "ktm". These slow
 * every access down and keep blocks off the hardware path, so they are a system
 * of their own, which enabling "ktm" leaves off.
 */
#undef TRACE_SYSTEM
#define TRACE_SYSTEM ktm_history

#if !defined(_TRACE_KTM_HISTORY_H) || defined(TRACE_HEADER_MULTI_READ)
#define _TRACE_KTM_HISTORY_H

#include <linux/ktm/trace.h>
#include <linux/tracepoint.h>

/*
 * @addr is the aligned word. Bit N of @mask stands for bits 8N to 8N + 7 of @value.
 *
 * %p hashes to 32 bits, which two words of a long trace may share. The address of the
 * next byte hashes to 32 more, so that the pair tells them apart.
 */
DECLARE_EVENT_CLASS(ktm_access,
	TP_PROTO(const char *domain, u32 id, const void *addr, u8 mask, u64 value),
	TP_ARGS(domain, id, addr, mask, value),
	TP_STRUCT__entry(
		ktm_trace_who_fields
		__field(const void *, addr)
		__field(u64, value)
		__field(u8, mask)
	),
	TP_fast_assign(
		ktm_trace_who_assign();
		__entry->addr = addr;
		__entry->value = value;
		__entry->mask = mask;
	),
	TP_printk("domain=%s id=%x addr=%p mask=0x%02x value=0x%llx addr1=%p", __get_str(domain),
		  __entry->id, __entry->addr, __entry->mask, __entry->value, __entry->addr + 1)
);

DEFINE_EVENT_FN(ktm_access, ktm_read,
	TP_PROTO(const char *domain, u32 id, const void *addr, u8 mask, u64 value),
	TP_ARGS(domain, id, addr, mask, value),
	ktm_watch_start, ktm_watch_stop
);

DEFINE_EVENT_FN(ktm_access, ktm_write,
	TP_PROTO(const char *domain, u32 id, const void *addr, u8 mask, u64 value),
	TP_ARGS(domain, id, addr, mask, value),
	ktm_watch_start, ktm_watch_stop
);

KTM_TRACE_ENUMS(KTM_OPS)

/* An atomic update has taken effect, and has changed @old into @value. */
TRACE_EVENT(ktm_update,
	TP_PROTO(const char *domain, u32 id, const void *addr, u8 mask, u64 value, u64 old, u32 op),
	TP_ARGS(domain, id, addr, mask, value, old, op),
	TP_STRUCT__entry(
		ktm_trace_who_fields
		__field(const void *, addr)
		__field(u64, value)
		__field(u64, old)
		__field(u8, mask)
		__field(u8, op)
	),
	TP_fast_assign(
		ktm_trace_who_assign();
		__entry->addr = addr;
		__entry->value = value;
		__entry->old = old;
		__entry->mask = mask;
		__entry->op = op;
	),
	TP_printk("domain=%s id=%x addr=%p mask=0x%02x op=%s old=0x%llx value=0x%llx addr1=%p",
		  __get_str(domain), __entry->id, __entry->addr, __entry->mask,
		  ktm_trace_name(__entry->op, KTM_OPS), __entry->old, __entry->value,
		  __entry->addr + 1)
);

DECLARE_EVENT_CLASS(ktm_step,
	TP_PROTO(const char *domain, u32 id),
	TP_ARGS(domain, id),
	TP_STRUCT__entry(
		ktm_trace_who_fields
	),
	TP_fast_assign(
		ktm_trace_who_assign();
	),
	TP_printk("domain=%s id=%x", __get_str(domain), __entry->id)
);

/* The attempt, or its open child, asks to commit. */
DEFINE_EVENT(ktm_step, ktm_try_commit,
	TP_PROTO(const char *domain, u32 id),
	TP_ARGS(domain, id)
);

/* A writer holds its records and has validated. It has yet to write back. */
DEFINE_EVENT_FN(ktm_step, ktm_serialize,
	TP_PROTO(const char *domain, u32 id),
	TP_ARGS(domain, id),
	ktm_watch_start, ktm_watch_stop
);

#endif /* _TRACE_KTM_HISTORY_H */

#include <trace/define_trace.h>
