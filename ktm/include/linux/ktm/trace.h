/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The values that trace events carry, with the names that they print as. Trace
 * files hold the numbers, so add to the end of each list only.
 */
#ifndef _LINUX_KTM_TRACE_H
#define _LINUX_KTM_TRACE_H

/* How a transaction committed. */
#define KTM_PATHS(X)					\
	X(KTM_PATH_SOFTWARE,		"software")	\
	X(KTM_PATH_HARDWARE,		"hardware")	\
	X(KTM_PATH_SERIAL,		"serial")	\
	X(KTM_PATH_LOCKED,		"locked")

/* Why an attempt or a child was discarded. */
#define KTM_REASONS(X)					\
	X(KTM_REASON_NONE,		"none")		\
	X(KTM_REASON_CONFLICT,		"conflict")	\
	X(KTM_REASON_CANCEL,		"cancel")	\
	X(KTM_REASON_ERROR,		"error")	\
	X(KTM_REASON_GROW,		"grow")		\
	X(KTM_REASON_INJECTED,		"injected")	\
	X(KTM_REASON_WAIT,		"wait")		\
	X(KTM_REASON_BUSY,		"busy")		\
	X(KTM_REASON_ESCALATE,		"escalate")	\
	X(KTM_REASON_TOUCHED,		"touched")	\
	X(KTM_REASON_SWITCH,		"switch")	\
	X(KTM_REASON_RACED,		"raced")

/* What an entry of the write log does. */
#define KTM_OPS(X)					\
	X(KTM_OP_STORE,			"store")	\
	X(KTM_OP_OR,			"or")		\
	X(KTM_OP_ANDNOT,		"andnot")	\
	X(KTM_OP_TOUCH,			"touch")	\
	X(KTM_OP_ADD,			"add")		\
	X(KTM_OP_STEP,			"step")		\
	X(KTM_OP_GET,			"get")

/* Why an attempt closed the gate. */
#define KTM_CAUSES(X)					\
	X(KTM_CAUSE_RERUNS,		"reruns")	\
	X(KTM_CAUSE_VALIDATION,		"validation")	\
	X(KTM_CAUSE_COMMIT,		"commit")	\
	X(KTM_CAUSE_IRREVOCABLE,	"irrevocable")	\
	X(KTM_CAUSE_CRITICAL,		"critical")

/* Why a domain has the method that it has. */
#define KTM_CHOICES(X)					\
	X(KTM_CHOICE_CREATED,		"created")	\
	X(KTM_CHOICE_ALONE,		"alone")	\
	X(KTM_CHOICE_CONFLICTS,		"conflicts")	\
	X(KTM_CHOICE_FEW_CPUS,		"few-cpus")	\
	X(KTM_CHOICE_FASTER,		"faster")	\
	X(KTM_CHOICE_WAITS,		"waits")	\
	X(KTM_CHOICE_ATTEMPT,		"attempt")	\
	X(KTM_CHOICE_PARAMETER,		"parameter")

/* Why ktm itself aborted a hardware transaction: the operand of XABORT. */
#define KTM_HTM_EXITS(X)				\
	X(KTM_HTM_EXIT_NONE,		"none")		\
	X(KTM_HTM_EXIT_GATE,		"gate")		\
	X(KTM_HTM_EXIT_RECORD,		"record")	\
	X(KTM_HTM_EXIT_SOFTWARE,	"software")

#define KTM_HANDLER_KINDS(X)				\
	X(KTM_HANDLER_COMMIT,		"commit")	\
	X(KTM_HANDLER_ABORT,		"abort")	\
	X(KTM_HANDLER_COMPENSATE,	"compensate")

#define KTM_LOCK_KINDS(X)				\
	X(KTM_LOCK_SPIN,		"spin")		\
	X(KTM_LOCK_MUTEX,		"mutex")	\
	X(KTM_LOCK_ABSTRACT,		"abstract")

#define KTM_FLAG_NAMES(X)				\
	X(KTM_READ_ONLY,		"read_only")	\
	X(KTM_NO_HTM,			"no_htm")	\
	X(KTM_MAY_SLEEP,		"may_sleep")	\
	X(KTM_PRIVATIZE,		"privatize")	\
	X(KTM_OPEN,			"open")		\
	X(KTM_CRITICAL,			"critical")	\
	X(KTM_WAIT_EXCLUSIVE,		"wait_exclusive") \
	X(KTM_NOFAIL,			"nofail")

#define __ktm_enumerator(value, name)	value,
#define __ktm_symbol(value, name)	, { value, name }
#define __ktm_define_enum(value, name)	TRACE_DEFINE_ENUM(value);

enum ktm_path { KTM_PATHS(__ktm_enumerator) };
enum ktm_reason { KTM_REASONS(__ktm_enumerator) };
enum ktm_op { KTM_OPS(__ktm_enumerator) };
enum ktm_cause { KTM_CAUSES(__ktm_enumerator) };
enum ktm_choice { KTM_CHOICES(__ktm_enumerator) };
enum ktm_htm_exit { KTM_HTM_EXITS(__ktm_enumerator) };
enum ktm_handler_kind { KTM_HANDLER_KINDS(__ktm_enumerator) };
enum ktm_lock_kind { KTM_LOCK_KINDS(__ktm_enumerator) };

#define KTM_TRACE_ENUMS(list)		list(__ktm_define_enum)

/* The extra step lets a list expand before the kernel's macro counts its arguments. */
#define __ktm_apply(macro, ...)		macro(__VA_ARGS__)
#define ktm_trace_name(value, list)	__ktm_apply(__print_symbolic, value list(__ktm_symbol))
#define ktm_trace_flags(value)							\
	(value) ? __ktm_apply(__print_flags, value, "|" KTM_FLAG_NAMES(__ktm_symbol)) : "none"

/* Not __string(): __assign_str() lost an argument in Linux 6.10. */
#define ktm_trace_who_fields							\
	__dynamic_array(char, domain, strlen(domain) + 1)			\
	__field(u32, id)

#define ktm_trace_who_assign()							\
	do {									\
		memcpy(__get_dynamic_array(domain), domain, strlen(domain) + 1);\
		__entry->id = id;						\
	} while (0)

#endif /* _LINUX_KTM_TRACE_H */
