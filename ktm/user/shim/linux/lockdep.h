/* SPDX-License-Identifier: GPL-2.0 */
/* There is no lockdep here; the guests have it. A debug build checks the context, at least. */
#ifndef _SHIM_LINUX_LOCKDEP_H
#define _SHIM_LINUX_LOCKDEP_H

#include <host/debug.h>
#include <linux/bug.h>
#include <linux/preempt.h>

struct lock_class_key {
};

#define SINGLE_DEPTH_NESTING			1

#define lockdep_register_key(key)		((void)(key))
#define lockdep_unregister_key(key)		((void)(key))
#define lockdep_set_class(lock, key)		((void)(key))
#define lockdep_set_class_and_name(lock, key, name) ((void)(key))
#define lockdep_off()				((void)0)
#define lockdep_on()				((void)0)
#define spin_acquire(...)			((void)0)
#define spin_release(...)			((void)0)
#define might_lock(lock)			((void)(lock))
#define lockdep_depth(task)			0
#define lockdep_is_held(lock)			1
#define lockdep_assert_held(lock)		((void)(lock))
#define lockdep_assert_preemption_disabled()	lockdep_assert_once(!preemptible())
#define lockdep_assert_irqs_disabled()		lockdep_assert_once(irqs_disabled())

#ifdef CONFIG_DEBUG_KERNEL
#define lockdep_assert_once(cond)		((void)WARN_ON_ONCE(!(cond)))
#else
#define lockdep_assert_once(cond)		((void)0)
#endif

#endif
