/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SHIM_LINUX_JUMP_LABEL_H
#define _SHIM_LINUX_JUMP_LABEL_H

#include <linux/compiler.h>

/* Outside the memory model, as patched code is. */
struct static_key_false {
	int count;
};

#define DEFINE_STATIC_KEY_FALSE(name)	struct static_key_false name = { 0 }
#define DECLARE_STATIC_KEY_FALSE(name)	extern struct static_key_false name

#define static_key_enabled(key)		(__atomic_load_n(&(key)->count, __ATOMIC_RELAXED) > 0)
#define static_branch_unlikely(key)	unlikely(static_key_enabled(key))
#define static_branch_enable(key)	__atomic_store_n(&(key)->count, 1, __ATOMIC_SEQ_CST)
#define static_branch_disable(key)	__atomic_store_n(&(key)->count, 0, __ATOMIC_SEQ_CST)
#define static_branch_inc(key)		((void)__sync_fetch_and_add(&(key)->count, 1))
#define static_branch_dec(key)		((void)__sync_fetch_and_sub(&(key)->count, 1))

#endif
