/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The differences between the kernels that ktm supports, 6.1 and later.
 *
 * Code is written for the newest interface, and older kernels get it from here.
 */
#ifndef _LINUX_KTM_COMPAT_H
#define _LINUX_KTM_COMPAT_H

#include <linux/version.h>

/*
 * hrtimer_setup() came in 6.13, and hrtimer_init() went in 6.15.  The macro
 * keeps this working on a stable kernel that has gained the new function.
 */
#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 13, 0)
#include <linux/hrtimer.h>

static inline void ktm_hrtimer_setup(struct hrtimer *timer,
				     enum hrtimer_restart (*function)(struct hrtimer *timer),
				     clockid_t clock, enum hrtimer_mode mode)
{
	hrtimer_init(timer, clock, mode);
	timer->function = function;
}

#define hrtimer_setup ktm_hrtimer_setup
#endif

/* From 6.13 on, a symbol namespace is named by a string. */
#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 13, 0)
#define KTM_EXPORT_NS(symbol, ns)	EXPORT_SYMBOL_NS_GPL(symbol, ns)
#define KTM_IMPORT_NS(ns)		MODULE_IMPORT_NS(ns)
#else
#define KTM_EXPORT_NS(symbol, ns)	EXPORT_SYMBOL_NS_GPL(symbol, #ns)
#define KTM_IMPORT_NS(ns)		MODULE_IMPORT_NS(#ns)
#endif

/* For ktm's own modules. DKMS replaces only a module that has an older version. */
#ifdef KTM_VERSION
#define __KTM_MODULE_VERSION()	MODULE_VERSION(KTM_VERSION)
#else
#define __KTM_MODULE_VERSION()
#endif

/* 6.17 has the new name, and the old one is being retired. */
#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 17, 0)
#define system_dfl_wq system_unbound_wq
#endif

/* kfree_rcu() for a caller that knows no type. Before 6.3, it took the offset as a callback. */
#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 3, 0)
#define ktm_kvfree_call_rcu(head, memory) \
	kvfree_call_rcu(head, (rcu_callback_t)((void *)(head) - (memory)))
#else
#define ktm_kvfree_call_rcu(head, memory) kvfree_call_rcu(head, memory)
#endif

/* Before 6.6, a test has no attributes. */
#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 6, 0)
#define KUNIT_CASE_SLOW(test)	KUNIT_CASE(test)
#endif

/* The arguments of a generator for KUNIT_CASE_PARAM(), which from 6.18 on gets the test too. */
#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 18, 0)
#define KTM_KUNIT_ARGS(...)	__VA_ARGS__
#else
#define KTM_KUNIT_ARGS(...)	struct kunit *test, __VA_ARGS__
#endif

#endif /* _LINUX_KTM_COMPAT_H */
