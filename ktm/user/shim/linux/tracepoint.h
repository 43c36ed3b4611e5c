/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Events compile to nothing, unless CONFIG_TRACEPOINTS lets a test put probes on
 * them. There is no trace buffer, so only an event's prototype counts.
 */
#ifndef _SHIM_LINUX_TRACEPOINT_H
#define _SHIM_LINUX_TRACEPOINT_H

#include <linux/errno.h>
#include <linux/jump_label.h>
#include <linux/types.h>

#define SHIM_MAX_PROBES	4

struct shim_probe {
	void *func;
	void *data;
	struct shim_probe *next_removed;
};

struct tracepoint {
	struct static_key_false key;
	struct shim_probe *probes[SHIM_MAX_PROBES];
};

int shim_probe_add(struct tracepoint *event, void *func, void *data) __shim(probe_add);
int shim_probe_remove(struct tracepoint *event, void *func, void *data) __shim(probe_remove);
void shim_probes_enter(void) __shim(probes_enter);
void shim_probes_leave(void) __shim(probes_leave);
void tracepoint_synchronize_unregister(void) __shim(tracepoint_synchronize_unregister);

#define TP_PROTO(...)	__VA_ARGS__
#define TP_ARGS(...)	__VA_ARGS__
#define PARAMS(...)	__VA_ARGS__

#define __shim_event(name, proto, args, added, removed)				\
	__attribute__((__weak__)) struct tracepoint __tracepoint_##name;	\
	static inline bool trace_##name##_enabled(void)				\
	{									\
		return IS_ENABLED(CONFIG_TRACEPOINTS) &&			\
		       static_branch_unlikely(&__tracepoint_##name.key);	\
	}									\
	static inline void trace_##name(proto)					\
	{									\
		struct shim_probe *__p;						\
										\
		if (!trace_##name##_enabled())					\
			return;							\
		shim_probes_enter();						\
		for (int __i = 0; __i < SHIM_MAX_PROBES; __i++) {		\
			__p = __atomic_load_n(&__tracepoint_##name.probes[__i], __ATOMIC_SEQ_CST); \
			if (__p)						\
				((void (*)(void *, proto))__p->func)(__p->data, args);	\
		}								\
		shim_probes_leave();						\
	}									\
	static inline int register_trace_##name(void (*func)(void *, proto), void *data)	\
	{									\
		return shim_probe_add(&__tracepoint_##name, func, data) ?: (added);	\
	}									\
	static inline int unregister_trace_##name(void (*func)(void *, proto), void *data)	\
	{									\
		return shim_probe_remove(&__tracepoint_##name, func, data) ?: (removed);	\
	}

#define TRACE_EVENT(name, proto, args, ...)					\
	__shim_event(name, PARAMS(proto), PARAMS(args), 0, 0)
#define DEFINE_EVENT(class, name, proto, args)					\
	__shim_event(name, PARAMS(proto), PARAMS(args), 0, 0)
/* The kernel calls these functions for the first probe and the last. Here it is for each. */
#define DEFINE_EVENT_FN(class, name, proto, args, reg, unreg)			\
	int reg(void);								\
	void unreg(void);							\
	__shim_event(name, PARAMS(proto), PARAMS(args), reg(), (unreg(), 0))
#define TRACE_EVENT_FN(name, proto, args, fields, assign, print, reg, unreg)	\
	DEFINE_EVENT_FN(name, name, PARAMS(proto), PARAMS(args), reg, unreg)
#define DECLARE_EVENT_CLASS(...)
#define TRACE_DEFINE_ENUM(value)
#define EXPORT_TRACEPOINT_SYMBOL_GPL(name)

#endif
